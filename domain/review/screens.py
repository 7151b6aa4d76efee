"""The screens, as they stand for members, for newcomers and for new listings."""

from collections.abc import Collection, Mapping
from decimal import Decimal
from typing import Literal

from domain.market.securities import SecurityId
from domain.methodology.screen_rules import Screen
from domain.review.conditions import Miss, Test, test_of
from domain.review.figures import Figures

Candidacy = Literal["member", "newcomer", "new_listing"]


class Screens:
    def __init__(self, screens: Mapping[str, Screen], only: Collection[str] | None = None) -> None:
        self._tests: dict[Candidacy, list[tuple[str, Test | None, Test]]] = {
            "member": [],
            "newcomer": [],
            "new_listing": [],
        }
        for name in sorted(screens if only is None else set(only)):
            screen = screens[name]
            where = test_of(screen.where) if screen.where else None
            if screen.applies_to != "newcomers":
                self._tests["member"].append((name, where, test_of(screen.eased(screen.members))))
            if screen.applies_to != "members":
                self._tests["newcomer"].append((name, where, test_of(screen)))
                self._tests["new_listing"].append((name, where, test_of(screen.eased(screen.new_listings))))

    def misses(self, figures: Figures, security: SecurityId, standing: Candidacy) -> dict[str, Miss]:
        """The screens that the security fails, by name."""
        if standing == "newcomer" and figures.rules.new_listings and figures.is_younger_than_data(security):
            figures = _WholeWindows(figures)
        return {
            name: miss
            for name, where, test in self._tests[standing]
            if not (where and where(figures, security)) and (miss := test(figures, security))
        }


class _WholeWindows(Figures):
    """Figures in which a history "so far" stands in for nothing. That easing is the fast track's, which serves once."""

    def __init__(self, figures: Figures) -> None:
        self.__dict__.update(figures.__dict__)
        self._figures = figures

    def quarters_back(self, count: int) -> Figures:
        return _WholeWindows(self._figures.quarters_back(count))

    def number(self, name: str, security: SecurityId) -> Decimal | None:
        value = self._figures.number(name, security)
        return None if self.stood_in.get(security, {}).get(name, "").endswith("_so_far") else value


def in_words(misses: Mapping[str, Miss]) -> str:
    """Each reason starts with its screen's name."""
    named = ((name.replace("_", " "), miss.why) for name, miss in misses.items())
    return "; ".join(why if why.startswith(f"{name} ") else f"{name}: {why}" for name, why in named)

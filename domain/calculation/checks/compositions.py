"""What is doubtful about a composition as it takes over: its newcomers' prices, and floats that it leaves empty."""

from collections.abc import Iterable, Iterator, Sequence

from domain.calculation.checks.stretch import Stretch
from domain.calculation.composition import Composition
from domain.calculation.entry_checks import entry_findings
from domain.calculation.findings import Finding
from domain.corporate_actions.kinds import SPIN_OFFS


def newcomers(stretch: Stretch) -> Iterator[Finding]:
    if before := stretch.before:
        first = stretch.closes[0]
        # A spun-off company has a price of its own terms until it trades.
        children = {each.other for each in first.steps if each.cause in SPIN_OFFS}
        joining = [each for each in stretch.members if each not in stretch.held_before and each not in children]
        yield from entry_findings(stretch.pricing, stretch.rules, stretch.calendars, joining, before.date, first.date)


def missing_floats(stretches: Sequence[Stretch], compositions: Iterable[Composition]) -> Iterator[Finding]:
    patchy = {each.date: each for each in compositions if 0 < len(each.free_floats) < len(each.shares)}
    for stretch in stretches if patchy and stretches[0].rulebook.calculation.index_shares != "one" else ():
        first = stretch.closes[0]
        takes_over = not stretch.before or first.composed != stretch.before.composed
        if takes_over and (composition := patchy.get(first.composed)):
            text = (
                f"has no free float in the composition of {composition.date}, though others have, "
                "so it counts as 100%: was it left out? If all of it floats, give 1"
            )
            for security in sorted(composition.shares.keys() - composition.free_floats.keys()):
                yield stretch.finding(0, security, "missing_float", text)

"""What a kind of action declares about itself. `kinds.py` has the kinds."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

Term = Literal[
    "new", "held", "amount", "currency", "other", "shares", "weight", "franked", "conduit", "rights_price",
    "original_ex_date",
]  # fmt: skip
Treatment = Literal[
    "no_effect",
    "apply",
    "keep_weight",
    "subscribe",
    "drop_value",
    "add",
    "add_then_remove",
    "remove",
    "combine",
    "replace",
    "freeze",
    "zero_if_unpriced",
]
# What it does to the price. `Pricing.adjusted` has the arithmetic of each.
PriceEffect = Literal["none", "less_cash", "by_ratio", "less_child", "ex_rights"]
# What it does to an index's holdings. `domain/calculation/treatments.py` has the arithmetic of each.
HoldingEffect = Literal[
    "dividend", "revision", "by_treatment", "scale", "recount", "halt", "resume", "remove", "substitute", "add",
    "reweigh",
]  # fmt: skip
# What it does to the shares outstanding. `ShareRegister` has the arithmetic of each.
CountEffect = Literal["none", "by_ratio", "if_taken_up", "stated", "acquirer_issues"]
Group = Literal["Dividends", "Shares", "Trading, takeovers and exits", "This index's own changes"]


@dataclass(frozen=True)
class Kind:
    # Its name, one line about it and its heading, where a person chooses among the kinds.
    name: str
    about: str
    group: Group
    # Actions of one day apply in this order.
    order: int
    holdings: HoldingEffect
    price: PriceEffect = "none"
    count: CountEffect = "none"

    # The terms that it must have, those that it may have, and those of which it has exactly one.
    needs: tuple[Term, ...] = ()
    takes: tuple[Term, ...] = ()
    one_of: tuple[Term, ...] = ()
    # The first applies where the rule book has no setting for the kind.
    treatments: tuple[Treatment, ...] = ("apply", "no_effect")
    # What the terms mean: who `other` is, whether `amount` is paid on each share or is a price,
    # and whether `new` shares take the place of those `held` or come on top of them.
    other: Literal["child", "acquirer", "bidder", "successor"] | None = None
    amount: Literal["payment", "price"] = "payment"
    new_replace_held: bool = False

    # An index's own change is no news about the issuer, so no other index hears of it.
    by_issuer: bool = True
    ends_security: bool = False
    # A standing rule may approve it, and an approver may approve many at once.
    routine: bool = False
    # An ordinary dividend comes every few months and is small. The price variant adjusts for a special one.
    dividend: Literal["ordinary", "special"] | None = None
    # The issuer's notice may lack an ex-date, which the rule book then sets.
    may_be_undated: bool = False
    # An index may take it later than the issuer's notice says.
    postponable: bool = False

    # What else files call it, and the labels and hints of its terms where the usual ones would mislead.
    spellings: tuple[str, ...] = ()
    labels: Mapping[str, str] = field(default_factory=dict)
    hints: Mapping[str, str] = field(default_factory=dict)

    @property
    def takes_member_out(self) -> bool:
        """Whether it is the committee's own removal of a constituent."""
        return self.holdings in ("remove", "substitute")

    @property
    def brings_security_in(self) -> bool:
        """Whether a newcomer is its purpose. An acquirer comes in only under some treatments."""
        return self.holdings == "add" or self.other in ("child", "successor")

    @property
    def changes_index_shares(self) -> bool:
        """Whether it can, under some treatment."""
        return self.holdings not in ("dividend", "revision", "halt", "resume")

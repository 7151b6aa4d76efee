"""Every kind of action. The rest of the product asks a kind for its traits, so a new one is declared here alone.

The keys are stored in events, and never change. `traits.py` says what each trait means.
"""

from collections.abc import Callable

from domain.corporate_actions.traits import Group, Kind, Term, Treatment

_TRADING: Group = "Trading, takeovers and exits"
_OWN: Group = "This index's own changes"
_RATIO: tuple[Term, ...] = ("new", "held")
_CASH: tuple[Term, ...] = ("amount", "currency")
_UNTAXED: tuple[Term, ...] = ("franked", "conduit")
_EXITS: tuple[Treatment, ...] = ("remove", "freeze", "zero_if_unpriced", "no_effect")
_BID = {"other": "Acquirer", "new": "Acquirer's shares", "amount": "Cash a share"}
_LEAVES = {"amount": "Price at which it leaves"}

KINDS = {
    "dividend": Kind(
        "Dividend",
        "An ordinary cash dividend",
        "Dividends",
        order=0,
        holdings="dividend",
        price="less_cash",
        takes=(*_CASH, *_UNTAXED),
        routine=True,
        dividend="ordinary",
        spellings=("cash dividend", "regular dividend", "ordinary dividend", "div"),
        hints={"amount": "Only some rule books let it be left empty, as zero."},
    ),
    "special_dividend": Kind(
        "Special dividend",
        "Adjusted for in the price variant too",
        "Dividends",
        order=0,
        holdings="dividend",
        price="less_cash",
        takes=(*_CASH, *_UNTAXED),
        dividend="special",
        spellings=("special cash dividend", "extraordinary dividend"),
    ),
    "treasury_dividend": Kind(
        "Treasury dividend",
        "Paid in shares that already exist",
        "Dividends",
        order=0,
        holdings="dividend",
        price="by_ratio",
        needs=_RATIO,
        takes=_UNTAXED,
    ),
    "dividend_correction": Kind(
        "Dividend correction",
        "A past dividend had another amount",
        "Dividends",
        order=0,
        holdings="revision",
        needs=("original_ex_date", "amount"),
        postponable=True,
        labels={"ex_date": "Applied on"},
        hints={"amount": "The right amount in full, not the difference."},
    ),
    "dividend_cancellation": Kind(
        "Dividend cancellation",
        "A past dividend was not paid",
        "Dividends",
        order=0,
        holdings="revision",
        needs=("original_ex_date",),
        takes=("amount",),
        postponable=True,
        labels={"ex_date": "Applied on"},
        hints={"amount": "The part taken back. Left empty, all of it."},
    ),
    "spin_off": Kind(
        "Spin-off",
        "Holders get shares of another company",
        "Shares",
        order=1,
        holdings="by_treatment",
        price="less_child",
        needs=(*_RATIO, "other"),
        takes=("amount",),
        treatments=("keep_weight", "drop_value", "add", "add_then_remove"),
        other="child",
        amount="price",
        spellings=("demerger",),
        labels={"other": "New company", "amount": "Its indicative price"},
    ),
    "rights": Kind(
        "Rights issue",
        "New shares offered to holders",
        "Shares",
        order=2,
        holdings="by_treatment",
        price="ex_rights",
        count="if_taken_up",
        needs=_RATIO,
        takes=(*_CASH, "rights_price"),
        treatments=("keep_weight", "subscribe", "drop_value"),
        amount="price",
        spellings=("rights issue", "rights offering"),
        labels={"amount": "Subscription price"},
    ),
    "split": Kind(
        "Split",
        "Or a reverse split",
        "Shares",
        order=3,
        holdings="scale",
        price="by_ratio",
        count="by_ratio",
        needs=_RATIO,
        treatments=("apply",),
        new_replace_held=True,
        routine=True,
        spellings=("stock split", "share split"),
        labels={"new": "Shares after", "held": "For every held before"},
        hints={"new": "A split of 2 for 1 is 2 here, for every 1."},
    ),
    "stock_dividend": Kind(
        "Stock dividend",
        "Or a bonus issue",
        "Shares",
        order=3,
        holdings="scale",
        price="by_ratio",
        count="by_ratio",
        needs=_RATIO,
        takes=(*_CASH, *_UNTAXED),
        treatments=("apply",),
        routine=True,
        spellings=("bonus issue",),
        hints={"amount": "Only if it is taxed: the net variant pays the tax on this."},
    ),
    "share_change": Kind(
        "Share change",
        "A new count of shares outstanding",
        "Shares",
        order=4,
        holdings="recount",
        count="stated",
        needs=("shares",),
        may_be_undated=True,
        postponable=True,
        labels={"shares": "Shares outstanding"},
    ),
    "suspension": Kind("Suspension", "Trading is halted", _TRADING, order=5, holdings="halt"),
    "resumption": Kind("Resumption", "Trading starts again", _TRADING, order=5, holdings="resume"),
    "merger": Kind(
        "Merger",
        "Taken over for cash, stock or both",
        _TRADING,
        order=6,
        holdings="by_treatment",
        count="acquirer_issues",
        takes=(*_RATIO, *_CASH, "other"),
        treatments=("combine", "replace", *_EXITS),
        other="acquirer",
        ends_security=True,
        spellings=("acquisition",),
        labels=_BID,
    ),
    "takeover_bid": Kind(
        "Takeover bid",
        "For over 10% and less than all",
        _TRADING,
        order=6,
        holdings="by_treatment",
        takes=(*_RATIO, *_CASH, "other"),
        treatments=_EXITS,
        other="bidder",
        amount="price",
        labels=_BID,
    ),
    "delisting": Kind(
        "Delisting",
        "It leaves its exchange",
        _TRADING,
        order=6,
        holdings="by_treatment",
        takes=_CASH,
        treatments=_EXITS,
        amount="price",
        ends_security=True,
        spellings=("delisted",),
        labels=_LEAVES,
    ),
    "nationalisation": Kind(
        "Nationalisation",
        "It is taken over by a state",
        _TRADING,
        order=6,
        holdings="by_treatment",
        takes=_CASH,
        treatments=_EXITS,
        amount="price",
        ends_security=True,
        spellings=("nationalization",),
        labels=_LEAVES,
    ),
    "bankruptcy": Kind(
        "Bankruptcy",
        "It is insolvent",
        _TRADING,
        order=6,
        holdings="by_treatment",
        takes=_CASH,
        treatments=_EXITS,
        amount="price",
        ends_security=True,
        labels=_LEAVES,
    ),
    "deletion": Kind(
        "Deletion",
        "A constituent leaves",
        _OWN,
        order=7,
        holdings="remove",
        takes=_CASH,
        treatments=("apply",),
        amount="price",
        by_issuer=False,
        labels=_LEAVES,
    ),
    "replacement": Kind(
        "Replacement",
        "One takes another's place",
        _OWN,
        order=7,
        holdings="substitute",
        needs=("other",),
        takes=("shares",),
        treatments=("apply",),
        other="successor",
        by_issuer=False,
        labels={"other": "Replaced by"},
        hints={"shares": "Left empty, it takes over the leaver's value."},
    ),
    "addition": Kind(
        "Addition",
        "A security joins, by shares or by weight",
        _OWN,
        order=8,
        holdings="add",
        takes=("shares", "weight"),
        one_of=("shares", "weight"),
        treatments=("apply",),
        by_issuer=False,
        hints={"shares": "Give either this or the weight."},
    ),
    "weight_change": Kind(
        "Weight change",
        "A constituent is set to a weight",
        _OWN,
        order=9,
        holdings="reweigh",
        needs=("weight",),
        treatments=("apply",),
        by_issuer=False,
    ),
}


def _where(test: Callable[[Kind], bool]) -> frozenset[str]:
    return frozenset(name for name, kind in KINDS.items() if test(kind))


# For loops over many actions, for queries, and for the cause of a step, which need not be an action.
DIVIDENDS = _where(lambda kind: kind.holdings == "dividend")
ORDINARY_DIVIDENDS = _where(lambda kind: kind.dividend == "ordinary")
SPECIAL_DIVIDENDS = _where(lambda kind: kind.dividend == "special")
REVISIONS = _where(lambda kind: kind.holdings == "revision")
MOVES_PRICE = _where(lambda kind: kind.price != "none")
PAYS_CASH = _where(lambda kind: kind.price == "less_cash")
CASH_DIVIDENDS = DIVIDENDS & PAYS_CASH
SPLITS = _where(lambda kind: kind.holdings == "scale")
SPIN_OFFS = _where(lambda kind: kind.other == "child")
MERGERS = _where(lambda kind: kind.other == "acquirer")
ENDINGS = _where(lambda kind: kind.ends_security)
ADDITIONS = _where(lambda kind: kind.holdings == "add")
CHANGES_COUNT = _where(lambda kind: kind.count != "none")

"""What a change is and what it would do, for a proposal's page and for a preview."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import date
from decimal import Decimal
from typing import assert_never

from django.utils.text import capfirst

from domain.arithmetic import trimmed
from domain.calculation.close import Step
from domain.calculation.effect import Effect
from domain.calculation.wording import described
from domain.corporate_actions.kinds import KINDS
from domain.corporate_actions.terms import Action
from domain.corporate_actions.wording import TREATMENTS
from domain.governance import changes as c
from domain.governance.proposal import Proposal
from domain.market.securities import SecurityId
from domain.methodology.governance_rules import Procedure
from index_admin.admin.frame import cells
from index_admin.admin.frame.blocks import Block, Button, Facts, Row, Table
from index_admin.admin.frame.cells import gap, link, move, number, percent, prose, signed, stack, words
from index_admin.admin.frame.context import PageContext
from index_admin.eventstore.texts import texts
from index_admin.queries import as_known

TERMS = {
    "ex_date": "Ex-date",
    "announced": "Announced by the issuer on",
    "original_ex_date": "Ex-date of the dividend",
    "other": "Other security",
    "new": "New shares",
    "held": "For every held",
    "amount": "Amount a share",
    "currency": "Currency",
    "rights_price": "Quoted price of the right",
    "shares": "Shares",
    "weight": "Weight",
    "franked": "Franked part",
    "conduit": "Conduit foreign income",
}
_UNSEEN = Decimal("0.0000005")
_LEVELS_IN_A_PREVIEW = 30


def labels_of(kind: str) -> dict[str, str]:
    return TERMS | ({} if KINDS[kind].by_issuer else {"ex_date": "In force from"}) | dict(KINDS[kind].labels)


def security_name(ctx: PageContext, security: SecurityId | None, day: date | None = None) -> object:
    if security is None or security not in ctx.securities:
        return None
    listing = ctx.securities.on(security, day or ctx.as_of or date.max)
    return stack(listing.ticker, listing.name)


def approvals_of(procedure: Procedure) -> str:
    return ", then ".join(f"{each.quorum} × " * (each.quorum > 1) + each.role for each in procedure.approvals)


def details(ctx: PageContext, change: c.Change) -> list[tuple[str, object]]:
    match change:
        case c.ActionChange():
            return _terms(ctx, change.action)
        case c.Cessation():
            return [("Last close", change.last_day)]
        case c.CompositionChange():
            return [("After the close of", change.composition.date), ("Members", len(change.securities))]
        case c.ReviewChange(result=result):
            counts = f"{len(result.selected)} selected, {len(result.additions)} in, {len(result.deletions)} out"
            page = link("Who comes, who goes and why", ctx.url("review", result.dates.review))
            warnings = [("Warning", warning) for warning in result.warnings if ctx.staff]
            return [
                ("After the close of", result.dates.implementation),
                ("Members", counts),
                *[("Against the review in force", line) for line in change.differences],
                ("Review", page),
                *warnings,
            ]
        case c.Decision(decision=decision):
            return [
                ("Review", link(change.review, ctx.url("review", change.review))),
                ("Security", security_name(ctx, decision.security)),
                ("Decision", decision.kind + (f" at {percent(decision.weight)}" if decision.weight else "")),
                ("Grounds", prose(decision.reason)),
            ]
        case c.Referral():
            return [("Matter", change.matter), ("Course proposed", prose(change.course))]
        case c.MethodologyChange():
            return [("Material", change.material), ("Extends", change.rulebook.extends)]
        case c.Override():
            kept = texts([change.evidence])[change.evidence] if change.evidence else ""
            return [
                ("Override of", cells.together(change.target, change.item)),
                ("Security", security_name(ctx, change.security, change.day)),
                ("Date", change.day),
                ("Value", change.value),
                ("Set aside", change.set_aside or "none"),
                ("Evidence", kept and prose(kept)),
            ]
        case c.Restatement():
            policy = "must be restated" if change.mandatory else "may be declined"
            return [("Closes", cells.span([change.first, change.last])), ("Cause", change.cause), ("Rule book", policy)]
        case c.Waiver():
            waived = as_known.proposal(ctx.code, change.proposal, ctx.known_at)
            page = link(f"Proposal {waived.number}: {waived.title}", ctx.url("proposal", waived.number))
            return [("For", page), ("In force from", waived.change.effective), ("Its notice", waived.procedure.notice)]
        case c.StandingRule():
            limit = f"{percent(change.max_yield)} of the price" if change.limits_yield else None
            return [("Approves", ", ".join(map(words, change.kinds)) or "nothing"), ("Dividends up to", limit)]
        case c.Launch():
            return []
        case _:
            assert_never(change)


def consequences(ctx: PageContext, proposal: Proposal) -> Iterator[Block]:
    change = proposal.change
    if isinstance(change, c.MethodologyChange):
        yield differences_table("What changes", change.differences)
        if change.impact:
            yield impact_table(change.impact)
    if isinstance(change, c.Restatement):
        yield restated_levels(ctx, change, whole=ctx.request.method != "POST")
    if proposal.effect:
        yield from effect_blocks(ctx, proposal.effect)


def previewed(ctx: PageContext, proposal: Proposal) -> list[Block]:
    # An override's evidence is not stored yet, and stands in the form.
    terms = [fact for fact in details(ctx, proposal.change) if fact[0] != "Evidence"]
    needs = [
        ("In force from", proposal.change.effective),
        ("Approval by", approvals_of(proposal.procedure)),
        ("Notice", str(proposal.procedure.notice or "none needed")),
    ]
    return [Facts(proposal.title, [*terms, *needs]), *consequences(ctx, proposal)]


def effect_blocks(ctx: PageContext, effect: Effect) -> Iterator[Block]:
    weights = [
        (
            security_name(ctx, each.security),
            percent(each.before, 4),
            percent(each.after, 4),
            signed((each.after - each.before) * 100, 4),
        )
        for each in sorted(effect.weights, key=lambda each: -abs(each.after - each.before))
    ]
    divisors = [
        (each.variant, number(each.before, 4, 4), number(each.after, 4, 4), move(each.before, each.after, 4))
        for each in effect.divisors
    ]
    note = f"At the prices of {effect.as_of}. One-way turnover: {percent(effect.turnover, 4)}."
    if abs(sum((each.after - each.before for each in effect.weights), Decimal())) > _UNSEEN:
        note += " The other members move pro rata."
    note += f" {len(weights):,} securities, the largest move first." * (len(weights) > 5)
    steps = " ".join(_told(ctx, step, effect.as_of) for step in effect.steps[:3])
    columns = (">Before", ">After", ">Change")
    yield Row(
        [
            Table("Effect on weights", ("Security", *columns), weights, "No weight moves.", note=note),
            Table("Effect on divisors", ("Variant", *columns), divisors, note=steps),
        ]
    )


def differences_table(title: str, differences: Iterable[str], note: str = "") -> Table:
    rows = [(cells.code(key), prose(text)) for key, _, text in (each.partition(": ") for each in differences)]
    return Table(title, ("Key", "Change"), rows, "No key differs.", note=note)


def impact_table(impact: Iterable[c.Impact]) -> Table:
    rows = [(capfirst(each.measure), each.present, each.proposed) for each in impact]
    note = "Both rule books are run afresh from the base date, over this index's data."
    return Table("Back-tested impact", ("Measure", "Present rules", "Other rules"), rows, note=note)


def restated_levels(ctx: PageContext, change: c.Restatement, *, whole: bool) -> Table:
    levels, pager = ctx.paged(change.levels) if whole else (list(change.levels[:_LEVELS_IN_A_PREVIEW]), None)
    rows = [
        (
            each.date,
            each.variant,
            each.published,
            each.restated,
            gap(each.published, each.restated) if each.restated and each.published else None,
        )
        for each in levels
    ]
    columns = ("Date", "Variant", ">Published", ">Restated", ">Points")
    note = f"{len(change.levels):,} in all. A level changes only once the restatement is approved."
    return Table("Levels affected", columns, rows, "No level changes at its published decimals.", pager, note=note)


def proposal_buttons(ctx: PageContext, numbers: Iterable[int]) -> list[Button]:
    return [Button(f"Proposal {each}", ctx.url("proposal", each)) for each in list(numbers)[:3]]


def _told(ctx: PageContext, step: Step, day: date) -> str:
    text = described(replace(step, shares=None), day, ctx.securities)
    if step.security is not None and step.shares is not None and step.adjusted_shares is not None:
        text += f"; index shares {_count(step.shares)} to {_count(step.adjusted_shares)}"
    return f"{text}."


def _count(shares: Decimal) -> str:
    """Whole shares, or six digits of a small count: an index set by weights can hold less than one share."""
    return f"{trimmed(shares, max(0, 5 - shares.adjusted())):,f}"


def _terms(ctx: PageContext, action: Action) -> list[tuple[str, object]]:
    terms = [
        (label, security_name(ctx, action.other, action.day) if name == "other" else getattr(action, name))
        for name, label in labels_of(action.kind).items()
    ]
    treatment = ctx.index_context.index.rulebooks.on(action.day).calculation.treatments.of(action)
    return [
        ("Security", security_name(ctx, action.security, action.day)),
        *terms,
        ("Treatment", stack(words(treatment), TREATMENTS.get(treatment)) if treatment != "apply" else None),
        ("Reference", action.reference and cells.code(action.reference)),
    ]

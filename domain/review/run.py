"""A review, from the universe to a composition and a reason for every security."""

from collections.abc import Callable
from dataclasses import dataclass, field

from domain.arithmetic import ONE, ZERO, exactly
from domain.errors import Refusal
from domain.market.securities import SecurityId
from domain.review.candidates import Candidate, running
from domain.review.companies import choose_lines, held_twice
from domain.review.figures import Figures
from domain.review.history import PastReviews
from domain.review.inputs import ReviewInputs
from domain.review.research import Research
from domain.review.result import ReviewLine, ReviewResult
from domain.review.screening import ended, heed_committee, offer_reserve, screen, unweighable
from domain.review.selection import follow_parent, narrow_to_subset, select
from domain.review.shares import composition_of, shares_for, values_of
from domain.review.spreading import Weights, total_of
from domain.review.staleness import flag_stale
from domain.review.subsets import under_parent
from domain.review.updates import factors_kept
from domain.review.weighting import weigh, whole_weights
from domain.review.wording import label, listed

__all__ = ["ReviewInputs", "run_review"]


@dataclass
class _Review:
    """`figures` are of the weighting date, and so are `holdings` and their `values`."""

    inputs: ReviewInputs
    at_selection: Figures
    figures: Figures
    candidates: list[Candidate]
    holdings: Weights
    values: Weights
    limits: dict[SecurityId, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)


@exactly
def run_review(inputs: ReviewInputs) -> ReviewResult:
    inputs, warnings = under_parent(inputs)
    dates, securities = inputs.dates, inputs.market.securities
    members = inputs.holdings(dates.selection)
    exchanges = frozenset(securities.on(member, dates.selection).exchange for member in members)
    research = Research(
        inputs.rulebook, inputs.market, inputs.actions, inputs.price, exchanges=exchanges, day=dates.selection
    )
    if inputs.rulebook.calculation.index_shares == "one" and research.rules.weighting.by != "price":
        raise Refusal('with calculation.index_shares = "one", review.weighting.by must be "price"')
    at_selection = Figures(research, dates.selection)
    figures, holdings = at_selection.on(dates.weighting), dict(inputs.holdings(dates.weighting))
    decisions = {decision.security: decision for decision in inputs.decisions}
    universe = {*at_selection.row_dates, *members, *holdings, *decisions, *(inputs.parent or ())}
    if not inputs.market.universe.height:
        universe |= {each for each, first in research.first_closes(dates.selection).items() if first <= dates.selection}
    candidates = [Candidate(each, each in members, decisions.get(each)) for each in sorted(universe)]
    review = _Review(
        inputs, at_selection, figures, candidates, holdings, values_of(holdings, figures), warnings=warnings
    )
    try:
        if dates.kind != "full" and not any(review.values.values()):
            raise Refusal(f"it builds on the constituents of {dates.weighting}, and the index has none")
        return _result(review, *_KINDS[dates.kind](review))
    except Refusal as refusal:
        causes = [*map(str, refusal.faults), *review.warnings]
        raise Refusal(*(f"review {dates.review}: {cause}" for cause in causes)) from None


def _full(review: _Review) -> tuple[Weights, Weights]:
    """The weights and the index shares."""
    _screen(review)
    choose_lines(review.candidates, review.at_selection)
    review.warnings += offer_reserve(review.candidates, review.at_selection)
    _select(review)
    weights = _weights(review)
    return weights, shares_for(weights, review.figures)


def _new_listings(review: _Review) -> tuple[Weights, Weights]:
    """A new listing joins at the weight that a full weighting would give it. Members keep their index shares."""
    candidates, figures, holdings = review.candidates, review.at_selection, review.holdings
    _screen(review)
    for candidate in candidates:
        if candidate.security in holdings:
            candidate.assure("it stays: this review only adds new listings")
        elif candidate.running and not (candidate.new_listing or candidate.assured or review.inputs.parent is not None):
            candidate.drop("this review only adds new listings, and it is not one")
    choose_lines(candidates, figures)
    _select(review, by_merit=not (figures.rules.new_listings and figures.rules.new_listings.within_count))
    joining = [each.security for each in running(candidates) if each.security not in holdings]
    targets = _weights(review) if joining else {}
    added = {security: targets[security] for security in joining if security in targets}
    review.limits = {security: limit for security, limit in review.limits.items() if security in added}
    kept = _keep_holdings(review)
    if (room := ONE - total_of(added, added)) <= 0:
        raise Refusal("the new listings would take the whole index")
    shares = kept | shares_for(added, review.figures, total_of(review.values, kept) / room)
    if (count := figures.rules.selection.count) and added and len(shares) > count:
        review.warnings.append(
            f"the index has {len(shares)} constituents, more than {count}, until its next full review"
        )
    return _shares_of_value(values_of(shares, review.figures)), shares


def _update(review: _Review) -> tuple[Weights, Weights]:
    for candidate in review.candidates:
        if candidate.security not in review.holdings:
            candidate.drop("this review only updates the shares and free float of constituents")
        elif not (
            review.figures.number("shares", candidate.security) and review.figures.float_factor(candidate.security)
        ):
            candidate.flags.append("the universe lacks its shares or free float")
    kept = _keep_holdings(review)
    return _shares_of_value({security: review.values[security] for security in review.values if security in kept}), kept


_KINDS: dict[str, Callable[[_Review], tuple[Weights, Weights]]] = {
    "full": _full,
    "new_listings": _new_listings,
    "update": _update,
}


def _screen(review: _Review) -> None:
    figures, parent = review.at_selection, review.inputs.parent
    if parent is not None:
        follow_parent(review.candidates, parent)
    if parent is None or figures.rules.screens:
        screen(running(review.candidates), figures, PastReviews(review.inputs, figures))
    heed_committee(review.candidates)


def _select(review: _Review, by_merit: bool = False) -> None:
    """With no parent the selection stands for the parent's, so it comes before the subset is taken."""
    if review.inputs.parent is not None:
        narrow_to_subset(review.candidates, review.at_selection)
    select(review.candidates, review.at_selection, by_merit)
    narrow_to_subset(review.candidates, review.at_selection)


def _keep_holdings(review: _Review) -> Weights:
    """Outside a full review a constituent keeps its index shares, unless the committee excludes it."""
    kept = {}
    for candidate in review.candidates:
        if candidate.security in review.holdings and candidate.decided("exclude"):
            heed_committee([candidate])
        elif candidate.security in review.holdings:
            candidate.assure("a constituent keeps its index shares at this review")
            kept[candidate.security] = review.holdings[candidate.security]
        if candidate.decision and not _is_heeded(candidate, review):
            ticker = review.figures.ticker(candidate.security)
            review.warnings.append(f"the committee's decision on {ticker} has no effect outside a full review")
    return kept


def _is_heeded(candidate: Candidate, review: _Review) -> bool:
    joins = review.inputs.dates.kind == "new_listings" and candidate.security not in review.holdings
    return joins or candidate.decided("exclude", "postpone")


def _weights(review: _Review) -> Weights:
    figures, caps = review.figures, {}
    for candidate in running(review.candidates):
        security, decision = candidate.security, candidate.decision
        if cause := (None if candidate.assured else ended(figures, security)) or unweighable(figures, security):
            candidate.drop(f"it was chosen, but {cause}")
            review.warnings.append(f"{figures.ticker(security)} was chosen, but {cause}")
        elif decision and decision.weight:
            caps[security] = decision.weight
            candidate.reasons.append(f"the committee capped it: {decision.reason}")
    if not (selected := [candidate.security for candidate in running(review.candidates)]):
        raise Refusal(_why_none(review))
    weighting = weigh(selected, figures, review.at_selection, caps)
    review.limits = weighting.limits
    review.warnings += weighting.warnings
    return weighting.weights


def _why_none(review: _Review) -> str:
    if not review.candidates:
        return f"the universe has no security on or before {review.at_selection.day}"
    first = min(review.candidates, key=lambda candidate: review.figures.ticker(candidate.security))
    example = f"{review.figures.ticker(first.security)}, for one: {first.reasons[0]}"
    return f"no security is selected out of {len(review.candidates)} ({example})"


def _shares_of_value(values: Weights) -> Weights:
    total = total_of(values, values)
    return whole_weights({security: value / total for security, value in values.items()}) if total else {}


def _result(review: _Review, weights: Weights, index_shares: Weights) -> ReviewResult:
    figures, before = review.figures, _shares_of_value(review.values)
    is_full = review.inputs.dates.kind == "full"
    kept, warnings = ({}, []) if is_full else factors_kept(review.candidates, review.holdings, figures, review.inputs)
    review.warnings += warnings
    composition = composition_of(index_shares, figures, kept)
    if empty := sorted(figures.ticker(security) for security in weights.keys() - composition.shares.keys()):
        review.warnings.append(f"the limits leave no index shares for {listed(empty)}")
    days = [figures] if review.inputs.dates.kind == "update" else [review.at_selection, figures]
    review.warnings += [*held_twice(review.candidates, figures), *flag_stale(review.candidates, days)]
    if figures.research.rulebook.calculation.index_shares == "one" and review.limits:
        raise Refusal(f"with one share of each member, no weight can be held to {min(review.limits.values())}")
    return ReviewResult(
        dates=review.inputs.dates,
        lines=tuple(_line(review, each, before, weights) for each in review.candidates),
        warnings=tuple(review.warnings),
        additions=tuple(sorted(composition.shares.keys() - review.holdings.keys())),
        deletions=tuple(sorted(review.holdings.keys() - composition.shares.keys())),
        turnover=sum((max(ZERO, weight - before.get(each, ZERO)) for each, weight in weights.items()), ZERO),
        composition=composition,
    )


def _line(review: _Review, candidate: Candidate, before: Weights, weights: Weights) -> ReviewLine:
    security = candidate.security
    stood_in = review.at_selection.stood_in.get(security, {}) | review.figures.stood_in.get(security, {})
    flags = [f"{label(used)} stands in for {label(name)}" for name, used in sorted(stood_in.items())]
    return ReviewLine(
        security=security,
        selected=candidate.running,
        member=candidate.member,
        weight_before=before.get(security, ZERO),
        weight=weights.get(security, ZERO),
        reason="; ".join(candidate.reasons) or "it passes every screen",
        limit=review.limits.get(security, ""),
        flags=(*candidate.flags, *flags),
        failed=candidate.failed,
        new_listing=candidate.new_listing,
        decision=candidate.decision.kind if candidate.decision else None,
    )

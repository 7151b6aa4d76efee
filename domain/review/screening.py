"""From the universe to the securities that are eligible: screens, strikes and the committee's decisions."""

from collections.abc import Sequence
from datetime import date

from domain.errors import Refusal
from domain.market.securities import SecurityId
from domain.methodology.review_rules import Strikes
from domain.review.candidates import Candidate
from domain.review.conditions import Miss, meeting, tier_of
from domain.review.figures import Figures
from domain.review.history import PastReviews
from domain.review.screens import Screens, in_words
from domain.review.wording import label

_MOST_FAULTS = 20


def screen(candidates: Sequence[Candidate], figures: Figures, history: PastReviews) -> None:
    screens, strikes, faults = Screens(figures.rules.screens), figures.rules.strikes, []
    has_universe = bool(figures.research.market.universe.height)
    for candidate in candidates:
        security = candidate.security
        if ending := ended(figures, security):
            candidate.drop(ending)
            continue
        misses = _misses(candidate, screens, figures, history)
        candidate.failed = tuple(misses)
        if has_universe and security not in figures.row_dates:
            candidate.drop(f"the universe has no row for it on or before {figures.day}")
            continue
        if strikes:
            _judge_over_reviews(candidate, misses, strikes, history)
        elif misses:
            candidate.drop(in_words(misses))
        if misses and not candidate.member and (youth := history.too_young(security)):
            candidate.reasons.insert(0, youth)
        if candidate.running and (lack := unweighable(figures, security)):
            candidate.drop(lack)
        # A missing calendar or rate is a fault of the data, which matters only if nothing else rules the security out.
        undecided = all(miss.unknown for miss in misses.values()) and not candidate.decided("exclude")
        if (gap := figures.gap(security)) and undecided and (misses or not candidate.running):
            faults.append(f"{figures.ticker(security)} cannot be screened: {gap}")
        if candidate.running and candidate.new_listing:
            candidate.reasons.append(f"a new listing, first traded on {figures.first_traded(security)}")
    if faults:
        raise Refusal(*sorted(faults)[:_MOST_FAULTS])


def _misses(candidate: Candidate, screens: Screens, figures: Figures, history: PastReviews) -> dict[str, Miss]:
    """The screens that it fails, by the standing that serves it best."""
    security = candidate.security
    candidate.new_listing = history.is_new(security)
    if not candidate.member:
        return screens.misses(figures, security, "new_listing" if candidate.new_listing else "newcomer")
    # A spun-off member has no earlier quarters. Sooner than leave and come back, a young one takes its turn early.
    misses = screens.misses(figures, security, "member")
    has_turn = misses and (candidate.new_listing or history.too_young(security))
    if has_turn and not screens.misses(figures, security, "new_listing"):
        candidate.new_listing = True
        return {}
    return misses


def ended(figures: Figures, security: SecurityId) -> str | None:
    research = figures.research
    if not research.ending(security, date.min, figures.day):
        return None
    # A company may list again after it was taken private or went through bankruptcy.
    action = research.ending(security, figures.stated_first_trade(security) or date.min, figures.day)
    return f"it ceased to be eligible with its {action.label} on {action.day}" if action else None


def unweighable(figures: Figures, security: SecurityId) -> str | None:
    """Why it cannot be given a weight, whatever the screens say."""
    by, needs = figures.rules.weighting.by, ["price"]
    if by != "equal":
        needs.append(figures.rules.selection.rank_by if by == "rank" else by)
    for name in needs:
        if (value := figures.price(security) if name == "price" else figures.number(name, security)) is None:
            return f"it cannot be weighted: its {label(name)} on {figures.day} is not known"
        if value <= 0 and not (by == "rank" and name != "price"):
            return f"it cannot be weighted: its {label(name)} on {figures.day} is not above zero"
    tiers = figures.rules.weighting.tiers
    if tiers and (tier := tier_of(tiers, figures, security)) not in tiers.weights:
        return f'it cannot be weighted: its {label(tiers.by)} "{tier}" is none of the tiers'
    return None


def _judge_over_reviews(candidate: Candidate, misses: dict[str, Miss], strikes: Strikes, history: PastReviews) -> None:
    security = candidate.security
    if misses and not (candidate.member and misses.keys() <= set(strikes.screens)):
        candidate.drop(in_words(misses))
    elif misses:
        before = list(history.strikes_before(security, strikes.to_leave - 1, member=True))
        if spared := next(((month, failed) for month, failed in before if not failed), None):
            how = "not having been judged" if spared[1] is None else "having passed"
            candidate.reasons.append(f"it stays, {how} at the review of {spared[0]:%Y-%m}, despite {in_words(misses)}")
            candidate.flags.append("on a strike: it failed a screen at this review")
        else:
            candidate.drop(in_words(misses) + "".join(f"; it also failed in {month:%Y-%m}" for month, _ in before))
    elif not candidate.member and security in history.former_members:
        before = list(history.strikes_before(security, strikes.passes_to_return - 1, member=False))
        if failed_in := next((month for month, failed in before if failed), None):
            rule = f"a former member must pass at {strikes.passes_to_return} reviews in a row"
            candidate.drop(f"{rule}, and it failed in {failed_in:%Y-%m}")


def heed_committee(candidates: Sequence[Candidate]) -> None:
    for candidate in candidates:
        if not (decision := candidate.decision):
            continue
        if decision.kind == "exclude":
            candidate.drop(f"the committee excluded it: {decision.reason}")
        elif decision.kind == "include":
            candidate.assure(f"the committee included it: {decision.reason}")
        elif decision.kind == "postpone" and candidate.member:
            candidate.assure(f"the committee postponed any removal: {decision.reason}")
        elif decision.kind == "postpone" and candidate.running:
            candidate.drop(f"the committee postponed its inclusion: {decision.reason}")


def offer_reserve(candidates: Sequence[Candidate], figures: Figures) -> list[str]:
    """Flags the secondary list when too few qualify, and returns the warning."""
    reserve, count = figures.rules.selection.reserve, sum(candidate.running for candidate in candidates)
    if not reserve or count >= reserve.fewer_than:
        return []
    near = {each.security: each for each in candidates if not each.running and each.failed == (reserve.screen,)}
    offered = meeting(reserve.where, figures, list(near))
    for security in offered:
        near[security].flags.append(f"offered to the committee, since fewer than {reserve.fewer_than} qualify")
    names = ", ".join(sorted(map(figures.ticker, offered)))
    offer = f"the committee may include {names}" if names else "there is nobody in reserve"
    return [f"only {count} qualify, which is fewer than {reserve.fewer_than}: {offer}"]

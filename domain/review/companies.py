"""One share class and one listing for each company."""

from collections import defaultdict
from collections.abc import Sequence

from domain.arithmetic import ZERO
from domain.methodology.review_rules import ListingChoice, ShareClassChoice
from domain.review.candidates import Candidate, running, size_order
from domain.review.conditions import test_of
from domain.review.figures import Figures
from domain.review.wording import label, listed, percent


def choose_lines(candidates: Sequence[Candidate], figures: Figures) -> None:
    rules = figures.rules
    companies: dict[str, list[Candidate]] = defaultdict(list)
    for candidate in running(candidates):
        if company := figures.listing(candidate.security).company:
            companies[company].append(candidate)
    for lines in companies.values():
        if len(lines) == 1:
            continue
        if chosen := [line for line in lines if line.assured or line.decided("prefer")]:
            if rules.share_class or rules.listing or any(line.decided("prefer") for line in chosen):
                _follow_committee(lines, chosen, figures)
            continue
        if rules.share_class:
            _choose_class(lines, rules.share_class, figures)
        if rules.listing:
            _choose_listing(running(lines), rules.listing, figures)


def held_twice(candidates: Sequence[Candidate], figures: Figures) -> list[str]:
    """A warning for each class of shares that is selected through several listings, which each count all of it."""
    classes: dict[tuple[str, str], list[str]] = defaultdict(list)
    for candidate in running(candidates):
        if (listing := figures.listing(candidate.security)).company:
            classes[listing.company, listing.share_class].append(listing.ticker)
    advice = "" if figures.rules.listing else ": give them each a share_class, or add review.listing to choose one"
    return [
        f"{listed(sorted(tickers))} are listings of one company's shares, which count more than once{advice}"
        for _, tickers in sorted(classes.items())
        if len(tickers) > 1
    ]


def _follow_committee(lines: list[Candidate], chosen: list[Candidate], figures: Figures) -> None:
    ticker = min(figures.ticker(line.security) for line in chosen)
    why = "is the committee's choice" if any(line.decision for line in chosen) else "is already in the index"
    for line in lines:
        if line not in chosen:
            line.drop(f"listing: the company's {ticker} {why}")
        elif line.decision and not line.assured:
            line.reasons.append(f"the committee chose it to stand for the company: {line.decision.reason}")


def _choose_class(lines: list[Candidate], rule: ShareClassChoice, figures: Figures) -> None:
    """A class is as large as its largest listing, since each listing counts the same shares."""
    lines = sorted(lines, key=lambda line: size_order(figures, rule.by, line.security))
    classes = {line.security: figures.listing(line.security).share_class for line in lines}
    leader, why = lines[0], f"has the larger {label(rule.by)}"
    held = {classes[line.security] for line in lines if line.member}
    if held and classes[leader.security] not in held:
        current = next(line for line in lines if classes[line.security] in held)
        size, current_size = (figures.number(rule.by, line.security) or ZERO for line in (leader, current))
        if size < current_size * (1 + rule.margin):
            leader, why = current, f"is in the index, and no other is {percent(rule.margin)} larger"
        elif rule.margin:
            why = f"is at least {percent(rule.margin)} larger by {label(rule.by)}"
            leader.flags.append(f"replaces the share class {figures.ticker(current.security)}")
    for line in lines:
        if classes[line.security] != classes[leader.security]:
            line.drop(f"share class: the company's {figures.ticker(leader.security)} {why}")


def _choose_listing(lines: list[Candidate], rule: ListingChoice, figures: Figures) -> None:
    tests = [test_of(condition) for condition in rule.prefer]
    places = {
        line.security: next((at for at, test in enumerate(tests) if not test(figures, line.security)), len(tests))
        for line in lines
    }
    best = min(lines, key=lambda line: (places[line.security], size_order(figures, rule.then_by, line.security)))
    for line in lines:
        if line is not best:
            place = places[best.security]
            miss = tests[place](figures, line.security) if place < len(tests) else None
            why = f"is preferred to this one ({miss.why})" if miss else f"comes first by {label(rule.then_by)}"
            line.drop(f"listing: the company's {figures.ticker(best.security)} {why}")

"""An index that starts from another's selection: which of its own rules still apply, and what to warn of."""

from dataclasses import replace

from domain.methodology.review_rules import ReviewRules, SelectionRules
from domain.review.inputs import ReviewInputs
from domain.review.schedule import rules_of
from domain.review.wording import listed


def under_parent(inputs: ReviewInputs) -> tuple[ReviewInputs, list[str]]:
    """The inputs without the screens and selection that the parent has already applied, and the warnings."""
    rules = rules_of(inputs.rulebook)
    if inputs.parent is None:
        return inputs, _without_parent(rules) if inputs.dates.kind != "update" else []
    theirs = inputs.parent_rulebook.review if inputs.parent_rulebook else rules
    screens = {name: each for name, each in rules.screens.items() if not theirs or theirs.screens.get(name) != each}
    selects = bool(rules.selection.count or rules.selection.coverage)
    selects = selects and (not theirs or theirs.selection != rules.selection)
    own, warnings = [*(f"screens.{name}" for name in sorted(screens)), *["selection"] * selects], []
    if own and rules.subset and not rules.subset.own_rules:
        screens, selects = {}, False
        if inputs.dates.kind != "update":
            warnings.append(
                f"this index's own rules differ from its parent's in {listed(own)}, and are not applied: "
                "set review.subset.own_rules = true to apply them"
            )
    struck = tuple(name for name in rules.strikes.screens if name in screens) if rules.strikes else ()
    narrowed = {
        "screens": screens,
        "strikes": rules.strikes.model_copy(update={"screens": struck}) if rules.strikes and struck else None,
        "selection": rules.selection if selects else SelectionRules(rank_by=rules.selection.rank_by),
    }
    rulebook = inputs.rulebook.model_copy(update={"review": rules.model_copy(update=narrowed)})
    return replace(inputs, rulebook=rulebook), warnings


def _without_parent(rules: ReviewRules) -> list[str]:
    if rules.subset is None:
        return []
    if code := rules.subset.parent:
        return [
            f"review.subset.parent: there is no index {code}, or it has no selection for this review, "
            "so this index has made the selection itself"
        ]
    eased = any(screen.members or screen.applies_to != "all" for screen in rules.screens.values())
    if eased or rules.selection.members_rank or rules.selection.members_coverage:
        return [
            "review.subset has no parent, so this index has made the wider selection itself, favouring only its own "
            "members, and may hold what the wider index rejects: set review.subset.parent to that index's code"
        ]
    return []

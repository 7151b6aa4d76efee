"""Entering, amending and cancelling an action. Each kind's form has only the terms that apply to it."""

from decimal import Decimal

from domain.arithmetic import plain
from domain.corporate_actions.kinds import KINDS
from domain.corporate_actions.terms import Action
from domain.corporate_actions.wording import TREATMENTS, terms_of
from domain.errors import NotFound
from domain.governance.changes import ActionChange
from domain.index.effects import proposed_action
from index_admin.admin.frame import fields
from index_admin.admin.frame.blocks import Alert, Block, Blocks, Facts, Links
from index_admin.admin.frame.cells import url, words
from index_admin.admin.frame.context import PageContext
from index_admin.admin.frame.fields import Fields
from index_admin.admin.frame.form_page import Data, Done, FormPage, warnings_of
from index_admin.admin.frame.navigation import Offer
from index_admin.admin.frame.page import Page
from index_admin.admin.pages.changes import TERMS, approvals_of, details, effect_blocks, labels_of
from index_admin.eventstore import data_sets
from index_admin.usecases import actions

ENTERING = Offer("Enter an action", ("operator", "committee"))

_HINTS = {
    "ex_date": "The first day on which it is in force.",
    "announced": "With this and no ex-date, the rule book sets the date.",
    "currency": "Left empty, the security's own. GBp is pence.",
    "weight": "A fraction: 0.05 is 5%.",
    "franked": "A fraction, free of withholding tax.",
    "conduit": "A fraction, free of withholding tax.",
}


def choose_action(ctx: PageContext) -> Page:
    groups: dict[str, list[tuple[str, str, str]]] = {}
    for kind, each in KINDS.items():
        if ctx.holds("operator") or not each.by_issuer:
            groups.setdefault(each.group, []).append((each.name, url("enter_action", ctx.code, kind), each.about))
    return Page(
        ENTERING.label, [Links(title, links) for title, links in groups.items()], tab="actions", has_history=False
    )


def on_record(ctx: PageContext) -> Action:
    """The action that the address names, with this index's treatment."""
    reference, work = ctx.param("reference"), ctx.index_context
    own = proposed_action(work, reference) or work.history.actions.get(reference)
    notice = data_sets.notices(ctx.log, ctx.data.stream("actions")).get(reference)
    if notice and not notice.cancelled:
        return notice.action.model_copy(update={"treatment": own.treatment if own else None})
    if own is None:
        raise NotFound(f'there is no action "{reference}"')
    return own.uncounted


class _ActionPage(FormPage):
    offer = ENTERING
    tab = "actions"
    preview_button = "Preview"

    def effects(self, change: ActionChange, entered: actions.Entered) -> list[Block]:
        index, said = self.ctx.index_context.index, warnings_of(entered.outcome)
        procedure = index.rulebook.governance.procedure(change.kind)
        if entered.proposal:
            course = [("Approval by", approvals_of(procedure)), ("Notice", str(procedure.notice or "none needed"))]
        elif index.status == "draft":
            course = [("Approval", "A draft takes it as read.")]
        elif change.cancel:
            course = [("Approval", "None is needed here.")]
        else:
            course = [("Approval", "No proposal follows here. An issuer's notice is kept in case the security joins.")]
        if index.is_published(change.effective):
            said.insert(0, "Its date is already published, so it can lead to a restatement.")
        title = "Cancellation of " * change.cancel + terms_of(change.action, self.ctx.securities)
        return [
            *([Alert("warn", "Take care", said)] if said else ()),
            Facts(title, [*details(self.ctx, change), *course]),
            *(effect_blocks(self.ctx, entered.effect) if entered.effect else ()),
        ]

    def done(self, entered: actions.Entered) -> Done:
        if entered.proposal:
            page = url("proposal", self.code, entered.proposal)
            return Done(f"Recorded as proposal {entered.proposal}.", page, entered.outcome)
        return Done("Recorded.", outcome=entered.outcome)


class EnterAction(_ActionPage):
    def __init__(self, ctx: PageContext, kind: str) -> None:
        super().__init__(ctx)
        if kind not in KINDS:
            raise NotFound("there is no such kind of action")
        self.kind, self.title, self.old = kind, KINDS[kind].name, dict[str, object](reference="")
        if KINDS[kind].by_issuer:
            self.intro = "An issuer's notice is entered once, and reaches every index that reads the same actions."

    def fields(self) -> Fields:
        kind, labels = KINDS[self.kind], labels_of(self.kind)
        undated = kind.may_be_undated
        own: Fields = {"security": fields.security(self.ctx)}
        for name in (each for each in TERMS if each in ("ex_date", *["announced"] * undated, *kind.needs, *kind.takes)):
            required = name in kind.needs or (name == "ex_date" and not undated)
            label, hint = labels[name], kind.hints.get(name) or _HINTS.get(name, "")
            if name == "other":
                own[name] = fields.security(self.ctx, label, required=required)
            elif name == "currency":
                own[name] = fields.text(label, hint, required=False, most=3)
            else:
                is_date = name in ("ex_date", "announced", "original_ex_date")
                own[name] = (fields.day if is_date else fields.figure)(label, hint, required=required)
        if len(kind.treatments) > 1:
            usual = self.ctx.index_context.index.rulebook.calculation.treatments.usual(self.kind)
            choices, blank = kind.treatments, f"As the rule book sets: {words(usual)}"
            own["treatment"] = fields.choice("Treatment", choices, TREATMENTS.get(usual, ""), blank=blank)
        return own | {"reason": fields.reason("Source or reason"), "waiver": fields.waiver()}

    def action(self, data: Data) -> Action:
        terms = {name: None if data[name] == "" else data[name] for name in (*TERMS, "treatment") if name in data}
        day = data["ex_date"] or data.get("announced") or self.ctx.index_context.today
        for name in ("security", "other"):
            terms[name] = self.security(name, data[name], day) if data.get(name) else None
        return Action.model_validate(self.old | terms | {"kind": self.kind})

    def preview(self, data: Data) -> Blocks:
        action = self.action(data)
        entered = actions.enter(self.actor, self.code, action, data["reason"], waiver=data["waiver"], commit=False)
        return self.effects(ActionChange(action=action), entered)

    def record(self, data: Data) -> Done:
        return self.done(actions.enter(self.actor, self.code, self.action(data), data["reason"], waiver=data["waiver"]))


class AmendAction(EnterAction):
    def __init__(self, ctx: PageContext) -> None:
        self.was = on_record(ctx)
        super().__init__(ctx, self.was.kind)
        self.title, self.old = (
            f"Amend {terms_of(self.was, ctx.securities)}",
            {"reference": self.was.reference, "announced": self.was.announced},
        )
        self.intro = "An amendment voids the approvals given so far."

    def action(self, data: Data) -> Action:
        action = super().action(data)
        if self.was.treatment and not action.treatment:
            # An amendment that names no treatment keeps the one chosen before.
            usual = self.ctx.index_context.index.rulebooks.on(action.day).calculation.treatments.of(action)
            return action.model_copy(update={"treatment": usual})
        return action

    def initial(self) -> Data:
        terms = {name: plain(value) if isinstance(value, Decimal) else value for name, value in self.was}
        return terms | {name: self.ctx.ticker(getattr(self.was, name), self.was.day) for name in ("security", "other")}


class CancelAction(_ActionPage):
    button, tone = "Cancel the action", "danger"

    def __init__(self, ctx: PageContext) -> None:
        super().__init__(ctx)
        self.action = on_record(ctx)
        self.title = f"Cancel {terms_of(self.action, ctx.securities)}, on {self.action.day}"
        if self.action.traits.by_issuer:
            self.intro = "The issuer's notice is cancelled in every index that reads the same actions."

    def fields(self) -> Fields:
        return {"reason": fields.reason(required=True), "waiver": fields.waiver()}

    def _cancel(self, data: Data, commit: bool) -> actions.Entered:
        return actions.cancel(
            self.actor, self.code, self.action.reference, data["reason"], waiver=data["waiver"], commit=commit
        )

    def preview(self, data: Data) -> Blocks:
        return self.effects(ActionChange(action=self.action, cancel=True), self._cancel(data, commit=False))

    def record(self, data: Data) -> Done:
        return self.done(self._cancel(data, commit=True))

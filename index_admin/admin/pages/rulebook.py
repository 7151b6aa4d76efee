"""The versions of an index's rule book, and what each changed."""

import json
import re
from dataclasses import replace
from datetime import date
from typing import Any, get_args

import tomli_w

from domain.governance.changes import MethodologyChange
from domain.methodology.difference import differences
from domain.methodology.governance_rules import ProposalKind
from domain.methodology.rulebook import RuleBook
from index_admin.admin.frame.blocks import Alert, Block, Source, Table
from index_admin.admin.frame.cells import badge, link, words
from index_admin.admin.frame.context import PageContext
from index_admin.admin.frame.navigation import offered
from index_admin.admin.frame.page import Page
from index_admin.admin.pages.changes import approvals_of, differences_table, proposal_buttons
from index_admin.queries import indices, proposals

# tomli-w gives each item of a list a line of its own.
_SHORT_LIST = re.compile(r"\[\n(    [^\s\[\]{].{0,24},\n)+\]")
_ITEM = re.compile(r"    (.+),\n")


def as_toml(keys: dict[str, Any]) -> str:
    def without_none(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: without_none(each) for key, each in value.items() if each is not None}
        return [without_none(each) for each in value] if isinstance(value, list) else value

    return _SHORT_LIST.sub(lambda found: f"[{', '.join(_ITEM.findall(found[0]))}]", tomli_w.dumps(without_none(keys)))


def rulebook(ctx: PageContext) -> Page:
    rows = indices.rule_book_versions(replace(ctx.scope, as_of=None))
    # A later record of the same date corrects an earlier one.
    by_date = {row.since or date.min: row for row in rows}
    versions = [(row, RuleBook.model_validate_json(row.rulebook)) for _, row in sorted(by_date.items())]
    at = max(at for at, (row, _) in enumerate(versions) if (row.since or date.min) <= (ctx.as_of or date.max))
    row, book = versions[at]
    listed = [
        (
            link(f"Version {number + 1}", ctx.url("rulebook", as_of=each.since or its.base_date)),
            each.since or its.base_date,
            its.extends,
            link(f"Proposal {each.proposal}", ctx.url("proposal", each.proposal))
            if each.proposal and ctx.staff
            else None,
            badge("shown", "info") if number == at else None,
        )
        for number, (each, its) in enumerate(versions)
    ]
    buttons = [offered(ctx, "what_if"), offered(ctx, "methodology")]
    blocks = [
        *_coming(ctx),
        Table("Versions", ("Version", "In force from", "Extends", "Adopted by", ""), listed[::-1], buttons=buttons),
        *(
            differences_table(
                f"What version {number + 1} changed", differences(versions[number - 1][1], versions[number][1])
            )
            for number in range(at, 0, -1)
        ),
        Source(f"Version {at + 1}, as written", as_toml(json.loads(row.keys))),
        _procedures(book),
        Source("Every key, with all that it extends filled in", as_toml(json.loads(row.rulebook)), folded=True),
    ]
    return Page("Rule book", blocks, tab="rulebook")


def _coming(ctx: PageContext) -> list[Block]:
    blocks: list[Block] = []
    for proposal in reversed(proposals.open_proposals(ctx.scope, "methodology", "material_methodology")):
        if isinstance(proposal.change, MethodologyChange):
            buttons = proposal_buttons(ctx, [proposal.number] * ctx.staff)
            blocks.append(Alert("info", f"{proposal.title}: {proposal.status}", buttons=buttons))
            blocks.append(differences_table("What it would change", proposal.change.differences))
    return blocks


def _procedures(book: RuleBook) -> Table:
    rows = [
        (
            words(kind).capitalize(),
            approvals_of(each),
            str(each.notice or ""),
            f"{each.consultation_days} days" if each.consultation_days else "",
            words(each.announce),
        )
        for kind in get_args(ProposalKind)
        if (each := book.governance.procedure(kind))
    ]
    return Table("Who approves what", ("Change", "Approval by", "Notice", "Consultation", "Announced"), rows)

"""The sidebar, an index's tabs, and the forms that are offered to a person."""

from dataclasses import dataclass
from typing import Any

from index_admin.admin.frame.blocks import Button
from index_admin.admin.frame.cells import url
from index_admin.admin.frame.context import PageContext
from index_admin.queries import indices as index_queries
from index_admin.queries.stewards import has_sets

_SIDEBAR_INDICES = 12

# The page, its label, and whether a client has it.
TABS = (
    ("overview", "Overview", True),
    ("levels", "Levels", True),
    ("constituents", "Constituents", True),
    ("divisors", "Divisors", True),
    ("actions", "Actions", True),
    ("reviews", "Reviews", True),
    ("proposals", "Proposals", False),
    ("rulebook", "Rule book", True),
    ("data", "Data", False),
    ("registers", "Registers", True),
    ("timeline", "Timeline", True),
    ("replay", "Replay", True),
    ("files", "Files", True),
)
# The heading over a form that belongs to no index.
SECTIONS = {
    "indices": "Indices",
    "shared_data": "Shared data",
    "users": "People",
    "requests": "Requests",
    "hosts": "Webhook hosts",
    "system": "System",
    "jobs": "Jobs",
    "account": "My account",
}
_MENU = {
    "Daily work": ("upload", "close", "backtest", "choose_action", "declare_disruption", "lift_disruption"),
    "Propose": ("launch", "composition", "decision", "choose_override", "standing_rule", "methodology", "cessation"),
    "Registers": ("meeting", "complaint", "licence", "yearly_review", "conflict", "grant_role"),
    "Check": ("what_if", "reconcile", "audit_pack"),
}


@dataclass(frozen=True)
class Offer:
    """Who is shown a form, and when. Whether what they enter is allowed is still the aggregate's to say."""

    label: str
    roles: tuple[str, ...] = ()
    statuses: tuple[str, ...] = ("draft", "live", "ceased")

    def admits(self, ctx: PageContext) -> bool:
        if "administrator" in self.roles and ctx.actor.administrator:
            return True
        return not self.roles or ctx.holds(*self.roles)


# By the name of the form's URL. The routes fill it.
OFFERS: dict[str, Offer] = {}


def offered(
    ctx: PageContext, name: str, *args: object, label: str = "", tone: str = "", **query: object
) -> Button | None:
    """A button for one of an index's forms, if this person can use it now."""
    offer = OFFERS[name]
    if not offer.admits(ctx) or ctx.index.status not in offer.statuses:
        return None
    return Button(label or offer.label, url(name, ctx.code, *args, **query), tone)


def tabs(ctx: PageContext, current: str) -> list[Button]:
    mine = (tab for tab in TABS if ctx.staff or tab[2])
    return [Button(label, ctx.url(name), "current" * (name == current)) for name, label, _ in mine]


def menu(ctx: PageContext) -> list[tuple[str, list[Button]]]:
    idle = "declare_disruption" if ctx.index.disruption else "lift_disruption"
    groups = {
        title: [button for name in names if name != idle and (button := offered(ctx, name))]
        for title, names in _MENU.items()
    }
    return [(title, buttons) for title, buttons in groups.items() if buttons]


def sidebar(ctx: PageContext) -> list[dict[str, Any]]:
    """In the shape that Unfold's templates take."""
    administrator = ctx.actor.administrator
    staff = ctx.access.is_staff_anywhere()
    second_person = administrator or any("compliance" in held for held in ctx.access.roles.values())

    def item(title: str, icon: str, name: str, allowed: bool = True) -> dict[str, Any]:
        link, path = url(name), ctx.request.path
        active = path == link or (name not in ("index", "indices") and path.startswith(link))
        return {"title": title, "icon": icon, "link": link, "active": active, "has_permission": allowed}

    # Unfold does not escape a title. A code has only letters, digits, dots, hyphens and underscores.
    codes = [row.code for row in index_queries.search(ctx.access)[:_SIDEBAR_INDICES]]
    indices = [
        item(code, "show_chart", "indices") | {"link": url("overview", code), "active": code == ctx.code}
        for code in codes
    ]
    work = [
        item("Today", "today", "index"),
        item("All indices", "list", "indices"),
        item("Proposals", "how_to_vote", "all_proposals", staff),
        item("Shared data", "database", "shared_data", has_sets(ctx.access)),
        item("Announcements", "campaign", "announcements"),
        item("Audit trail", "history", "trail"),
        item("Jobs", "hourglass_top", "jobs", staff),
    ]
    settings = [
        item("People", "group", "users", administrator),
        item("Requests", "approval", "requests", second_person and (ctx.actor.dual_control or ctx.actor.verified)),
        item("Webhook hosts", "dns", "hosts", administrator),
        item("System", "monitor_heart", "system", administrator),
        item("My account", "key", "account"),
    ]
    return [{"items": work}, {"separator": True, "items": settings}, {"separator": True, "items": indices}]

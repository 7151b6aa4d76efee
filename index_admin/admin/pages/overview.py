"""An index at a glance."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from datetime import date, timedelta
from decimal import Decimal
from typing import Any

from django.conf import settings

from domain.governance.events import DisruptionDeclared, DisruptionLifted
from domain.index.aggregate import stream_of
from domain.index.events import CloseHeld, CloseReleased, IndexLaunched, IndexRestated, RuleBookAdopted
from index_admin import clock
from index_admin.admin.frame.blocks import Alert, Block, Button, Chart, Facts, Row, Steps, Table, Tiles
from index_admin.admin.frame.cells import badge, bar, lines, link, move, together, url
from index_admin.admin.frame.context import PageContext
from index_admin.admin.frame.navigation import offered
from index_admin.admin.frame.page import Page
from index_admin.admin.pages.changes import proposal_buttons
from index_admin.eventstore import batches
from index_admin.projections.models import CloseRow
from index_admin.queries import announcements, history, indices, proposals, replay, reviews
from index_admin.queries import levels as level_queries
from index_admin.queries.scope import IndexScope
from index_admin.scheduling.cut_offs import next_closes

_LARGEST = 8


def overview(ctx: PageContext) -> Page:
    view = replay.view(ctx.code, ctx.as_of, ctx.known_at, with_proposals=False)
    blocks: list[Block | None] = [*standing_notices(ctx, view.close), *_troubles(ctx), _next_steps(ctx)]
    largest = sorted(view.constituents, key=lambda each: -each.weight)[:_LARGEST]
    if view.close:
        blocks += [level_tiles(ctx, view), _chart(ctx, view)]
    rows = [(each.listing.ticker, each.listing.name, bar(each.weight, largest[0].weight)) for each in largest]
    everyone = [Button(f"All {len(view.constituents):,}", ctx.url("constituents")) if rows else None]
    table = Table("Largest constituents", ("Security", "Name", ">Weight"), rows, "No close yet.", buttons=everyone)
    return Page("Overview", [*blocks, Row([table, _about(ctx, view)])], tab="overview")


def level_tiles(ctx: PageContext, view: replay.View) -> Tiles:
    close = view.close
    assert close is not None
    eve = history.latest_close(ctx.code, close.date - date.resolution, view.position)
    earlier = level_queries.levels(replace(ctx.scope, position=view.position), eve.date, eve.date) if eve else []
    before = {row.variant: row.level for row in earlier}
    marks = together(close.draft and badge("back-tested"), close.restatement and badge("restated"))
    tiles: list[tuple[object, object, object]] = [
        ("Close of", close.date, marks or together("published", close.published_at))
    ]
    for row in view.levels:
        level = link(Decimal(row.level), ctx.url("explanation", row.date, variant=row.variant))
        change = together(move(before[row.variant], row.level), "on the day") if row.variant in before else ""
        tiles.append((row.variant, level, change))
    return Tiles(tiles)


def standing_notices(ctx: PageContext, close: CloseRow | None) -> Iterator[Alert]:
    """A client is told that a close is held, but not why: the cause may be a change that is not yet announced."""
    topics = [each.TOPIC for each in (CloseHeld, CloseReleased, DisruptionDeclared, DisruptionLifted)]
    facts = [event.fact for event in ctx.log.events(stream_of(ctx.code), topics=topics)]
    held = next((each for each in reversed(facts) if isinstance(each, CloseHeld | CloseReleased)), None)
    running = next((each for each in reversed(facts) if isinstance(each, DisruptionDeclared | DisruptionLifted)), None)
    day, now = ctx.as_of or date.max, ctx.known_at is None
    if isinstance(running, DisruptionDeclared) and running.first <= day:
        lift = [offered(ctx, "lift_disruption") if now else None]
        yield Alert("bad", f"Market disruption since {running.first}", [running.cause], lift)
    if not isinstance(held, CloseHeld) or held.day > day or (close and close.date >= held.day):
        return
    if now and not ctx.index.hold:
        return
    if not ctx.staff:
        yield Alert("warn", f"The close of {held.day} is held", ["It will be published once it has been checked."])
        return
    buttons = [
        *proposal_buttons(ctx, held.proposals),
        offered(ctx, "release", tone="primary") if held.findings and now else None,
        offered(ctx, "close", label="Try again") if now else None,
    ]
    yield Alert("warn", f"The close of {held.day} is held", causes_of(held)[:6], buttons)


def _troubles(ctx: PageContext) -> Iterator[Alert]:
    """Why the levels shown may be wrong or old. A client reads only the incident notice that they were sent."""
    if ctx.moment:
        return
    index = ctx.index
    for row in proposals.open_restatements(ctx.code):
        if ctx.staff:
            said = ["The published levels stand until it is approved."]
            yield Alert("warn", f"{row.title} is not yet decided", said, [*proposal_buttons(ctx, [row.number])])
        elif incident := announcements.incident(ctx.scope, row.number):
            yield Alert("warn", incident.title, incident.text.splitlines())
    if index.status == "live" and not index.hold and not index.disruption:
        day, cut_off = next_closes([index])[index.code]
        if clock.now() > cut_off + timedelta(minutes=settings.LATE_AFTER_MINUTES):
            buttons = [offered(ctx, "upload", label="Upload prices", kind="prices"), offered(ctx, "close")]
            yield Alert("warn", f"The close of {day} is late", [together("Its cut-off was", cut_off)], buttons)


def causes_of(held: CloseHeld) -> list[str]:
    waiting = (f"It waits for proposal {number}." for number in held.proposals)
    return [*filter(None, [held.cause]), *(each.text for each in held.findings), *waiting]


def _next_steps(ctx: PageContext) -> Block | None:
    """What lies between a draft and its launch."""
    if ctx.index.status != "draft" or ctx.moment:
        return None
    if ctx.index.last_close:
        if proposal := ctx.index_context.index.proposal_about("launch"):
            text, button = f"Its launch waits for {proposal.awaiting}.", proposal_buttons(ctx, [proposal.number])[0]
            return Alert("info", "This is a draft, and all its levels are back-tested", [text], [button])
        unstaffed = not indices.has_roles(ctx.code)
        said = ["Clients see nothing of it until it is launched." + " Nobody has a role on it yet." * unstaffed]
        buttons = [offered(ctx, "grant_role") if unstaffed else None, offered(ctx, "launch")]
        return Alert("info", "This is a draft, and all its levels are back-tested", said, buttons)

    def to(name: str, label: str, **query: str) -> object:
        button = offered(ctx, name, label=label, **query)
        return link(button.label, button.href) if button else label

    priced = batches.last_date(ctx.log, ctx.data.stream("prices")) is not None
    members = lines(
        [
            to("upload", "Upload a composition", kind="compositions"),
            to("upload", "or upload a universe", kind="universe"),
            to("backtest", "and back-test its reviews"),
        ]
    )
    steps = [
        ("1. Securities", to("upload", "Upload securities", kind="securities"), len(ctx.securities) > 0),
        ("2. Prices", to("upload", "Upload prices, and any rates", kind="prices"), priced),
        ("3. Members", members, bool(ctx.index_context.index.compositions)),
        ("4. Levels", to("close", "Publish closes"), False),
        ("5. Launch", "By approval", False),
    ]
    first = next(label for label, _, done in steps if not done)
    return Steps([(label, below, "done" if done else "now" * (label == first)) for label, below, done in steps])


def _chart(ctx: PageContext, view: replay.View) -> Chart:
    scope = replace(ctx.scope, position=view.position)
    series: dict[str, dict[date, str]] = defaultdict(dict)
    backtested = None
    for day, variant, level, draft in level_queries.series(scope):
        series[variant][day] = level
        backtested = day if draft else backtested
    days = sorted({day for levels in series.values() for day in levels})
    marks: dict[str, list[dict[str, str]]] = defaultdict(list)
    for day, kind, text in dict.fromkeys(_marks(ctx, scope)):
        if (at := bisect_left(days, day)) < len(days):
            marks[str(days[at])].append({"kind": kind, "text": text})
    data: dict[str, Any] = {
        "labels": days,
        "series": [{"name": name, "levels": [levels.get(day) for day in days]} for name, levels in series.items()],
        "marks": marks,
        "backtested": backtested,
        "explain": ctx.url("explanation", "DAY"),
        "caption": "Click a day to see why the level moved.",
    }
    live = view.rulebook.operations.intraday and ctx.index.status == "live" and not ctx.moment
    return Chart("Levels", data, buttons=[Button("Intraday", url("intraday", ctx.code)) if live else None])


def _marks(ctx: PageContext, scope: IndexScope) -> Iterator[tuple[date, str, str]]:
    """The weightiest first, since a day shows its first."""
    topics = [IndexRestated.TOPIC, IndexLaunched.TOPIC, RuleBookAdopted.TOPIC]
    for event in reversed(ctx.log.events(stream_of(ctx.code), topics=topics)):
        if isinstance(fact := event.fact, IndexRestated) and event.position > scope.first_position:
            yield fact.first, "Restatement", "Restated from this close on"
        elif isinstance(fact, IndexLaunched):
            yield fact.on, "Milestone", "Launch"
        elif isinstance(fact, RuleBookAdopted) and fact.since:
            yield fact.since, "Milestone", "A new version of the rule book"
    for row in reviews.recorded(scope):
        if row.effective > ctx.index.base_date:
            yield row.effective, "Rebalance", f"Review of {row.review}: {row.additions} in, {row.deletions} out"
    for day, cause, text in level_queries.notable_changes(scope, ctx.index.base_date):
        yield day, "Rebalance" if cause == "composition" else "Corporate action", text


def _about(ctx: PageContext, view: replay.View) -> Facts:
    rulebook, operations = view.rulebook, view.rulebook.operations
    codes = (
        together(name + ":", each.symbol, each.isin)
        for name, each in rulebook.published_variants.items()
        if each.symbol or each.isin
    )
    launched = ctx.index.launched if view.status != "draft" else None
    return Facts(
        "About",
        [
            ("Name", rulebook.name),
            ("Description", rulebook.description),
            ("Standing", badge(view.status)),
            ("Launched", launched),
            ("Last day", ctx.index.last_day if view.status == "ceased" else None),
            ("Rule book", link(rulebook.extends or "its own", ctx.url("rulebook"))),
            ("Currency", rulebook.currency),
            ("Base", together(rulebook.base_value, "on", rulebook.base_date)),
            ("Cut-off", f"{operations.cut_off:%H:%M} {operations.time_zone}"),
            ("Identifiers", lines(codes)),
        ],
    )

"""The data sets that an index reads: their batches, sources, disagreements and original files."""

from datetime import date

from django.http import HttpResponse

from domain.errors import NotFound
from domain.events import Event
from domain.index.aggregate import stream_of
from domain.index.events import OverrideRecorded
from domain.market import events as m
from domain.market.tables import SCHEMAS
from domain.market.withholding import ALWAYS
from index_admin.admin.forms.calendars import differences_table
from index_admin.admin.frame.blocks import Block, Facts, Table
from index_admin.admin.frame.cells import badge, lines, link, span, stack, together, unbroken, url
from index_admin.admin.frame.context import PageContext
from index_admin.admin.frame.navigation import offered
from index_admin.admin.frame.page import Page, download
from index_admin.queries import data_sets as data_set_queries
from index_admin.queries import originals, trail
from index_admin.queries.calendars import differences_of

_ABOUT = {
    "securities": "Tickers, names, currencies and exchanges",
    "calendars": "Trading days, and your own closures",
    "prices": "Closes and volumes, as traded",
    "fx": "Exchange rates",
    "withholding": "Tax on dividends, by country",
    "universe": "Shares, free floats and research",
    "actions": "Issuers' notices",
}


def data_sets(ctx: PageContext) -> Page:
    streams = ctx.data.streams
    summaries = data_set_queries.summaries(ctx.access, ctx.scope, streams)

    def row(kind: m.SetKind) -> tuple[object, ...]:
        stream, upload = ctx.data.stream(kind), offered(ctx, "upload", label="Upload", kind=kind)
        summary = summaries[stream]
        others = summary.other_readers
        name = together(link(kind, ctx.url("data_set", kind)), summary.disputed and badge("sources disagree", "warn"))
        return (
            stack(name, _ABOUT[kind]),
            stack(getattr(ctx.data, kind), others > 0 and f"shared with {others} other" + "s" * (others > 1)),
            summary.up_to if kind != "withholding" else None,
            summary.last_recorded or "never",
            upload and link(upload.label, upload.href),
        )

    buttons = [offered(ctx, "profiles"), offered(ctx, "upload", tone="primary")]
    columns = ("Data", "Set", "Up to", "Last recorded", ">")
    table = Table("Data sets", columns, [row(kind) for kind in m.SET_KINDS], buttons=buttons)
    return Page("Data", [table, _files(ctx, [*streams, stream_of(ctx.code)]), _overrides(ctx)], tab="data")


def data_set(ctx: PageContext, kind: str) -> Page:
    if kind not in m.SET_KINDS:
        raise NotFound(f"the kinds of data are {', '.join(m.SET_KINDS)}")
    stream = ctx.data.stream(kind)
    events = ctx.log.events(stream, topics=[m.BatchRecorded.TOPIC, m.SourcesRanked.TOPIC, m.SourcesDisagreed.TOPIC])
    facts = [event.fact for event in events]
    ranking = next((fact.sources for fact in reversed(facts) if isinstance(fact, m.SourcesRanked)), ())
    sources = dict.fromkeys(fact.source or "unnamed" for fact in facts if isinstance(fact, m.BatchRecorded))
    about = [("Set", getattr(ctx.data, kind)), ("Sources", ", ".join(sources))]
    ranked = [("Order of preference", ", then ".join(ranking) or "none: the latest batch stands")] * (kind in SCHEMAS)
    buttons = [offered(ctx, "rank_sources", kind) if kind in SCHEMAS else None, offered(ctx, "upload", kind=kind)]
    blocks: list[Block | None] = [Facts(f"Data: {kind}", [*about, *ranked], note=_ABOUT[kind], buttons=buttons)]
    if kind in SCHEMAS:
        blocks += [_disagreements(events), _batches(ctx, events)]
    if kind == "calendars":
        found = differences_of(ctx.index)
        blocks.append(differences_table(found, [offered(ctx, "settle_calendars", tone="primary") if found else None]))
    blocks += [_securities(ctx) if kind == "securities" else None, _files(ctx, [stream])]
    return Page(f"Data: {kind}", blocks, tab="data")


def original(ctx: PageContext, digest: str) -> HttpResponse:
    file = originals.original(ctx.code, digest)
    return download(file.safe_name, file.content)


def _files(ctx: PageContext, streams: list[str]) -> Table:
    found, pager = ctx.paged(data_set_queries.files_received(ctx.scope, streams), 15, "files")
    events = map(trail.event_in, found)
    rows = [
        (
            link(fact.name, url("original", ctx.code, fact.digest)),
            fact.kind,
            fact.source,
            ctx.person(event.actor),
            link(event.recorded_at, url("event", event.position)),
        )
        for event in events
        if isinstance(fact := event.fact, m.FileReceived)
    ]
    columns, note = ("File", "Kind", "Source", "From", "Received"), "Each is kept as it came, to the byte."
    return Table("Original files", columns, rows, "No file has been received.", pager, note=note)


def _batches(ctx: PageContext, events: list[Event]) -> Table:
    recorded = [(event, event.fact) for event in reversed(events) if isinstance(event.fact, m.BatchRecorded)]
    found, pager = ctx.paged([each for each in recorded if not ctx.as_of or each[1].first <= ctx.as_of], 25)
    rows = [
        (
            unbroken(span([fact.first, fact.last]).replace(str(ALWAYS), "undated")),
            fact.rows,
            fact.corrections or None,
            fact.source,
            stack(
                link(event.recorded_at, url("event", event.position)),
                together(ctx.person(event.actor) + ":", event.reason),
            ),
        )
        for event, fact in found
    ]
    return Table("Batches", ("Dates", ">Rows", ">Corrections", "Source", "Recorded"), rows, "No batch yet.", pager)


def _disagreements(events: list[Event]) -> Table | None:
    rows = [
        (
            event.recorded_at,
            f"{fact.other_source or 'unnamed'} and {fact.source or 'unnamed'}",
            fact.rows,
            lines(fact.examples),
        )
        for event in reversed(events)
        if isinstance(fact := event.fact, m.SourcesDisagreed)
    ]
    return Table("Latest disagreements", ("Found", "Sources", ">Rows", "Examples"), rows[:20]) if rows else None


def _securities(ctx: PageContext) -> Table:
    master = ctx.securities
    listings = sorted((master.on(each, ctx.as_of or date.max) for each in master), key=lambda each: each.ticker)
    found, pager = ctx.paged(listings, 500)
    rows = [
        (
            link(each.ticker, url("trail", index=ctx.code, security=each.ticker)),
            each.name,
            each.exchange,
            each.currency,
            each.country,
            each.type,
            each.isin,
        )
        for each in found
    ]
    columns = ("Ticker", "Name", "Exchange", "Currency", "Country", "Type", "ISIN")
    return Table(f"{len(listings):,} securities", columns, rows, "None yet.", pager, searchable=True)


def _overrides(ctx: PageContext) -> Table:
    facts = [event.fact for event in ctx.log.events(stream_of(ctx.code), topics=[OverrideRecorded.TOPIC])]
    rows = [
        (
            each.day,
            together(ctx.ticker(each.security, each.day), each.target, each.item),
            each.value,
            each.set_aside,
            link(f"Proposal {fact.proposal}", ctx.url("proposal", fact.proposal)),
        )
        for fact in reversed(facts)
        if isinstance(fact, OverrideRecorded) and (each := fact.override).day <= (ctx.as_of or date.max)
    ]
    columns, buttons = ("Date", "Of", ">Value", ">Set aside", "Approved as"), [offered(ctx, "choose_override")]
    return Table("Overrides", columns, rows, "This index uses all its data as it came.", buttons=buttons)

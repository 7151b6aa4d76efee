"""Client files, the factsheet and tables to download; and who is sent announcements."""

from collections.abc import Iterator

from django.http import HttpResponse
from django.utils.text import capfirst

from domain.errors import NotFound
from index_admin.admin.frame.blocks import Alert, Block, Links, Table
from index_admin.admin.frame.cells import badge, code, link, prose, stack, together, url
from index_admin.admin.frame.context import PageContext, day_in
from index_admin.admin.frame.navigation import offered
from index_admin.admin.frame.page import Page, download
from index_admin.admin.pages.registers import as_link
from index_admin.delivery import outbox, recipients
from index_admin.exports import client_files, history, holdings
from index_admin.exports.factsheet import factsheet
from index_admin.exports.sheet import MEDIA_TYPES
from index_admin.projections.models import CloseRow
from index_admin.queries import announcements
from index_admin.queries.constituents import constituents_of
from index_admin.queries.history import latest_close

_DELIVERIES = 15


def files(ctx: PageContext) -> Page:
    close = latest_close(ctx.code, ctx.as_of, ctx.settled_position())
    others = [
        ("Factsheet", ctx.url("factsheet"), "One page, to print or save as PDF"),
        ("All levels", ctx.url("export", "levels.xlsx"), "With their divisors, as a workbook"),
        ("Divisor history", ctx.url("export", "divisors.xlsx"), "Each change and its cause, as a workbook"),
        ("Reconcile", url("reconcile", ctx.code), "Another calculator's levels or weights"),
        *[("Audit pack", url("audit_pack", ctx.code), "The events and data behind a period")] * ctx.staff,
    ]
    blocks = (
        [_client_files(ctx, close), Links("Reports", others)]
        if close
        else [Table("Client files", (), [], "They follow the first close.")]
    )
    return Page("Files", [*blocks, *(_sending(ctx) if ctx.staff else ())], tab="files")


def client_file(ctx: PageContext, day: str, kind: str, version: int, format: str) -> HttpResponse:
    issued = client_files.versions(ctx.code, kind, day_in(day, "the day"), format, ctx.settled_position())
    if (file := next((each for each in issued if each.version == version), None)) is None:
        raise NotFound(f"{ctx.code} has no such file")
    return download(file.name, file.content, file.media_type)


def printable(ctx: PageContext) -> HttpResponse:
    return HttpResponse(factsheet(ctx.code, ctx.as_of, ctx.known_at))


def export(ctx: PageContext, name: str) -> HttpResponse:
    table, _, form = name.partition(".")
    if table not in ("levels", "divisors", "constituents") or form not in MEDIA_TYPES:
        raise NotFound("there is no such table")
    if (close := latest_close(ctx.code, ctx.as_of, ctx.known_at)) is None:
        raise NotFound(f"{ctx.code} has no close")
    if table == "constituents":
        sheet = holdings.constituents(constituents_of(close))
    else:
        sheet = (history.levels if table == "levels" else history.divisors)(ctx.code, ctx.as_of, ctx.known_at)
    content = sheet.csv() if form == "csv" else sheet.xlsx(table)
    return download(f"{ctx.code}_{table}_to_{close.date}.{form}", content, MEDIA_TYPES[form])


def _client_files(ctx: PageContext, close: CloseRow) -> Table:
    def address(file: client_files.ClientFile, format: str) -> str:
        return ctx.url("client_file", file.day, file.kind, file.version, format)

    def row(kind: str) -> tuple[object, ...]:
        if not (issued := client_files.versions(ctx.code, kind, close.date, known_at=ctx.log.position)):
            return client_files.TITLES[kind], None, "There is none for this day.", None
        *earlier, file = issued
        older = (
            together("earlier:", *(link(f"v{each.version}", address(each, "csv")) for each in earlier))
            if earlier
            else ""
        )
        formats = together(*(link(each.upper(), address(file, each)) for each in client_files.FORMATS))
        return (
            stack(client_files.TITLES[kind], file.issued_at),
            stack(f"v{file.version}", older),
            code(file.sha256),
            formats,
        )

    note = "Set “as of” for another day's. A file never changes: a restatement or later news makes a new version."
    columns = ("File", "Version", "SHA-256 of the CSV", ">Download")
    return Table(f"Client files of {close.date}", columns, [row(kind) for kind in client_files.KINDS], note=note)


def _sending(ctx: PageContext) -> Iterator[Block]:
    if problem := outbox.status(ctx.code).problem:
        yield Alert("warn", "Announcements cannot all be sent", [capfirst(problem)])
    rows = [
        (
            each.channel,
            prose(each.address),
            each.added_at,
            together(
                as_link(offered(ctx, "retry_recipient", each.pk, label="Retry")),
                as_link(offered(ctx, "remove_recipient", each.pk, label="Remove")),
            ),
        )
        for each in recipients.recipients_of(ctx.code)
    ]
    buttons = [offered(ctx, "add_recipient")]
    yield Table("Announcements go to", ("By", "Address", "Added", ">"), rows, "Nobody yet.", buttons=buttons)
    found, pager = ctx.paged(recipients.deliveries_of(ctx.code), _DELIVERIES)
    said = announcements.at_positions(each.announcement for each in found)
    sent = [
        (
            link(about.title, url("announcement", ctx.code, about.number))
            if (about := said.get(each.announcement))
            else None,
            prose(each.recipient.address),
            stack(badge(each.status, "good" if each.sent_at else ""), each.error),
            each.attempts,
            each.sent_at,
        )
        for each in found
    ]
    if sent:
        yield Table("Deliveries", ("Announcement", "To", "Standing", ">Tries", "Sent"), sent, pager=pager)

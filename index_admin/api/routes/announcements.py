"""Announcements, and the comments of a consultation."""

from datetime import date, datetime
from typing import Any, Literal

from pydantic import Field

from domain.errors import NotFound
from domain.governance import proposal
from domain.governance.events import AnnouncementKind
from index_admin.api.changes import Proposal, with_proposal
from index_admin.api.fields import Body, DateRange, Day, Name, PointInTime, Prose, Reasoned, Serial, Shape
from index_admin.api.outcomes import Numbered, with_number
from index_admin.api.pagination import Paging, QueryTable, Row
from index_admin.api.request import ApiRequest
from index_admin.api.routing import Routes
from index_admin.eventstore.texts import texts
from index_admin.queries import announcements, registers
from index_admin.queries.access import Access
from index_admin.usecases import proposals

routes = Routes("Announcements")
_CONSULTATION = "indices/<code>/consultations/<int:number>/"


class Announcement(Shape):
    index: str
    number: int
    kind: AnnouncementKind
    title: str
    text: str
    proposal: int | None
    takes_effect: date | None
    public: bool
    routine: bool = Field(description="Published, but left to the weekly digest rather than sent.")
    made_at: datetime
    position: int


class Comment(Shape):
    number: int
    received_at: datetime
    confidential: bool
    author: str
    text: str
    reply: str | None
    digests: dict[str, str] = Field(description="Of each text, for its erasure.")


class AnnouncementQuery(PointInTime, DateRange, Paging):
    index: str | None = Field(None, max_length=32)
    kind: AnnouncementKind | None = None
    proposal: Serial | None = None
    order: Literal["oldest", "newest"] = Field("newest", description="Which comes first.")


class Comments(PointInTime, Paging):
    pass


class Opening(Reasoned):
    closes: Day | None = Field(None, description="Without it, the earliest that the rule book allows.")


class NewComment(Body):
    author: Name
    text: Prose
    confidential: bool = False


class Reply(Body):
    text: Prose


def _reader(request: ApiRequest) -> Access | None:
    return request.access if request.user.is_authenticated else None


@routes.table("announcements/", Announcement, "anyone")
def list_announcements(request: ApiRequest, query: AnnouncementQuery) -> QueryTable:
    """Those of your indices, and all that are marked public, which need no login. Dates are those of making."""
    filters = query.model_dump(include={"index", "kind", "proposal", "first", "last"})
    rows = announcements.readable(_reader(request), position=request.recorded_by(query), **filters)
    return QueryTable(rows, ["-position" if query.order == "newest" else "position"], list(Announcement.model_fields))


@routes.get("announcements/<index>/<int:number>/", Announcement, "anyone")
def get_announcement(request: ApiRequest, index: Name, number: Serial) -> dict[str, Any]:
    for row in announcements.readable(_reader(request), index=index, number=number):
        return {name: getattr(row, name) for name in Announcement.model_fields}
    raise NotFound(f'there is no announcement {number} of "{index}"')


@routes.post(_CONSULTATION, Proposal, present=with_proposal)
def open_consultation(request: ApiRequest, number: Serial, body: Opening) -> proposal.Proposal:
    """A consultation has the number of its proposal."""
    return proposals.open_consultation(request.actor, request.code, number, body.closes, body.reason)


@routes.table(f"{_CONSULTATION}comments/", Comment)
def list_comments(request: ApiRequest, number: Serial, query: Comments) -> QueryTable:
    """A client sees those that are not confidential, and their own."""
    scope = request.scope(request.recorded_by(query))
    announcements.consultation(scope, number)
    rows, unwritten = registers.comments(scope, number), {"", *registers.later_replies(scope)}

    def with_texts(page: list[Row]) -> list[Row]:
        words, found = texts(digest for row in page for digest in row[3:6]), list[Row]()
        for row in page:
            digests = {
                name: each
                for name, each in zip(("author", "text", "reply"), row[3:], strict=False)
                if each not in unwritten
            }
            found.append(
                (*row[:3], words[row[3]], words[row[4]], words[row[5]] if "reply" in digests else None, digests)
            )
        return found

    fields = ("number", "received_at", "confidential", "author_text", "comment_text", "reply_text")
    return QueryTable(rows, ["number"], fields, with_texts)


@routes.post(f"{_CONSULTATION}comments/", Numbered, "user", present=with_number, creates=True)
def comment(request: ApiRequest, number: Serial, body: NewComment) -> int:
    return proposals.comment(
        request.actor, request.code, number, body.author, body.text, confidential=body.confidential
    )


@routes.post(f"{_CONSULTATION}comments/<int:comment>/reply/", Proposal, present=with_proposal)
def reply_to_comment(request: ApiRequest, number: Serial, comment: Serial, body: Reply) -> proposal.Proposal:
    return proposals.reply(request.actor, request.code, number, comment, body.text)

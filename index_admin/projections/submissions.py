"""A data set's stewards, and the submissions made to it."""

from functools import cache

from pydantic import TypeAdapter

from domain.events import Event
from domain.governance.submissions import Submission, SubmissionFact, SubmissionMade, evolved
from domain.market.stewards import StewardGranted, StewardRevoked
from index_admin.projections.base import Projector
from index_admin.projections.models import StewardRow, SubmissionRow


@cache
def _adapter() -> TypeAdapter[Submission]:
    return TypeAdapter(Submission)


def submission_of(row: SubmissionRow) -> Submission:
    return _adapter().validate_json(row.state)


class Submissions(Projector):
    MODELS = (StewardRow, SubmissionRow)
    KEY = "stream"

    @staticmethod
    def takes(event: Event) -> bool:
        return isinstance(event.fact, StewardGranted | StewardRevoked | SubmissionFact)

    def apply(self, event: Event) -> None:
        stream = self.stream.name
        match fact := event.fact:
            case StewardGranted():
                StewardRow.objects.create(stream=stream, person=fact.person)
            case StewardRevoked():
                StewardRow.objects.filter(stream=stream, person=fact.person).delete()
            case SubmissionMade():
                place = {"number": fact.submission, "stream": stream, "position": event.position}
                SubmissionRow.objects.create(**place, submitter=event.actor, **_fields(evolved(None, event)))
            case SubmissionFact():
                rows = SubmissionRow.objects.filter(number=fact.submission)
                rows.update(**_fields(evolved(submission_of(rows.get()), event)))


def _fields(submission: Submission) -> dict[str, str]:
    return {"status": submission.status, "state": _adapter().dump_json(submission).decode()}

"""The check, made at every commit, that nobody writes to what a live index depends on without answering for it."""

from collections.abc import Sequence

from domain.errors import NotAllowed
from domain.events import Event, Fact
from domain.index import events as i
from domain.market.events import DataFact
from domain.market.stewards import Stewardship, set_label
from domain.people import INSTALLATION, Actor
from index_admin.queries import stewards


class Unconfirmed(NotAllowed):
    """A write to a set needs somebody else's confirmation. A use case that can wait makes a submission of it."""

    def __init__(self, person: Actor, held: Stewardship, awaited: list[str]) -> None:
        self.stream = held.stream
        super().__init__(
            f"{set_label(held.stream)} serves {stewards.indices_in_words(person, held, awaited)}, which you do not "
            f"operate, so this is for {stewards.deciders_in_words(person, held, awaited)}"
        )


def require_writer(people: Sequence[Actor], streams: Sequence[str]) -> None:
    """The first of the `people` writes, and the others have confirmed it."""
    if not streams or any(person.administrator for person in people):
        return
    # Sets come first, since what a draft takes from a set waits with it.
    for held in sorted(stewards.stewardships(streams).values(), key=lambda each: each.stream.startswith("index:")):
        if not (awaited := held.awaited(*people)):
            continue
        if not held.stream.startswith("index:"):
            raise Unconfirmed(people[0], held, awaited)
        raise NotAllowed(
            f"{held.stream.removeprefix('index:')} is a draft, whose changes need no approval, and its selection is "
            f"followed by {stewards.indices_in_words(people[0], held, awaited)}, which you do not operate; until it is "
            f"launched, this is for {stewards.deciders_in_words(people[0], held, awaited)}"
        )


def check(people: Sequence[Actor], events: Sequence[Event]) -> None:
    """What follows by rule, such as a year of a calendar that is first needed, is the installation's and passes."""
    written = (event for event in events if event.actor != INSTALLATION.id and _moves_others(event.fact))
    require_writer(people, list(dict.fromkeys(event.originator_id for event in written)))


def _moves_others(fact: Fact) -> bool:
    """Data, and what a draft takes as read that can change the selection that its children follow."""
    if isinstance(fact, i.ActionRecorded):
        return fact.notice is None
    return isinstance(
        fact, DataFact | i.RuleBookAdopted | i.CompositionRecorded | i.ReviewRecorded | i.DecisionRecorded
    )

"""Every change of a divisor, with its cause."""

from domain.calculation.close import Close
from domain.calculation.wording import described
from domain.events import Event
from domain.index.events import ClosePublished, IndexRestated
from index_admin.projections.base import KnownRows, Projector, Stream
from index_admin.projections.models import DivisorRow, LevelRow


class Divisors(Projector):
    MODELS = (DivisorRow,)

    def __init__(self, stream: Stream) -> None:
        super().__init__(stream)
        self._rows = KnownRows(stream, DivisorRow, "date place variant before after cause security reference text")
        self._closes: list[Close] = []

    def apply(self, event: Event) -> None:
        if isinstance(fact := event.fact, IndexRestated):
            self._rows.supersede(fact.first, event.position)
            self._closes = [close for close in self._closes if close.date < fact.first]
        elif isinstance(fact, ClosePublished):
            close = fact.close
            if any(step.divisors for step in close.steps):
                self._record(event, close)
            self._closes.append(close)

    def _record(self, event: Event, close: Close) -> None:
        divisors, place = self._before(close), 0
        for step in (each for each in close.steps if each.divisors):
            text = described(step, close.date, self.stream.securities(event))
            for variant, divisor in step.divisors.items():
                before, after = divisors.get(variant, ""), f"{divisor:f}"
                if close.figures[variant].level is not None and before != after:
                    change = (variant, before, after, step.cause, step.security, step.reference or "", text)
                    self._rows.add([self.code, event.position, None, close.date, place := place + 1, *change])
                    divisors[variant] = after

    def _before(self, close: Close) -> dict[str, str]:
        if self._closes:
            figures = self._closes[-1].figures
            return {name: f"{each.divisor:f}" for name, each in figures.items() if each.level is not None}
        # Any close before this one is of an earlier run, so `Levels` has stored it.
        earlier = LevelRow.objects.filter(index=self.code, date__lt=close.date, superseded=None)
        last = earlier.order_by("-date").values_list("date", flat=True).first()
        return dict(earlier.filter(date=last).values_list("variant", "divisor")) if last else {}

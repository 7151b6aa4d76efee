"""What happens to an index by itself: following its data sets, and keeping its dates."""

from functools import partial

from domain.errors import Conflict, Refusal
from domain.index.aggregate import stream_of
from domain.index.daily_run import hold_next_close, keep_dates
from domain.index.sync import sync
from domain.people import INSTALLATION
from index_admin.projections.models import IndexRow, Subscription
from index_admin.usecases.work import on_index


def running() -> list[str]:
    return list(IndexRow.objects.exclude(status="ceased").order_by("code").values_list("code", flat=True))


def followers(streams: list[str]) -> list[str]:
    """The indices that read these streams. One that was written in the same commit has already caught up."""
    codes = Subscription.objects.filter(stream__in=streams).order_by("index").values_list("index", flat=True).distinct()
    return [code for code in codes if stream_of(code) not in streams]


def follow(code: str) -> bool:
    """Takes in what is new in the index's data sets. If that cannot be done, the next close is held, visibly."""
    try:
        on_index(INSTALLATION, code, "", sync)
    except Conflict:
        raise
    except Refusal as refusal:
        on_index(INSTALLATION, code, "", partial(hold_next_close, cause=str(refusal)))
        return False
    return True


def run(code: str) -> None:
    """Drafts and announces reviews on their dates, raises what is overdue, and sends the weekly digest."""
    if follow(code):
        on_index(INSTALLATION, code, "", keep_dates)

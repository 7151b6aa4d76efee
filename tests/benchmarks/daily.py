"""One more daily close, after one year and after twenty."""

from statistics import median

from domain.people import INSTALLATION
from index_admin.eventstore import batches
from index_admin.eventstore.log import DatabaseLog
from index_admin.projections.models import IndexRow
from index_admin.usecases import closing, loading
from index_admin.usecases.work import on_index
from tests.benchmarks import live
from tests.benchmarks.measuring import cpu_seconds, empty_store, report, require, scratch
from tests.benchmarks.workload import Workload

YEAR, TWENTY_YEARS, SAMPLE = 260, 5000, 15


def daily_close():
    workload = Workload(length=TWENTY_YEARS + SAMPLE)
    loaded = [_after_a_load(workload, length) for length in (YEAR, TWENTY_YEARS)]
    _compare("One more close, history loaded at once", *loaded)
    _compare("One more close, history a day at a time", *_day_by_day(workload))


def _compare(work, young, old):
    figure = f"{young * 1000:.0f} ms after 1 year, {old * 1000:.0f} ms after 20: {old / young:.2f} times"
    report(work, figure, "1.5 times", old <= 1.5 * young)


def _after_a_load(workload, length):
    with empty_store(), scratch() as folder:
        _start(workload, folder, length)
        return median(_next_day(workload, row) for row in range(length, length + SAMPLE))


def _day_by_day(workload):
    with empty_store(), scratch() as folder:
        _start(workload, folder, 1)
        took = [0, *(_next_day(workload, row) for row in range(1, workload.length))]
        report("Reading 20 years of daily batches", f"{cpu_seconds(_all_prices, 1)[0]:.2f} CPU s")
    return [median(took[length : length + SAMPLE]) for length in (YEAR, TWENTY_YEARS)]


def _all_prices():
    return batches.table(DatabaseLog(), "prices:index/BENCH", "prices")


def _start(workload, folder, length):
    with live.evening_of(workload.days[length - 1]):
        loading.load(INSTALLATION, workload.write_folder(folder / "index", length, 'checks.jump = "0.9"\n'))
        on_index(INSTALLATION, "BENCH", "", live.launch)


def _next_day(workload, row):
    """CPU seconds to record a day's prices, then calculate, check, publish and project its close."""

    def close():
        live.import_text("BENCH", "prices", prices)
        return closing.close(INSTALLATION, "BENCH")

    prices, day = workload.prices_csv(row, row + 1), workload.days[row]
    with live.evening_of(day):
        took, outcome = cpu_seconds(close, 1)
        if outcome.held:
            closing.release(live.Actor("operator", administrator=True), "BENCH", day, "a cheap stock that stands still")
        require(IndexRow.objects.get().last_close == day, f"the close of {day} was not published")
        if row in workload.rebalances:
            (proposal,) = live.import_text("BENCH", "compositions", workload.compositions_csv(row, row + 1)).proposals
            on_index(INSTALLATION, "BENCH", "", lambda context: live.approve(context, proposal.number))
    return took

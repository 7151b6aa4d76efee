import subprocess
import sys

import pytest

from domain.errors import Refusal
from domain.market.calendars import Calendars
from domain.review.schedule import review_dates, schedule
from index_admin.calendar_library import span_for
from tests.domain.review.world import rulebook


def dates_of(book, month, toml=""):
    dates = review_dates(
        rulebook(book, toml), Calendars(source=span_for), *map(int, month.split("-")), frozenset({"XNYS"})
    )
    names = ("selection", "weighting", "announcement", "implementation", "effective")
    return " ".join(f"{getattr(dates, name):%m-%d}" for name in names)


@pytest.mark.parametrize(
    ("book", "month", "expected"),
    [
        ("biot-2019", "2024-06", "06-06 06-06 06-13 06-20 06-21"),
        # Tel Aviv traded on Sundays then.
        ("bigitech-2018", "2024-06", "06-11 06-11 06-14 06-21 06-23"),
        ("bigi-tim-2017", "2024-12", "12-10 12-20 12-13 12-20 12-22"),
        ("bigitech-2024", "2024-09", "08-30 09-11 09-13 09-20 09-23"),
        # The third Friday was Good Friday.
        ("bigitech-2024", "2008-03", "02-29 03-12 03-14 03-20 03-24"),
        # Counting back seven business days from 28 June skips Juneteenth.
        ("indxx-iot", "2024-06", "05-24 06-18 06-18 06-28 07-01"),
    ],
)
def test_each_guide_has_its_dates(book, month, expected):
    assert dates_of(book, month) == expected


def test_a_closed_day_may_move_later_instead():
    assert dates_of("bigitech-2024", "2008-03", 'review.schedule.if_closed = "later"').endswith("03-24 03-25")


@pytest.mark.parametrize(
    ("rule", "expected"),
    [
        ("1st business day", "09-03"),
        ("10th day of the previous month", "08-09"),
        ("last Monday of the month 2 months earlier", "07-29"),
        ("Friday before 1st Friday", "08-30"),
        ("Friday on or before 1st Friday", "09-06"),
        ("Monday after last day of the previous month", "08-30"),
        ("14 days before implementation", "09-06"),
    ],
)
def test_date_rules_read_as_they_are_written(rule, expected):
    assert dates_of("bigitech-2024", "2024-09", f'review.schedule.selection = "{rule}"').startswith(expected)


def test_a_year_lists_each_review_with_its_kind():
    year = schedule(rulebook("bigitech-2024"), Calendars(source=span_for), 2024)
    kinds = [(dates.review, dates.kind) for dates in year]
    assert kinds == [("2024-03", "update"), ("2024-06", "full"), ("2024-09", "update"), ("2024-12", "full")]


def test_a_month_without_a_review_is_refused_with_those_that_have_one():
    with pytest.raises(Refusal, match="no review in 2024-07; that year's are 2024-06, 2024-12"):
        dates_of("biot-2019", "2024-07")


def test_dates_out_of_order_are_refused():
    with pytest.raises(Refusal, match="weighting date, 2024-06-28, does not lie between"):
        dates_of("biot-2019", "2024-06", 'review.schedule.weighting = "4th Friday"')


def test_schedules_and_results_load_without_the_table_libraries():
    code = "import sys, domain.review.result, domain.review.triggers; print({'polars', 'numpy'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "set()\n"

"""What a list of trading days says about the days that it leaves out."""

from datetime import date

from domain.market.declared_days import implied_closures


def january(*numbers):
    return [date(2027, 1, number) for number in numbers]


def library(day):
    """It ends with 2026, on a Thursday."""
    return None if day.year > 2026 else "open" if day.weekday() < 5 else "closed"


def test_the_days_from_the_librarys_end_to_the_list_and_the_weekend_after_it_are_closed():
    assert implied_closures(dict.fromkeys(january(4, 5, 6, 7, 8), "open"), library) == january(1, 2, 3, 9, 10)


def test_a_weekend_between_two_listed_holidays_is_closed():
    listed = dict.fromkeys(january(14, 19), "open") | dict.fromkeys(january(15, 18), "closed")
    assert implied_closures(listed, lambda day: None) == january(16, 17)


def test_an_exchange_that_trades_on_sundays_is_not_taken_as_shut_on_the_one_after_its_list():
    assert implied_closures(dict.fromkeys(january(17, 18, 19, 20, 21), "open"), lambda day: None) == january(16, 23)


def test_holidays_alone_and_a_special_session_within_the_library_imply_nothing():
    assert implied_closures(dict.fromkeys(january(1, 8), "closed"), library) == []
    assert implied_closures({date(2026, 11, 8): "open"}, library) == []

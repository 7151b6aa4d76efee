from datetime import UTC, date, datetime

import pytest

from domain.methodology.resolve import resolve
from domain.methodology.versions import RuleBooks
from index_admin.monitoring import health
from index_admin.scheduling import cut_offs, sweep
from tests.promises.market import RULES, SHARED
from tests.support.commands import succeed

FIRST = {"2025-01-02": "1000.00"}
TOKYO = RULES + 'operations.time_zone = "Asia/Tokyo"\noperations.cut_off = 16:00:00\n'


def files(store, day):
    return {path.name for path in (store.home / "files" / "TEST" / day).glob("*.csv")}


def test_the_close_waits_for_the_cut_off_and_takes_in_a_corrected_price(office, day, store):
    office.launch()
    day.at("2025-01-03T16:10-05:00")
    office.quote("2025-01-03", AAA="51")
    day.run().at("2025-01-03T17:29-05:00")
    office.quote("2025-01-03", AAA="52")
    day.run()
    assert office.levels() == FIRST

    day.at("2025-01-03T17:30-05:00").run()
    assert office.levels() == FIRST | {"2025-01-03": "1020.00"}
    assert not office.index.proposals
    assert {"TEST_levels_2025-01-03_v1.csv", "TEST_closing_2025-01-03_v1.csv"} <= files(store, "2025-01-03")


def test_each_index_closes_at_the_cut_off_of_its_own_time_zone(office, day):
    office.launch("EAST", rules=TOKYO).quote("2025-01-03", AAA="51")
    office.launch().quote("2025-01-03", AAA="51")
    closed = {}
    for moment in ("06:59", "07:00", "22:29", "22:30"):
        day.at(f"2025-01-03T{moment}Z").run()
        closed[moment] = [office.code for office.code in ("EAST", "TEST") if "2025-01-03" in office.levels()]
    assert closed == {"06:59": [], "07:00": ["EAST"], "22:29": ["EAST"], "22:30": ["EAST", "TEST"]}


@pytest.mark.parametrize(
    ("now", "due", "turn"),
    [
        ("2025-03-07T22:29", "2025-03-06", "2025-03-07T22:30"),
        ("2025-03-07T22:30", "2025-03-07", "2025-03-08T05:00"),
        ("2025-03-10T21:29", "2025-03-09", "2025-03-10T21:30"),
        ("2025-03-10T21:30", "2025-03-10", "2025-03-11T04:00"),
    ],
)
def test_the_cut_off_follows_summer_time(now, due, turn):
    rulebooks = RuleBooks(resolve({"extends": "cap-weighted", "base_date": date(2025, 1, 2)}))
    now, turn = (datetime.fromisoformat(each).replace(tzinfo=UTC) for each in (now, turn))
    assert (str(cut_offs.last_day_due(rulebooks, now)), cut_offs.next_due_time(rulebooks, now)) == (due, turn)


def test_a_day_that_has_partly_arrived_is_published_only_once_the_rest_is_in(office, day):
    office.launch()
    day.at("2025-01-03T17:40-05:00").run()
    office.upload("prices", "date,security,close\n2025-01-03,AAA,51\n2025-01-03,BBB,30\n")
    day.run()
    assert office.levels() == FIRST
    assert "CCC has no close" in health.status().held[0].causes[0]

    office.upload("prices", "date,security,close\n2025-01-03,CCC,11\n")
    day.run()
    assert office.levels() == FIRST | {"2025-01-03": "1030.00"}


def test_the_close_waits_for_the_fx_fixing(office, day):
    securities = "security,name,currency,exchange,country\n" + "".join(
        f"{ticker},{ticker},{currency},XNYS,US\n"
        for ticker, currency in {"AAA": "EUR", "BBB": "USD", "CCC": "USD", "DDD": "USD"}.items()
    )
    office.launch(securities=securities, fx="date,currency,usd\n2025-01-02,EUR,1\n")
    day.at("2025-01-03T17:40-05:00")
    office.quote("2025-01-03")
    day.run()
    assert office.levels() == FIRST

    office.upload("fx", "date,currency,usd\n2025-01-03,EUR,1.02\n")
    day.run()
    assert office.levels() == FIRST | {"2025-01-03": "1010.00"}


def test_missed_days_are_caught_up_with_their_files_but_today_still_waits(office, day, store):
    office.launch()
    day.at("2025-01-08T16:30-05:00")
    for number, missed in enumerate(("03", "06", "07", "08"), 51):
        office.quote(f"2025-01-{missed}", AAA=number)
    day.run()
    assert office.levels() == FIRST | {"2025-01-03": "1010.00", "2025-01-06": "1020.00", "2025-01-07": "1030.00"}
    assert [bool(files(store, f"2025-01-{each}")) for each in ("03", "06", "07", "08")] == [True, True, True, False]


def test_a_draft_is_not_closed_by_itself(office, day, store):
    office.draft().quote("2025-01-03", AAA="51")
    day.at("2025-01-03T18:00-05:00").run()
    assert office.levels() == FIRST
    assert not (store.home / "files").exists()


def test_a_restatement_brings_a_new_version_of_the_files(office, day, store):
    office.launch().quote("2025-01-03", AAA="51")
    day.at("2025-01-03T17:30-05:00").run().later(60)
    [restatement] = office.quote("2025-01-03", AAA="52").proposals
    day.run()
    assert "TEST_levels_2025-01-03_v2.csv" not in files(store, "2025-01-03")

    office.put_through(restatement.number)
    day.run()
    texts = [(store.home / f"files/TEST/2025-01-03/TEST_levels_2025-01-03_v{each}.csv").read_text() for each in (1, 2)]
    assert ",1010.00," in texts[0]
    assert ",1020.00," in texts[1]


def test_a_correction_that_lies_in_the_watched_folder_at_the_cut_off_counts(office, day):
    office.launch("OTHER", rules=SHARED).launch(rules=SHARED).quote("2025-01-03", AAA="51")
    day.at("2025-01-03T17:29:50-05:00").drop(
        "exchange/OTHER/prices/late.csv", "date,security,close\n2025-01-03,AAA,52\n"
    )
    day.later(15).run()
    assert office.levels() == FIRST

    day.drop("exchange/OTHER/prices/after.csv", "date,security,close\n2025-01-03,DDD,26\n")
    day.later(15).run()
    assert office.levels() == FIRST | {"2025-01-03": "1020.00"}


def test_an_idle_index_is_left_alone_until_news_a_cut_off_or_a_new_day(office, day):
    office.launch("OTHER").launch()
    day.at("2025-01-03T09:00-05:00").run().run()
    day.at("2025-01-03T17:29-05:00")
    assert sweep.due() == []
    office.quote("2025-01-03")
    assert sweep.due() == ["TEST"]
    day.at("2025-01-03T17:30-05:00")
    assert sweep.due() == ["OTHER", "TEST"]
    day.run().run().at("2025-01-03T23:59-05:00")
    assert sweep.due() == []
    day.at("2025-01-04T00:00-05:00")
    assert sweep.due() == ["OTHER", "TEST"]


def test_files_that_cannot_be_written_stop_no_close_and_are_tried_again(office, day, store):
    office.launch().quote("2025-01-03", AAA="51")
    (obstacle := store.home / "files").write_text("a file where the folder should be")
    day.at("2025-01-03T17:30-05:00").run().run()
    assert "2025-01-03" in office.levels()
    assert [each.code for each in health.status().failing] == ["TEST"]

    obstacle.unlink()
    day.later(300).run()
    assert files(store, "2025-01-03")
    assert not health.status().failing


def test_one_round_can_be_run_by_hand(office, day):
    office.launch().quote("2025-01-03", AAA="51")
    day.at("2025-01-03T17:30-05:00")
    succeed("beat", "--once")
    assert office.levels() == FIRST | {"2025-01-03": "1010.00"}

"""Loading a folder whose actions file has lost a row."""

import pytest

from domain.errors import Refusal
from domain.people import INSTALLATION
from index_admin.eventstore import data_sets
from index_admin.eventstore.log import head
from index_admin.usecases import loading
from tests.support.office import write_folder

HEADER = "ex_date,security,action,amount,new,held,reference,cancelled\n"
SHARED = 'extends = "cap-weighted"\ndata = { securities = "market", actions = "market" }\n'


def load(office, *rows, code="TEST", **folder):
    text = HEADER + "".join(row + "," * (7 - row.count(",")) + "\n" for row in rows)
    path = write_folder(office.folder / code, code, actions=text, **folder)
    return [each for each in loading.load(INSTALLATION, path).outcome.warnings if "no longer has" in each]


def ex_dates(office):
    recorded = data_sets.standing_actions(office.context.work, office.index.data.stream("actions"))
    return sorted(str(action.day) for action in recorded)


def test_a_dividend_that_may_have_moved_is_refused_until_its_reference_is_given(office):
    load(office, "2025-01-10,AAA,dividend,1")
    before = head()
    with pytest.raises(Refusal, match=r"actions.csv:2: .* AAA on 2025-01-21 is new.*2025-01-10.*cancelled") as refused:
        load(office, "2025-01-21,AAA,dividend,1")
    assert head() == before
    reference = str(refused.value).split('"')[1]
    assert load(office, f"2025-01-21,AAA,dividend,1,,,{reference}") == []
    assert ex_dates(office) == ["2025-01-21"]
    assert load(office, "2025-01-21,AAA,dividend,1") == load(office, "2025-01-10,AAA,dividend,1") == []


def test_cancelling_the_old_row_settles_it_too(office):
    load(office, "2025-01-10,AAA,dividend,1")
    assert load(office, "2025-01-10,AAA,dividend,1,,,,yes", "2025-01-21,AAA,dividend,1") == []
    assert load(office, "2025-01-21,AAA,dividend,1") == []
    assert ex_dates(office) == ["2025-01-21"]


@pytest.mark.parametrize(
    ("old", "rows"),
    [
        ("2025-01-03,AAA,dividend,1", ["2025-01-06,AAA,dividend,1"]),
        ("2025-01-03,AAA,dividend,1", ["2025-01-03,BBB,dividend,1", "2025-06-03,AAA,dividend,1"]),
        ("2025-01-03,AAA,dividend,1", ["2025-01-03,AAA,dividend,1,,,mine"]),
        ("2025-02-03,AAA,dividend,1", ["2025-03-05,AAA,dividend,1"]),
        ("2025-02-03,AAA,split,,2,1", ["2025-08-04,AAA,split,,2,1"]),
    ],
    ids=["published and near", "within the file's dates", "newly named", "still to come", "a postponed split"],
)
def test_a_row_that_could_be_the_missing_one_is_refused(office, old, rows):
    load(office.draft(), old)
    office.close("2025-01-03")
    with pytest.raises(Refusal, match="ambiguous"):
        load(office, *rows)


@pytest.mark.parametrize("row", ["2025-01-06,AAA,split,,2,1", "2025-01-06,CCC,deletion"])
def test_an_action_that_is_taken_out_is_warned_of_until_it_is_cancelled(office, row):
    load(office, row)
    (warning,) = load(office)
    assert "on 2025-01-06, which an earlier load recorded and which still applies; to cancel it" in warning
    assert load(office, row + "," * (7 - row.count(",")) + "yes") == load(office) == []


def test_a_file_that_is_taken_out_is_warned_of(office):
    load(office, "2025-01-06,AAA,split,,2,1")
    (office.folder / "TEST" / "actions.csv").unlink()
    assert "the split of AAA" in loading.load(INSTALLATION, office.folder / "TEST").outcome.warnings[0]


def test_a_file_of_later_rows_adds_to_those_on_record(office):
    load(office.draft(), "2025-01-03,AAA,dividend,1", "2025-01-03,BBB,dividend,1", "2025-01-10,CCC,dividend,1")
    office.close("2025-01-03")
    to_come, past = load(office, "2025-02-03,AAA,dividend,1", "2025-04-10,CCC,dividend,1")
    assert "the dividend of CCC on 2025-01-10" in to_come
    assert "2 actions of earlier loads" in past
    assert len(ex_dates(office)) == 5


def test_a_row_with_a_reference_of_its_own_is_another_action(office):
    load(office, "2025-01-10,AAA,dividend,1")
    assert len(load(office, "2025-01-21,AAA,dividend,1,,,second")) == 1
    assert ex_dates(office) == ["2025-01-10", "2025-01-21"]


def test_actions_that_came_by_another_door_are_not_missed(office):
    office.draft(rules=SHARED, actions=HEADER + "2025-01-06,BBB,dividend,1,,,,\n")
    office.enter("AAA", "dividend", "2025-01-07", amount=1)
    office.upload("actions", HEADER + "2025-01-08,AAA,dividend,1,,,,\n")
    assert load(office, "2025-01-09,AAA,dividend,1", code="OTHER", rules=SHARED) == []
    assert load(office, "2025-01-06,BBB,dividend,1", "2025-01-10,AAA,dividend,1", rules=SHARED) == []

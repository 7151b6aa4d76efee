"""`verify` holds every read model to the log, whichever there are."""

from datetime import date, timedelta

import pytest
from django.db import models

from index_admin.projections import comparison, scratch
from index_admin.projections.models import Grant, ProposalRow, Tracking, TrailRow
from tests.integration.every_event import record_every_event
from tests.support.commands import run, succeed


def altered(field, value):
    if isinstance(field, models.BooleanField):
        return not value
    if isinstance(field, models.DateField):
        return value + timedelta(days=1) if value else date(2001, 1, 1)
    if isinstance(field, models.IntegerField):
        return (value or 0) + 10**6
    return {"altered": True} if isinstance(field, models.JSONField) else "x"


def alter_one_row_of_each(tables, column_number):
    """Returns the tables that have such a column."""
    changed = set()
    for model in tables:
        row = model.objects.order_by("pk").last()
        for field in [each for each in model._meta.concrete_fields if not each.primary_key][column_number:][:1]:
            model.objects.filter(pk=row.pk).update(**{field.name: altered(field, getattr(row, field.name))})
            changed.add(model._meta.db_table)
    return changed


def test_a_change_in_any_table_is_found_and_a_rebuild_mends_it(any_store, office):
    record_every_event(office, date(2025, 2, 27))
    assert comparison.differences() == comparison.Differences()
    tables = [model for model in scratch.every_model() if model is not Tracking and model.objects.exists()]
    assert {Grant, ProposalRow, TrailRow} <= set(tables)
    for column_number in (-1, 2):
        changed = alter_one_row_of_each(tables, column_number)
        assert {fault.split()[0] for fault in comparison.differences().faults} == changed
        succeed("rebuild")
    assert comparison.differences() == comparison.Differences()


@pytest.mark.parametrize("code", ["TEST", "GHOST"])
def test_a_role_that_nobody_granted_is_named(any_store, office, code):
    office.launch()
    Grant.objects.create(index=code, person=office.client.id, role="approver")
    result = run("verify")
    assert (result.status, result.err.split()[0], code in result.err) == (1, "projections_grant", True)
    succeed("rebuild")
    succeed("verify")


def test_only_wording_is_excused_and_only_until_the_rebuild_after_an_upgrade(office):
    office.launch()
    ProposalRow.objects.update(title="Launch of the index")
    assert "projections_proposalrow is not what the log gives for TEST: rows numbered 1" in run("verify").err

    Tracking.objects.update(made_by="")
    assert "note: in projections_proposalrow, another release wrote the title" in succeed("verify").err
    ProposalRow.objects.update(status="rejected")
    assert run("verify").status == 1

    succeed("rebuild")
    ProposalRow.objects.update(title="Launch of the index")
    assert run("verify").status == 1

"""A live index, TEST, and a draft, TRIAL, that reads all its sets and has another operator."""

from domain.market.events import SET_KINDS
from domain.people import INSTALLATION
from index_admin.imports.options import ReadOptions
from index_admin.usecases import loading, registers
from tests.support.office import BASE

WRONG_PRICE = "date,security,close\n2025-01-03,AAA,55\n"


def add_draft(office, code="TRIAL", operator="outsider", sets=SET_KINDS, **keys):
    """Returns its operator, who has no other role."""
    header = {"code": code, "name": code, "extends": "cap-weighted", "base_date": BASE, "base_value": "1000"}
    loading.create_index(INSTALLATION, header | {"data": dict.fromkeys(sets, "index/TEST")} | keys)
    person = office.hire(operator)
    registers.set_role(INSTALLATION, code, person.id, "operator")
    return person


def send(person, kind, text, code="TRIAL", options=None, **more):
    return loading.import_file(person, code, kind, f"{kind}.csv", text.encode(), options or ReadOptions(), **more)

"""The admin, REST and the commands hold no ORM calls: they read through the queries, and write through use cases."""

import ast
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2] / "index_admin"
# The API's own table of stored answers, which no other door reads.
EXEMPT = ("api/models.py", "api/idempotency.py", "api/migrations/")
MANAGERS = {"objects", "_default_manager", "_base_manager"}
QUERYSET_METHODS = {
    *("aggregate", "alias", "annotate", "defer", "distinct", "exclude", "filter", "first", "in_bulk", "last", "only"),
    *("order_by", "prefetch_related", "raw", "select_for_update", "select_related", "values_list"),
}
# From django.db, a door may name a type and catch an error.
ALLOWED_IMPORTS = {"QuerySet", "OperationalError"}


def orm_calls(source):
    for node in ast.walk(ast.parse(source)):
        match node:
            case ast.Attribute(attr=name) if name in MANAGERS:
                yield node.lineno, name
            case ast.Call(func=ast.Attribute(attr=name)) if name in QUERYSET_METHODS:
                yield node.lineno, name
            # Unlike a dictionary's, a query's `values` takes arguments.
            case ast.Call(func=ast.Attribute(attr="values"), args=[_, *_]):
                yield node.lineno, "values"
            case ast.ImportFrom(module=str(module)) if module.startswith(("django.db", "index_admin.eventstore.sql")):
                yield from ((node.lineno, each.name) for each in node.names if each.name not in ALLOWED_IMPORTS)


@pytest.mark.parametrize("door", ["admin", "api", "management"])
def test_a_door_holds_no_orm_call(door):
    files = [path for path in (ROOT / door).rglob("*.py") if not path.relative_to(ROOT).as_posix().startswith(EXEMPT)]
    found = [f"{path.relative_to(ROOT)}:{line}: {name}" for path in files for line, name in orm_calls(path.read_text())]

    assert files
    assert not found, "move these to index_admin/queries:\n" + "\n".join(found)


@pytest.mark.parametrize(
    "source",
    [
        "Row.objects.all()",
        "access.indices().filter(code=code)",
        "rows.values('code')",
        "from django.db.models import Q",
    ],
)
def test_each_way_to_the_orm_is_noticed(source):
    assert list(orm_calls(source))

import pytest

from tests.support.office import Office
from tests.support.stores import postgres_store, sqlite_store

# A test that takes one of these needs a database, a server or a browser, so `make quick` leaves it out.
_NOT_QUICK = {"django_db_blocker", "office", "any_store", "own_postgres", "own_redis", "browser"}


def pytest_collection_modifyitems(items):
    for item in items:
        # Only what the tests and their own fixtures ask for counts: pytest-django gives every test the blocker.
        info = item._fixtureinfo
        ours = [each for stack in info.name2fixturedefs.values() for each in stack if _is_ours(each)]
        if _NOT_QUICK & {*info.argnames, *(name for each in ours for name in (each.argname, *each.argnames))}:
            item.add_marker("slow")


def _is_ours(fixture):
    return not fixture.func.__module__.startswith(("pytest_", "_pytest"))


@pytest.fixture
def store(tmp_path, django_db_blocker):
    """An empty store on SQLite. Use this in place of pytest-django's `db`."""
    with django_db_blocker.unblock(), sqlite_store(tmp_path / "home") as store:
        yield store


@pytest.fixture
def postgres(tmp_path, django_db_blocker):
    with django_db_blocker.unblock(), postgres_store(tmp_path / "postgres-home") as store:
        yield store


@pytest.fixture(params=["store", "postgres"])
def any_store(request):
    return request.getfixturevalue(request.param)


@pytest.fixture
def office(request, tmp_path):
    """On SQLite, unless the test asks for `postgres` or `any_store`."""
    request.getfixturevalue(next((name for name in ("any_store", "postgres") if name in request.fixturenames), "store"))
    office = Office(tmp_path)
    yield office
    office.stop_clock()

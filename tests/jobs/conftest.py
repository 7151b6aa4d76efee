import pytest

from tests.admin.screens import Logins
from tests.promises import servers


@pytest.fixture
def at(office):
    return Logins(office)


@pytest.fixture
def no_worker(settings):
    """Jobs wait until the test runs them."""
    settings.WAKE_JOBS = "tests.support.jobs.leave_waiting"


@pytest.fixture
def own_redis():
    with servers.running(servers.Redis) as server:
        yield server

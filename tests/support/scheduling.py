"""The scheduled work, run by hand on a clock that the test moves."""

import os
from contextlib import ExitStack
from datetime import datetime, timedelta

import pytest

from index_admin import clock
from index_admin.inbox.arrivals import folder
from index_admin.scheduling import tasks


class Day:
    """Moves the clock to the minute, drops files in the watched folder, and runs what is scheduled."""

    def __init__(self):
        self.clock = ExitStack()

    def at(self, moment):
        self.clock.close()
        self.clock.enter_context(clock.set_to(datetime.fromisoformat(moment)))
        return self

    def later(self, seconds):
        return self.at((clock.now() + timedelta(seconds=seconds)).isoformat())

    def drop(self, name, text):
        path = folder() / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
        os.utime(path, (clock.now().timestamp(),) * 2)
        return path

    def run(self):
        assert tasks.run_periodic("inbox")
        assert tasks.run_periodic("sweep")
        return self


@pytest.fixture
def day(office):
    day = Day()
    with day.clock:
        yield day

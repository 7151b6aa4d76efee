"""One history of the long run, in whichever process takes it."""

import os
import tempfile
import traceback
from pathlib import Path


def attempt(seed, stored):
    from tests.differential.history import run_history

    try:
        if stored:
            _in_store(seed, run_history)
        else:
            from tests.differential.in_memory import InMemory

            run_history(seed, InMemory())
    except Exception:
        return f"seed {seed}: {traceback.format_exc(limit=-2, chain=False)[-1200:]}"
    return None


def _in_store(seed, run_history):
    import django

    os.environ["DJANGO_SETTINGS_MODULE"] = "tests.settings"
    django.setup()
    from tests.differential.in_store import InStore
    from tests.support.office import Office
    from tests.support.stores import sqlite_store

    with tempfile.TemporaryDirectory() as folder, sqlite_store(Path(folder, "home")):
        office = Office(Path(folder))
        try:
            run_history(seed, InStore(office))
        finally:
            office.stop_clock()

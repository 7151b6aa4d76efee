"""Makes a small store with every kind of event, and its backup: `python -m tests.integration.stored_log NAME`.

Run it once for a release that adds or reshapes an event or a table. Earlier releases' are never made again.
"""

import json
import lzma
import os
import sys
import tempfile
from datetime import date
from pathlib import Path

import django

FOLDER = Path(__file__).with_name("stored")
EXPORTS = [
    ["export", "levels", "TEST"],
    ["export", "levels", "TEST", "--known-at", "2025-03-04"],
    ["export", "divisors", "TEST"],
    ["export", "constituents", "TEST", "--date", "2025-03-25"],
    ["explain", "TEST", "--date", "2025-03-05"],
    ["review", "TEST", "2025-03"],
    ["verify"],
]


def main(name):
    os.environ["DJANGO_SETTINGS_MODULE"] = "tests.settings"
    django.setup()
    from django.db import connection

    from tests.integration.every_event import record_every_event
    from tests.support.commands import succeed
    from tests.support.office import Office
    from tests.support.stores import sqlite_store

    with tempfile.TemporaryDirectory() as folder, sqlite_store(Path(folder, "home")):
        record_every_event(Office(Path(folder)), date(2025, 2, 27))
        printed = {" ".join(words): succeed(*words).out for words in EXPORTS}
        connection.cursor().execute("VACUUM INTO %s", [f"{folder}/copy"])
        FOLDER.mkdir(exist_ok=True)
        succeed("backup", FOLDER / f"{name}.zip")
        (FOLDER / f"{name}.sqlite3.xz").write_bytes(lzma.compress(Path(folder, "copy").read_bytes()))
    (FOLDER / f"{name}.json").write_text(json.dumps(printed, indent=1) + "\n")


if __name__ == "__main__":
    main(*sys.argv[1:])

"""Runs streams, ticks, files and closes together, and fails unless connections, threads and memory stay level."""

import argparse
import os
import shutil
import sys
import tempfile
from pathlib import Path

import django

parser = argparse.ArgumentParser(prog="make soak", description=__doc__)
parser.add_argument("--minutes", type=float, default=30)
minutes = parser.parse_args().minutes
if not 1 <= minutes <= 600:
    parser.error("give from 1 to 600 minutes: the ticking index has to stay within one day")

os.environ["DJANGO_SETTINGS_MODULE"] = "tests.settings"
django.setup()
from tests.soak.run import soak  # noqa: E402

folder = Path(tempfile.mkdtemp(prefix="index-admin-soak-"))
print(f"The logs are in {folder}, which is kept if the soak fails.")
if faults := soak(60 * minutes, folder):
    sys.exit("\n".join(["The soak has failed:", *faults]))
shutil.rmtree(folder)
print(f"Connections, threads, open files and memory stayed level for {minutes:g} minutes.")

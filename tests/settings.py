"""The product's settings, kept away from the user's own store and servers."""

import atexit
import os
import shutil
import tempfile

os.environ["INDEX_ADMIN_HOME"] = _home = tempfile.mkdtemp(prefix="index-admin-tests-")
atexit.register(shutil.rmtree, _home, ignore_errors=True)
for _name in ("DATABASE_URL", "REDIS_URL"):
    os.environ.pop(_name, None)

from index_admin.settings import *  # noqa: E402, F403

PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
# A job has ended by the time that its form answers. The tests of jobs themselves use threads and workers.
WAKE_JOBS = "tests.support.jobs.run_at_once"

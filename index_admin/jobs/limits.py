"""The limits on jobs, which the manual states."""

from datetime import timedelta

# A worker runs one job of each lane at a time, so the evening's prices never wait behind a back-test.
LANES = ("uploads", "analysis")
TIME_LIMIT = timedelta(hours=4)
MOST_ATTEMPTS = 3
# For each person, waiting or running.
MOST_OPEN = 20
# A job that has ended, with its result and its download.
KEPT = timedelta(days=7)
# A file that was uploaded and never recorded.
UPLOAD_KEPT = timedelta(days=1)

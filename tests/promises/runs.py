"""How hard the promises are tried: `PROMISES=long` for the full size, `PROMISES_SEED` for other moments.

`PROMISES_FAULTS` is the number of faults in the fault run.
"""

import os
import time

LONG = {"short": False, "long": True}[os.environ.get("PROMISES", "short")]
FAULT_COUNT = int(os.environ.get("PROMISES_FAULTS", "0"))
SEED = int(os.environ.get("PROMISES_SEED", "8"))


def eventually(condition, what, seconds=180):
    """Waits for other processes. The limit is only there so that a broken promise ends the test."""
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, f"gave up waiting until {what}"
        time.sleep(0.1)
    return result

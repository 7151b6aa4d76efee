"""Why something was not delivered."""

from datetime import timedelta


class Undelivered(Exception):
    """It is tried again later. `retry_after` is how long the recipient has asked to be left alone."""

    def __init__(self, cause: str, retry_after: timedelta | None = None) -> None:
        super().__init__(cause)
        self.retry_after = retry_after


class Rejected(Undelivered):
    """Trying again cannot help until somebody has changed something."""


class NotSetUp(Undelivered):
    """Nothing was tried. It waits, however long, and loses none of its attempts."""

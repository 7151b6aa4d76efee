from celery import beat


class Scheduler(beat.Scheduler):
    """Each job works out from the log what is due, so beat has nothing to remember."""

    # Celery's own connects before a message is sent, and an error there, such as Redis's BUSY, ends beat.
    producer = None  # type: ignore[assignment]

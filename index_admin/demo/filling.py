"""Filling an empty store with example indices and an account for each role."""

import secrets
from datetime import timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

from django.conf import settings

from domain.errors import Refusal
from domain.index.context import Progress, no_progress
from domain.market.calendars import DAY
from domain.people import INSTALLATION, ROLES
from index_admin import clock
from index_admin.accounts.models import User
from index_admin.demo.folders import EXAMPLES, example_folder
from index_admin.demo.market import invent
from index_admin.demo.story import LIVE, ZONE, Story
from index_admin.eventstore.log import head
from index_admin.projections.models import IndexRow
from index_admin.usecases import loading, registers

_ACCOUNTS = ("administrator", *ROLES)
_CODES = {LIVE, *(code for code, _ in EXAMPLES.values())}


def fill(progress: Progress = no_progress) -> dict[str, str]:
    """Returns each account's new password. A store that already holds the demo keeps its events."""
    if set(IndexRow.objects.values_list("code", flat=True)) != _CODES:
        if head() or User.objects.exists():
            raise Refusal(f"the store in {settings.HOME} is not empty: set INDEX_ADMIN_HOME to a new folder")
        with TemporaryDirectory() as folder:
            _fill(Path(folder), progress)
    passwords = {}
    for user in User.objects.filter(username__in=_ACCOUNTS).order_by("id"):
        passwords[user.username] = password = secrets.token_urlsafe(9)
        user.set_password(password)
        user.save()
    return passwords


def _fill(folder: Path, progress: Progress) -> None:
    people = {
        name: User.objects.create_user(name, is_staff=True, is_superuser=name == "administrator").actor
        for name in _ACCOUNTS
    }
    today = clock.now().astimezone(ZONE).date()
    # First, since recording times never run backwards.
    Story(people, today).play(folder, progress)
    base = today - timedelta(days=730)
    base -= timedelta(days=(base.weekday() - 2) % 7)
    # Reviews look back over three quarters.
    market = invent(base - timedelta(days=400), today - DAY)
    for done, (rulebook, (code, _)) in enumerate(EXAMPLES.items()):
        progress(f"Back-testing {rulebook}", done, len(EXAMPLES))
        path = example_folder(folder / code, rulebook, market, base, with_data=not done)
        loading.load(INSTALLATION, path, backtest=True, source="invented feed", reason="invented data")
        for role in ROLES:
            registers.set_role(INSTALLATION, code, people[role].id, role, reason="the demo's accounts")

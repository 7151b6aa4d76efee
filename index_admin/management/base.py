"""What the commands share: tables to standard output, all else to standard error, and refusals as exit codes."""

import os
import sys
from argparse import ArgumentTypeError
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from typing import TYPE_CHECKING, Any

from django.core.management.base import BaseCommand, CommandParser, DjangoHelpFormatter
from django.db import OperationalError

from domain.errors import Refusal
from index_admin import database
from index_admin.exports.sheet import Sheet

if TYPE_CHECKING:
    from domain.index.context import Progress


class _Formatter(DjangoHelpFormatter):
    """Leaves out the flags that Django gives every command."""

    def add_usage(self, usage: Any, actions: Any, *args: Any, **kwargs: Any) -> None:
        super().add_usage(usage, self._own(actions), *args, **kwargs)

    def add_arguments(self, actions: Any) -> None:
        super().add_arguments(self._own(actions))

    def _own(self, actions: Any) -> list[Any]:
        return [action for action in actions if not set(action.option_strings) & self.show_last]


class Command(BaseCommand):
    """A subclass imports what it needs inside `run`, so that a short command does not load NumPy."""

    requires_system_checks: Any = []
    waits_for_database = False

    def create_parser(self, prog_name: str, subcommand: str, **kwargs: Any) -> CommandParser:
        return super().create_parser(prog_name, subcommand, formatter_class=_Formatter, **kwargs)

    def run(self, **options: Any) -> None:
        raise NotImplementedError

    def handle(self, *args: Any, **options: Any) -> None:
        try:
            if self.waits_for_database:
                database.wait_until_up(self.say)
            else:
                database.prepare()
            self.run(**options)
            self.stdout.flush()
        except Refusal as refusal:
            self.say(str(refusal))
            sys.exit(1)
        except OperationalError as error:
            self.say(f"the database cannot be used: {str(error).strip()}")
            sys.exit(1)
        except BrokenPipeError:
            # The reader has seen enough, as `head` does. Python would complain again on its way out.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())

    def say(self, text: str) -> None:
        self.stderr.write(text, style_func=str)

    def show(self, sheet: Sheet) -> None:
        sheet.write_csv(self.stdout)

    @contextmanager
    def progress(self) -> Iterator["Progress"]:
        """A bar on a terminal, and nothing in a pipe or a log."""
        from tqdm import tqdm

        with tqdm(total=1, disable=None, leave=False, bar_format="{desc} {percentage:3.0f}%|{bar}| {elapsed}") as bar:

            def update(stage: str, done: int, total: int) -> None:
                bar.total, bar.n = max(total, 1), done
                bar.set_description_str(stage)

            yield update


def day(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise ArgumentTypeError(f'"{text}" is not a date; write it as 2026-06-19') from None


def add_known_at(parser: CommandParser) -> None:
    parser.add_argument("--known-at", metavar="WHEN", help="as known at this time (UTC unless it says) or log position")

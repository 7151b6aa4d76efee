import sys
from argparse import ArgumentTypeError
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import Any

from django.core.management.base import CommandParser

from index_admin.exports.sheet import Sheet
from index_admin.management import base
from index_admin.queries.knowledge import settled_position

_DIFFERENT = 3


class Command(base.Command):
    help = "Compare another calculator's levels or weights with ours. Exits with 3 if any differ."

    def add_arguments(self, parser: CommandParser) -> None:
        from index_admin.management.reading import add_read_options

        parser.add_argument("code")
        parser.add_argument("file", type=Path)
        parser.add_argument("--kind", choices=("levels", "weights"), help="default: as the file's columns show")
        parser.add_argument("--variant", help="the variant of a file that does not say, or the only one to compare")
        parser.add_argument("--tolerance", type=_number, help="default: half the coarser side's last decimal")
        base.add_known_at(parser)
        add_read_options(parser, without=("currency", "exchange", "unknown", "fx_quote"))

    def run(self, **options: Any) -> None:
        from index_admin.imports.folder import read_file
        from index_admin.management.reading import read_options
        from index_admin.queries.reconciliation import reconcile

        code, file = options["code"], options["file"]
        given = {name: options[name] for name in ("kind", "variant", "tolerance")}
        known_at = settled_position(code, options["known_at"])
        result = reconcile(code, file.name, read_file(file), read_options(options), known_at=known_at, **given)
        columns = ("date", "variant" if result.kind == "levels" else "security", "ours", "theirs", "difference")
        self.show(
            Sheet(columns, ((each.date, each.item, each.ours, each.theirs, each.gap) for each in result.differences))
        )
        self.say("\n".join([*(f"note: {note}" for note in result.notes), result.summary]))
        if result.first:
            self.say("\n  ".join([f"On {result.first.date}:", *result.happened]))
            sys.exit(_DIFFERENT)


def _number(text: str) -> Decimal:
    try:
        return Decimal(text)
    except InvalidOperation:
        raise ArgumentTypeError(f'"{text}" is not a number such as 0.01') from None

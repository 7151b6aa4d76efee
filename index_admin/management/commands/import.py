from pathlib import Path
from typing import Any

from django.core.management.base import CommandParser

from domain.errors import Refusal
from domain.people import INSTALLATION
from index_admin.management import base
from index_admin.queries.knowledge import index_codes, index_row


class Command(base.Command):
    help = "Record one file of securities, prices, rates or other data. It publishes nothing: `close` does."

    def add_arguments(self, parser: CommandParser) -> None:
        from index_admin.imports.options import KINDS
        from index_admin.management.reading import add_read_options

        parser.add_argument("kind", type=str.lower, choices=[kind for kind in KINDS if kind != "levels"])
        parser.add_argument("file", type=Path)
        parser.add_argument("--index", metavar="CODE", help="whose data it is; not needed in a store of one index")
        parser.add_argument("--source", default="", help="who the data is from; its saved profile is used")
        parser.add_argument("--reason", default="", help="why, for the audit trail")
        parser.add_argument("--preview", action="store_true", help="say what would happen, and store nothing")
        parser.add_argument("--save-profile", action="store_true", help="keep these options for the source's files")
        add_read_options(parser)

    def run(self, **options: Any) -> None:
        from index_admin.imports.folder import read_file
        from index_admin.management.reading import as_flags, read_options
        from index_admin.usecases import profiles
        from index_admin.usecases.loading import import_file
        from index_admin.usecases.reports import report_lines

        kind, file, source, preview = (options[name] for name in ("kind", "file", "source", "preview"))
        if options["save_profile"] and not source.strip():
            raise Refusal("a profile belongs to a source: name it with --source")
        code, given = _index(options["index"]), read_options(options)
        if profile := profiles.profile_of(source, kind, code):
            self.say(f"The profile for {profile} gives: {as_flags(profile.options) or 'no options'}")
        reading = profiles.options_for(source, kind, given, code)
        details = {"source": source, "reason": options["reason"], "commit": not preview}
        report = import_file(INSTALLATION, code, kind, file.name, read_file(file), reading, **details)
        self.say("\n".join(report_lines(report, preview)))
        if options["save_profile"] and preview:
            self.say("A preview saves no profile.")
        elif options["save_profile"]:
            saved = profiles.save(INSTALLATION, source, kind, reading, profile.index if profile else "")
            self.say(f"Saved the profile for {saved}: {as_flags(saved.options) or 'no options'}")


def _index(code: str | None) -> str:
    if code:
        return index_row(code).code
    codes = index_codes(11)
    if not codes:
        raise Refusal("there is no index to import into: load an index folder first, or create one in the admin")
    if len(codes) > 1:
        raise Refusal(f"say whose data it is with --index: {', '.join(codes[:10])}" + ", …" * (len(codes) > 10))
    return codes[0]

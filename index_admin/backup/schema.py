"""The tables as an earlier release had them, so that its backup can be loaded and then upgraded like any store."""

from django.apps import apps
from django.apps.registry import Apps
from django.contrib.contenttypes.models import ContentType
from django.core.management import call_command
from django.db import connection
from django.db.migrations.executor import MigrationExecutor
from django.db.migrations.loader import MigrationLoader
from django.db.migrations.recorder import MigrationRecorder

from domain.errors import Refusal
from index_admin.backup import archive
from index_admin.backup.archive import Manifest


def go_back_to(manifest: Manifest) -> Apps:
    """Gives an empty store the backup's tables, and returns their models. Call it in a transaction.

    The tables are dropped and made again from the first migration, so no migration has to be reversible.
    """
    if manifest.migrations == archive.migrations():
        return apps
    targets = _targets(manifest)
    _drop_tables()
    executor = MigrationExecutor(connection)
    # Not `migration_plan`, which would undo an app's later migrations on meeting an earlier one among the targets.
    needed = {node for target in targets for node in executor.loader.graph.forwards_plan(target)}
    everything = executor.migration_plan(executor.loader.graph.leaf_nodes(), clean_start=True)
    plan = [step for step in everything if (step[0].app_label, step[0].name) in needed]
    return executor.migrate(targets, plan).apps


def upgrade() -> None:
    """Runs the migrations that came after the backup, and gives newer models their content types and permissions."""
    ContentType.objects.clear_cache()
    call_command("migrate", verbosity=0, interactive=False, skip_checks=True)


def _targets(manifest: Manifest) -> list[tuple[str, str]]:
    loader = MigrationLoader(None)
    listed = {(app, name) for app, _, name in (each.partition(".") for each in manifest.migrations)}
    for key, squashed in loader.replacements.items():
        if listed >= (replaced := {(app, name) for app, name in squashed.replaces}):
            listed = (listed - replaced) | {key}
    if unknown := sorted(".".join(key) for key in listed if key not in loader.graph.nodes):
        raise Refusal(
            f"this backup is from a later release ({manifest.release}), with tables that this one does not know "
            f"({', '.join(unknown[:5])}): restore it with that release, or a later one"
        )
    return sorted(listed)


def _drop_tables() -> None:
    """Ours alone: the database may hold somebody else's tables too."""
    tables = [*connection.introspection.django_table_names(only_existing=True, include_views=False)]
    tables.append(MigrationRecorder.Migration._meta.db_table)
    with connection.cursor() as cursor:
        if connection.vendor == "sqlite":
            for table in tables:
                cursor.execute(f"DROP TABLE {connection.ops.quote_name(table)}")
            return
        # A trigger goes with its table, but its function stays.
        cursor.execute(
            "SELECT DISTINCT tgfoid::regprocedure::text FROM pg_trigger JOIN pg_proc ON pg_proc.oid = tgfoid "
            "WHERE tgrelid = ANY(%s::regclass[]) AND NOT tgisinternal AND pg_get_userbyid(proowner) = current_user",
            [tables],
        )
        functions = [name for (name,) in cursor.fetchall()]
        cursor.execute(f"DROP TABLE {', '.join(map(connection.ops.quote_name, tables))}")
        for function in functions:
            cursor.execute(f"DROP FUNCTION {function}")

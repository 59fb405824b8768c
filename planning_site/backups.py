"""A backup is a zip of rows and uploads that belongs to neither kind of database.

It names the migrations that its rows were written under. A later release restores it by going to those
migrations, loading the rows, and migrating on.
"""

import base64
import json
import shutil
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from itertools import islice
from pathlib import Path
from typing import Any

from django.apps.registry import Apps
from django.conf import settings
from django.contrib.sessions.models import Session
from django.core.management.color import no_style
from django.db import connection, transaction
from django.db.migrations.executor import MigrationExecutor
from django.db.models import JSONField, Model
from django.utils import timezone

from apps.plant.state import snapshot
from apps.ui.database import migrate

FORMAT = 1
MANIFEST = "lotline-backup.json"
UPLOADS = "uploads/"
BATCH = 2000
TRANSIENT = ("jobs.worker",)

Migration = tuple[str, str]


class BadBackup(Exception):
    pass


def write(path: Path) -> int:
    """Write a backup of one moment, while the application runs. Returns the number of rows."""
    draft = path.with_name(f"{path.name}.partial")
    draft.touch(mode=0o600)  # it holds the hashes of passwords
    try:
        with zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED, compresslevel=3) as archive, snapshot():
            migrations = _applied()
            counts = {model._meta.label_lower: _write_rows(archive, model) for model in _models(_apps_at(migrations))}
            for upload in sorted(filter(Path.is_file, settings.MEDIA_ROOT.rglob("*"))):
                archive.write(upload, UPLOADS + upload.relative_to(settings.MEDIA_ROOT).as_posix())
            manifest = {"format": FORMAT, "made": timezone.now().isoformat(), "migrations": migrations, "rows": counts}
            manifest["last_ids"] = _last_ids(_models(_apps_at(migrations)))
            archive.writestr(MANIFEST, json.dumps(manifest, indent=1))
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
    return sum(counts.values())


def restore(path: Path) -> int:
    """Replace every row with the backup's, in one transaction. Returns the number of rows."""
    migrations, counts = inspect(path)
    given = _last_ids(_models(_apps_at(_applied())))  # run numbers given since the backup may be on paper
    if sorted(migrations) != _applied():
        _migrate_empty(migrations)
    models = _models(_apps_at(migrations))
    try:
        with zipfile.ZipFile(path) as archive, transaction.atomic():
            _empty([*models, Session])
            for model in models:
                _read_rows(archive, model, counts.get(model._meta.label_lower))
            connection.check_constraints()
            _run(connection.ops.sequence_reset_sql(no_style(), models))
            _read_uploads(archive)
            last_ids = json.loads(archive.read(MANIFEST)).get("last_ids", {})
    finally:
        migrate()
    # Only now, since the older release may lack some of the tables.
    _skip_ids(last_ids)
    _skip_ids(given)
    return sum(counts.values())


def inspect(path: Path) -> tuple[list[Migration], dict[str, int]]:
    """A backup's migrations and its rows by model, once it is known to be whole and of a release that we know."""
    try:
        with zipfile.ZipFile(path) as archive:
            manifest = json.loads(archive.read(MANIFEST))
            if damaged := archive.testzip():
                raise BadBackup(f"{path} is damaged, at {damaged}.")
        migrations = [(app, name) for app, name in manifest["migrations"]]
        if manifest["format"] > FORMAT or not set(migrations) <= set(MigrationExecutor(connection).loader.graph.nodes):
            raise BadBackup(f"{path} was written by a newer release of Lotline.")
        return migrations, manifest["rows"]
    except (zipfile.BadZipFile, zlib.error, KeyError, TypeError, ValueError) as error:
        raise BadBackup(f"{path} is not a whole Lotline backup ({error}).") from error


def _is_ours(label: str) -> bool:
    return f"apps.{label}" in settings.LOTLINE_APPS


def _applied() -> list[Migration]:
    return sorted(key for key in MigrationExecutor(connection).loader.applied_migrations if _is_ours(key[0]))


def _apps_at(migrations: list[Migration]) -> Apps:
    return MigrationExecutor(connection).loader.project_state(migrations).apps


def _models(apps: Apps) -> list[type[Model]]:
    return [model for model in apps.get_models(include_auto_created=True) if _is_ours(model._meta.app_label)]


def _migrate_empty(migrations: list[Migration]) -> None:
    """Take the database back to an older release. Empty tables can always follow."""
    _empty(_models(_apps_at(_applied())))
    loader = MigrationExecutor(connection).loader
    for app in sorted(filter(_is_ours, loader.migrated_apps)):
        names = [name for label, name in migrations if label == app]
        MigrationExecutor(connection).migrate([(app, max(names, default=None))])


def _run(statements: Iterable[str]) -> None:
    with connection.cursor() as cursor:
        for statement in statements:
            cursor.execute(statement)


def _empty(models: Iterable[type[Model]]) -> None:
    with transaction.atomic():
        _run(f"DELETE FROM {connection.ops.quote_name(model._meta.db_table)}" for model in models)


def _last_ids(models: Iterable[type[Model]]) -> dict[str, int]:
    """By table: the highest id ever given. None may be reused, since Undo brings deleted rows back by their ids."""
    if connection.vendor == "sqlite":
        query = "SELECT seq FROM sqlite_sequence WHERE name = %s"
    else:
        query = "SELECT pg_sequence_last_value(pg_get_serial_sequence(%s, 'id'))"
    last = {}
    with connection.cursor() as cursor:
        for table in (model._meta.db_table for model in models if model._meta.auto_field):
            cursor.execute(query, [table])
            found = cursor.fetchone()
            last[table] = (found and found[0]) or 0
    return last


def _skip_ids(last_ids: dict[str, int]) -> None:
    """Make new rows get higher ids than these."""
    with transaction.atomic(), connection.cursor() as cursor:
        for table, reached in _last_ids(_models(_apps_at(_applied()))).items():
            if last_ids.get(table, 0) <= reached:
                continue
            if connection.vendor == "sqlite":
                cursor.execute("DELETE FROM sqlite_sequence WHERE name = %s", [table])
                cursor.execute("INSERT INTO sqlite_sequence (name, seq) VALUES (%s, %s)", [table, last_ids[table]])
            else:
                cursor.execute("SELECT setval(pg_get_serial_sequence(%s, 'id'), %s)", [table, last_ids[table]])


def _encode(value: Any) -> str:
    return base64.b64encode(value).decode() if isinstance(value, bytes | memoryview) else str(value)


def _write_rows(archive: zipfile.ZipFile, model: type[Model]) -> int:
    """A line of column names, then a line of JSON for each row."""
    names, count = [field.attname for field in model._meta.concrete_fields], 0
    rows = model._base_manager.none() if model._meta.label_lower in TRANSIENT else model._base_manager.order_by("pk")
    with archive.open(f"rows/{model._meta.label_lower}.jsonl", "w", force_zip64=True) as file:
        file.write(json.dumps(names).encode() + b"\n")
        for row in rows.values_list(*names).iterator(chunk_size=200):
            file.write(json.dumps(row, default=_encode).encode() + b"\n")
            count += 1
    return count


def _read_rows(archive: zipfile.ZipFile, model: type[Model], expected: int | None) -> None:
    for field in model._meta.concrete_fields:
        vars(field).update(auto_now=False, auto_now_add=False)  # on the migrations' copy of the model
    with archive.open(f"rows/{model._meta.label_lower}.jsonl") as file:
        rows = _instances(model, map(json.loads, file))
        while batch := list(islice(rows, BATCH)):
            model._base_manager.bulk_create(batch)
    if model._base_manager.count() != expected:
        raise BadBackup(f"The backup's rows of {model._meta.label_lower} are incomplete.")


def _instances(model: type[Model], lines: Iterator[list[Any]]) -> Iterator[Model]:
    by_name = {field.attname: field for field in model._meta.concrete_fields}
    fields = [by_name[name] for name in next(lines)]
    for values in lines:
        cells = zip(fields, values, strict=True)
        yield model(**{f.attname: v if v is None or isinstance(f, JSONField) else f.to_python(v) for f, v in cells})


def _read_uploads(archive: zipfile.ZipFile) -> None:
    for name in archive.namelist():
        target = (settings.MEDIA_ROOT / name.removeprefix(UPLOADS)).resolve()
        if name.startswith(UPLOADS) and target.is_relative_to(settings.MEDIA_ROOT):
            target.parent.mkdir(parents=True, exist_ok=True)
            with archive.open(name) as source, target.open("wb") as copy:
                shutil.copyfileobj(source, copy)

"""A backup: a zip file with a manifest, and each table in the text format of COPY.

It depends on no version of PostgreSQL, so it carries data between any two servers.
"""

import graphlib
import re
import zipfile
from datetime import UTC, datetime
from typing import IO, Any, Literal

import numpy as np
import psycopg
import sqlalchemy as sa
from psycopg import sql
from pydantic import BaseModel

from app.common.errors import Conflict, Refusal
from app.settings import ASSETS, VERSION
from app.store import partitions
from app.store.database import Database, current_revision, revisions, upgrade

MANIFEST = "flocwise.json"
_CHUNK = 1 << 20
_SCRATCH = "flocwise_restoring"

Driver = psycopg.Connection[Any]


class Manifest(BaseModel):
    format: Literal[1] = 1
    program_version: str
    revision: str
    made_at: datetime
    years: list[int]  # that have readings
    columns: dict[str, list[str]]
    rows: dict[str, int]


def _driver(tx: sa.Connection) -> Driver:
    tx.execute(sa.text("SET LOCAL datestyle = ISO; SET LOCAL intervalstyle = postgres"))
    tx.execute(sa.text("SET LOCAL extra_float_digits = 3; SET LOCAL statement_timeout = 0"))
    driver: Driver = tx.connection.driver_connection  # type: ignore[assignment]
    return driver


def tables(driver: Driver) -> dict[str, list[str]]:
    """The tables that our migrations made, with their columns, each after those it refers to."""
    scripts = "".join(p.read_text() for p in (ASSETS / "migrations" / "versions").glob("0*.py"))
    found = driver.execute(
        """SELECT name,
                  ARRAY(SELECT attname::text FROM pg_attribute WHERE attrelid = to_regclass(name)
                        AND attnum > 0 AND NOT attisdropped AND attgenerated = '' ORDER BY attnum),
                  ARRAY(SELECT confrelid::regclass::text FROM pg_constraint WHERE contype = 'f'
                        AND conrelid = to_regclass(name) AND confrelid <> conrelid)
           FROM unnest(%s::text[]) AS name WHERE to_regclass(name) IS NOT NULL""",
        [sorted(set(re.findall(r"CREATE (?:UNLOGGED )?TABLE (\w+)", scripts)))],
    ).fetchall()
    columns = {name: names for name, names, _ in found}
    order = graphlib.TopologicalSorter({name: parents for name, _, parents in found})
    return {name: columns[name] for name in order.static_order()}


def _statement(template: str, table: str, columns: list[str]) -> sql.Composed:
    names = sql.SQL(", ").join(map(sql.Identifier, columns))
    return sql.SQL(template).format(table=sql.Identifier(table), columns=names)


def write(tx: sa.Connection, file: IO[bytes]) -> Manifest:
    """`tx` is a snapshot, so that the backup is whole while work goes on."""
    driver, rows = _driver(tx), {}
    columns = tables(driver)
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for table, names in columns.items():
            statement = _statement("COPY (SELECT {columns} FROM {table}) TO STDOUT", table, names)
            with archive.open(table, "w", force_zip64=True) as part, driver.cursor() as cursor:
                with cursor.copy(statement) as copy:
                    buffer = bytearray()
                    for line in copy:
                        buffer += line
                        if len(buffer) > _CHUNK:
                            part.write(buffer)
                            buffer.clear()
                    part.write(buffer)
                rows[table] = cursor.rowcount
        partitioned = driver.execute(
            "SELECT right(inhrelid::regclass::text, 4)::int FROM pg_inherits"
            " WHERE inhparent = to_regclass('readings')"
        )
        manifest = Manifest(
            program_version=VERSION,
            revision=current_revision(tx) or "",
            made_at=datetime.now(UTC),
            years=sorted(year for (year,) in partitioned),
            columns=columns,
            rows=rows,
        )
        archive.writestr(MANIFEST, manifest.model_dump_json(indent=1))
    return manifest


def restore(db: Database, archive: zipfile.ZipFile) -> Manifest:
    """All or nothing, into a database that holds no plants and no accounts."""
    manifest = Manifest.model_validate_json(archive.read(MANIFEST))
    if manifest.revision not in revisions():
        raise Refusal(f"This backup needs Flocwise {manifest.program_version} or later.")
    with db.transaction() as tx:
        _require_empty(_driver(tx))
    new_years = np.array([f"{year:04}" for year in manifest.years], "datetime64[us]")
    partitions.prepare(db, [new_years.astype(np.int64)])
    with db.transaction() as tx:
        driver = _driver(tx)
        driver.execute("LOCK plants, users, tokens IN EXCLUSIVE MODE")
        _require_empty(driver)
        for table in reversed(tables(driver)):  # such as failed sign-ins
            driver.execute(_statement("DELETE FROM {table}", table, []))
        if manifest.revision == revisions()[-1]:
            _load(driver, archive, manifest)
        else:
            _load_and_migrate(tx, archive, manifest)
    with db.transaction() as tx:
        for table in tables(driver := _driver(tx)):
            driver.execute(_statement("ANALYZE {table}", table, []))
    return manifest


def _require_empty(driver: Driver) -> None:
    anything = "SELECT FROM plants UNION ALL SELECT FROM users UNION ALL SELECT FROM tokens LIMIT 1"
    if driver.execute(anything).rowcount:
        raise Conflict(
            "This database has plants or accounts already. Restore into an empty one: "
            "set FLOCWISE_HOME to a new folder, or FLOCWISE_DATABASE_URL to a new database."
        )


def _load(driver: Driver, archive: zipfile.ZipFile, manifest: Manifest) -> None:
    for table in tables(driver):
        statement = _statement(
            "COPY {table} ({columns}) FROM STDIN", table, manifest.columns[table]
        )
        with archive.open(table) as part, driver.cursor() as cursor:
            with cursor.copy(statement) as copy:
                while chunk := part.read(_CHUNK):
                    copy.write(chunk)
            if cursor.rowcount != manifest.rows[table]:
                raise zipfile.BadZipFile(f"{table} is incomplete")
    _count_on(driver)


def _count_on(driver: Driver) -> None:
    """Moves each sequence past the keys that were loaded."""
    for table, columns in tables(driver).items():
        for column in columns:
            statement = "SELECT setval(s, (SELECT max({columns}) FROM {table})) FROM "
            sequence = driver.execute("SELECT pg_get_serial_sequence(%s, %s)", [table, column])
            if name := sequence.fetchall()[0][0]:
                driver.execute(
                    _statement(statement + "CAST(%s AS regclass) s", table, [column]), [name]
                )


def _load_and_migrate(tx: sa.Connection, archive: zipfile.ZipFile, manifest: Manifest) -> None:
    """An earlier schema is rebuilt beside ours, filled, migrated, and then copied over."""
    driver, path = _driver(tx), tx.scalar(sa.text("SHOW search_path"))
    driver.execute(f"CREATE SCHEMA {_SCRATCH}; SET LOCAL search_path = {_SCRATCH}")
    upgrade(tx, manifest.revision)
    if "readings" in manifest.columns:
        driver.execute("CREATE TABLE readings_of_any_year PARTITION OF readings DEFAULT")
    _load(driver, archive, manifest)
    upgrade(tx, revisions()[-1])
    driver.execute("SELECT set_config('search_path', %s, true)", [path])
    move = f"INSERT INTO {{table}} ({{columns}}) SELECT {{columns}} FROM {_SCRATCH}.{{table}}"
    for table, columns in tables(driver).items():
        driver.execute(_statement(move, table, columns))
    driver.execute(f"DROP SCHEMA {_SCRATCH} CASCADE")
    _count_on(driver)

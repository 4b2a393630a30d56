import importlib
import pkgutil
import zipfile

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory

import app.store
from app.common.errors import Refusal, Unavailable
from app.services.access import COMMAND_LINE, bring_up_to_date
from app.services.accounts import people
from app.services.advice import decisions, recommendations, runs
from app.services.operations import backups
from app.settings import ASSETS
from app.store import archive
from app.store.database import metadata, migrate, revisions, upgrade
from tests.support import lab_sheet_plant

REASON = 'Tab\t, "quote", back\\slash,\nnew line, \\N and 返送汚泥'


def everything(db):
    with db.connect() as connection:
        return {
            table: sorted(connection.execute(f"SELECT t::text FROM {table} t").fetchall())
            for table in archive.tables(connection)
        }


@pytest.fixture
def backup(db, mill, flocwise, tmp_path):
    advice = runs.make(db, COMMAND_LINE, "mill").recommendation
    decisions.record(db, COMMAND_LINE, advice.id, decisions.Choice("override", "srt", 12, REASON))
    people.add_user(db, COMMAND_LINE, "night-shift", "operator", "long enough", ["mill"])
    assert flocwise("backup", tmp_path / "all.zip").exit_code == 0
    return tmp_path / "all.zip"


def test_a_restored_database_holds_every_row_and_work_goes_on(db, backup, new_database, tmp_path):
    other = new_database()
    backups.restore(other, backup)
    assert everything(other) == everything(db)
    assert recommendations.in_force(other, COMMAND_LINE, "mill").decisions["srt"].reason == REASON
    lab_sheet_plant.load(other, tmp_path, "second")
    assert runs.make(other, COMMAND_LINE, "second").id == 2
    assert backup.stat().st_mode & 0o077 == 0


def test_a_backup_moves_from_an_outside_database_to_an_embedded_one(backup, flocwise, spawn):
    assert spawn("restore", backup).wait(timeout=120) == 0
    exported, _ = spawn("export", "mill").communicate(timeout=120)
    assert exported == flocwise("export", "mill").stdout
    assert exported.count("\n") == 1 + 60 * 9


def test_nothing_is_overwritten_by_a_restore_or_a_backup(db, backup, flocwise, tmp_path):
    before = everything(db)
    assert "Restore into an empty one" in flocwise("restore", backup).stderr
    assert everything(db) == before
    assert "is not a backup" in flocwise("backup", tmp_path / "mill.csv").stderr
    assert (tmp_path / "mill.csv").read_text() == lab_sheet_plant.sheet()
    assert flocwise("backup", backup).exit_code == 0


def test_a_damaged_backup_restores_nothing(backup, new_database):
    other, whole = new_database(), backup.read_bytes()
    with zipfile.ZipFile(backup) as opened:
        middle = opened.getinfo("runs").header_offset + 200
    for damaged in (whole[:-100], whole[:middle] + bytes(20) + whole[middle + 20 :], b""):
        backup.write_bytes(damaged)
        with pytest.raises(Refusal, match=r"damaged|not a Flocwise backup"):
            backups.restore(other, backup)
        assert not any(everything(other).values())


def at_revision(new_database, full, revision):
    """A database of an earlier schema, with all of `full`'s data that it has a place for."""
    old = new_database("template0")
    with old.transaction() as tx:
        upgrade(tx, revision)
    with old.connect() as target, full.connect() as source:
        for table, columns in archive.tables(target).items():
            if table == "readings":
                target.execute(
                    "CREATE TABLE readings_2024 PARTITION OF readings"
                    " FOR VALUES FROM ('2024-01-01 00:00Z') TO ('2025-01-01 00:00Z')"
                )
            names = ", ".join(f'"{column}"' for column in columns)
            with (
                source.cursor().copy(f"COPY (SELECT {names} FROM {table}) TO STDOUT") as rows,
                target.cursor().copy(f"COPY {table} ({names}) FROM STDIN") as copy,
            ):
                for row in rows:
                    copy.write(row)
    return old


def test_each_earlier_schema_and_its_backup_open_with_their_data(db, backup, new_database):
    advice = recommendations.newest(db, COMMAND_LINE, "mill")
    for revision in revisions()[:-1]:
        old, restored = at_revision(new_database, db, revision), new_database()
        backups.back_up(old, backup)
        backups.restore(restored, backup)
        migrate(old)
        for opened in (old, restored):
            assert recommendations.newest(opened, COMMAND_LINE, "mill") == advice
            assert people.sign_in(opened, "night-shift", "long enough", "")
            assert len(everything(opened)["readings"]) == (60 * 9 if revision > "0001" else 0)
            opened.close()


def test_the_steps_of_an_earlier_version_are_rebuilt_and_its_readings_stay(
    db, backup, new_database
):
    old, restored = at_revision(new_database, db, "0007"), new_database()
    with old.connect() as connection:
        connection.execute("UPDATE step_blocks SET steps = set_byte(steps, 7, 0)")
    backups.back_up(old, backup)
    backups.restore(restored, backup)
    migrate(old)
    bring_up_to_date(old)
    right = everything(db)
    for opened in (old, restored):
        found = everything(opened)
        for table in ("readings", "step_blocks", "minutes_heard"):
            assert found[table] == right[table]
        opened.close()


def test_a_database_of_a_later_version_is_left_alone(db):
    with db.connect() as connection:
        connection.execute("UPDATE alembic_version SET version_num = '9999'")
    with pytest.raises(Unavailable, match="newer Flocwise"):
        migrate(db)


def test_migrations_form_one_line_in_the_order_of_their_names():
    scripts = ScriptDirectory(str(ASSETS / "migrations")).walk_revisions()
    assert [script.revision for script in scripts] == revisions()[::-1]


def test_a_backup_covers_every_table_but_the_job_queue(db):
    with db.connect() as connection:
        found = connection.execute("SELECT tablename FROM pg_tables WHERE schemaname = 'public'")
        ours = {name for (name,) in found if not name.startswith(("procrastinate", "alembic"))}
        assert set(archive.tables(connection)) == ours


def test_the_migrated_tables_have_the_columns_that_the_code_expects(db):
    for module in pkgutil.iter_modules(app.store.__path__, "app.store."):
        importlib.import_module(module.name)
    with db.transaction() as tx:
        differences = compare_metadata(MigrationContext.configure(tx), metadata)
    flat = [
        change
        for found in differences
        for change in (found if isinstance(found, list) else [found])
    ]
    assert [d for d in flat if d[0] in ("add_table", "add_column", "modify_type")] == []

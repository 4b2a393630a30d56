"""One real PostgreSQL for the test run, and a fresh database in it for each test."""

import itertools
import os
import subprocess
import sys
from pathlib import Path

import psycopg
import pytest
from hypothesis import settings
from hypothesis.internal.conjecture import providers
from psycopg.conninfo import conninfo_to_dict, make_conninfo
from sqlalchemy import URL

from app.services.access import COMMAND_LINE
from app.services.setup import plants
from app.store.database import Database, migrate
from app.store.embedded import EmbeddedServer

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")
# Hypothesis also draws on the constants of whichever modules are loaded, so that a seeded test's
# examples would depend on the tests that ran before it. It has no setting for that.
providers._get_local_constants = lambda: providers._local_constants

SHARED = Path(__file__).resolve().parents[2] / "shared"
_numbers = itertools.count()


@pytest.fixture(scope="session")
def shared():
    """Plants and files that are kept outside the project."""
    if not (SHARED / "plants").is_dir():
        pytest.skip("the folder of shared plants is absent")
    return SHARED


@pytest.fixture(scope="session")
def postgres(tmp_path_factory):
    """The connection string of a server that has a migrated database to copy."""
    with EmbeddedServer(tmp_path_factory.mktemp("home")).running() as conninfo:
        with psycopg.connect(conninfo, autocommit=True) as admin:
            admin.execute("ALTER SYSTEM SET fsync = off")
            admin.execute("SELECT pg_reload_conf()")
            admin.execute("CREATE DATABASE migrated")
        template = Database(make_conninfo(conninfo, dbname="migrated"))
        migrate(template)
        template.close()
        yield conninfo


@pytest.fixture(scope="session")
def new_database(postgres):
    """Makes a database that lasts for the run, for fixtures that many tests share."""

    def make(template="migrated"):
        name = f"test_{next(_numbers)}"
        with psycopg.connect(postgres, autocommit=True) as admin:
            admin.execute(f"CREATE DATABASE {name} TEMPLATE {template}")
        return Database(make_conninfo(postgres, dbname=name))

    return make


@pytest.fixture
def db(postgres, new_database):
    database = new_database()
    yield database
    database.close()
    with psycopg.connect(postgres, autocommit=True) as admin:
        admin.execute(f"DROP DATABASE {conninfo_to_dict(database.conninfo)['dbname']} (FORCE)")


@pytest.fixture
def url_of():
    def url(database):
        parts = conninfo_to_dict(database.conninfo)
        address = URL.create("postgresql", parts["user"], database=parts["dbname"])
        return address.update_query_dict({"host": parts["host"]}).render_as_string()

    return url


@pytest.fixture
def database_url(db, url_of):
    return url_of(db)


@pytest.fixture
def add_plant(db):
    """Stores the text of a plant file, and gives the stored plant."""
    return lambda source, **options: plants.add(db, COMMAND_LINE, source, **options).stored


@pytest.fixture
def client(db):
    """`client("operator")` is a REST client with a token of that role."""
    from fastapi.testclient import TestClient

    from app.server import create_app
    from app.services.accounts import people

    app = create_app(db)

    def make(role="engineer", plants=None):
        token = people.add_token(db, COMMAND_LINE, f"{role}-token", role, plants)
        return TestClient(app, headers={"Authorization": f"Bearer {token}"})

    return make


@pytest.fixture
def flocwise(database_url):
    """Runs a command in this process on the test's database, and gives its exit code and output."""
    from typer.testing import CliRunner

    from app.cli.main import cli

    def run(*words, input=None):
        env = {"FLOCWISE_DATABASE_URL": database_url}
        return CliRunner().invoke(
            cli, [str(word) for word in words], input=input, env=env, catch_exceptions=False
        )

    return run


@pytest.fixture
def spawn(tmp_path):
    """Starts `flocwise` as its own process, on an embedded database unless told otherwise."""
    started = []

    def start(*words, **variables):
        env = {name: value for name, value in os.environ.items() if "FLOCWISE" not in name}
        env |= {"FLOCWISE_HOME": str(tmp_path / "home"), **variables}
        command = [Path(sys.executable).with_name("flocwise"), *map(str, words)]
        pipe = subprocess.PIPE
        started.append(subprocess.Popen(command, env=env, stdout=pipe, stderr=pipe, text=True))
        return started[-1]

    yield start
    for process in started:
        if process.poll() is None:
            process.terminate()
            process.communicate(timeout=120)


@pytest.fixture
def mill(db, tmp_path):
    """The plant "mill", with 60 days of its lab sheet up to 2024-06-30."""
    from tests.support import lab_sheet_plant

    lab_sheet_plant.load(db, tmp_path)

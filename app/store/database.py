"""Connects to PostgreSQL, embedded or outside, and brings its schema up to date."""

import re
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

import psycopg
import sqlalchemy as sa
from psycopg.conninfo import make_conninfo

from app.common.errors import Refusal, Unavailable
from app.settings import ASSETS, Settings
from app.store.embedded import EmbeddedServer

metadata = sa.MetaData()

_OLDEST_SERVER = 15
_MIGRATION_LOCK = 0x466C6F63  # any number that no other program on the database uses


class Database:
    """`revive` is called when a connection fails, to restart an embedded server that has died."""

    def __init__(self, conninfo: str, revive: Callable[[], object] | None = None) -> None:
        self.conninfo = conninfo
        self._revive = revive
        self.engine = sa.create_engine(
            "postgresql+psycopg://", creator=self.connect, pool_pre_ping=True, pool_size=10
        )

    def connect(self) -> psycopg.Connection[Any]:
        """A new connection outside the pool."""
        try:
            return psycopg.connect(self.conninfo)
        except psycopg.OperationalError:
            if not self._revive:
                raise
            self._revive()
            return psycopg.connect(self.conninfo)

    @contextmanager
    def transaction(self) -> Iterator[sa.Connection]:
        """Commits at the end, or stores nothing."""
        with _plain_errors(), self.engine.begin() as tx:
            yield tx

    @contextmanager
    def snapshot(self) -> Iterator[sa.Connection]:
        """For reading: every query sees the database as it was at the first."""
        with _plain_errors(), self.engine.connect() as tx:
            yield tx.execution_options(isolation_level="REPEATABLE READ")

    @contextmanager
    def glance(self) -> Iterator[sa.Connection]:
        """For one query that reads: with no transaction, it saves two trips to the server."""
        with _plain_errors(), self.engine.connect() as connection:
            yield connection.execution_options(isolation_level="AUTOCOMMIT")

    def close(self) -> None:
        self.engine.dispose()


@contextmanager
def _plain_errors() -> Iterator[None]:
    try:
        yield
    except (sa.exc.OperationalError, psycopg.OperationalError) as error:
        raise Unavailable(
            "The database is not available: {error}", error=_first_line(error)
        ) from error
    except sa.exc.TimeoutError as error:
        raise Unavailable("The database is too busy to answer. Try again.") from error
    except sa.exc.DBAPIError as error:
        if error.connection_invalidated:
            raise Unavailable(
                "The database went away: {error}", error=_first_line(error)
            ) from error
        if isinstance(error.orig, psycopg.errors.InsufficientPrivilege):
            raise Unavailable("The database refused: {error}", error=_first_line(error)) from error
        if isinstance(error.orig, psycopg.DataError) and re.search(r"NUL|\\u0000", str(error.orig)):
            raise Refusal("Text cannot hold a NUL character.") from error
        raise
    except UnicodeEncodeError as error:
        raise Refusal("The text is not valid Unicode.") from error


def _first_line(error: Exception) -> str:
    return str(getattr(error, "orig", error)).strip().partition("\n")[0]


@contextmanager
def open_database(settings: Settings) -> Iterator[Database]:
    with ExitStack() as stack:
        if settings.database_url:
            db = Database(_outside(settings.database_url))
        else:
            server = EmbeddedServer(settings.home)
            db = Database(stack.enter_context(server.running()), server.ensure_started)
        stack.callback(db.close)
        migrate(db)
        yield db


def _outside(url: str) -> str:
    plain = re.sub(r"^postgres(ql)?(\+\w+)?://", "postgresql://", url.strip())
    try:
        if plain.startswith("postgresql://"):
            patience = {} if "connect_timeout=" in plain else {"connect_timeout": "10"}
            return make_conninfo(plain, client_encoding="utf8", **patience)
    except psycopg.ProgrammingError:
        pass  # its message may quote the password
    raise Refusal("FLOCWISE_DATABASE_URL must look like postgresql://user:password@host/database.")


def revisions() -> list[str]:
    """The schema's revisions in order. Each migration's file name starts with its own."""
    return sorted(path.name[:4] for path in (ASSETS / "migrations" / "versions").glob("0*.py"))


def current_revision(tx: sa.Connection) -> str | None:
    if not tx.scalar(sa.text("SELECT to_regclass('alembic_version')")):
        return None
    revision: str | None = tx.scalar(sa.text("SELECT version_num FROM alembic_version"))
    return revision


def migrate(db: Database) -> None:
    with db.transaction() as tx:
        if current_revision(tx) != revisions()[-1]:
            upgrade(tx, revisions()[-1])


def upgrade(tx: sa.Connection, revision: str) -> None:
    from alembic import command
    from alembic.config import Config

    if (version := tx.dialect.server_version_info) and version < (_OLDEST_SERVER,):
        raise Unavailable(
            "Flocwise needs PostgreSQL {oldest_server} or later, not {version}.",
            oldest_server=str(_OLDEST_SERVER),
            version=str(version[0]),
        )
    tx.execute(sa.select(sa.func.pg_advisory_xact_lock(_MIGRATION_LOCK)))
    if current_revision(tx) not in (None, *revisions()):
        raise Unavailable("This database was made by a newer Flocwise or by another program.")
    config = Config(attributes={"connection": tx})
    config.set_main_option("script_location", str(ASSETS / "migrations").replace("%", "%%"))
    command.upgrade(config, revision)

import shutil

import psutil
import psycopg
import pytest

from app.common.errors import Unavailable
from app.services.access import check_health, open_database
from app.settings import Settings
from app.store.embedded import EmbeddedServer


def server_of(home):
    return psutil.Process(int((home / "postgres" / "postmaster.pid").read_text().split()[0]))


def is_running(home):
    return (home / "postgres" / "postmaster.pid").exists()


def test_commands_at_once_on_an_empty_home_all_work_and_leave_no_process(spawn, tmp_path):
    home = tmp_path / "a home, with a long and awkward name 下水" / ("deep" * 20)
    commands = [
        spawn("token", "add", name, "--role", "viewer", FLOCWISE_HOME=str(home)) for name in "abc"
    ]
    tokens = {command.communicate(timeout=120)[0] for command in commands}
    assert [command.returncode for command in commands] == [0, 0, 0]
    assert len(tokens) == 3
    assert not is_running(home)


def test_the_last_to_leave_stops_a_server_that_listens_on_no_port(tmp_path):
    with EmbeddedServer(tmp_path).running() as conninfo:
        with EmbeddedServer(tmp_path).running():
            server = server_of(tmp_path)
        with psycopg.connect(conninfo) as connection:
            assert connection.execute("SHOW listen_addresses").fetchone() == ("",)
    assert not is_running(tmp_path)
    server.wait(timeout=60)


def test_a_killed_server_comes_back_with_its_data_and_a_moved_home_opens(tmp_path):
    settings = Settings(home=tmp_path / "old", database_url=None)
    with open_database(settings) as db:
        with db.connect() as connection:
            connection.execute("INSERT INTO plants (id) VALUES ('kept')")
        server = server_of(settings.home)
        for process in (server, *server.children()):
            process.kill()
        check_health(db)
    shutil.move(settings.home, tmp_path / "new")
    moved = Settings(home=tmp_path / "new", database_url=None)
    with open_database(moved) as db, db.connect() as connection:
        assert connection.execute("SELECT id FROM plants").fetchall() == [("kept",)]


def test_a_home_that_cannot_be_used_is_named(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(Unavailable, match="as FLOCWISE_HOME"):
        EmbeddedServer(tmp_path / "file").running().__enter__()

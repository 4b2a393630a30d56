"""Commands that keep running."""

import threading
from contextlib import nullcontext
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from app.cli.context import database, say

commands = typer.Typer()

Port = Annotated[int, typer.Option(min=0, max=65535, help="0 takes any free port.")]


def _start_log() -> None:
    from app.cli import logs
    from app.settings import Settings

    logs.start(Settings())


@commands.command()
def demo(port: Port = 8000) -> None:
    """Serve simulated plants with history and live readings."""
    from app import server
    from app.jobs import duties, worker
    from app.services.setup import demo

    _start_log()
    with server.listen("127.0.0.1", port) as listener, database() as db:
        demo.set_up(db, say)
        password = demo.new_password(db)
        with worker.in_background(db, partial(duties.simulate, db)):
            listener.listen()
            print(f"Flocwise is at {server.address_of(listener)}")
            print(f"Sign in as {demo.USER} with the password {password}", flush=True)
            say("The plants are simulated. Stop it with Ctrl-C.")
            server.serve(db, listener)


@commands.command()
def serve(
    host: Annotated[str, typer.Option(help="The address to listen on.")] = "127.0.0.1",
    port: Port = 8000,
    no_worker: Annotated[
        bool, typer.Option("--no-worker", help="Run nothing on a schedule.")
    ] = False,
) -> None:
    """Serve the pages and the REST routes."""
    from app import server
    from app.jobs import worker
    from app.services.accounts import people

    _start_log()
    with (
        server.listen(host, port) as listener,
        database() as db,
        nullcontext() if no_worker else worker.in_background(db),
    ):
        listener.listen()
        say(f"Flocwise is at {server.address_of(listener)} (stop it with Ctrl-C).")
        if not people.any_user(db):
            say("Nobody can sign in yet. Add a user: flocwise user add NAME --role admin")
        server.serve(db, listener)


@commands.command("worker")
def work(
    heartbeat: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Touch a file while the database answers."),
    ] = None,
) -> None:
    """Make runs, follow live sources and send warnings. Any number can share a database."""
    from app.jobs import duties, worker

    _start_log()
    with database() as db:
        others = [partial(duties.beat, db, heartbeat)] if heartbeat else []
        with worker.in_background(db, *others):
            say("The worker is running (stop it with Ctrl-C).")
            threading.Event().wait()

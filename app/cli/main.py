"""The `flocwise` command."""

import importlib
import os
import pkgutil
import signal
import sys
from typing import Any

import typer
from typer.core import TyperGroup

from app.cli import commands
from app.cli.context import say
from app.common.errors import Refusal

REFUSED = 2


class _Refusing(TyperGroup):
    """Lists its commands by name, and shows a refusal as its message alone."""

    def list_commands(self, ctx: Any) -> list[str]:
        return sorted(self.commands)

    def invoke(self, ctx: Any) -> Any:
        try:
            return super().invoke(ctx)
        except Refusal as refusal:
            say(str(refusal))
            raise typer.Exit(REFUSED) from None


cli = typer.Typer(
    cls=_Refusing,
    help="Forecasts and setpoint advice for activated-sludge plants.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for _module in pkgutil.iter_modules(commands.__path__, f"{commands.__name__}."):
    cli.add_typer(importlib.import_module(_module.name).commands)


def _leave(number: int, _: object) -> None:
    """Unwinds like Ctrl-C does, so that the embedded server is stopped."""
    raise SystemExit(128 + number)


def main() -> None:
    # The matrices here are small: more threads only spin, and take cores from other plants' runs.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    signal.signal(signal.SIGTERM, _leave)
    if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:
        signal.signal(signal.SIGHUP, _leave)
    sys.stdout.reconfigure(errors="replace")  # type: ignore[union-attr]
    cli()

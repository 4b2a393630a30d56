"""Commands for users and tokens."""

import sys
from typing import Annotated

import typer

from app.cli.context import database, say

commands = typer.Typer()
user = typer.Typer(help="People who sign in to the pages.", no_args_is_help=True)
token = typer.Typer(help="Tokens for REST clients.", no_args_is_help=True)
commands.add_typer(user, name="user")
commands.add_typer(token, name="token")

RoleName = Annotated[str, typer.Option("--role", help="viewer, operator, engineer or admin.")]
Plants = Annotated[
    list[str] | None, typer.Option("--plant", help="Limit it to this plant. Can be repeated.")
]


def _password() -> str:
    if sys.stdin.isatty():
        return str(typer.prompt("Password", hide_input=True, confirmation_prompt=True, err=True))
    return sys.stdin.readline().rstrip("\r\n")


@user.command("add")
def add_user(name: str, role: RoleName, plants: Plants = None) -> None:
    """Add a user. Asks for a password, or reads it from standard input."""
    from app.services.access import COMMAND_LINE
    from app.services.accounts import people

    password = _password()
    with database() as db:
        people.add_user(db, COMMAND_LINE, name, role, password, plants)
    say(f"{name} can now sign in as {role}.")


@user.command("password")
def set_password(name: str) -> None:
    """Set a user's password, and end their sign-ins."""
    from app.services.access import COMMAND_LINE
    from app.services.accounts import people

    password = _password()
    with database() as db:
        people.set_password(db, COMMAND_LINE, name, password)
    say(f"{name} has a new password.")


@token.command("add")
def add_token(name: str, role: RoleName, plants: Plants = None) -> None:
    """Print a new token. It cannot be shown again."""
    from app.services.access import COMMAND_LINE
    from app.services.accounts import people

    with database() as db:
        print(people.add_token(db, COMMAND_LINE, name, role, plants))


@token.command("revoke")
def revoke_token(name: str) -> None:
    """Stop every token of this name from working."""
    from app.services.access import COMMAND_LINE
    from app.services.accounts import people

    with database() as db:
        people.revoke_tokens(db, COMMAND_LINE, name)
    say(f"{name} is revoked.")

"""People: users, tokens, the plants that they may see, and their sign-ins."""

from typing import Annotated, Literal

from fastapi import APIRouter, Depends, Form, Path, Response

from app.common.text import Text, text
from app.services.accounts import directory, people
from app.web.page import Page, SignedIn

router = APIRouter(prefix="/people")

Key = Annotated[int, Path(ge=1, lt=2**31)]
Field = Annotated[str, Form()]


def _allowed(
    reach: Annotated[Literal["every", "some"], Form()] = "some",
    plants: Annotated[list[str] | None, Form()] = None,
) -> list[str] | None:
    return None if reach == "every" else plants or []


Allowed = Annotated[list[str] | None, Depends(_allowed)]


def _done(page: Page, outcome: Text) -> Response:
    return page.redirect("/people", outcome)


@router.get("")
def show(page: SignedIn) -> Response:
    return page.render("people/page.html", directory=directory.read(page.db, page.actor))


@router.get("/new-user")
def user_form(page: SignedIn) -> Response:
    found = directory.read(page.db, page.actor)
    return page.render("people/new_user.html", directory=found, shortest=people.SHORTEST_PASSWORD)


@router.post("/users")
def add_user(
    page: SignedIn, allowed: Allowed, name: Field = "", role: Field = "", password: Field = ""
) -> Response:
    people.add_user(page.db, page.actor, name, role, password, allowed)
    return _done(page, text("{name} can now sign in.", name=name))


@router.get("/users/{key}")
def user(page: SignedIn, key: Key) -> Response:
    found = directory.read(page.db, page.actor)
    return page.render(
        "people/user.html", directory=found, user=found.user(key), shortest=people.SHORTEST_PASSWORD
    )


@router.post("/users/{key}/access")
def set_access(page: SignedIn, key: Key, allowed: Allowed, role: Field = "") -> Response:
    name = directory.set_access(page.db, page.actor, key, role, allowed)
    return _done(page, text("The access of {name} is changed.", name=name))


@router.post("/users/{key}/password")
def set_password(page: SignedIn, key: Key, password: Field = "") -> Response:
    name = directory.read(page.db, page.actor).user(key).name
    people.set_password(page.db, page.actor, name, password)
    return _done(page, text("{name} has a new password, and is signed out.", name=name))


@router.post("/users/{key}/sign-out")
def sign_out(page: SignedIn, key: Key) -> Response:
    name = directory.end_sign_ins(page.db, page.actor, key)
    return _done(page, text("{name} is signed out everywhere.", name=name))


@router.post("/users/{key}/disable")
def disable(page: SignedIn, key: Key) -> Response:
    name = directory.set_enabled(page.db, page.actor, key, False)
    return _done(page, text("{name} can no longer sign in.", name=name))


@router.post("/users/{key}/enable")
def enable(page: SignedIn, key: Key) -> Response:
    name = directory.set_enabled(page.db, page.actor, key, True)
    return _done(page, text("{name} can sign in again.", name=name))


@router.get("/new-token")
def token_form(page: SignedIn) -> Response:
    return page.render("people/new_token.html", directory=directory.read(page.db, page.actor))


@router.post("/tokens")
def add_token(page: SignedIn, allowed: Allowed, name: Field = "", role: Field = "") -> Response:
    """The token is in this answer alone, never in a cookie or an address."""
    token = people.add_token(page.db, page.actor, name, role, allowed)
    found = directory.read(page.db, page.actor)
    return page.render("people/token.html", directory=found, name=name, token=token)


@router.post("/tokens/{key}/revoke")
def revoke_token(page: SignedIn, key: Key) -> Response:
    name = directory.revoke_token(page.db, page.actor, key)
    return _done(page, text("The token {name} is revoked.", name=name))

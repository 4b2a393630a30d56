"""Signing in and out, and one's own password and units."""

from typing import Annotated, Literal

from fastapi import APIRouter, Form, Query, Response

from app.common.errors import Refusal, Unauthenticated
from app.common.language import Language
from app.common.text import text
from app.services.accounts import people
from app.web.page import Anyone, SignedIn
from app.web.security import SECRET_COOKIE, local_path, set_cookie

router = APIRouter()


@router.get("/sign-in")
def form(visit: Anyone, back: Annotated[str, Query(alias="next")] = "/") -> Response:
    return visit.render("sign_in.html", name="", next=back, problem=None)


@router.post("/sign-in")
def sign_in(
    visit: Anyone,
    name: Annotated[str, Form()] = "",
    password: Annotated[str, Form()] = "",
    back: Annotated[str, Form(alias="next")] = "/",
) -> Response:
    try:
        secret = people.sign_in(visit.db, name, password, visit.address)
    except Unauthenticated as refusal:
        return visit.render(
            "sign_in.html", status=401, name=name, next=back, problem=refusal.message
        )
    response = visit.redirect(local_path(back))
    set_cookie(visit.request, response, SECRET_COOKIE, secret)
    return response


@router.post("/sign-out")
def sign_out(visit: Anyone) -> Response:
    people.sign_out(visit.db, visit.request.cookies[SECRET_COOKIE])
    response = visit.redirect("/sign-in", text("You are signed out."))
    response.delete_cookie(SECRET_COOKIE)
    return response


@router.get("/account")
def account(page: SignedIn) -> Response:
    return page.render("account.html", problem=None, shortest=people.SHORTEST_PASSWORD)


@router.post("/account")
def change_password(
    page: SignedIn,
    old: Annotated[str, Form()] = "",
    new: Annotated[str, Form()] = "",
    repeated: Annotated[str, Form()] = "",
) -> Response:
    try:
        secret = people.change_own_password(page.db, page.actor, old, new, repeated, page.address)
    except Refusal as refusal:
        shortest = people.SHORTEST_PASSWORD
        return page.render("account.html", status=422, problem=refusal.message, shortest=shortest)
    done = text("Your password is changed. Other browsers are signed out.")
    response = page.redirect("/account", done)
    set_cookie(page.request, response, SECRET_COOKIE, secret)
    return response


@router.post("/account/units")
def choose_units(
    page: SignedIn, units: Annotated[Literal["plant", "metric", "us"], Form()]
) -> Response:
    chosen = page.actor.preferences.model_copy(
        update={"units": None if units == "plant" else units}
    )
    people.set_own_preferences(page.db, page.actor, chosen)
    # An address that names its units holds numbers typed in them, and would keep them.
    back = page.came_from
    return page.redirect(back.partition("?")[0] if "shown_in=" in back else back)


@router.post("/account/language")
def choose_language(page: SignedIn, language: Annotated[Language, Form()]) -> Response:
    chosen = page.actor.preferences.model_copy(update={"language": language})
    people.set_own_preferences(page.db, page.actor, chosen)
    return page.redirect(page.came_from)

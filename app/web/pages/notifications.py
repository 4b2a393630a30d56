"""Notifications: where warnings are sent, and whether they arrive."""

from typing import Annotated, Literal

from fastapi import APIRouter, Form, Response

from app.common.language import Language
from app.common.text import Text, text
from app.services.alerting import destinations
from app.web.page import Page, SignedIn
from app.web.pages.people import Allowed, Field, Key

router = APIRouter(prefix="/notifications")

Spoken = Annotated[Language, Form()]


def _done(page: Page, outcome: Text) -> Response:
    return page.redirect("/notifications", outcome)


@router.get("")
def show(page: SignedIn) -> Response:
    return page.render("notifications/page.html", overview=destinations.read(page.db, page.actor))


@router.get("/new")
def form(page: SignedIn, channel: Literal["email", "webhook"] = "email") -> Response:
    overview = destinations.read(page.db, page.actor)
    return page.render("notifications/new.html", overview=overview, channel=channel)


@router.post("/email")
def add_email(
    page: SignedIn, allowed: Allowed, address: Field = "", language: Spoken = "en"
) -> Response:
    destinations.add_email(page.db, page.actor, address, allowed, language)
    return _done(page, text("The address is added. Send a test to see that mail arrives."))


@router.post("/webhook")
def add_webhook(
    page: SignedIn, allowed: Allowed, address: Field = "", language: Spoken = "en"
) -> Response:
    """The secret is in this answer alone, never in a cookie or an address."""
    secret = destinations.add_webhook(page.db, page.actor, address, allowed, language)
    return page.render("notifications/secret.html", secret=secret)


@router.post("/{key}/test")
def send_test(page: SignedIn, key: Key) -> Response:
    destinations.send_test(page.db, page.actor, key)
    return _done(page, text("A test is on its way. Its outcome shows below."))


@router.post("/{key}/retry")
def try_again(page: SignedIn, key: Key) -> Response:
    destinations.try_again(page.db, page.actor, key)
    return _done(page, text("The messages that have not arrived are being tried again."))


@router.post("/{key}/remove")
def remove(page: SignedIn, key: Key) -> Response:
    destinations.remove(page.db, page.actor, key)
    return _done(page, text("Warnings are no longer sent there."))

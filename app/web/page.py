"""What a page's handler is given: the reader, the plant, and the ways to answer."""

import secrets
from dataclasses import dataclass, replace
from typing import Annotated, Any
from urllib.parse import quote, unquote, urlsplit

from fastapi import Depends, Request, Response
from fastapi.responses import HTMLResponse, RedirectResponse
from jinja2 import Template

from app.common.errors import Unauthenticated
from app.common.language import Language, preferred
from app.common.text import Style, Text
from app.common.units import System
from app.plant.catalogue import Entry
from app.plant.description import Plant
from app.services.access import Actor, Database
from app.services.accounts import people
from app.services.advice import standing
from app.services.advice.standing import Standing
from app.web.rendering import environment
from app.web.security import SECRET_COOKIE, csrf_token, local_path, set_cookie
from app.web.typed import check_possible, standard_value

_FLASH_COOKIE = "flocwise-flash"
_LONGEST_FLASH = 300  # characters, which stay inside a cookie's 4 kB in any script


@dataclass(frozen=True)
class Visit:
    """A request from anyone."""

    request: Request

    @property
    def db(self) -> Database:
        db: Database = self.request.app.state.db
        return db

    @property
    def is_htmx(self) -> bool:
        return "HX-Request" in self.request.headers

    @property
    def address(self) -> str:
        return self.request.client.host if self.request.client else ""

    @property
    def language(self) -> Language:
        return preferred(self.request.headers.get("Accept-Language", ""))

    @property
    def style(self) -> Style:
        return Style(language=self.language)

    def _context(self) -> dict[str, Any]:
        return {"style": self.style, "actor": None, "plant": None, "plant_url": None}

    def render(
        self, template: str | list[str | Template], /, *, status: int = 200, **values: Any
    ) -> Response:
        """Of a list of templates, the first that exists is used."""
        request = self.request
        secret = request.cookies.get(SECRET_COOKIE) or secrets.token_urlsafe(32)
        flash = None if self.is_htmx else request.cookies.get(_FLASH_COOKIE)
        context = {**self._context(), "csrf": csrf_token(secret), "flash": unquote(flash or "")}
        html = environment(self.language).get_or_select_template(template).render(context | values)
        response = HTMLResponse(html, status, headers={"Cache-Control": "no-store"})
        if secret != request.cookies.get(SECRET_COOKIE):
            set_cookie(request, response, SECRET_COOKIE, secret)
        if flash:
            response.delete_cookie(_FLASH_COOKIE)
        return response

    def redirect(self, url: str, message: Text | str | None = None) -> Response:
        """Loads another page, under htmx too, and shows a message at the top of it."""
        response = (
            Response(headers={"HX-Redirect": url}) if self.is_htmx else RedirectResponse(url, 303)
        )
        if message:
            shown = self.style.show(message)[:_LONGEST_FLASH]
            set_cookie(self.request, response, _FLASH_COOKIE, quote(shown, ""))
        return response

    @property
    def came_from(self) -> str:
        """The path and query of the page that sent this request."""
        _, _, path, query, _ = urlsplit(self.request.headers.get("Referer", "/"))
        return local_path(f"{path}?{query}" if query else path)

    def typed(self, written: str, measure: str, label: str) -> float:
        """A number that was typed in the units of the page, in the standard unit."""
        return standard_value(written, measure, self.style, label)

    def typed_as(self, written: str, entry: Entry) -> float:
        """Like `typed`, and refuses what is outside the entry's range."""
        value = self.typed(written, entry.measure, entry.label)
        check_possible(value, entry, self.style)
        return value


@dataclass(frozen=True)
class Page(Visit):
    """A request from someone who is signed in."""

    actor: Actor
    shown_in: System | None  # the units of the page that sent this request

    @property
    def language(self) -> Language:
        return self.actor.preferences.language or super().language

    @property
    def style(self) -> Style:
        return replace(
            super().style, units=self.shown_in or self.actor.preferences.units or "metric"
        )

    def style_of(self, plant: Plant) -> Style:
        """The plant's clock, and the reader's units or else the plant's."""
        return Style(self.actor.preferences.units or plant.units, plant.zone, self.language)

    def _context(self) -> dict[str, Any]:
        return super()._context() | {
            "actor": self.actor,
            "may": self.actor.may,
            "style_of": self.style_of,
            "section": "/" + self.request.url.path.split("/")[1],
        }


@dataclass(frozen=True)
class PlantPage(Page):
    """A request for a page under /plants/{plant_id}."""

    standing: Standing

    @property
    def plant(self) -> Plant:
        return self.standing.plant

    @property
    def style(self) -> Style:
        usual = self.style_of(self.plant)
        return replace(usual, units=self.shown_in or usual.units)

    @property
    def sees_plant_file(self) -> bool:
        """Someone who is limited to a train does not, as it describes the other trains too."""
        return self.standing.whole is None or self.standing.whole.train is None

    @property
    def may_describe(self) -> bool:
        return self.actor.may("engineer") and self.sees_plant_file and not self.standing.removed

    def url(self, part: str = "") -> str:
        return f"/plants/{self.plant.id}{part}"

    def _context(self) -> dict[str, Any]:
        below = self.request.url.path.removeprefix(self.url())
        return super()._context() | {
            "plant": self.plant,
            "plant_url": self.url(),
            "standing": self.standing,
            "may_describe": self.may_describe,
            "section": "/".join(below.split("/")[:2]),
        }


async def _shown_in(request: Request) -> System | None:
    """A page keeps its units until it is loaded again, even if the reader or the plant changes
    them meanwhile: a number typed beside "gal/d" must not be read as m³/d."""
    sent: object = request.headers.get("X-Shown-In") or request.query_params.get("shown_in")
    if sent is None and request.method == "POST":
        sent = (await request.form()).get("shown_in")
    return "us" if sent == "us" else "metric" if sent == "metric" else None


def _signed_in(request: Request, shown_in: Annotated[System | None, Depends(_shown_in)]) -> Page:
    if not (secret := request.cookies.get(SECRET_COOKIE)):
        raise Unauthenticated("Sign in to go on.")
    page = Page(request, people.signed_in(request.app.state.db, secret), shown_in)
    request.state.page = page  # so that an error page has the same frame
    return page


SignedIn = Annotated[Page, Depends(_signed_in)]


def _on_plant(page: SignedIn, plant_id: str) -> PlantPage:
    stands = standing.read(page.db, page.actor, plant_id)
    found = PlantPage(page.request, page.actor, page.shown_in, stands)
    page.request.state.page = found
    return found


Anyone = Annotated[Visit, Depends(Visit)]
OnPlant = Annotated[PlantPage, Depends(_on_plant)]

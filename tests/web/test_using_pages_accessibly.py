"""Checks every page that the app has, so that one added later is checked too."""

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from app.services.access import COMMAND_LINE
from app.services.advice import decisions, runs
from tests.support.routes import every_route

PHONE, DESKTOP = {"width": 360, "height": 740}, {"width": 1280, "height": 800}
SWAGGER_UI = "/docs"
INSIDE_CHARTS = {"exclude": [[".plot > *"]]}  # each is one labelled image
ONLY_BY_MOUSE = """() => [...document.querySelectorAll("[hx-get], [hx-post]")]
    .filter(e => !e.matches("a[href], button, form, input, select, textarea, summary"))
    .filter(e => /click|mouse|^$/.test(e.getAttribute("hx-trigger") ?? ""))
    .map(e => e.cloneNode().outerHTML)"""


@pytest.fixture
def advice(db, mill):
    found = runs.make(db, COMMAND_LINE, "mill").recommendation
    decisions.record(db, COMMAND_LINE, found.id, decisions.Choice("override", "do", 1.8, "Why"))
    return found


def faults(page):
    expect(page.locator(".htmx-request")).to_have_count(0)
    return [
        f"{page.url}: {fault['help']}: {[node['html'][:120] for node in fault['nodes'][:3]]}"
        for fault in Axe().run(page, INSIDE_CHARTS).response["violations"]
    ] + [f"{page.url}: only by mouse: {html}" for html in page.evaluate(ONLY_BY_MOUSE)]


def whole_pages(reader):
    """The addresses that answer with a document, and not with a part of one or a file."""
    for route in every_route():
        if route.is_page and route.method == "GET" and route.path != SWAGGER_UI:
            answer = route.ask(reader)
            if answer.status_code == 200 and "<html" in answer.text[:100]:
                yield answer.url.raw_path.decode()


def test_every_page_passes_axe_and_fits_a_phone(signed_in, web, advice):
    addresses = [*whole_pages(web("admin", "walker")), "/plants/mill/nothing-here"]
    assert {"/sign-in", "/people", "/plants/mill", "/plants/mill/what-if"} <= set(addresses)
    page, found = signed_in("admin"), []
    page.route(
        "**/plotly-*",
        lambda asked: asked.fulfill(
            body="Plotly = {react() {}, purge() {}}", content_type="text/javascript"
        ),
    )
    for address in addresses:
        page.set_viewport_size(DESKTOP)
        page.goto(address)
        found += faults(page)
        page.set_viewport_size(PHONE)
        if page.evaluate("document.documentElement.scrollWidth") > PHONE["width"]:
            found.append(f"{address} scrolls sideways on a phone")
    assert not found, "\n".join(found)


def tab_to(page, target):
    for _ in range(60):
        page.keyboard.press("Tab")
        if target.evaluate("element => element === document.activeElement"):
            return
    pytest.fail("The Tab key does not get there.")


def test_advice_is_decided_by_keyboard_alone_and_the_focus_is_never_lost(signed_in, advice):
    page = signed_in("operator")
    page.goto("/plants/mill")
    tab_to(page, page.get_by_role("link", name="Skip to the content"))
    page.keyboard.press("Enter")
    tab_to(page, page.get_by_role("button", name="Accept Waste flow"))
    page.keyboard.press("Enter")
    expect(page.locator("#setpoint-waste_flow")).to_contain_text("Accepted")
    expect(page.get_by_role("button", name="Override Waste flow")).to_be_focused()

    opener = page.get_by_role("button", name="Override Return ratio")
    tab_to(page, opener)
    page.keyboard.press("Enter")
    expect(page.get_by_label("Value")).to_be_focused()
    expect(page.locator("#preview table")).to_be_visible()
    assert faults(page) == []
    page.keyboard.press("Escape")
    expect(opener).to_be_focused()
    page.keyboard.press("Enter")
    expect(page.get_by_label("Value")).to_be_focused()
    page.keyboard.type("0.7")
    page.keyboard.press("Tab")
    page.keyboard.type("A rising blanket")
    tab_to(page, page.get_by_role("button", name="Confirm override"))
    page.keyboard.press("Enter")
    expect(page.locator("#outcome")).to_contain_text("You overrode Return ratio with 0.7.")
    expect(opener).to_be_focused()

"""Walks every route and page. A new one that changes something needs an operator, and one that
only reads needs a viewer, unless `LEAST_ROLE` says otherwise."""

import pytest
from fastapi.testclient import TestClient

from app.services.access import COMMAND_LINE, ROLES
from app.services.advice import runs
from app.store import archive
from app.web.security import SECRET_COOKIE, csrf_token
from tests.support import lab_sheet_plant
from tests.support.routes import every_route

OPEN = {"/healthz", "/openapi.json", "/docs", "/sign-in", "/sign-out"}
# The least role, by a part of the method and path. The first that fits counts.
LEAST_ROLE = {
    " /people": "admin",
    " /notifications": "admin",
    "/shelve": "operator",
    "POST /account": "viewer",
    "/what-if": "viewer",
    "POST /api/v1/kinetics": "viewer",
    "POST /api/v1/designs/": "viewer",
    "POST /api/v1/plants/{plant_id}/clarifier": "viewer",
    "POST /plants/{plant_id}/review/": "engineer",
    "PUT /api/v1/plants/{plant_id}/kinetics": "engineer",
    "/workbench/adopt": "engineer",
    "POST /workbench": "viewer",
    "POST /plants/{plant_id}/workbench": "viewer",
    "/reactor/simulation": "viewer",
    " /new-plant": "engineer",
    "POST /plants/{plant_id}/plant": "engineer",
    "/advice/": "operator",
    "/data/lab": "operator",
    "/cause": "operator",
    "GET ": "viewer",
    "": "operator",
}


def least_role(route):
    return next(role for part, role in LEAST_ROLE.items() if part in str(route))


def guarded():
    return [route for route in every_route() if route.path not in OPEN]


def stored(db, *leave_out):
    with db.connect() as connection:
        return {
            table: sorted(connection.execute(f"SELECT t::text FROM {table} t"))
            for table in archive.tables(connection)
            if table not in leave_out
        }


@pytest.fixture
def plants(db, mill, add_plant):
    runs.make(db, COMMAND_LINE, "mill")
    add_plant(lab_sheet_plant.plant_file("other").replace("Mill Lane", "Other Lane"))


@pytest.fixture
def asker(web, client):
    """Sends a route's request as a user to a page, and as a token to the REST API."""

    def make(role, plants=None):
        browser, program = web(role, plants=plants), client(role, plants)
        return lambda route, *more: route.ask(browser if route.is_page else program, *more)

    return make


def test_the_walk_finds_pages_and_rest_routes():
    found = {str(route) for route in guarded()}
    assert found >= {"GET /plants/{plant_id}/log", "POST /api/v1/plants/{plant_id}/runs"}


def test_nothing_is_served_without_signing_in(site, plants):
    stranger = TestClient(
        site, cookies={SECRET_COOKIE: "made up"}, headers={"X-CSRF-Token": csrf_token("made up")}
    )
    for route in guarded():
        answer = route.ask(stranger)
        if route.is_page:
            assert answer.headers.get("Location", "").startswith("/sign-in"), str(route)
        else:
            assert answer.status_code == 401, str(route)


def test_a_sign_in_opens_no_rest_route_and_a_token_opens_no_page(web, client, plants):
    browser, program = web("admin"), client("admin")
    for route in guarded():
        answer = route.ask(program if route.is_page else browser)
        assert answer.status_code in ((303, 403) if route.is_page else (401,)), str(route)
        assert answer.headers.get("Location", "/sign-in").startswith("/sign-in"), str(route)


def test_each_role_is_refused_what_needs_a_higher_one(db, asker, plants):
    askers = {role: asker(role) for role in ROLES[:-1]}
    before = stored(db)
    let_through = [
        f"{role}: {route} gave {status}"
        for route in guarded()
        for role in ROLES[: ROLES.index(least_role(route))]
        if (status := askers[role](route).status_code) != 403
    ]
    assert not let_through, "\n".join(let_through)
    assert stored(db) == before


def test_each_role_is_let_in_to_what_is_meant_for_it(asker, plants):
    askers = {role: asker(role) for role in ROLES}
    refused = [
        f"{route} gave {status}"
        for route in guarded()
        if (status := askers[least_role(route)](route).status_code) in (401, 403)
    ]
    assert not refused, "\n".join(refused)


def test_another_plant_does_not_exist_for_someone_limited_to_one(db, asker, plants):
    ask = asker("admin", ["other"])
    before = stored(db, "users")
    for route in guarded():
        answer = ask(route)
        assert "Mill Lane" not in answer.text, str(route)
        if "{plant_id}" in route.path or "{recommendation_id}" in route.path:
            assert answer.status_code == 404, str(route)
        elif route.method == "GET":
            assert '"mill"' not in answer.text, str(route)
    assert stored(db, "users") == before


def test_an_id_from_another_plant_gives_nothing_under_ones_own(db, asker, plants):
    ask = asker("admin", ["other"])
    before = stored(db)
    for route in guarded():
        if "{plant_id}" in route.path and any(
            n.endswith("_id") for n in route.in_path.keys() - {"plant_id"}
        ):
            answer = ask(route, "other")
            assert "Mill Lane" not in answer.text, str(route)
            assert answer.status_code >= 400 or route.path.endswith("/preview"), str(route)
    assert stored(db) == before


def test_an_admin_of_some_plants_cannot_manage_people(asker, plants):
    ask = asker("admin", ["mill"])
    assert {ask(route).status_code for route in guarded() if route.path.startswith("/people")} == {
        403
    }


@pytest.mark.parametrize(
    "headers",
    [{"X-CSRF-Token": ""}, {"X-CSRF-Token": csrf_token("other")}, {"Sec-Fetch-Site": "cross-site"}],
)
def test_no_page_takes_a_form_that_another_site_sent(db, web, mill, headers):
    admin = web("admin")
    before = stored(db)
    for route in every_route():
        if route.is_page and route.method != "GET":
            answer = route.ask(admin, headers=headers)
            assert (answer.status_code, "another site" in answer.text) == (403, True), str(route)
    assert stored(db) == before


def test_every_answer_forbids_inline_scripts_other_hosts_and_framing(asker, plants):
    ask = asker("viewer")
    for route in every_route():
        if route.method == "GET":
            headers = ask(route).headers
            policy = dict(
                rule.split(" ", 1) for rule in headers["Content-Security-Policy"].split("; ")
            )
            assert (policy["default-src"], policy["script-src"]) == ("'none'", "'self'"), str(route)
            assert policy["frame-ancestors"] == "'none'"
            assert headers["X-Content-Type-Options"] == "nosniff"

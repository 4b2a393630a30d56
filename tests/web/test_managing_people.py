import pytest
from fastapi.testclient import TestClient
from playwright.sync_api import expect

from app.common.errors import Unauthenticated
from app.services.accounts import people
from tests.support import lab_sheet_plant
from tests.web.conftest import PASSWORD

ANA = "/people/users/2"


@pytest.fixture
def two_plants(add_plant):
    add_plant(lab_sheet_plant.plant_file())
    add_plant(lab_sheet_plant.plant_file("other").replace("Mill Lane", "Other Lane"))


@pytest.fixture
def admin(web, two_plants):
    return web("admin")


@pytest.fixture
def ana(web, admin):
    return web("operator", "ana")


def status(browser, path="/account"):
    return browser.get(path, follow_redirects=False).status_code


def test_an_admin_adds_a_user_and_a_token_for_one_plant_and_revokes_the_token(
    db, site, signed_in, two_plants
):
    page = signed_in("admin")
    page.goto("/people")
    page.get_by_role("button", name="Add a user").click()
    page.get_by_label("Name").fill("<b>ana</b>")
    page.get_by_label("Password").fill(PASSWORD)
    page.get_by_label("Only some").check()
    page.get_by_role("button", name="Add the user").click()
    expect(page.get_by_role("alert")).to_contain_text("Choose at least one plant")
    page.get_by_label("Mill Lane").check()
    page.get_by_role("button", name="Add the user").click()
    expect(page.get_by_role("row", name="<b>ana</b>")).to_contain_text("Mill Lane")
    ana = people.signed_in(db, people.sign_in(db, "<b>ana</b>", PASSWORD, ""))
    assert (ana.role, ana.plants) == ("operator", {"mill"})

    page.get_by_role("button", name="Add a token").click()
    page.get_by_label("Name").fill("scada")
    page.get_by_label("Only some").check()
    page.get_by_label("Other Lane").check()
    page.get_by_role("button", name="Add the token").click()
    token = page.locator("#new-token").inner_text()
    scada = TestClient(site, headers={"Authorization": f"Bearer {token}"})
    seen = scada.get("/api/v1/plants").text
    assert ("Other Lane" in seen, "Mill Lane" in seen) == (True, False)
    page.get_by_role("button", name="Done").click()
    page.once("dialog", lambda question: question.accept())
    page.get_by_role("button", name="Revoke scada").click()
    expect(page.get_by_text("The token scada is revoked.")).to_be_visible()
    assert scada.get("/api/v1/plants").status_code == 401


def test_a_change_of_access_holds_from_the_next_click(admin, ana):
    assert status(ana, "/plants/other") == 200
    admin.post(f"{ANA}/access", data={"role": "viewer", "reach": "some", "plants": ["mill"]})
    assert (status(ana, "/plants/mill"), status(ana, "/plants/other")) == (200, 404)
    assert ana.post("/plants/mill/run").status_code == 403


def test_an_admin_signs_someone_out_everywhere(db, admin, ana):
    admin.post(f"{ANA}/sign-out")
    assert status(ana) == 303
    assert people.sign_in(db, "ana", PASSWORD, "")


def test_a_disabled_user_cannot_sign_in_until_enabled_again(db, admin, ana):
    admin.post(f"{ANA}/disable")
    with pytest.raises(Unauthenticated):
        people.sign_in(db, "ana", PASSWORD, "")
    admin.post(f"{ANA}/enable")
    assert status(ana) == 303
    assert people.sign_in(db, "ana", PASSWORD, "")


def test_a_new_password_from_an_admin_ends_the_old_sign_ins(db, admin, ana):
    admin.post(f"{ANA}/password", data={"password": "a new password"})
    assert status(ana) == 303
    assert people.sign_in(db, "ana", "a new password", "")


def test_an_admin_cannot_lock_themselves_out(admin):
    assert admin.post("/people/users/1/disable").status_code == 422
    assert (
        admin.post("/people/users/1/access", data={"role": "viewer", "reach": "every"}).status_code
        == 422
    )
    assert status(admin, "/people") == 200

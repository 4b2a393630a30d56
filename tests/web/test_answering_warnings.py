import asyncio
import re
from concurrent.futures import ThreadPoolExecutor

from playwright.sync_api import expect
from standardwebhooks import Webhook

from app.jobs import warnings as duties
from app.services.access import COMMAND_LINE
from app.services.advice import runs
from app.services.alerting import warnings
from tests.support import lab_sheet_plant, receivers, troubled_plant
from tests.support.pages import words
from tests.web.test_using_pages_accessibly import faults


def test_an_operator_acknowledges_a_warning_on_today_and_shelves_it(db, signed_in, tmp_path):
    troubled_plant.load(db, tmp_path)
    runs.make(db, COMMAND_LINE, "mill")
    page = signed_in("operator", "kim")
    page.goto("/plants/mill")
    strip = page.locator("#warning-strip")
    expect(strip).to_contain_text("It was 10.8 mg/L")
    strip.get_by_role("button", name="Acknowledge").click()
    expect(strip).to_contain_text("Acknowledged")
    strip.get_by_role("link", name="Effluent solids: the permit is exceeded").click()
    expect(page.locator("#open")).to_contain_text("Acknowledged by kim at")

    page.get_by_role("button", name="Shelve:").click()
    page.get_by_label("For how long").select_option("3 days")
    page.get_by_label("Reason").fill("<b>Weir</b> being cleaned")
    assert faults(page) == []
    page.keyboard.press("Enter")
    expect(page.locator("#shelved")).to_contain_text("<b>Weir</b> being cleaned")
    assert faults(page) == []
    assert "warning-strip" not in page.request.get("/plants/mill").text()


def test_an_admin_adds_a_webhook_and_sees_how_its_test_went(db, signed_in, monkeypatch):
    page = signed_in("admin")
    page.goto("/notifications")
    with receivers.web_server(monkeypatch) as hook, ThreadPoolExecutor(1) as elsewhere:
        hook.answers = [404]
        page.get_by_role("button", name="Add a webhook").click()
        page.get_by_label("Webhook address").fill(hook.url)
        page.get_by_role("button", name="Add it").click()
        secret = page.locator("#new-secret").inner_text()
        page.get_by_role("link", name="Done").click()
        page.get_by_role("button", name="Send a test").click()
        expect(page.locator("#sent")).to_contain_text("Waiting for a worker")
        elsewhere.submit(asyncio.run, duties.deliver(db)).result()
    page.reload()
    expect(page.locator("#sent")).to_contain_text("It answered 404.")
    ((_, headers, body),) = hook.requests
    assert Webhook(secret).verify(body, headers)["type"] == "test"
    assert secret not in page.content()
    assert faults(page) == []


def test_the_fleet_puts_a_new_warning_first_and_leaves_a_shelved_one_out(db, web, add_plant):
    for plant_id in ("shelved", "acknowledged", "new"):
        add_plant(lab_sheet_plant.plant_file(plant_id))
        troubled_plant.find_blanket(db, plant_id=plant_id)
    warnings.shelve(db, COMMAND_LINE, "shelved", 1, hours=8, reason="Known")
    warnings.acknowledge(db, COMMAND_LINE, "acknowledged", 2)
    page = web("viewer").get("/plants")
    assert re.findall(r'id="plant-(\w+)"', page.text) == ["new", "acknowledged", "shelved"]
    assert "blanket" not in words(page, "plant-shelved")


def test_history_is_paged_and_one_plants_warning_is_not_anothers(db, web, add_plant):
    for plant_id in ("mill", "other"):
        add_plant(lab_sheet_plant.plant_file(plant_id))
    for n in range(27):
        troubled_plant.find_blanket(db, hours=30 * n)
        if n < 26:
            troubled_plant.clear_blanket(db, hours=30 * n)
    reader = web("operator")
    first = reader.get("/plants/mill/warnings").text
    older = reader.get(re.search(r'href="([^"]*before=\d+)"', first)[1]).text
    assert re.findall(r'id="warning-(\d+)"', first) == [str(n) for n in range(27, 1, -1)]
    assert re.findall(r'id="warning-(\d+)"', older) == ["27", "1"]
    assert reader.post("/plants/other/warnings/27/acknowledge").status_code == 404
    assert web("admin", plants=["mill"]).get("/notifications").status_code == 403

"""The Data page shows how each live source is doing."""

from playwright.sync_api import expect

from app.jobs import worker
from tests.support import lab_sheet_plant
from tests.support.waiting import until


def test_a_source_goes_from_not_running_to_failing_to_watching(db, add_plant, tmp_path, signed_in):
    drop = tmp_path / "drop"
    add_plant(lab_sheet_plant.plant_file() + f"[sources.lab]\nkind = 'folder'\npath = '{drop}'\n")
    page = signed_in("viewer")
    page.clock.install()
    page.goto("/plants/mill/data")
    card = page.locator("#source-lab")
    expect(card).to_contain_text("No worker is running this source.")

    def shows(words):
        page.clock.run_for(10_000)  # to the next refresh
        return words in card.inner_text()

    with worker.in_background(db):
        until(lambda: shows("Cannot read the folder"))
        drop.mkdir()
        (drop / "<i>torn.xlsx").write_text("no workbook")
        until(lambda: shows("<i>torn.xlsx"))
        expect(card).to_contain_text("Watching")
    until(lambda: shows("Not running"))

"""An engineer pins a parameter or a model, or leaves a period out of fitting, and it is logged."""

from datetime import date

import pytest
from playwright.sync_api import expect

from app.forecasting.results import Parameter
from app.services import situations
from app.services.access import COMMAND_LINE
from app.services.advice import runs
from app.services.forecasts import tuning
from app.web.review_charts import bound

HERE = "/plants/mill/review/model"


def tuned(db):
    return situations.fitted(db, COMMAND_LINE, "mill")[1].tuning


def test_a_pin_is_logged_holds_in_the_next_run_and_can_be_undone(db, mill, signed_in):
    runs.make(db, COMMAND_LINE, "mill", "2024-06-20")
    page = signed_in(name="ines")
    page.goto(HERE)
    form = page.locator("#pin-parameter")
    form.get_by_label("Parameter").select_option("decay")
    form.get_by_label("Value").fill("0.9")
    form.get_by_label("Reason").fill("<b>Respirometry</b> in May")
    form.get_by_role("button").click()
    expect(page.get_by_role("alert")).to_contain_text("Give a value from")
    form.get_by_label("Value").fill("0.061")
    form.get_by_role("button").click()
    logged = page.locator("#changes tbody tr")
    for words in ("pinned at 0.061 1/d", "<b>Respirometry</b> in May", "ines", "In force"):
        expect(logged).to_contain_text(words)

    pinned = runs.make(db, COMMAND_LINE, "mill")
    assert pinned.fit.parameters["decay"].value == 0.061
    page.reload()
    expect(page.locator("#models")).to_contain_text(pinned.forecast.signals["mlss"].model)
    page.locator("#parameters").get_by_role("link", name="Sludge decay").click()
    expect(page.locator("#parameters .chosen")).to_contain_text("Pinned")
    expect(page.locator("#parameter .scatterlayer .trace").first).to_be_attached()

    logged.get_by_text("Undo", exact=True).click()
    logged.get_by_label("Reason").fill("The test was spoilt")
    logged.get_by_role("button", name="Undo this change").click()
    expect(logged).to_contain_text(["Undone: Sludge decay", "Ended"])
    assert not runs.make(db, COMMAND_LINE, "mill").fit.parameters["decay"].pinned

    page.goto(f"/plants/mill/review/runs/{pinned.id}")
    expect(page.locator("#fit")).to_contain_text("pinned at 0.061 1/d")


def test_a_pinned_model_and_a_period_left_out_reach_the_fit(db, mill, web):
    engineer = web()
    model = {"name": "organics", "choice": "one-substrate", "reason": "Steady load"}
    engineer.post(f"{HERE}/models", data=model)
    period = {"start": "2024-06-10", "end": "2024-06-12", "reason": "Clarifier drained"}
    html = engineer.post(f"{HERE}/periods", data=period).text

    assert "2024-06-10 to 2024-06-12 left out of fitting" in html
    assert "pinned to the one-substrate model" in html
    first = (date(2024, 6, 10) - date(1970, 1, 1)).days
    held = tuned(db)
    assert (held.models, held.left_out) == ({"organics": "one-substrate"}, ((first, first + 3),))


def test_a_parameter_of_the_simulator_can_be_pinned_too(db, mill, web):
    form = {"name": "twin.nitrifier_growth", "value": "0.6", "reason": "Batch test"}
    assert "pinned at 0.6 1/d" in web().post(f"{HERE}/parameters", data=form).text
    assert tuned(db).parameters == {"twin.nitrifier_growth": 0.6}


def test_undoing_a_pin_does_not_bring_back_the_one_that_it_replaced(db, mill, web):
    for value in (0.05, 0.07):
        tuning.pin_parameter(db, COMMAND_LINE, "mill", "decay", value, "Trying")
    [last] = tuning.read(db, COMMAND_LINE, "mill").in_force
    assert last.value == 0.07
    engineer, undo = web(), f"{HERE}/changes/{last.id}/undo"
    assert [engineer.post(undo, data={"reason": "No"}).status_code for _ in "12"] == [200, 409]
    assert tuned(db).parameters == {}


def test_a_wrong_change_is_refused_and_not_logged(db, mill, web):
    engineer, operator = web(), web("operator")
    for part, form, message in [
        ("parameters", {"name": "decai", "value": "0.05"}, "Did you mean"),
        ("parameters", {"name": "decay", "value": "nan"}, "is not a number"),
        ("parameters", {"name": "decay", "value": "0.05", "reason": " "}, "Give a reason"),
        ("parameters", {"name": "decay", "value": "0.05", "reason": "a\0b"}, "Give a reason"),
        ("models", {"name": "organics", "choice": "magic"}, "is not a model"),
        ("periods", {"start": "2024-06-12", "end": "2024-06-10"}, "Swap the dates."),
    ]:
        form = {"reason": "Because"} | form
        assert message in engineer.post(f"{HERE}/{part}", data=form).text
        assert operator.post(f"{HERE}/{part}", data=form).status_code == 403
    assert tuning.read(db, COMMAND_LINE, "mill").changes == []
    assert "Pin a parameter" not in operator.get(HERE).text


@pytest.mark.parametrize(
    ("value", "end"), [(0.003, "low"), (0.006, None), (0.7, None), (1.499, "high")]
)
def test_twice_the_low_bound_of_a_wide_range_is_not_on_it(value, end):
    assert bound(Parameter(label="Store", value=value, low=0.003, high=1.5)) == end

"""Every expected figure is a line of arithmetic on the sheet beside it."""

import json
from datetime import date, timedelta
from functools import partial

import pytest

from app.api.permit_answers import PermitAnswer
from app.plant.readings import Quality
from app.services.access import COMMAND_LINE
from app.services.data import readings
from app.services.permit import compliance
from tests.support import outfall
from tests.support.outfall import MONTHLY, WEDNESDAYS, WEEKLY

BOD = 'signal = "effluent_bod", '


@pytest.fixture
def load(db, tmp_path):
    return partial(outfall.load, db, tmp_path)


@pytest.fixture
def month(db):
    """`month("2024-04", "value", "status")` gives those fields of each entry."""

    def read(name, *fields, at=None):
        found = compliance.read(db, COMMAND_LINE, "mill", name, at)
        entries = json.loads(PermitAnswer.of(found).model_dump_json())["limits"]
        return [tuple(entry[field] for field in fields) for entry in entries]

    return read


def test_one_bad_week_leaves_the_month_met_and_four_fair_ones_exceed_it(load, month):
    load(WEDNESDAYS, MONTHLY, WEEKLY)
    assert month("2024-04", "value", "status") == [(v, "met") for v in (29, 20, 25, 44, 27)]
    monthly, *weeks = month("2024-05", "value", "status")
    assert monthly == (35, "exceeded")
    assert weeks == [(None, "unsampled"), *[(35, "met")] * 3]  # the last ends in June


def test_a_load_takes_each_days_own_flow_and_a_removal_the_two_means(load, month):
    load(WEDNESDAYS, BOD + 'period = "month", load = 150', BOD + 'period = "month", removal = 85')
    loads = (80 + 100 + 352 + 108) / 4
    assert month("2024-04", "value", "status") == [(loads, "exceeded"), (85.5, "met")]


def test_the_effluents_own_flow_and_the_raw_sewage_come_first(load, month):
    sheet = "date,influent_flow,effluent_flow,influent_bod,raw_bod,effluent_bod\n"
    sheet += "2024-04-03,4000,3000,100,200,20\n2024-04-10,4000,,100,200,10\n"
    load(sheet, BOD + 'period = "month", load = 99', BOD + 'period = "month", removal = 90')
    assert month("2024-04", "value") == [((60 + 40) / 2,), (92.5,)]


def test_an_open_month_says_what_its_last_sample_may_be(load, month):
    load(WEDNESDAYS, MONTHLY + ", samples = 4", BOD + 'period = "month", most = 2')
    fields = "samples", "due", "room", "status"
    # 89 mg/L over the 14 days that could yet be sampled is still over 2.
    assert month("2024-04", *fields, at="2024-04-20") == [
        (3, 1, 31, "open"),
        (3, 1, None, "exceeded"),
    ]


def test_a_month_with_too_few_samples_is_not_met(load, month):
    load(WEDNESDAYS, MONTHLY + ", samples = 5")
    assert month("2024-04", "status") + month("2024-05", "status") == [
        ("unsampled",),
        ("exceeded",),
    ]


def test_a_month_stays_open_while_its_last_result_is_in_the_lab(load, month):
    load(WEDNESDAYS, MONTHLY, effluent_bod='{ delay = "5d" }')
    assert month("2024-05", "samples", "status", at="2024-06-02") == [(3, "open")]
    assert month("2024-05", "samples", "status", at="2024-06-05") == [(4, "exceeded")]


def test_a_limit_holds_only_in_its_season_and_a_year_is_the_calendars(load, month):
    load(WEDNESDAYS, MONTHLY + ", months = [5, 6]", BOD + 'period = "year", most = 31')
    assert month("2024-04", "from", "to", "value") == [("2024-01-01", "2024-12-31", 32)]
    assert month("2024-05", "period") == [("month",), ("year",)]


@pytest.mark.parametrize(("starts", "first", "value"), [("sun", "03-31", 30), ("mon", "04-01", 10)])
def test_a_week_belongs_to_the_month_in_which_it_ends(load, month, starts, first, value):
    load(
        "date,effluent_bod\n2024-03-31,50\n2024-04-02,10", WEEKLY, keys=f'week_starts = "{starts}"'
    )
    assert month("2024-04", "from", "value")[0] == (f"2024-{first}", value)


@pytest.mark.parametrize(("counts", "mean"), [("limit", 5), ("half", 4), ("zero", 3)])
def test_a_result_below_detection_counts_as_the_permit_says(load, month, counts, mean):
    load(
        "date,effluent_bod\n2024-04-03,<4\n2024-04-10,6", MONTHLY, keys=f'below_limit = "{counts}"'
    )
    assert month("2024-04", "value") == [(mean,)]


@pytest.mark.parametrize("step", ["1d", "1h"])
def test_a_day_counts_once_in_a_mean_and_each_of_its_samples_by_itself(load, month, step):
    sheet = "time,effluent_bod\n2024-04-03T08:00,10\n2024-04-03T23:30,30\n2024-04-10T00:00,14\n"
    each = (BOD + f'period = "{period}", most = 25' for period in ("month", "day", "sample"))
    load(sheet, *each, step=step)
    assert month("2024-04", "value", "status") == [(17, "met"), (20, "met"), (30, "exceeded")]


def test_allowed_exceedances_are_counted_through_the_calendar_year(load, month):
    days = "2023-12-06", "2024-01-10", "2024-06-05", "2024-11-06"
    sheet = "date,effluent_bod\n" + "".join(f"{day},28\n" for day in days) + "2024-12-04,20"
    load(sheet, BOD + 'period = "day", most = 25, allowed = 2')
    found = [month(f"2024-{number}", "status")[0][0] for number in ("01", "06", "11", "12")]
    assert found == ["met", "met", "exceeded", "met"]


def test_a_doubted_result_counts_and_is_pointed_out_until_it_is_marked_bad(db, load, month):
    days = (date(2024, 3, 1) + timedelta(n) for n in range(61))
    rows = (f"{day},{3010 if str(day) == '2024-04-20' else 9 + 2 * (day.day % 2)}" for day in days)
    load("\n".join(["date,effluent_bod", *rows]), MONTHLY)
    assert month("2024-04", "value", "doubted") == [(pytest.approx((291 + 3010) / 30), 1)]
    voided = [("2024-04-20", "effluent_bod", 3010, Quality.BAD)]
    readings.add_listed(db, COMMAND_LINE, "mill", voided, source="lab")
    assert month("2024-04", "value", "doubted") == [(pytest.approx(291 / 29), 0)]


def test_a_renewed_permit_leaves_earlier_months_to_the_old_one(load, month, add_plant):
    load(WEDNESDAYS, MONTHLY)
    add_plant(outfall.plant_file(WEDNESDAYS, MONTHLY + "6"), effective_from="2024-05-01")
    assert month("2024-04", "limit") + month("2024-05", "limit") == [(30,), (306,)]


def test_a_signal_of_the_plants_own_can_have_a_limit_and_a_load(load, month):
    sheet = "date,influent_flow,copper\n2024-04-03,4000,10\n2024-04-10,4000,30\n"
    limits = (f'signal = "copper", period = "month", {kind}' for kind in ("most = 15", "load = 1"))
    load(sheet, *limits, copper='{ label = "Copper", unit = "ug/L" }')
    assert month("2024-04", "value", "status") == [(20, "exceeded"), (0.08, "met")]


def test_the_command_and_the_route_give_one_answer(load, flocwise, client):
    load(WEDNESDAYS, MONTHLY + ", samples = 4")
    asked = {"month": "2024-04", "at": "2024-04-20"}
    words = "permit", "mill", "--month", asked["month"], "--at", asked["at"]
    get = partial(client("viewer").get, "/api/v1/plants/mill/permit")
    assert get(params=asked).json() == json.loads(flocwise(*words, "--json").stdout)
    assert "29.7 31 mg/L" in " ".join(flocwise(*words).stdout.split())
    for written, told in {"April": "Write it like 2024-03", "9999-12": "has not begun"}.items():
        assert told in get(params={"month": written}).text

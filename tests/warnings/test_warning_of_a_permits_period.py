"""In June, with a sample each Wednesday: on the 5th, 12th, 19th and 26th."""

import numpy as np
import pytest

from app.balance.permit_days import PermitDays, date_of
from app.balance.permit_periods import periods
from app.forecasting.permit_chance import Chances
from app.forecasting.results import Band, Forecast
from app.services.forecasts import prospects
from app.warnings import process
from app.warnings.verdicts import Level
from tests.support.situations import TODAY, said, situation

MONTHLY = {"period": "month", "most": 30}


def june(samples, *limits, day=21):
    bod = np.full(60, np.nan)
    bod[6:34:7], bod[34 : 34 + 7 * len(samples) : 7] = (19, 21, 20, 22), samples
    permit = {"limits": [{"signal": "effluent_bod"} | limit for limit in limits]}
    return situation({"effluent_bod": bod}, permit=permit).earlier(TODAY - 31 + day)


def forecast(now, p10, p50, p90):
    band = Band("given", *(np.full(14, float(level)) for level in (p10, p50, p90)))
    return Forecast(now.at, {"effluent_bod": band}, {})


def verdict(now, *band):
    return next(one for one in process.assess(now, forecast(now, *band)) if one.kind == "permit")


@pytest.mark.parametrize(
    ("band", "chance"), [((15, 22, 31), 0.1), ((22, 31, 44), 0.5), ((31, 44, 60), 0.9)]
)
def test_with_one_sample_to_come_the_chance_is_the_forecasts_of_a_sample_over_the_room(
    band, chance
):
    now = june((20, 25, 44), MONTHLY)  # the last may be 31
    days = PermitDays.of(now)
    (period,) = periods(days, date_of(days.today))
    assert Chances(days, forecast(now, *band)).of(period) == pytest.approx(chance, abs=0.02)


def test_a_month_that_is_heading_over_warns_with_two_weeks_left_and_says_the_room():
    found = verdict(june((35, 35), MONTHLY, {"period": "week", "most": 45}, day=14), 29, 35, 42)
    assert found.level is Level.HOLDS
    assert said(found.wording.title) == "Effluent BOD: the permit is likely to be exceeded"
    assert "The next 2 samples may average at most 25 mg/L" in said(found.wording.what)


def test_one_high_sample_that_the_month_will_absorb_raises_nothing():
    assert verdict(june((44,), MONTHLY, day=7), 15, 19, 23).level is Level.GONE


@pytest.mark.parametrize(("allowed", "level"), [(0, Level.HOLDS), (2, Level.NEAR)])
def test_a_day_over_warns_only_where_the_year_has_none_to_spare(allowed, level):
    now = june((20, 20, 28), {"period": "day", "most": 25, "allowed": allowed})
    assert verdict(now, 17, 20, 23).level is level


def test_a_load_that_is_likely_to_be_over_on_some_day_warns():
    now = june((20, 20, 20), {"period": "day", "load": 125})  # 25 mg/L at 5,000 m3/d
    assert verdict(now, 24, 30, 36).level is Level.HOLDS


def test_a_limit_out_of_season_raises_nothing():
    assert verdict(june((50, 50, 50), MONTHLY | {"months": [12]}), 40, 50, 60).level is Level.GONE


def test_a_what_if_holds_each_forecast_day_against_the_limits_of_its_own_season():
    now = june((20, 20, 20), MONTHLY, {"period": "day", "most": 32, "months": [7]})
    asked = now.plant, now.history, forecast(now, 30, 35, 40)
    (daily,) = prospects.against_limits(*asked)
    assert (daily.days_exceeded, daily.first_exceeded.month) == (4, 7)
    (mean,) = prospects.means_over(*asked)
    assert "would average 35 mg/L over 14 days" in said(mean)

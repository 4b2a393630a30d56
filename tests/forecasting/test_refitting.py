from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

from app.forecasting import forecaster, organics, process_fit, refits
from app.forecasting.schedule import history_days
from app.plant.situation import Tuning
from app.process.family import Member
from tests.support.forecast_plants import (
    LAST_DAY,
    assert_same,
    assert_sound,
    edited,
    forecast,
    middle,
    probes,
    said,
    sheet,
)


def values(situation):
    return {name: p.value for name, p in forecaster.fit(situation).record.parameters.items()}


def test_fitted_growth_closes_the_plants_solids_balance():
    """The plant loses 519.5 kg/d, gets 900 kg/d of BOD, and holds 6,000 kg at 16 °C."""
    found = values(sheet(120))
    made = 900 * (found["yield"] + found["solids_kept"]) - 6000 * 1.04 * found["decay"]
    assert made == pytest.approx(519.5, rel=0.03)


def test_a_return_meter_that_reads_half_is_found_out():
    """The balance needs (5,000 × 3,000 − 60 × 8,000) / (8,000 − 3,000) = 2,904 m3/d."""
    halved = edited(sheet(), "return_flow", slice(None), 1452)
    assert values(halved)["return_factor"] == pytest.approx(2, rel=0.02)


def test_parameters_stay_in_their_ranges_whatever_the_readings():
    absurd = edited(sheet(scatter=0.5), "waste_flow", slice(None), 4000)
    parameters = forecaster.fit(absurd).record.parameters.values()
    assert all(p.low <= p.value <= p.high for p in parameters)
    assert any(p.value in (p.low, p.high) for p in parameters)


def test_parameters_change_only_at_a_scheduled_refit():
    now = sheet(80, end=LAST_DAY + 7, scatter=0.05)
    first, later, refitted = (values(now.earlier(LAST_DAY + days)) for days in (0, 6, 7))
    assert first == later != refitted


def test_history_older_than_a_run_reads_changes_nothing():
    now = sheet(1200, end=LAST_DAY + 27, scatter=0.05)
    read = now.history.between(now.at - history_days(now.plant), now.at)
    assert len(read) < 800
    assert_same(forecast(now), forecast(replace(now, history=read)))


def test_runs_at_the_same_time_share_one_refit():
    now = sheet(45)
    with ThreadPoolExecutor(4) as pool:
        fits = list(pool.map(forecaster.fit, [now] * 4))
    assert len({id(fit.refit.trained) for fit in fits}) == 1


def test_a_pinned_parameter_is_kept_and_acts():
    def pinned(decay):
        return replace(sheet(), tuning=Tuning(parameters={"decay": decay}))

    decay = forecaster.fit(pinned(0.12)).record.parameters["decay"]
    assert (decay.value, decay.pinned) == (0.12, True)
    slow, fast = (middle(pinned(d), "mlss", held={"waste_flow": 30})[-1] for d in (0.01, 0.12))
    assert slow > fast + 100


def test_a_period_left_out_has_no_bearing():
    now = replace(sheet(), tuning=Tuning(left_out=((LAST_DAY - 40, LAST_DAY - 25),)))
    upset = edited(now, "mlss", slice(20, 35), 900)
    assert_same(forecast(now), forecast(upset))
    assert values(replace(upset, tuning=Tuning())) != values(upset)


def test_the_present_state_is_still_read_in_a_period_left_out():
    now = replace(sheet(), tuning=Tuning(left_out=((LAST_DAY - 6, LAST_DAY + 9),)))
    assert middle(edited(now, "mlss", slice(-6, None), 2400), "mlss")[0] < 2850


def test_a_failed_refit_keeps_the_last_good_parameters_and_says_so(monkeypatch):
    good, now = forecaster.fit(sheet()).record, sheet(61, scatter=0.03)

    def fail(*_):
        raise np.linalg.LinAlgError

    monkeypatch.setattr(process_fit, "fit_solids", fail)
    kept, first = forecaster.fit(now, good), forecaster.fit(now)
    refits.forget()
    assert kept.record.parameters == good.parameters
    assert "last good fit" in said(kept.record.notes, now)
    assert "usual plant" in said(first.record.notes, now)
    assert_sound(forecaster.forecast(now, kept))


def test_the_organics_model_is_named_with_its_reason_and_can_be_pinned():
    now = probes()
    record = forecaster.fit(now).record
    assert f"use the {record.models['organics']} model" in said(record.notes, now)
    assert "scatter" in said(record.notes, now)
    pinned = replace(now, tuning=Tuning(models={"organics": "four-state"}))
    assert forecast(pinned).signals["effluent_cod"].model == "four-state"
    assert "an engineer chose" in said(forecaster.fit(pinned).record.notes, now)


@pytest.mark.parametrize(
    ("swing", "scatter", "member"),
    [(0.1, 0.05, Member.FIRST_ORDER), (0.75, 0.002, Member.FOUR_STATE)],
)
def test_the_simplest_member_within_the_scatter_is_chosen(swing, scatter, member):
    wave = 1 + swing * np.sin(np.arange(960)[None] * 2 * np.pi / 96)
    tank = organics.tank(200 * wave, np.full(wave.shape, 2000.0), 0.25 / wave, 0.1)

    def residual(tried):
        return np.log(organics.Choice.matched(tried, tank).run(tank, 1 / 96, None)[0, 0])

    assert organics.choose(residual, per_day=96, response=1, scatter=scatter)[0] == member

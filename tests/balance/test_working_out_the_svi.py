from dataclasses import replace

import numpy as np
import pytest

from app.balance.resolving import resolved
from app.guidance import adviser
from tests.support.situations import NO_SIMULATOR, ending, said, situation

NONE = np.nan


def settled(signals, **options):
    now = situation({"svi": None, "mlss": 2500} | signals, **options)
    return replace(now, history=resolved(now.timeline, now.history))


def cautions(**signals):
    return " ".join(map(said, adviser.advise(settled(signals), NO_SIMULATOR).cautions))


def test_300_ml_settled_from_2500_mg_is_an_svi_of_120():
    assert adviser.advise(settled({"sv30": 300}), NO_SIMULATOR).indices == {"svi": 120}


def test_a_logged_svi_holds_and_the_sv30_fills_its_gaps():
    now = settled({"sv30": 300, "svi": ending(95, NONE, 98)})
    assert now.history.get("svi")[-3:].tolist() == [95, 120, 98]


def test_an_sv30_goes_with_the_last_mlss_for_a_week_and_never_with_a_later_one():
    now = settled({"sv30": 300, "mlss": ending(2500, *[NONE] * 9, 3000)})
    np.testing.assert_array_equal(now.history.get("svi")[-10:], [120] * 7 + [NONE, NONE, 100])


def test_an_sv30_goes_with_a_probe_s_mean_over_the_last_day():
    sv30 = np.r_[np.full(47, NONE), 300]
    now = settled({"sv30": sv30, "mlss": np.tile([2000, 3000], 24)}, days=2, step="1h")
    assert now.history.get("svi")[-1] == pytest.approx(120)


def test_a_past_run_has_no_svi_from_an_mlss_that_had_not_come_in():
    now = settled({"sv30": 300})
    late = now.plant.signals["mlss"].model_validate({"delay": "2d"})
    plant = now.plant.model_copy(update={"signals": now.plant.signals | {"mlss": late}})
    then = replace(now, timeline=replace(now.timeline, original=plant)).earlier(now.at)
    np.testing.assert_array_equal(then.history.get("svi")[-3:], [120, NONE, NONE])


def test_a_doubted_sv30_gives_no_svi():
    now = settled({"sv30": 300}, doubted=["sv30"])
    assert np.isnan(now.history.get("svi")[-1])


def test_a_high_sv30_is_said_to_overstate_only_a_poor_svi():
    assert "at an SVI of 240 mL/g" in cautions(sv30=600)
    assert "overstates it" in cautions(sv30=600)
    assert "overstates it" not in cautions(sv30=350)


def test_per_cent_that_is_read_as_millilitres_gives_no_svi_and_is_pointed_out():
    assert adviser.advise(settled({"sv30": 45}), NO_SIMULATOR).indices == {}
    assert 'set unit = "%"' in cautions(sv30=45)

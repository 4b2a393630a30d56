from dataclasses import replace
from datetime import timedelta

import numpy as np

from app.forecasting import forecaster, refits, scores
from app.plant.situation import Decided, Timeline
from tests.support.forecast_plants import DAY, assert_same, edited, forecast, probes, sheet


def lab_plant():
    """Results come late and not at weekends, a tank is added, and wasting is decided on."""
    late = {"mlss": {"delay": "1d"}, "influent_bod": {"delay": "5d"}}
    now = sheet(70, scatter=0.05, signals=late)
    now = edited(now, "mlss", np.arange(70) % 7 > 4, np.nan)
    larger = now.plant.model_copy(
        update={"tank": now.plant.tank.model_copy(update={"volume": 2600})}
    )
    then = now.time - timedelta(days=4)
    return replace(
        now,
        timeline=Timeline(now.plant, ((now.at - 9, larger),)),
        decisions=(Decided("waste_flow", 80, "accept", then, then),),
    )


def test_a_back_test_gives_what_live_runs_would_have_at_a_daily_step():
    now = lab_plant()
    issues = [now.at - days for days in (66, 64, 40, 13, 11, 10, 9, 5, 3, 1)]
    replayed = list(forecaster.backtest(now, issues))
    refits.forget()
    assert [made.at for made in replayed] == issues
    for made in replayed:
        live = forecast(now.earlier(made.at))
        assert_same(made, live)
        assert [b.worse_than_naive for b in made.signals.values()] == [
            b.worse_than_naive for b in live.signals.values()
        ]


def test_a_back_test_gives_what_live_runs_would_have_with_probes():
    now = edited(probes("air"), "mlss", slice(-4 * DAY, -2 * DAY), np.nan)
    for made in forecaster.backtest(now, [now.at - 5 * DAY - 7, now.at - 3 * DAY, now.at - 11]):
        assert_same(made, forecast(now.earlier(made.at)))


def test_nothing_that_arrived_later_reaches_a_run():
    now = lab_plant()
    at, spoilt = now.at - 12, now
    for signal, delay in now.plant.delays.items():
        spoilt = edited(spoilt, signal, slice(-12 - delay, None), 700.0)
    honest, misled = (list(forecaster.backtest(s, [at, at + 1, at + 11])) for s in (now, spoilt))
    assert_same(honest[0], misled[0])
    assert not np.allclose(honest[1].signals["mlss"].p50, misled[1].signals["mlss"].p50)


def scored(now, signal, issues, made, lead):
    bands = [
        [[q[lead - 1] for q in (b.p10, b.p50, b.p90)]] for b in (m.signals[signal] for m in made)
    ]
    issued = scores.Issued(np.array(issues), np.array(issues), [lead], np.array(bands))
    return scores.score(issued, lead, now.history, signal, issues[0])


def test_forecasts_beat_the_best_naive_one_and_bands_hold_about_four_in_five():
    now = probes()
    issues = list(range(now.at - 14 * DAY, now.at - DAY, 5))
    made = list(forecaster.backtest(now, issues, DAY))
    cells = [scored(now, s, issues, made, lead) for s in made[0].signals for lead in (2, 12, DAY)]
    assert np.mean([cell.skill for cell in cells]) > 0.15
    assert 0.72 < np.mean([cell.coverage for cell in cells]) < 0.88


def test_pure_scatter_is_forecast_nearly_as_well_as_by_its_true_level():
    now = sheet(330, scatter=0.08)
    issues = list(range(now.at - 150, now.at))
    score = scored(now, "mlss", issues, list(forecaster.backtest(now, issues, 1)), 1)
    assert score.error < 1.07 * np.abs(now.history.get("mlss")[-150:] - 3000).mean()
    assert 0.72 < score.coverage < 0.88

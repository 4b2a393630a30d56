import numpy as np
import pytest

from app.plant.readings import Quality, Series
from app.services.data import intake, labelling
from app.store import readings as stored_readings
from tests.support.probes import DAY, HOUR, MINUTE, START, probe, times, with_faults

CLARIFIER = {"influent_flow": 5000, "return_flow": 2500, "mlss": 3000, "return_ss": 9000}


def in_pieces(plant, given, pieces, seed=None):
    """Each piece holds a stretch of every signal. With a seed they come in any order."""
    parts = np.array_split(np.arange(len(next(iter(given.values())))), pieces)
    order = range(pieces) if seed is None else np.random.default_rng(seed).permutation(pieces)
    for number in order:
        plant.add(**{signal: series[parts[number]] for signal, series in given.items()})


def test_a_step_is_the_mean_of_its_readings_that_are_neither_suspect_nor_bad(works):
    plant = works("do")
    quality = [Quality.GOOD, Quality.BAD, Quality.BELOW, Quality.GOOD, Quality.SUSPECT]
    plant.add(do=(times(5), [2.0, 3.0, 1.0, 99.0, 2.0], quality))
    np.testing.assert_equal(plant.steps("do", times(5)), [1.5, np.nan])
    assert [row[2:] for row in plant.rows()][3] == ("99", "suspect")


def test_a_daily_step_is_a_local_day_even_when_the_clock_changes(works):
    plant = works("do", step="1d", zone="Europe/Berlin")
    hours = times(25, HOUR, start=1_711_839_600_000_000)  # from 2024-03-31 00:00, a 23-hour day
    plant.add(do=(hours, [2.0] * 23 + [3.0] * 2))
    assert plant.steps("do", hours).tolist() == [2, 3]


@pytest.mark.parametrize("seed", [None, 1, 2], ids=["in order", "shuffled", "shuffled again"])
def test_labels_and_steps_are_the_same_at_once_and_bit_by_bit(works, seed):
    given = {
        signal: Series.of(times(1500), with_faults(probe(level, 1500), seed=(seed or 0) + level))
        for signal, level in {"influent_flow": 5000, "do": 3}.items()
    }
    whole, gradual = works(*given), works(*given, plant_id="gradual")
    whole.add(**given)
    in_pieces(gradual, given, 23, seed)
    assert 100 < sum(row[3] == "suspect" for row in whole.rows()) < 2500
    assert gradual.rows() == whole.rows()
    for signal in given:
        np.testing.assert_allclose(*(p.steps(signal, times(1500)) for p in (gradual, whole)))


def test_more_readings_than_one_page_are_labelled_like_fewer(works, monkeypatch):
    given = Series.of(times(1500), with_faults(probe(5000, 1500), seed=4))
    whole, paged = works("influent_flow"), works("influent_flow", plant_id="paged")
    whole.add(influent_flow=given)
    for module in (intake, labelling, stored_readings):
        monkeypatch.setattr(module, "PAGE", 301)
    monkeypatch.setattr(stored_readings.between, "__defaults__", (301,))
    paged.add(influent_flow=given[::2])
    paged.add(influent_flow=given)
    assert paged.rows() == whole.rows()
    np.testing.assert_allclose(*(p.steps("influent_flow", times(1500)) for p in (paged, whole)))


@pytest.mark.parametrize("fall", [1, 30], ids=["at once", "by degrees"])
def test_a_long_dip_is_not_doubted_after_its_end_when_readings_come_bit_by_bit(works, fall):
    """It falls at once and comes back by degrees, or the other way round."""
    depth = np.interp(np.arange(1200), [200, 200 + fall, 800, 831 - fall], [0, 1, 1, 0])
    plant = works("influent_flow")
    in_pieces(plant, {"influent_flow": Series.of(times(1200), probe(5000, 1200) / 24**depth)}, 8)
    assert {row[3] for row in plant.rows()[833:]} == {"good"}


def fouled_return_probe():
    """In and out balance at 22.5 t/d, until from day 20 the return probe reads half."""
    hours = times(30 * 24, HOUR)
    values = {s: probe(level, len(hours), swing=0, seed=level) for s, level in CLARIFIER.items()}
    values["return_ss"] *= np.interp(hours, [START + 19.5 * DAY, START + 20 * DAY], [1, 0.5])
    return {signal: Series.of(hours, column) for signal, column in values.items()}


@pytest.mark.parametrize(("pieces", "seed"), [(1, None), (41, None), (9, 3)])
def test_a_balance_that_stays_open_doubts_the_signal_that_moved(works, pieces, seed):
    plant = works(*CLARIFIER)
    in_pieces(plant, fouled_return_probe(), pieces, seed)
    doubted = {(time[:10], signal) for time, signal, _, label in plant.rows() if label != "good"}
    assert doubted == {(f"2024-01-{day}", "return_ss") for day in range(23, 31)}


def test_a_real_change_that_keeps_the_balance_is_not_doubted(works):
    given = fouled_return_probe()
    given["mlss"].values[:] = given["return_ss"].values / 3
    plant = works(*CLARIFIER)
    plant.add(**given)
    assert {row[3] for row in plant.rows()} == {"good"}


def test_readings_that_come_twice_change_nothing_and_a_new_value_replaces_the_old(works):
    plant = works("do")
    plant.add(do=(times(3), [2.0, 2.1, 2.2]))
    account = plant.add(do=(times(4), [2.0, 2.5, 2.2, 2.3]))
    assert (account.new, account.unchanged, account.replaced) == (1, 2, 1)
    assert plant.steps("do", times(4)) == pytest.approx([2.25])


def test_readings_on_both_sides_of_new_year_are_stored(works):
    plant = works("do")
    plant.add(do=([START - MINUTE, START], [2.0, 2.1]))
    assert [row[0] for row in plant.rows()] == [
        "2023-12-31T23:59:00+00:00",
        "2024-01-01T00:00:00+00:00",
    ]

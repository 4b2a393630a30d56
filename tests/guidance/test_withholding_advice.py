import json

import numpy as np
import pytest

from tests.support.situations import TODAY, advise, ending, said, stopped

ALL = {"waste_flow", "srt", "mlss", "fm", "return_ratio", "do"}
SLUDGE = {"waste_flow", "srt", "mlss", "fm", "return_ratio"}


@pytest.mark.parametrize(
    ("signals", "withheld", "cause"),
    [
        ({"influent_bod": stopped(180, 19)}, {"fm"}, "Influent BOD has had no reading for 19 days"),
        ({"mlss": stopped(3000, 6)}, SLUDGE, "MLSS has had no reading for 6 days"),
        ({"return_ss": None}, {"waste_flow", "mlss", "fm"}, "return_ss under [signals]"),
        ({"waste_flow": None}, {"mlss", "fm"}, "Waste flow is not among"),
        ({"return_flow": None}, {"return_ratio"}, "Return flow is not among"),
        ({"do": np.nan}, {"do"}, "DO has no usable reading"),
        ({"effluent_ss": None}, set(), ""),
    ],
)
def test_only_what_needs_a_signal_is_withheld_and_the_signal_is_named(signals, withheld, cause):
    advice = advise(signals)
    assert ALL - advice.values.keys() == withheld
    assert all(cause in said(advice.setpoints[name].reason) for name in withheld)


def test_a_doubtful_last_mlss_withholds_wasting_and_says_what_to_do():
    waste = advise(doubted=["mlss"]).setpoints["waste_flow"]
    assert waste.value is None
    assert "Correct or confirm" in said(waste.reason)


def test_a_lab_that_rests_at_weekends_still_gets_advice_after_a_long_one():
    weekday = (np.arange(TODAY - 60, TODAY) + 3) % 7 < 5
    mlss = np.where(weekday, stopped(3000, 3), np.nan)
    assert advise({"mlss": mlss}).values.keys() == ALL


def test_a_probe_that_stops_is_missed_sooner_than_a_lab():
    mlss = np.repeat(stopped(3000, 3), 96)
    assert "waste_flow" not in advise({"mlss": mlss}, step="15min").values


def test_without_a_temperature_the_srt_is_kept():
    srt = advise({"temperature": None}).setpoints["srt"]
    assert srt.value == pytest.approx(srt.current)


def test_a_missing_size_is_named_with_its_key():
    assert "volume under [tank]" in said(advise(tank={}).setpoints["srt"].reason)


@pytest.mark.parametrize("signal", ["influent_flow", "return_flow", "waste_flow", "do"])
def test_a_flow_or_do_of_zero_gives_advice_that_can_be_stored(signal):
    advice = advise({signal: 0, "svi": 100, "effluent_ss": 0}, clarifier={"area": 400})
    assert "Infinity" not in advice.model_dump_json()
    assert "NaN" not in advice.model_dump_json()


def test_poor_settling_little_oxygen_and_a_jump_in_ammonia_are_warned_of():
    advice = advise({"svi": 220, "do": 0.3, "effluent_nh4": ending(0.3, 9, 12)})
    told = " ".join(map(said, advice.cautions))
    assert all(word in told for word in ("settles poorly", "lacks oxygen", "toxic"))


def test_a_real_plants_log_gets_the_advice_that_its_readings_allow(shared, flocwise):
    folder = shared / "plants" / "rock-creek-east"
    flocwise("plant", "add", folder / "plant.toml")
    flocwise("import", "rock-creek-east", *folder.glob("readings*.csv"))

    def advised(day):
        answer = json.loads(flocwise("advise", "rock-creek-east", "--at", day, "--json").stdout)
        return {name for name, one in answer["setpoints"].items() if one["status"] == "advised"}

    assert advised("2018-10-11") == SLUDGE
    assert advised("2019-08-15") == SLUDGE - {"fm"}  # no BOD for months
    assert advised("2020-01-15") == set()  # the basin was empty


def test_an_fm_target_without_organics_keeps_the_srt_and_still_advises_wasting():
    advice = advise({"influent_bod": stopped(180, 19)}, targets={"fm": 0.2})
    assert "fm" not in advice.values
    assert advice.values["waste_flow"] == pytest.approx(60)
    assert "Influent BOD" in said(advice.setpoints["srt"].reason)

import re
from datetime import timedelta
from pathlib import Path

import pytest

from app.common.errors import Refusal
from app.plant import plant_file
from app.plant.description import Plant

HEAD = 'id = "a"\nname = "A"\ntimezone = "UTC"\nstep = "15min"\n'
SIGNALS = "[signals]\nmlss = {}\n"
MANUAL = (Path(__file__).parents[2] / "docs" / "plant-file.md").read_text()


def test_five_keys_are_enough():
    plant = plant_file.parse(HEAD + SIGNALS)
    assert (plant.step, plant.tank.volume, plant.horizon_days) == (timedelta(minutes=15), None, 7)


def test_sizes_in_us_units_are_stored_in_standard_ones():
    plant = plant_file.parse(
        HEAD + '[tank]\nvolume = "0.454 MG"\n[clarifier]\narea = "1,000 ft2"\ndepth = "12 ft"\n'
        '[limits]\nwaste_flow = [0, "20000 gpd"]\nair_flow = ["100 scfm", 900]\n' + SIGNALS
    )
    assert plant.tank.volume == pytest.approx(1718.58, rel=1e-5)
    assert plant.clarifier.volume == pytest.approx(339.802, rel=1e-5)
    assert plant.limits.waste_flow == pytest.approx((0, 75.708), rel=1e-5)
    assert plant.limits.air_flow == pytest.approx((169.901, 900), rel=1e-5)


@pytest.mark.parametrize(
    ("signal", "spec", "written", "standard"),
    [
        ("influent_flow", 'unit = "MGD"', 1, 3785.41),
        ("influent_flow", 'unit = "L/s"', 10, 864),
        ("influent_flow", 'unit = "m³/h"', 10, 240),
        ("waste_flow", 'unit = "gpd", scale = 1000', 2, 7.57082),
        ("temperature", 'unit = "°F"', 59, 15),
        ("mlss", 'unit = "g/L"', 3.2, 3200),
        ("mlss", 'unit = "ppm"', 3200, 3200),
        ("offgas_co2", 'unit = "ppm"', 12000, 1.2),
        ("air_flow", 'unit = "Nm3/min"', 20, 1200),
        ("blanket", 'unit = "in"', 10, 0.254),
    ],
)
def test_a_signal_is_converted_from_its_unit(signal, spec, written, standard):
    plant = plant_file.parse(f"{HEAD}[signals]\n{signal} = {{ {spec} }}")
    assert plant.to_standard(signal, written) == pytest.approx(standard, rel=1e-5)


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (HEAD + "[tank]\nvolme = 5\n" + SIGNALS, 'unknown key "volme". Did you mean "volume"'),
        (HEAD + "[signals]\nmlls = {}", 'Did you mean "mlss"'),
        (HEAD + '[signals]\nmlss = { unit = "blorp" }', 'signals.mlss.unit: "blorp" is not a unit'),
        (HEAD + '[signals]\nmlss = { unit = "m3" }', "cannot be converted to mg/L"),
        (HEAD + '[signals]\nmlss = { unit = "9**9**9" }', "is not a unit"),
        (HEAD + "[signals]\nmlss = { total = true }", "only a flow can be a running total"),
        (HEAD + "[tank]\nvolume = -5\n" + SIGNALS, "tank.volume: must be greater than 0"),
        (HEAD + "[tank]\nvolume = nan\n" + SIGNALS, "tank.volume: must be a finite number"),
        (HEAD + "[tank]\nvolume = true\n" + SIGNALS, "tank.volume: must be a number"),
        (HEAD + '[tank]\nvolume = "0,454 MG"\n' + SIGNALS, "is not a number with a unit"),
        (HEAD + "[tank]\nvolume = 5\naerated_volume = 6\n" + SIGNALS, "larger than volume"),
        (HEAD + "[limits]\nsrt = [20, 5]\n" + SIGNALS, "low limit is above the high one"),
        (HEAD + "[limits]\nsrt = 5\n" + SIGNALS, "limits.srt: must be [low, high]"),
        (HEAD + "[targets]\nsrt = 5\nmlss = 3000\n" + SIGNALS, "only one of srt, mlss and fm"),
        (HEAD.replace("UTC", "Denver") + SIGNALS, '"Denver" is not a time zone'),
        (HEAD.replace("15min", "7min") + SIGNALS, "must divide a day evenly"),
        (HEAD.replace('"a"', '"a/b"') + SIGNALS, "id: use up to 64 letters"),
        (HEAD, "signals: is required"),
        (HEAD + "[signals\n", "is not valid TOML"),
    ],
)
def test_a_mistake_is_named(source, message):
    with pytest.raises(Refusal, match=r"^mine\.toml.*" + re.escape(message)):
        plant_file.parse(source, "mine.toml")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_file_saved_by_notepad_reads_like_any_other(encoding):
    source = (HEAD.replace('"A"', '"北部処理場"') + SIGNALS).replace("\n", "\r\n")
    assert plant_file.parse(plant_file.decode(source.encode(encoding), "a")).name == "北部処理場"


def test_the_manuals_example_is_a_plant_file_that_survives_being_stored():
    plant = plant_file.parse(re.search(r"```toml\n(.*?)```", MANUAL, re.S)[1])
    assert Plant.model_validate(plant.model_dump(mode="json")) == plant


def test_the_manual_names_every_key():
    sections = Plant.model_json_schema()["$defs"]
    tables = [
        name
        for name in sections
        if "Source" not in name and "kind" not in sections[name].get("properties", {})
    ]
    keys = {*Plant.model_fields, *(key for name in tables for key in sections[name]["properties"])}
    assert {key for key in keys if not re.search(rf"\b{key}\b", MANUAL)} == set()

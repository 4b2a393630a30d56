from datetime import date

import pytest

from app.common.errors import Refusal
from app.plant import plant_file
from app.plant.description import Plant
from app.plant.situation import Timeline, first_step

HEAD = 'id = "p"\nname = "P"\ntimezone = "America/Denver"\nstep = "1h"\n'
BASINS = """
[tanks.east]
volume = 3000
aerated_volume = 2000
[tanks.west]
volume = 1000
out_of_service = [{ from = 2024-04-01, to = 2024-05-10 }]
[clarifiers.east]
area = 200
depth = 3
out_of_service = [{ from = 2024-06-01 }]
[clarifiers.west]
area = 100
depth = 4.5
"""
MLSS = 'mlss = { columns = { east = "MLSS E", west = "MLSS W" }, unit = "g/L" }'


def described(keys: str = BASINS, signals: str = MLSS) -> Plant:
    return plant_file.parse(f"{HEAD}{keys}\n[signals]\n{signals}")


def test_models_see_one_tank_and_one_clarifier_of_what_is_in_service():
    plant = described()
    timeline = Timeline(plant).with_outages()

    def sizes(month: int, day: int, hours: int = 0):
        then = timeline.at(first_step(plant.grid, date(2024, month, day)) + hours)
        return then.tank.volume, then.tank.aerated_volume, then.clarifier.area, then.clarifier.depth

    assert sizes(3, 31, hours=23) == sizes(5, 11) == (4000, 3000, 300, 3.5)
    assert sizes(4, 1) == sizes(5, 10, hours=23) == (3000, 2000, 300, 3.5)
    assert sizes(12, 1) == (4000, 3000, 100, 4.5)


def test_a_stored_description_reads_back_the_same():
    plant = described()
    assert Plant.model_validate(plant.model_dump(mode="json")) == plant


def test_each_column_is_stored_by_itself_and_the_whole_plants_only_if_it_is_named():
    plant = described()
    assert {name: plant.column(name) for name in plant.stored} == {
        "mlss.east": "MLSS E",
        "mlss.west": "MLSS W",
    }
    assert plant.to_standard("mlss.west", 2.5) == 2500
    both = described(signals='mlss = { column = "MLSS", columns = { east = "MLSS E" } }')
    assert list(both.stored) == ["mlss", "mlss.east"]


def test_where_tanks_and_clarifiers_have_the_same_names_the_signal_tells_which_is_meant():
    names = ("mlss", "temperature", "return_flow", "effluent_ss", "blanket")
    plant = described(signals="\n".join(f'{s}.columns = {{ east = "{s} 1" }}' for s in names))
    assert [plant.basins_of(s) for s in names] == ["tanks"] * 2 + ["clarifiers"] * 3


def test_an_outage_entered_late_reaches_back_past_a_dated_change():
    before = described("[tanks.east]\nvolume = 2500\n[tanks.west]\nvolume = 1000")
    may = first_step(before.grid, date(2024, 5, 1))
    timeline = Timeline(before, ((may, described()),)).with_outages()
    assert [timeline.at(may + days * 24).tank.volume for days in (-40, -10, 5, 20)] == [
        3500,
        2500,
        3000,
        4000,
    ]


OUT = "out_of_service = "
TWO = "[tanks.east]\nvolume = 1\n[tanks.west]\nvolume = 1\n"


@pytest.mark.parametrize(
    ("keys", "signals", "cause"),
    [
        (TWO, 'mlss.columns = { eastt = "E" }', 'no "eastt" among the tanks. Did you mean "east"?'),
        ("[tank]\nvolume = 1", MLSS, "Describe each under [tanks.NAME]."),
        (TWO, 'blanket.columns = { east = "E" }', 'no "east" among the clarifiers'),
        (TWO, 'air_flow.columns = { east = "Air", west = "Air" }', "would count twice"),
        (
            BASINS.replace("aerated_volume = 2000", OUT + "[{ from = 2024-05-10 }]"),
            MLSS,
            "on 2024-05-10 every tank is out of service",
        ),
        (BASINS + OUT + "[{ from = 2025-01-01 }]", MLSS, "on 2025-01-01 every clarifier is out"),
        (f"[tank]\n{OUT}[{{ from = 2024-04-01 }}]", "mlss = {}", "every tank is out"),
        (TWO + OUT + "[{ from = 2024-04-02, to = 2024-04-01 }]", MLSS, '"to" is before "from"'),
        (TWO + OUT + "[{ to = 2024-04-01 }]", MLSS, "tanks.west.out_of_service.from: is required"),
        (TWO + OUT + "[{ from = 2024-04-01T08:00:00 }]", MLSS, "a date with no time"),
        (TWO + OUT + "[{ from = 2024-04-01, to = 9999-12-31 }]", MLSS, "years 1950 to 2199"),
        (TWO + OUT + "true", MLSS, "must be a list, such as [{ from = 2024-04-01 }]"),
        (TWO + "[tank]\nvolume = 3", MLSS, "tank: leave out volume here"),
        (TWO + "[tanks.north]", MLSS, "tanks.north.volume: is required"),
        (TWO + '[tanks."a.b"]\nvolume = 1', MLSS, '"a.b" is not a name for a tank'),
        (BASINS.replace("depth = 3", ""), MLSS, '"east" needs a depth'),
    ],
)
def test_a_bad_description_is_refused_with_the_cause(keys, signals, cause):
    with pytest.raises(Refusal) as refused:
        described(keys, signals)
    assert cause in str(refused.value)

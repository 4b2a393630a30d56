import pytest

from app.common.errors import Refusal
from app.plant import permit_starts, plant_file

PLANT = 'id = "a"\nname = "A"\ntimezone = "UTC"\nstep = "1d"\nsignals.do = {}\n'


def permit(*limits):
    listed = ", ".join(f"{{ {limit} }}" for limit in limits)
    return plant_file.parse(f"{PLANT}[permit]\nlimits = [{listed}]").permit


@pytest.mark.parametrize(
    ("signal", "rest", "told"),
    [
        ("efluent_bod", 'period = "month", most = 30', 'Did you mean "effluent_bod"'),
        ("effluent_bod", 'period = "quarter", most = 30', "month"),
        ("effluent_bod", 'period = "month"', "give one of most, least, load and removal"),
        ("effluent_ph", 'period = "sample", least = 6, most = 9', "A range is two limits"),
        ("effluent_ph", 'period = "month", load = 9', "no concentration"),
        ("effluent_no3", 'period = "month", removal = 80', "no influent concentration"),
        ("effluent_bod", 'period = "month", removal = 0.85', "Write 85"),
        ("effluent_bod", 'period = "month", most = 30, allowed = 1', "allowed goes only with"),
        ("effluent_bod", 'period = "week", most = 30, samples = 8', "7 at most"),
        ("effluent_bod", 'period = "month", most = 30, months = [13]', "months"),
        ("effluent_bod", 'period = "month", most = "30 lb/d"', "lb/d"),
    ],
)
def test_a_limit_that_makes_no_sense_is_refused_with_its_cause(signal, rest, told):
    with pytest.raises(Refusal, match=told):
        permit(f'signal = "{signal}", {rest}')


def test_a_limit_may_carry_its_own_unit():
    (limit,) = permit('signal = "effluent_ss", period = "month", load = "1000 lb/d"').every
    assert limit.bound == pytest.approx(453.592)


def test_a_signals_own_key_is_the_same_limit_as_one_on_each_day():
    listed = permit(
        f'signal = "effluent_ss", period = "day", most = 30, months = {[*range(1, 13)]}'
    )
    assert plant_file.parse(PLANT + "permit.effluent_ss = 30").permit.every == listed.every


@pytest.mark.parametrize(
    ("name", "bod"),
    [
        ("us", [("month", "most", 30), ("week", "most", 45), ("month", "removal", 85)]),
        ("eu", [("day", "most", 25), ("day", "most", 50)]),
        ("blank", []),
    ],
)
def test_each_starting_point_is_a_permit_and_so_are_its_examples(name, bod):
    source = PLANT + permit_starts.source_of(name)
    limits = plant_file.parse(source).permit.every
    assert [(x.period, x.kind, x.bound) for x in limits if x.signal == "effluent_bod"] == bod
    assert len(plant_file.parse(source.replace("# {", "{")).permit.every) > len(limits)


def test_a_draft_of_a_plant_file_can_take_a_starting_point(flocwise, tmp_path):
    (path := tmp_path / "log.csv").write_text("date,MLSS\n2024-03-01,3000\n2024-03-02,3100\n")
    drafted = flocwise("plant", "init", path, "--permit", "eu").stdout
    assert plant_file.parse(drafted).permit.signals == (
        "effluent_bod",
        "effluent_cod",
        "effluent_ss",
    )

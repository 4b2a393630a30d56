from datetime import UTC, datetime, timedelta

import pytest

from app.services.access import COMMAND_LINE
from app.services.advice import runs, schedule, standing
from app.services.data import readings
from app.store import fleet, vitals
from app.store import plants as stored_plants

LAST_DAY = datetime(2024, 6, 29, 15, tzinfo=UTC)  # 30 June in Tokyo
YEAR = datetime.now(UTC).year + 16


@pytest.fixture
def typo(tmp_path):
    (path := tmp_path / "typo.csv").write_text(f"date,mlss\n{YEAR}-06-01,3170\n")
    return path


def test_a_wrong_year_is_pointed_out_and_moves_neither_the_run_nor_the_schedule(
    db, mill, flocwise, typo
):
    before = runs.make(db, COMMAND_LINE, "mill")
    said = flocwise("import", "mill", typo).stdout
    assert "mlss: timed in the future (row 2)" in said
    assert "Dated in the future, and not used before then: 1." in said
    after = runs.make(db, COMMAND_LINE, "mill")
    assert (after.at, after.inputs) == (before.at, before.inputs)
    assert after.recommendation.advice.values == pytest.approx(before.recommendation.advice.values)
    assert schedule.due(db) == []


def test_the_newest_reading_is_nowhere_one_from_the_future(db, mill, flocwise, typo):
    flocwise("import", "mill", typo)
    with db.snapshot() as tx:
        key = stored_plants.every(tx, ["mill"])[0].key
        assert fleet.glances(tx, [key])[key].newest_reading == LAST_DAY
        assert vitals.read(tx).plants[0].newest_reading == LAST_DAY
    assert standing.read(db, COMMAND_LINE, "mill").newest == LAST_DAY
    assert readings.newest(db, COMMAND_LINE, "mill")["mlss"] == LAST_DAY


def test_rest_counts_readings_from_the_future_and_allows_for_a_fast_clock(works, client):
    plant, now = works("do"), datetime.now(UTC)
    times = [now + timedelta(minutes=20), now + timedelta(hours=9)]
    sent = [{"time": time.isoformat(), "signal": "do", "value": 2} for time in times]
    answer = client().post("/api/v1/plants/works/readings", json={"readings": sent}).json()
    assert (answer["new"], answer["future"]) == (2, 1)
    assert standing.read(plant.db, COMMAND_LINE, "works").newest == times[0]


def test_a_total_from_the_future_gives_no_rate(works, flocwise, tmp_path):
    plant = works(step="1d", waste_flow='{ total = true, unit = "m3" }')
    rows = f"date,waste_flow\n2024-01-01,100\n2024-01-02,150\n{YEAR}-01-03,200\n"
    (path := tmp_path / "meter.csv").write_text(rows)
    assert "timed in the future (row 4)" in flocwise("import", "works", path).stdout
    assert [row[2] for row in plant.rows()] == ["50"]

import csv
import io

import psycopg

from tests.support import lab_sheet_plant
from tests.support.waiting import until


def sheet(tmp_path, name, *lines):
    (path := tmp_path / name).write_text("\n".join(lines) + "\n")
    return path


def test_an_import_names_the_rows_that_it_doubts_and_export_gives_them_back(
    works, flocwise, tmp_path
):
    works(mlss='{ unit = "g/L" }', step="1d", zone="Asia/Tokyo")
    path = sheet(tmp_path, "a.csv", "date,mlss", "2024-03-01,3.1", "2024-03-02,3100")
    said = flocwise("import", "works", path).stdout
    assert "mlss: outside the possible range (row 3)" in said
    assert "Stored 2 new readings." in said
    assert flocwise("export", "works").stdout.splitlines() == [
        "time,signal,value,quality",
        "2024-03-01T00:00:00+09:00,mlss,3100,good",
        "2024-03-02T00:00:00+09:00,mlss,3100000,suspect",
    ]
    assert flocwise("export", "works", "--to", "2024-03-01").stdout == "time,signal,value,quality\n"
    assert "Stored 0 new readings. Already stored: 2." in flocwise("import", "works", path).stdout


def test_one_unreadable_file_keeps_the_others_out_too(works, flocwise, tmp_path):
    plant = works("mlss")
    good = sheet(tmp_path, "good.csv", "date,mlss", "2024-03-01,3100")
    result = flocwise("import", "works", good, sheet(tmp_path, "notes.csv", "no readings here"))
    assert result.exit_code == 2
    assert "notes.csv" in result.stderr
    assert plant.rows() == []


def test_of_two_files_that_differ_the_later_counts_and_the_account_says_so(
    works, flocwise, tmp_path
):
    plant = works("mlss")
    files = [sheet(tmp_path, f"{v}.csv", "date,mlss", f"2024-03-01,{v}") for v in (3100, 3200)]
    assert "a later file has another value" in flocwise("import", "works", *files).stdout
    assert [row[2] for row in plant.rows()] == ["3200"]


def test_an_import_that_is_killed_at_its_last_write_stores_nothing_and_can_be_repeated(
    db, database_url, add_plant, flocwise, spawn, tmp_path
):
    add_plant(lab_sheet_plant.plant_file())
    path = sheet(tmp_path, "mill.csv", lab_sheet_plant.sheet())
    with psycopg.connect(db.conninfo) as holder:
        holder.execute("LOCK schedules")  # which an import writes after all its readings
        process = spawn("import", "mill", path, FLOCWISE_DATABASE_URL=database_url)
        waiting = "SELECT pid FROM pg_locks WHERE NOT granted AND relation = 'schedules'::regclass"
        until(lambda: holder.execute(waiting).fetchone())
        assert holder.execute("SELECT pg_relation_size('readings_2024')").fetchone()[0] > 0
        process.kill()
        process.communicate()
    assert flocwise("export", "mill").stdout == "time,signal,value,quality\n"
    assert "Stored 540 new readings." in flocwise("import", "mill", path).stdout


def test_rest_takes_readings_twice_and_pages_them_back_in_order(works, client):
    works("mlss", "do")
    api, route = client("operator"), "/api/v1/plants/works/readings"
    sent = [
        {"time": f"2024-03-01T0{hour}:00:00+00:00", "signal": signal, "value": value + hour}
        for hour in range(4)
        for signal, value in (("do", 2), ("mlss", 3000))
    ]
    assert api.post(route, json={"readings": sent[::-1]}).json()["new"] == 8
    assert api.post(route, json={"readings": sent}).json()["unchanged"] == 8
    found, following = [], f"{route}?limit=3"
    while following:
        page = api.get(following).json()
        found, following = found + page["readings"], page["next"]
    assert found == [reading | {"quality": "good"} for reading in sent]


def test_rest_stores_none_of_a_batch_with_an_unknown_signal(works, client):
    plant = works("mlss")
    sent = [{"time": "2024-03-01", "signal": name, "value": 3000} for name in ("mlss", "mlls")]
    answer = client("operator").post("/api/v1/plants/works/readings", json={"readings": sent})
    assert answer.status_code == 422
    assert 'Did you mean "mlss"?' in answer.json()["detail"]
    assert plant.rows() == []


def test_a_real_log_s_typing_errors_and_empty_basin_are_doubted_and_little_else(shared, flocwise):
    folder = shared / "plants" / "rock-creek-east"
    flocwise("plant", "add", folder / "plant.toml")
    flocwise("import", folder.name, *folder.glob("readings*"))
    rows = list(csv.DictReader(io.StringIO(flocwise("export", folder.name).stdout)))
    doubted = {(row["time"][:10], row["signal"]) for row in rows if row["quality"] == "suspect"}
    assert doubted >= {
        ("2019-08-31", "influent_flow"),
        ("2019-04-02", "temperature"),
        ("2019-07-19", "influent_nh4"),
    }
    empty = [r for r in rows if r["signal"] == "mlss" and "2019-12-11" < r["time"] < "2020-01-20"]
    assert {row["quality"] for row in empty} == {"suspect"}
    assert ("2020-01-18", "influent_flow") not in doubted  # the other train's flow came here
    assert len(doubted) < 0.01 * len(rows)

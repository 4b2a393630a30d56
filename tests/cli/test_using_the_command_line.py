import csv
import io
import json

import pytest

from app.services.accounts import people
from tests.support.lab_sheet_plant import plant_file, sheet


def test_from_a_plant_file_and_a_sheet_to_advice(flocwise, tmp_path):
    (tmp_path / "plant.toml").write_text('units = "us"' + plant_file())
    (tmp_path / "log.csv").write_text(sheet())
    assert flocwise("plant", "add", tmp_path / "plant.toml").exit_code == 0
    assert flocwise("import", "mill", tmp_path / "log.csv").exit_code == 0
    table = flocwise("advise", "mill").stdout
    assert all(word in table for word in ("Waste flow", "gal/d", "out of date"))
    assert json.loads(flocwise("advise", "mill", "--json").stdout)["setpoints"]["waste_flow"][
        "current"
    ] == pytest.approx(60, rel=0.03)
    assert "Return solids" in flocwise("forecast", "mill").stdout


def test_a_look_at_the_past_does_not_replace_the_operators_advice(flocwise, client, mill):
    today = json.loads(flocwise("advise", "mill", "--json").stdout)
    past = json.loads(flocwise("advise", "mill", "--at", "2024-06-10", "--json").stdout)
    assert (past["id"], past["at"]) == (None, "2024-06-10T00:00:00+09:00")
    assert client("viewer").get("/api/v1/plants/mill/recommendation").json() == today


def test_a_back_test_prints_what_each_run_would_have_issued(flocwise, mill):
    printed = flocwise(
        *("backtest", "mill", "--from", "2024-06-10", "--to", "2024-06-20"),
        *("--every", "5d", "--leads", "1d,7d"),
    )
    rows = [row for row in csv.DictReader(io.StringIO(printed.stdout)) if row["signal"] == "mlss"]
    days = [(row["issued_at"][8:10], row["time"][8:10]) for row in rows]
    assert days == [("10", "10"), ("10", "16"), ("15", "15"), ("15", "21")]
    issued = json.loads(flocwise("forecast", "mill", "--at", "2024-06-15", "--json").stdout)
    assert float(rows[-1]["p50"]) == pytest.approx(issued["signals"]["mlss"]["p50"][6], rel=1e-5)


def test_a_refusal_exits_2_with_its_cause_and_no_result(flocwise, mill, tmp_path):
    period = ("--from", "2024-06-10", "--to", "2024-06-20")
    for words, cause in [
        (("advise", "mil"), 'Did you mean "mill"'),
        (("forecast", "mill", "--at", "noon"), '"noon" is not a time'),
        (("backtest", "mill", *period, "--every", "1d", "--leads", "5h"), "whole number"),
        (("backtest", "mill", *period, "--every", "0d", "--leads", "1d"), "at most"),
        (("plant", "add", tmp_path / "absent.toml"), "No such file"),
        (("plant", "add", tmp_path), "Is a directory"),
        (("token", "add", "scada", "--role", "veiwer"), 'Did you mean "viewer"'),
    ]:
        refused = flocwise(*words)
        assert (refused.exit_code, refused.stdout) == (2, ""), words
        assert cause in refused.stderr


def test_a_user_is_added_with_a_password_from_standard_input(flocwise, db):
    add = ("user", "add", "night-shift", "--role", "operator")
    assert "at least 8" in flocwise(*add, input="short\n").stderr
    assert flocwise(*add, input="long enough\r\n").exit_code == 0
    assert people.signed_in(db, people.sign_in(db, "night-shift", "long enough", "")).may(
        "operator"
    )
    assert "already a user" in flocwise(*add, input="long enough\n").stderr


def test_neither_a_password_nor_a_token_is_stored(flocwise, db):
    flocwise("user", "add", "night-shift", "--role", "operator", input="long enough\n")
    token = flocwise("token", "add", "scada", "--role", "viewer").stdout.strip()
    assert people.token_holder(db, token).name == "scada"
    with db.connect() as connection:
        stored = connection.execute("SELECT u::text, t::text FROM users u, tokens t").fetchall()
    assert "$argon2id$" in str(stored)
    assert token not in str(stored) and "long enough" not in str(stored)


@pytest.mark.parametrize(
    ("url", "cause"),
    [
        ("postgresql://flocwise:hunter2@/flocwise?host={folder}", "database is not available"),
        ("sqlite:///hunter2.db", "must look like postgresql://"),
    ],
)
def test_a_database_that_cannot_be_reached_is_reported_briefly(spawn, tmp_path, url, cause):
    process = spawn("advise", "mill", FLOCWISE_DATABASE_URL=url.format(folder=tmp_path))
    _, message = process.communicate(timeout=120)
    assert (process.returncode, len(message.splitlines())) == (2, 1)
    assert cause in message and "hunter2" not in message

import io
from datetime import UTC, datetime

import pytest
import xlsxwriter

from app.historian.sources import folder

PLANT = """
id = "works"
name = "Works"
timezone = "UTC"
step = "1d"
[signals]
mlss = {{ column = "MLSS" }}
[sources.lab]
kind = "folder"
path = '{path}'
"""


@pytest.fixture
def drop(tmp_path, add_plant):
    place = tmp_path / "drop"
    place.mkdir()
    add_plant(PLANT.format(path=place))
    return place


@pytest.fixture
def values(stored):
    return lambda: [value for _, value, _ in stored("mlss")]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_half_written_line_waits_for_its_end(
    drop, start_worker, values, until, monkeypatch, encoding
):
    monkeypatch.setattr(folder, "FINISHED_SECONDS", 1e6)
    with (drop / "log.csv").open("w", encoding=encoding, newline="\r\n") as log:
        print("time,MLSS\n2024-03-01,3000\n2024-03-02,305", end="", file=log, flush=True)
        start_worker()
        assert until(values) == [3000]
        print("0\n2024-03-03,3100", end="", file=log, flush=True)
        until(lambda: len(values()) > 1)
    assert values() == [3000, 3050]
    monkeypatch.setattr(folder, "FINISHED_SECONDS", 0)
    until(lambda: values() == [3000, 3050, 3100])


def test_a_bad_file_holds_up_no_other_and_is_read_once_it_is_whole(
    drop, start_worker, values, state, until
):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["time", "MLSS"])
        sheet.write_row(1, 0, ["2024-03-02", 3050])
    (drop / "a.xlsx").write_bytes(content.getvalue()[:2000])
    (drop / "b.csv").write_text("time,MLSS\n2024-03-01,3000\n")
    (drop / "~$a.xlsx").write_text("the lock file of a spreadsheet program")
    (drop / "photo.jpg").write_text("no table")
    start_worker()
    assert until(values) == [3000]
    assert list(until(lambda: state().notes)) == ["a.xlsx"]
    (drop / "a.xlsx").write_bytes(content.getvalue())
    until(lambda: values() == [3000, 3050] and not state().notes)


def test_files_are_left_as_they_are_and_not_read_again_after_a_restart(
    drop, start_worker, stored, values, until, monkeypatch, database_down, caplog
):
    first = drop / "first.csv"
    first.write_text("time,MLSS\n2024-03-01,3000\n")
    before = first.stat().st_mtime_ns, first.read_bytes()
    worker = start_worker()
    until(values)
    with database_down():
        (drop / "second.csv").write_text("time,MLSS\n2024-03-02,3050\n")
        until(lambda: "database" in caplog.text)
    until(lambda: len(values()) == 2)
    worker.stop()

    copied, copy = [], folder.shutil.copyfile
    monkeypatch.setattr(folder.shutil, "copyfile", lambda a, b: copied.append(a) or copy(a, b))
    (drop / "third.csv").write_text("time,MLSS\n2024-03-03,3100\n")
    start_worker()
    until(lambda: len(values()) == 3)
    assert first not in copied
    assert stored("mlss")[0] == (datetime(2024, 3, 1, tzinfo=UTC), 3000, "good")
    assert (first.stat().st_mtime_ns, first.read_bytes()) == before
    assert sorted(path.name for path in drop.iterdir()) == ["first.csv", "second.csv", "third.csv"]


def test_a_refused_file_is_read_once_the_description_fits_it(
    drop, add_plant, start_worker, values, state, until
):
    (drop / "lab.csv").write_text("time,Solids\n2024-03-01,3000\n")
    start_worker()
    until(lambda: "lab.csv" in state().notes)
    add_plant(PLANT.format(path=drop).replace('"MLSS"', '"Solids"'))
    until(lambda: values() == [3000] and not state().notes)


def test_a_folder_that_is_away_is_reported_and_watched_when_it_is_back(
    drop, start_worker, values, state, until
):
    drop.rmdir()
    start_worker()
    assert "Cannot read the folder" in str(until(lambda: state().failure))
    drop.mkdir()
    (drop / "lab.csv").write_text("time,MLSS\n2024-03-01,3000\n")
    assert until(values) == [3000]
    assert state().status == "connected"

import gzip
import io
import zipfile
from datetime import datetime, timedelta

import pytest
import xlsxwriter

from app.common.errors import TooLarge
from app.historian.files import MAX_FILE_BYTES, delimited, survey_file


def zipped(name, pieces):
    content = io.BytesIO()
    with (
        zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open(name, "w") as part,
    ):
        part.writelines(pieces)
    return content.getvalue()


def test_a_file_past_the_limit_is_refused_unread(tmp_path):
    with (path := tmp_path / "huge.csv").open("wb") as file:
        file.truncate(MAX_FILE_BYTES + 1)
    with pytest.raises(TooLarge, match="over 1,000 MB"):
        survey_file(path, name=path.name)


def test_a_small_workbook_that_unpacks_to_too_much_is_refused(refusal):
    content = zipped("xl/workbook.xml", [bytes(1_000_000)] * 501)
    assert "unpacks to over 500 MB" in refusal(content)


def test_a_stray_cell_in_a_sheet_s_far_corner_is_refused_before_the_sheet_is_filled(refusal):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        sheet = book.add_worksheet()
        sheet.write("A1", "Time")
        sheet.write("XFD1048576", 1)
    assert "1,048,576 rows and 16,384 columns" in refusal(content.getvalue())


def test_five_thousand_columns_are_read_and_one_more_is_refused(read, refusal):
    header = "Time,DO," + ",".join(f"tag{n}" for n in range(4998))
    assert read(f"{header}\n2023-08-17,2").readings == {"do": ["2023-08-17 00:00 2"]}
    assert "5,001 columns" in refusal(f"{header},more\n2023-08-17,2")


@pytest.mark.parametrize(
    ("content", "said"),
    [
        (b"", "is empty"),
        (b"Time,DO\n", "no table of readings"),
        (b"x" * 1_000_001, "over 1 MB long"),
        (gzip.compress(b"Time,DO"), "compressed"),
        (zipped("readings.csv", [b"Time,DO"]), "no xlsx workbook"),
        (b"PK\x03\x04 and then nothing", "damaged"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), "has a password"),
        (b"<!DOCTYPE html><p>Sign in</p>", "web page"),
        (bytes(range(256)) * 9, "neither text nor a workbook"),
    ],
    ids=range(9),
)
def test_what_is_no_table_is_refused_for_what_it_is(refusal, content, said):
    assert said in refusal(content)


def test_a_copy_that_broke_off_does_not_give_half_a_number(read):
    found = read("Time,MLSS,DO\n2023-08-17,2840,2\n2023-08-18,28")
    assert found.readings["mlss"] == ["2023-08-17 00:00 2840"]
    assert "the file ends here" in found.account


def test_reading_in_blocks_changes_nothing(read, monkeypatch):
    rows = ["Date,Time,DO,Note"]
    for step in range(1500):
        time = datetime(2023, 10, 1) + timedelta(minutes=30 * step)
        day = f"{time:%d/%m/%Y}" if (time.hour == 9 and not time.minute) or not step else ""
        rows.append(f'{day},{time:%H:%M},{step if step != 1400 else "off"},"a\nb"')
    whole = read("\n".join(rows))
    monkeypatch.setattr(delimited, "BLOCK_CHARACTERS", 3001)
    assert read("\n".join(rows)) == whole
    assert whole.readings["do"][-1] == "2023-11-01 05:30 1499"
    assert len(whole.readings["do"]) == 1499 and "(row 1402)" in whole.account

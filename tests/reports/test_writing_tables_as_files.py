import csv
import io
import zipfile
from datetime import UTC, datetime
from xml.etree import ElementTree
from zoneinfo import ZoneInfo

import fastexcel
import pytest

from app.common.tables import Column, Figure, Table
from app.common.text import Style, text
from app.web.downloads import as_csv, as_xlsx

US_IN_TOKYO = Style("us", ZoneInfo("Asia/Tokyo"))
FORMULAS = ["=1+1", "+1+1", "-1+1", "@SUM(1)", " =1", "\t=1", "＝1+1", "a;=1+1", 'a\n"=1', "{=1+1}"]
WASTED = Table(
    "wasted",
    text("Wasted: m3/d"),
    [Column("Time"), Column("Waste", "small_flow", remarked=True), Column("Note")],
    [
        [
            datetime(2024, 6, 1, tzinfo=UTC),
            Figure(-3.785411784, "small_flow", "≤"),
            '余剰汚泥, "多め"',
        ]
    ],
)


def of_words(*words):
    return Table("notes", text("Notes"), [Column("By"), Column("Note")], [["a", w] for w in words])


def test_csv_is_in_standard_units_and_marked_as_utf_8_for_excel():
    assert (
        as_csv(WASTED, US_IN_TOKYO)
        == b"\xef\xbb\xbf"
        + (
            "Time,Waste (m3/d),Waste: remark,Note\r\n"
            '2024-06-01T09:00:00+09:00,-3.785411784,≤,"余剰汚泥, ""多め"""\r\n'
        ).encode()
    )


def test_a_workbook_has_the_readers_units_and_real_times():
    sheet = fastexcel.read_excel(as_xlsx([WASTED], US_IN_TOKYO)).load_sheet(0).to_polars()
    assert sheet.columns[1] == "Waste (gal/d)"
    assert sheet.rows() == [(datetime(2024, 6, 1, 9), -1000, "≤", '余剰汚泥, "多め"')]


@pytest.mark.parametrize("separator", ",;\t")
def test_no_cell_of_a_csv_file_starts_a_formula_whatever_it_is_split_by(separator):
    written = io.StringIO(as_csv(of_words(*FORMULAS), Style()).decode("utf-8-sig"), newline="")
    cells = [cell for row in csv.reader(written, delimiter=separator) for cell in row]
    assert len(cells) > len(FORMULAS)
    assert not [cell for cell in cells if cell.lstrip().startswith(tuple("=+-@＝"))]


def test_text_stays_text_in_a_workbook():
    words = [*FORMULAS, "mailto:a", "007"]
    book = as_xlsx([of_words(*words, "<r><t>a & b</r>", "bell \a")], Style())
    with zipfile.ZipFile(io.BytesIO(book)) as archive:
        ElementTree.fromstring(archive.read("xl/sharedStrings.xml"))
        sheet = ElementTree.fromstring(archive.read("xl/worksheets/sheet1.xml"))
    assert not sheet.findall(".//{*}f") + sheet.findall(".//{*}hyperlink")
    read = fastexcel.read_excel(book).load_sheet(0).to_polars()["Note"].to_list()
    assert read[:-1] == [*words, "<r><t>a & b</r> "]

from io import BytesIO

import numpy as np
import pytest
import xlsxwriter

from app.common.errors import Refusal
from app.common.text import Style
from app.services.workbench.kinetics import read_sheet, read_typed

HEADER = "srt,hrt,influent,effluent,mlss\n"
ROWS = "2,0.25,250,12.4,1290\n5,0.25,250,5.6,2402\n10,0.25,250,3.9,3314\n"
PLAIN = HEADER + ROWS
BATCH = "time (h),substrate,mlss\n0,150,40\n6,120,60\n12,80,\n18,30,120\n24,<5,135\n48,<5,115\n"


def read(content, encoding="utf-8"):
    return read_sheet(BytesIO(content.encode(encoding)), "test.csv")


def assert_is_the_culture(test):
    found = np.array([test.srt, test.hrt, test.influent, test.effluent, test.mlss]).T
    assert found == pytest.approx(np.loadtxt(ROWS.splitlines(), delimiter=","))


@pytest.mark.parametrize(
    ("content", "encoding"),
    [
        (PLAIN, "utf-8-sig"),
        (PLAIN.replace(",", "\t").replace("\n", "\r\n"), "utf-16"),
        (PLAIN.replace(",", ";").replace(".", ","), "cp1252"),
        ("Bench reactors, spring\n\n" + PLAIN + ",,,,\n", "utf-8"),
        ("汚泥日令,滞留時間,流入BOD,処理水BOD,MLSS\n" + ROWS, "cp932"),
        (
            "Run,Sludge age (d),HRT (h),BOD in,BOD out,MLSS (g/L),Effluent SS\n"
            "A,2,6,250,12.4,1.290,9\nB,5,6,250,5.6,2.402,8\nC,10,6,250,3.9,3.314,7\n",
            "utf-8",
        ),
    ],
)
def test_a_culture_is_read_however_the_lab_wrote_it(content, encoding):
    assert_is_the_culture(read(content, encoding))


def test_a_workbook_is_read():
    with xlsxwriter.Workbook(file := BytesIO()) as book:
        sheet = book.add_worksheet()
        sheet.write_row(2, 1, HEADER.strip().split(","))
        for row, line in enumerate(ROWS.splitlines(), 3):
            sheet.write_row(row, 1, map(float, line.split(",")))
    assert_is_the_culture(read_sheet(BytesIO(file.getvalue()), "test.xlsx"))


@pytest.mark.parametrize("gap", [",", "\t", "   "])
def test_a_typed_table_is_read(gap):
    assert_is_the_culture(read_typed(PLAIN.replace("srt", "srt (d)").replace(",", gap)))


def test_a_batch_keeps_its_gaps_and_its_detection_limit():
    test = read(BATCH)
    assert test.time == pytest.approx([0, 0.25, 0.5, 0.75, 1, 2])
    assert np.isnan(test.mlss[2])
    assert test.detection_limit == 5


def test_a_row_with_a_word_in_it_is_left_out_and_named():
    test = read(PLAIN + "15,0.25,250,spilt,3800\n")
    assert_is_the_culture(test)
    assert '5 ("spilt")' in Style().show(test.left_out[0])


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (PLAIN.replace("mlss", "colour"), "no column for mlss"),
        (PLAIN.replace("mlss", "colour"), '"effluent", "colour".'),
        (PLAIN.replace("0.25", ""), "column for hrt holds no numbers"),
        ("\n".join(PLAIN.splitlines()[:3]), "3 or more different SRTs, and this test has 2"),
        (PLAIN.replace("5.6", "-5.6"), "Row 3: effluent cannot be -5.6"),
        (PLAIN.replace("influent,effluent", "effluent,influent"), "columns are not swapped"),
        (PLAIN.replace("0.25", "6"), "If the HRT is in hours"),
        (PLAIN.replace("mlss", "mlss (kg)"), "cannot be converted to mg/L"),
        (BATCH.replace("time (h)", "time").replace("48,", "96,"), "would last 96 days"),
        ("\n".join(BATCH.splitlines()[:4]), "substrate at 5 or more times"),
        (BATCH.replace("substrate,mlss", "mlss,substrate"), "columns are not swapped"),
        ("time,cod,bod,mlss\n0,1,1,1\n", '"cod" and "bod" could both be the substrate'),
        ("", "is empty"),
    ],
)
def test_a_sheet_that_cannot_be_fitted_is_refused_with_its_cause(content, cause):
    with pytest.raises(Refusal) as refusal:
        read(content)
    assert cause in str(refusal.value)

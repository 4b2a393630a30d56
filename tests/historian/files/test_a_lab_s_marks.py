"""Marks in columns of their own, wherever in the file the first one comes."""

from datetime import date, timedelta

import pytest

BOD = 'effluent_bod = { column = "BOD" }'
BOTH = BOD + '\neffluent_ss = { column = "TSS" }'


def sheet(header, plain, *marked, after=1):
    rows = [plain] * after + list(marked)
    days = (date(2015, 1, 1) + timedelta(n) for n in range(len(rows)))
    return f"Date,{header}\n" + "".join(f"{d},{row}\n" for d, row in zip(days, rows, strict=True))


def last(found, signal="effluent_bod"):
    return found.readings[signal][-1].split(" ", 2)[2]


@pytest.mark.parametrize("after", [1, 2500])
@pytest.mark.parametrize(
    ("header", "plain", "marked", "meant"),
    [
        ("Test,Result,Unit,Cmp", "BOD,5,mg/L,=", "BOD,2,mg/L,<", "2 below"),
        ("Test,,Result", "BOD,,5", "BOD,>,60", "60 above"),
        ("Test,Result,Outcome,MDL", "BOD,5,Detected,2", "BOD,0,Non-detect,2", "2 below"),
        ("Test,Result,Note,LOQ", "BOD,5,,2", "BOD,,Below quantification limit,3", "3 below"),
        ("Test,Result,detect_flag", "BOD,5,Y", "BOD,2,N", "2 below"),
        ("Test,Result,Censored", "BOD,5,0", "BOD,2,1", "2 below"),
        ("Test,Result,MeasureQualifierCode", "BOD,5,", "BOD,2,U", "2 below"),
        ("Test,Result,Review", "BOD,5,Signed", "BOD,50,Rejected by QA", "50 bad"),
        ("Test,Result,Reportable", "BOD,5,Yes", "BOD,50,No", "50 bad"),
        ("Test,Result,QC type", "BOD,5,N", "BOD,0.1,TB", "0.1 bad"),
        ("Test,Result,Comment", "BOD,5,", "BOD,6,Blank corrected", "6"),
        ("Test,Result,Basin", "BOD,5,EB", "BOD,6,EB", "6"),
        ("Test,Result,Validation", "BOD,5,", "BOD,50,R", "50 bad"),
        ("Test,Result,Comment", "BOD,5,", "BOD,50,Rejected: held too long", "50 bad"),
        ("Test,Result,Sample ID", "BOD,5,EFF-1", "BOD,0.1,FB-1", "0.1 bad"),
        ("BOD,Detected,RL", "5,Yes,2", "0,No,2", "2 below"),
        ("BOD,TSS,Kind", "5,7,Composite", "0.1,0,Equipment blank", "0.1 bad"),
    ],
)
def test_a_mark_is_understood_under_any_heading(read, header, plain, marked, meant, after):
    found = read(sheet(header, plain, marked, after=after), signals=BOD)
    assert last(found) == meant
    assert found.readings["effluent_bod"][0] == "2015-01-01 00:00 5"


@pytest.mark.parametrize("after", [1, 100])
@pytest.mark.parametrize(
    ("header", "plain", "marked"),
    [
        ("TSS,,BOD", "7,,5", "7,<,2"),
        ("TSS,Sign,BOD", "7,=,5", "7,<,2"),
        (",TSS,,BOD", ",7,,5", ",7,≤,2"),
        ("TSS,,BOD,", "7,,5,", "7,,2,<"),
        ("BOD,Remark,TSS,Remark", "5,,7,", "2,ND,7,"),
        ("BOD,TSS,BOD remark", "5,7,", "2,7,<RL"),
        ("TSS,BOD,BOD Qual", "7,5,", "7,2,U"),
        ("TSS,BOD,", "7,,5", "7,<,2"),
        ("BOD,TSS,BOD <", "5,7,", "2,7,<"),
    ],
)
def test_in_a_wide_table_a_sign_marks_one_result(read, header, plain, marked, after):
    found = read(sheet(header, plain, marked, after=after), signals=BOTH)
    assert (last(found), last(found, "effluent_ss")) == ("2 below", "7")


def test_a_test_that_never_finds_anything_marks_no_other(read):
    assert last(read(sheet("BOD,Cyanide", "5,ND", "6,ND"), signals=BOD)) == "6"


def test_a_mark_that_could_be_about_either_result_is_refused_with_a_heading_that_works(
    read, refusal
):
    content = sheet("BOD,TSS,Remark", "5,7,", "2,7,ND")
    message = refusal(content, signals=BOTH)
    assert '"ND" in row 3' in message and '"BOD flag"' in message
    assert last(read(content.replace("Remark", "BOD flag"), signals=BOTH)) == "2 below"


def test_a_lone_qualifier_between_two_results_is_refused(refusal):
    assert '"<" in row 3' in refusal(sheet("TSS,Qualifier,BOD", "7,,5", "7,<,2"), signals=BOD)


def test_a_result_that_was_not_detected_and_has_no_limit_is_named(read):
    found = read(sheet("Test,Result,Condition", "BOD,5,", "BOD,,Not detected"), signals=BOD)
    assert 'no number, such as "ND" (row 3)' in found.account


def test_a_blank_on_every_day_leaves_the_day_s_sample(read):
    rows = (f"2023-08-1{n},{row}\n" for n in range(4) for row in ("Grab,12", "FB,0.2"))
    found = read("Date,Sample type,BOD\n" + "".join(rows), signals=BOD)
    assert [reading[17:] for reading in found.readings["effluent_bod"]] == ["12"] * 4

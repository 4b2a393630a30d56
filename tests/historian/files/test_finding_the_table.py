from datetime import date, datetime, time

import pytest

BOTH = {
    "mlss": ["2023-08-17 06:00 2840", "2023-08-18 06:00 2900"],
    "do": ["2023-08-17 06:00 1.5", "2023-08-18 06:00 2"],
}
A, B = "2023-08-17 06:00", "2023-08-18 06:00"
BODY = f"{A},2840,1.5\n{B},2900,2\n"

LAYOUTS = {
    "export details": f"Exported,{B}\nFrom,{A},To,{B}\nRows,2\n\nTime,MLSS,DO\n{BODY}",
    "group above": f",Basin 1,\nTime,MLSS,DO\n{BODY}",
    "time beside the group": f"Time,Basin 1,\n,MLSS,DO\n,mg/L,mg/L\n{BODY}",
    "tags over descriptions": f"Tag,MLSS,DO\nText,Solids,Oxygen\nUnits,mg/L,mg/L\n{BODY}",
    "tags under descriptions": f"Time,Solids,Oxygen\n,MLSS,DO\n{BODY}",
    "limits and summaries": f"Time,MLSS,DO\nLimit,4000,3\n{BODY}Max,2900,2\nSigned,,\n",
    "a summary with a date": f"Time,,MLSS,DO\n{A},,2840,1.5\n{B},,2900,2\n{B},Mean,2870,1.8",
    "another date between": f"Time,MLSS,Probe wiped,DO\n{A},2840,{B},1.5\n{B},2900,{A},2",
    "no name over the times": f",MLSS,DO\n{BODY}",
    "row numbers first": f"No.,Time,MLSS,DO\n1,{A},2840,1.5\n2,{B},2900,2",
    "times last": f"DO,MLSS,Time\n1.5,2840,{A}\n2,2900,{B}",
    "lines in a cell": f'Time,"MLSS\n(mg/L)",DO,Note\n{A},2840,1.5,"a,\nb"\n{B},2900,2,5" pipe',
    "a stray quote": f'Time,MLSS,DO,Note\n{A},2840,1.5,"low\n{B},2900,2,"high"',
    "a remark between rows": f"Time,MLSS,DO\n{A},2840,1.5\nDO,probe cleaned\n{B},2900,2",
    "an operator's name": f"Time,Name,MLSS,DO\n{A},Al,2840,1.5\n{B},Bo,2900,2",
    "two exports in one": f"Time,MLSS,DO\n{A},2840,1.5\nTime,DO,MLSS\n{B},2,2900",
    "a table for each tag": (
        f"Tag: MLSS\nTime,Value\n{A},2840\n{B},2900\n\nTag: DO\nTime,Value\n{A},1.5\n{B},2"
    ),
    "a time for each tag": f"Time,MLSS,Time,DO\n{A},2840,{B},2\n{B},2900,{A},1.5",
    "a time after each tag": f"MLSS,Time,DO,Time\n2840,{A},2,{B}\n2900,{B},1.5,{A}",
    "tags over their times": f"MLSS,,,DO,\n{A},2840,,{B},2\n{B},2900,,{A},1.5",
    "tags over pairs": f"MLSS,,DO,\nTime,Value,Time,Value\n{A},2840,{B},2\n{B},2900,{A},1.5",
    "trend curves": f"MLSS Time,MLSS ValueY,DO Time,DO ValueY\n{A},2840,{B},2\n{B},2900,{A},1.5",
    "one tag starts later": f"Time,MLSS,Time,DO\n{A},2840,,\n{B},2900,{A},1.5\n,,{B},2",
    "long, in other words": f"Wann,Was,Zahl\n{A},MLSS,2840\n{B},MLSS,2900\n{A},DO,1.5\n{B},DO,2",
    "long, a tag written once": f"Tag,Time,Value\nMLSS,{A},2840\n,{B},2900\nDO,{A},1.5\n,{B},2",
    "long, with no header": f"MLSS,{A},2840\nMLSS,{B},2900\nDO,{A},1.5\nDO,{B},2",
    "long, side by side": (
        f"Tag,Time,Value,Tag,Time,Value\nMLSS,{A},2840,DO,{B},2\nMLSS,{B},2900,DO,{A},1.5"
    ),
    "across": f"Week 33\nItem,Unit,{A},{B},Mean\nMLSS,mg/L,2840,2900,2870\nDO,mg/L,1.5,2,1.8",
    "across, in two rows": "Date,2023-08-17,2023-08-18\nTime,6:00,6:00\nMLSS,2840,2900\nDO,1.5,2",
    "across, as counts": "Item,45155.25,45156.25\nMLSS,2840,2900\nDO,1.5,2",
    "across, in blocks": f",{A}\nMLSS,2840\nDO,1.5\n\n,{B}\nDO,2\nMLSS,2900",
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_same_readings_come_from_any_layout(read, layout):
    assert read(LAYOUTS[layout]).readings == BOTH


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        ("utf-16-le", "Trockensubstanz"),
        ("utf-16-be", "Trockensubstanz"),
        ("utf-32", "TS Belebung Süd"),
        ("cp1252", "TS Belebung Süd"),
        ("cp850", "TS Belebung Süd"),
        ("mac_roman", "Boues activées"),
        ("cp1250", "Stężenie osadu"),
        ("cp1251", "Доза ила"),
        ("euc_jp", "汚泥濃度"),
        ("gb18030", "污泥浓度"),
    ],
)
def test_a_name_is_found_in_any_usual_encoding(read, encoding, name):
    signals = f'mlss = {{ column = "{name}" }}'
    found = read(f"Time;{name}\r\n{A};2840\r\n", signals=signals, encoding=encoding)
    assert found.readings == {"mlss": BOTH["mlss"][:1]}


def test_columns_of_one_name_are_told_apart_by_their_group(read, refusal):
    content = f",Basin 1,,Basin 2,\nTime,MLSS,DO,MLSS,DO\n{A},2840,1,3500,2"
    assert '"Basin 1 MLSS", "Basin 2 MLSS" could each be mlss' in refusal(content)
    found = read(content, signals='mlss = { column = "Basin 2 MLSS" }')
    assert found.readings == {"mlss": [f"{A} 3500"]}


def test_columns_with_nothing_to_tell_them_apart_are_numbered(read, refusal):
    content = f"Time,DO,DO\n{A},1,2"
    assert '"DO #1", "DO #2"' in refusal(content)
    assert read(content, signals='do = { column = "DO #2" }').readings == {"do": [f"{A} 2"]}


def test_a_name_over_minimum_and_mean_is_not_taken_for_the_first_of_them(read, refusal):
    content = f"Time,DO,\n,min,mean\n{A},1,2"
    assert '"DO min", "DO mean"' in refusal(content)
    assert read(content, signals='do = { column = "DO mean" }').readings == {"do": [f"{A} 2"]}


def test_a_ratio_or_a_setpoint_is_not_taken_for_the_signal(refusal):
    assert "none of the plant's columns" in refusal(f"Time,MLVSS/MLSS,DO (set)\n{A},0.8,2")


def test_of_two_values_for_one_time_the_later_row_counts_and_the_other_is_named(read):
    found = read(f"Time,DO\n{A},1\n{A},2")
    assert found.readings == {"do": [f"{A} 2"]}
    assert "another value for the same time, and that one counts (row 2)" in found.account


def test_a_clock_that_has_lost_its_am_and_pm_is_refused(refusal):
    rows = (f"2023-08-17 {hour % 12 or 12}:00,{hour}\n" for hour in range(24))
    assert "AM and PM" in refusal("Time,DO\n" + "".join(rows))


def test_rows_are_numbered_as_a_spreadsheet_shows_them(read):
    found = read(f'\nReport\n\nTime,DO,Note\n{A},1,"two\nlines"\n\n{B},off,')
    assert '"off" (row 7)' in found.account


def test_every_sheet_of_a_workbook_is_read_but_the_hidden_ones(read, workbook):
    header = ["Date", "Time", "MLSS", "DO"]
    sheets = {
        "Cover": [["Monthly report"], ["Printed", date(2023, 9, 1)]],
        "17": [[], [None, *header], [None, date(2023, 8, 17), time(6), 2840, "1,5"]],
        "18": [["Item", datetime(2023, 8, 18, 5, 59, 59, 997000)], ["MLSS", 2900], ["DO", 2]],
        "Old": [header, [date(2023, 8, 19), time(6), 1, 1]],
    }
    found = read(workbook(sheets, hidden=["Old"]))
    assert found.readings == BOTH
    assert 'hidden were left out: "Old"' in found.account


def test_a_sheet_s_name_can_give_the_day_or_the_tag(read, workbook):
    sheets = {
        "2023-08-17": [["Time", "DO"], [time(6), 1.5]],
        "2023-08-18": [["Time", "DO"], [time(6), 2], [time(7), "off"]],
        "MLSS": [["Time", "Value"], [A, 2840], [B, 2900]],
    }
    found = read(workbook(sheets))
    assert found.readings == BOTH
    assert '(row 3 of sheet "2023-08-18")' in found.account


def test_sheets_for_two_basins_are_not_mixed(read, refusal, workbook):
    content = workbook({n: [["Time", "DO"], [A, v], [B, v]] for n, v in (("East", 1), ("West", 2))})
    assert '"East DO", "West DO"' in refusal(content)
    assert read(content, signals='do = { column = "East DO" }').readings["do"][0] == f"{A} 1"


def test_a_workbook_s_number_with_three_decimals_is_that_number(read, workbook):
    content = workbook({"A": [["Time", "MLSS"], [A, 2.845]]})
    assert read(content).readings["mlss"] == [f"{A} 2.845"]


def test_a_workbook_that_has_swapped_day_and_month_in_half_its_dates_is_refused(refusal, workbook):
    days = [date(2023, 11, 8), date(2023, 12, 8), "13/08/2023", "14/08/2023"]
    assert "swapped" in refusal(workbook({"A": [["Date", "DO"], *([day, 2] for day in days)]}))


def test_samples_from_two_places_are_not_mixed_whatever_their_column_is_called(read, refusal):
    content = f"Time,From,MLSS\n{A},Tank,2840\n{A},RAS,8000\n{B},Tank,2900\n{B},RAS,8100"
    assert '"Tank MLSS", "RAS MLSS"' in refusal(content)
    assert read(content, signals='mlss = { column = "Tank MLSS" }').readings["mlss"] == BOTH["mlss"]

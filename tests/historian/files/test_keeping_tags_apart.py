import re
from datetime import datetime, timedelta

import pytest

DO = 'do = { column = "DO" }'


def rows(pattern, count, minutes=60, first=0):
    start = datetime(2023, 1, 13) + timedelta(minutes=first)
    times = (start + timedelta(minutes=minutes * n) for n in range(count))
    return "".join(pattern.format(time) + "\n" for time in times)


def values(found):
    return {reading.split()[2] for reading in found.readings["do"]}


def offered(message):
    return "do = { " + re.search(r'signals\.do\.(column = ".*")\.$', message)[1] + " }"


@pytest.mark.parametrize("count", [70, 3000, 150_000])
def test_a_tag_is_found_below_any_number_of_rows_of_another(read, count):
    content = "Id,What,Value,Time\n" + rows("P1,Air pressure at the header,7,{}", count, 1)
    found = read(content + rows("P2,DO,2,{}", 5), signals=DO)
    assert (len(found.readings["do"]), values(found)) == (5, {"2"})


def test_a_workbook_that_is_sorted_by_tag_is_read(read, workbook):
    text = "Id,What,Value,Time\n" + rows("P1,Air,7,{}", 300) + rows("P2,DO,2,{}", 300)
    found = read(workbook({"PI": [line.split(",") for line in text.splitlines()]}), signals=DO)
    assert (len(found.readings["do"]), values(found)) == (300, {"2"})


@pytest.mark.parametrize("names", [("East", "West"), (r"\\pi\AIT.1", r"\\pi\AIT.2")])
@pytest.mark.parametrize(("count", "later"), [(70, 0), (70, 7), (3000, 0), (3000, 7)])
def test_two_tags_under_one_heading_are_refused_with_a_name_that_works(
    read, refusal, names, count, later
):
    content = "Which,Time,Value\n" + rows(names[0] + ",{},1", count)
    content += rows(names[1] + ",{},2", count, first=later)
    message = refusal(content, signals='do = { column = "Value" }')
    assert all(name in message for name in names)
    found = read(content, signals=offered(message))
    assert (len(found.readings["do"]), values(found)) == (count, {"1"})


def test_a_wide_table_that_is_sorted_by_place_is_not_merged(read, refusal):
    east = "Time,From,MLSS,DO\n" + rows("{},East,3000,1", 2000)
    signals = offered(refusal(east + rows("{},West,3000,2", 2000), signals=DO))
    assert values(read(east + rows("{},West,3000,2", 2000), signals=signals)) == {"1"}
    assert values(read(east, signals=signals)) == {"1"}


def test_the_analyst_of_the_day_is_no_tag(read):
    days = [f"2023-01-{n + 13},{('Al', 'Bo')[n % 2]},2\n" for n in range(12)]
    found = read("Date,By,Value\n" + "".join(days), signals='do = { column = "Value" }')
    assert len(found.readings["do"]) == 12


def test_a_tag_and_the_heading_of_its_values_are_a_name(read):
    content = "Parameter,Limit value,Time,Reported value\n" + rows("DO,5,{},2", 3)
    assert values(read(content, signals='do = { column = "DO Reported value" }')) == {"2"}


def test_a_name_without_a_unit_is_the_concentration_and_not_the_saturation_beside_it(read):
    assert values(read("Time,DO (% sat),DO (mg/L)\n" + rows("{},21,2", 2), signals=DO)) == {"2"}


def test_a_logger_s_line_about_itself_is_no_header(read):
    content = "LOG1,Works,Model X,Serial Y,Table Z\nTime,DO\n" + rows("{},2", 2)
    assert values(read(content, signals=DO)) == {"2"}


@pytest.mark.parametrize(("first", "second"), [(3, 3), (500, 20)])
def test_two_values_for_each_time_are_refused_until_the_plant_file_says_which(
    read, refusal, first, second
):
    content = "Time,DO\n" + rows("{},1", first) + rows("{},2", second)
    message = refusal(content)
    assert f"rows 2 and {first + 2}" in message and "repeats" in message
    for setting, meant in (("last", "2"), ("mean", "1.5")):
        found = read(content, files=f'repeats = "{setting}"')
        assert found.readings["do"][0] == f"2023-01-13 00:00 {meant}"


def test_corrections_here_and_there_need_no_setting(read):
    found = read("Time,DO\n" + rows("{},1", 100) + rows("{},2", 8, minutes=600))
    assert found.readings["do"][0] == "2023-01-13 00:00 2"


def test_a_mean_leaves_out_what_the_lab_rejected(read):
    results = ("2,", "3,", "4,", "90,R")
    content = "Date,Test,Result,Qualifier\n" + "".join(f"2023-01-13,DO,{r}\n" for r in results)
    assert read(content, files='repeats = "mean"').readings["do"] == ["2023-01-13 00:00 3"]

import pytest


@pytest.mark.parametrize(
    "written",
    [
        "2023-08-17T15:20:00Z",
        "2023-08-17 17:20:00.000+02:00",
        "2023-08-17T09:20:00-0600",
        "2023-08-17T17:20+02:00[Europe/Berlin]",
        "2023/8/17 15:20",
        "2023.08.17 15:20:00,000",
        "17.08.2023 15:20",
        "17.8.23 15:20 Uhr",
        "17.08.2023 15.20",
        "17/08/2023 15h20",
        "17-08-2023 15:20:00",
        "8/17/2023 3:20:00 PM",
        "8/17/23 3:20pm",
        "08/17/2023 3:20 p.m.",
        "17-AUG-23 15:20:00",
        "17AUG2023:15:20:00",
        "17 août 2023 15:20",
        "17. August 2023 15:20",
        "Aug 17, 2023 3:20 PM",
        "Thursday, August 17th, 2023 at 3:20 PM",
        "Thu Aug 17 09:20:00 MDT 2023",
        "Do 17.08.2023 15:20",
        "20230817T152000",
        "20230817 1520",
        "20230817152000",
        "202308171520",
        "2023年8月17日(木) 15時20分",
        "2023/08/17 午後 3:20",
        "２０２３／０８／１７　１５：２０",
        "令和5年8月17日 15:20",
        "R5.8.17 15:20",
        "45155.638889",
        "45155,6389",
        "1692285600",
        "1692285600.0",
        "1692285600000",
        "1692285600000000000",
    ],
)
def test_a_time_is_read_in_any_usual_spelling(read, written):
    assert read(f"Time;DO\n{written};2").readings == {"do": ["2023-08-17 15:20 2"]}


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Date,Time", "2023-08-17,3:20 PM"),
        ("Time,Date", "15:20,17/08/2023"),
        ("Date,Time", "20230817,1520"),
        ("Date,Time", "45155,0.638889"),
        ("Date,Time", "2023-08-17,15.20"),
        ("Date,Time,", "2023-08-17,3:20,PM"),
        ("datetime,tz_cd", "2023-08-17 11:20,EDT"),
        ("Date,Hour,Minute", "2023-08-17,15,20"),
        ("Year,Month,Day,Hour,Minute", "2023,8,17,15,20"),
        ("年,月,日,時刻", "2023,8,17,15:20"),
        ("Date,Weekday,Time", "2023-08-17,Thu,15:20"),
        ("Received date,Sample date,Sample time", "2023-08-19,2023-08-17,15:20"),
        ("Start time,End time", "2023-08-17 15:20,2023-08-17 15:35"),
    ],
)
def test_a_time_is_put_together_from_its_columns(read, header, cells):
    assert read(f"{header},DO\n{cells},2").readings == {"do": ["2023-08-17 15:20 2"]}


def test_twelve_o_clock_is_midnight_before_noon(read):
    found = read("Time,DO\n8/17/2023 12:10 AM,1\n8/17/2023 12:10 PM,2\n8/17/2023 24:00,3")
    assert found.readings["do"] == [
        "2023-08-17 00:10 1",
        "2023-08-17 12:10 2",
        "2023-08-18 00:00 3",
    ]


def test_milliseconds_keep_readings_apart(read):
    found = read("Date,Time,Millitm,DO\n2023-08-17,15:20:00,0,1\n2023-08-17,15:20:00,250,2")
    assert found.readings["do"] == ["2023-08-17 15:20 1", "2023-08-17 15:20:00.250000 2"]


def test_a_running_time_is_not_the_time_of_day(read):
    found = read("Date,Blower run time,DO\n2023-08-17,12:30,2")
    assert found.readings["do"] == ["2023-08-17 00:00 2"]


def test_a_date_that_is_written_once_holds_until_the_clock_passes_midnight(read):
    found = read("Date,Time,DO\n2023-08-17,22:00,1\n,23:00,2\n,0:00,3\n,Mean,2\n2023-08-19,1:00,4")
    assert found.readings["do"] == [
        "2023-08-17 22:00 1",
        "2023-08-17 23:00 2",
        "2023-08-18 00:00 3",
        "2023-08-19 01:00 4",
    ]


OPEN = "Date,DO\n02/05/2023,1\n03/05/2023,2\n"


def test_dates_that_could_be_either_way_are_refused_with_the_setting(refusal):
    assert '"02/05/2023" in row 2' in refusal(OPEN)
    assert 'date_order = "dmy" or "mdy"' in refusal(OPEN)


@pytest.mark.parametrize(("order", "first"), [("dmy", "2023-05-02"), ("mdy", "2023-02-05")])
def test_the_plant_file_decides_open_dates(read, order, first):
    assert read(OPEN, files=f'date_order = "{order}"').readings["do"][0] == f"{first} 00:00 1"


def test_one_late_date_proves_the_order_whatever_the_plant_file_says(read):
    found = read(OPEN + "13/05/2023,3", files='date_order = "mdy"')
    assert found.readings["do"][0] == "2023-05-02 00:00 1"


def test_a_header_can_state_the_order(read):
    found = read(OPEN.replace("Date", "Date (dd/mm/yyyy)"))
    assert found.readings["do"][0] == "2023-05-02 00:00 1"


def test_a_series_that_runs_through_midnight_proves_the_order(read):
    found = read("Time,DO\n02/05/2023 23:45,1\n02/06/2023 00:00,2")
    assert found.readings["do"] == ["2023-02-05 23:45 1", "2023-02-06 00:00 2"]


def test_a_file_with_dates_both_ways_is_refused(refusal):
    assert "row 4 has the day first" in refusal(OPEN + "13/05/2023,3\n05/14/2023,4")


def test_short_years_that_could_come_first_are_read_so_in_japan_and_refused_elsewhere(
    read, refusal
):
    content = "Date,DO\n23/08/17,1\n23/08/18,2"
    assert read(content, zone="Asia/Tokyo").readings["do"][0] == "2023-08-16 15:00 1"
    assert '"dmy" or "ymd"' in refusal(content)
    assert read("Date,DO\n17/08/23,1\n18/08/23,2").readings["do"][0] == "2023-08-17 00:00 1"


def test_dates_with_no_year_need_one_in_the_title(read, refusal):
    assert "has no year" in refusal("Date,DO\n8/17,1")
    assert read("Log 2023\nDate,DO\n8/17,1").readings["do"] == ["2023-08-17 00:00 1"]


def test_dates_with_no_year_that_pass_new_year_are_refused(refusal):
    assert "year" in refusal("Log 2023\nDate,DO\n12/31,1\n1/1,2")


def test_impossible_times_are_skipped_with_their_rows(read):
    found = read("Time,DO\n2023-02-30 01:00,1\n2023-02-28 25:00,2\n0223-02-28,3\n2023-02-28,4")
    assert found.readings["do"] == ["2023-02-28 00:00 4"]
    assert all(f"(row {row})" in found.account for row in (2, 3, 4))


def test_epochs_that_a_spreadsheet_has_rounded_are_refused(refusal):
    assert "1.69229E+12" in refusal("t_stamp,DO\n1.69229E+12,1\n1.69229E+12,2")


@pytest.mark.parametrize(
    "head", ["Time (UTC),DO", "timestamp_utc,DO", "Time zone: UTC\nTime,DO", "Time,DO\nUTC,mg/L"]
)
def test_a_zone_that_the_file_states_is_used(read, head):
    found = read(f"{head}\n2023-08-17 15:20,2", zone="Europe/Paris")
    assert found.readings["do"] == ["2023-08-17 15:20 2"]


def test_a_logger_s_fixed_offset_is_used(read):
    found = read('"Date Time, GMT-05:00",DO\n2023-08-17 15:20,2', zone="America/New_York")
    assert found.readings["do"] == ["2023-08-17 20:20 2"]


AUTUMN = [("00:30", 1), ("01:00", 2), ("01:30", 3), ("01:00", 4), ("01:30", 5), ("02:00", 6)]
IN_UTC = ["04:30 1", "05:00 2", "05:30 3", "06:00 4", "06:30 5", "07:00 6"]


@pytest.mark.parametrize("rows", [AUTUMN, AUTUMN[::-1], sorted(AUTUMN)])
def test_the_repeated_hour_is_told_by_the_order_of_rows(read, rows):
    content = "Time,DO\n" + "".join(f"2023-11-05 {clock},{value}\n" for clock, value in rows)
    found = read(content, zone="America/New_York")
    assert found.readings["do"] == [f"2023-11-05 {reading}" for reading in IN_UTC]


def test_each_tag_has_its_own_repeated_hour(read):
    rows = [f"{tag},2023-11-05 {clock},{v}\n" for tag in ("DO", "MLSS") for clock, v in AUTUMN]
    found = read("Tag,Time,Value\n" + "".join(rows), zone="America/New_York")
    assert found.readings["mlss"] == found.readings["do"] == [f"2023-11-05 {r}" for r in IN_UTC]


def test_an_empty_cell_in_the_first_pass_leaves_the_second_in_its_place(read):
    found = read("Time,DO\n2023-11-05 01:00,\n2023-11-05 01:00,4", zone="America/New_York")
    assert found.readings["do"] == ["2023-11-05 06:00 4"]


def test_a_repeated_hour_that_is_there_once_is_doubted(read):
    found = read("Time,DO\n2023-11-05 01:00,4", zone="America/New_York")
    assert "comes twice in autumn, and taken as the first (row 2)" in found.account


def test_a_time_that_spring_skips_is_left_out_and_named(read):
    content = "Time,DO\n2023-03-12 01:30,1\n2023-03-12 02:30,2\n2023-03-12 03:30,3"
    found = read(content, zone="America/New_York")
    assert found.readings["do"] == ["2023-03-12 06:30 1", "2023-03-12 07:30 3"]
    assert "skip in spring" in found.account and "(row 3)" in found.account


def test_a_day_that_has_no_midnight_keeps_its_reading(read):
    found = read("Date,DO\n2023-09-03,1", zone="America/Santiago")
    assert found.readings["do"] == ["2023-09-03 04:00 1"]


def test_an_hour_that_is_written_as_a_span_is_timed_at_its_start(read):
    for spans in ("0-1,1\n23-24,2", "0:00～1:00,1\n23:00-24:00,2"):
        found = read(f"Log of 2023-08-17\nTime,DO\n{spans}")
        assert found.readings["do"] == ["2023-08-17 00:00 1", "2023-08-17 23:00 2"]


def test_hours_that_cannot_be_read_are_not_reduced_to_each_day_s_last(refusal):
    rows = "".join(f"2023-08-17,{hour * 3600},{hour}\n" for hour in range(24))
    assert "no time of day" in refusal(f"Date,Seconds,DO\n{rows}")

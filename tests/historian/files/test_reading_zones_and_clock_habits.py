from datetime import datetime, timedelta

import pytest

DENVER = "America/Denver"


def hours_from(start, count, step=1):
    first = datetime.fromisoformat(start)
    return [f"{first + timedelta(hours=n * step):%Y-%m-%d %H:%M} {n + 1}" for n in range(count)]


@pytest.mark.parametrize(
    "content",
    [
        "Date,Time,DO,Time zone\n2023-08-17,15:20,2,UTC",
        "TZ,Time,DO\nEDT,2023-08-17 11:20,2",
        "Time,DO,timezone\n2023-08-17 17:20,2,Europe/Berlin",
        "Time,DO,UTC offset\n2023-08-17 10:20,2,-5",
        "Time,DO,Offset\n2023-08-17 20:50,2,+05:30",
        "Time,DO,Basis\n2023-08-17 15:20,2,GMT",
        "Time,DO,\n2023-08-17 15:20,2,UTC",
        "Time,DO,Time zone\n2023-08-17 09:20,2,Local",
        "Tag,Time,Value,TimeZoneCode\nDO,2023-08-17 08:20,2,PDT",
        "Time (UTC),DO,Time zone\n2023-08-17 15:20,2,Asia/Tokyo",
        "Time,DO,Zone\n2023-08-17 09:20,2,WEST",
        "Time,DO,Offset\n2023-08-17 09:20,2,-1",
        "Time,DO\n2023-08-17 17:20 Europe/Berlin,2",
        "Time,DO\n2023-08-17T17:20[Europe/Berlin],2",
        "Time (Eastern),DO\n2023-08-17 11:20,2",
        "Time (LST),DO\n2023-08-17 08:20,2",
    ],
)
def test_a_zone_in_any_column_is_used_and_a_tank_s_zone_is_not(read, content):
    assert read(content, zone=DENVER).readings == {"do": ["2023-08-17 15:20 2"]}


@pytest.mark.parametrize(
    ("title", "clock"),
    [
        ("Time zone,UTC", "15:20"),
        ("Site,North\nTimezone:,Europe/London\nLogger,7", "16:20"),
        ("# tz = UTC+5.5", "20:50"),
        ("UTC offset,-7", "08:20"),
        ("All times UTC", "15:20"),
        ("Time zone,UTC,Site,North", "15:20"),
        ("UTC offset (minutes),-420", "08:20"),
        ("TZ-101 trend", "09:20"),
        ("Basin trend (GMT-05:00)", "10:20"),
        ("Times are shown in PDT", "08:20"),
        ("Time zone: Eastern Standard Time", "11:20"),
        ("Time zone,W. Europe Standard Time", "17:20"),
        ("Time zone: (UTC-08:00) Pacific Time (US & Canada)", "08:20"),
        ("Time zone: (UTC) Coordinated Universal Time", "15:20"),
        ("Time zone: MST/MDT", "09:20"),
        ("Time zone: local standard time", "08:20"),
        ("タイムゾーン：UTC", "15:20"),
        ("Exported 2023-08-20 06:00 UTC", "09:20"),
        ("Retention time in hours", "09:20"),
    ],
)
def test_a_title_gives_the_zone_of_the_readings(read, title, clock):
    found = read(f"{title}\nTime,DO\n2023-08-17 {clock},2", zone=DENVER)
    assert found.readings == {"do": ["2023-08-17 15:20 2"]}


def test_each_row_has_its_own_zone_and_one_written_once_holds(read):
    rows = "2023-11-05 01:30,1,MDT\n2023-11-05 01:00,2,MST\n2023-11-05 01:30,3,"
    found = read(f"Time,DO,TZ\n{rows}", zone=DENVER)
    assert found.readings["do"] == hours_from("2023-11-05 07:30", 3, step=0.5)


@pytest.mark.parametrize(
    ("content", "named"),
    [
        ("Time,DO,TZ\n2023-08-17 15:20,2,UTC\n2023-08-17 15:30,2,HQ", '"HQ" in row 3'),
        ("Time zone: Server\nTime,DO\n2023-08-17 15:20,2", '"Server" above the table'),
        ("Time,DO,UTC offset (min)\n2023-08-17 15:20,2,-300", '"-300" in row 2'),
        ("Time,DO\n2023-08-17 15:20,2\nTime zone,UTC", 'row 3 gives the time zone "UTC"'),
        ("UTC offset: 7\nTime,DO\n2023-08-17 15:20,2", '"7" above the table'),
        ("Time,DO\n2023-08-17 15:20,2\nAll times are UTC", 'row 3 gives the time zone "UTC"'),
    ],
)
def test_a_zone_that_is_not_understood_is_refused_by_its_cell(refusal, content, named):
    assert named in refusal(content, zone=DENVER)


def test_eastern_time_in_australia_is_not_new_york_s(refusal):
    content = "Time zone: Eastern Standard Time\nTime,DO\n2023-08-17 15:20,2"
    assert "no time zone that is known" in refusal(content, zone="Australia/Sydney")


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize(("header", "gap"), [("Date,Time", ","), ("Time", " ")])
@pytest.mark.parametrize(
    "times",
    [
        ["17 22:00", "17 23:00", "17 0:00", "18 1:00", "18 2:00"],
        ["17 22:00", "17 23:00", "17 0:00", "17 1:00", "18 2:00"],
        ["17 10:00PM", "17 11:00PM", "17 12:00AM", "18 1:00AM", "18 2:00AM"],
        ["17 22:00", "17 23:00", "17 24:00", "17 25:00", "17 26:00"],
        ["17 22:00", "17 23:00", "18 24:00", "18 1:00", "18 2:00"],
        ["17 22:00", "17 23:00", "18 0:00", "18 1:00", "18 2:00"],
    ],
)
def test_rows_past_midnight_under_the_old_date_are_the_next_day_s(read, times, header, gap, order):
    rows = [f"2023-08-{time.replace(' ', gap)},{n}" for n, time in enumerate(times, 1)]
    found = read("\n".join([f"{header},DO", *rows[::order]]))
    assert found.readings["do"] == hours_from("2023-08-17 22:00", 5)


def test_a_row_with_no_time_of_day_or_out_of_turn_keeps_its_date(read):
    for last in ("2023-08-17", "2023-08-17 06:00"):
        found = read(f"Time,DO\n2023-08-17 22:00,1\n2023-08-17 23:00,2\n{last},3")
        assert found.readings["do"][0].startswith(last)


@pytest.mark.parametrize(
    "clocks",
    [
        "17 12:00,17 03:00,17 06:00,17 09:00,17 12:00,17 03:00",
        "17 10:30,17 11:30,17 12:30,17 1:30",
        "17 8:00,17 2:00,18 8:00,18 2:00",
        "17 2:00,17 1:00,17 12:00,17 11:00",
    ],
)
def test_a_twelve_hour_clock_with_no_am_or_pm_is_refused(refusal, clocks):
    rows = "".join(f"2023-08-{clock},{n}\n" for n, clock in enumerate(clocks.split(",")))
    assert "AM and PM" in refusal(f"Time,DO\n{rows}")


@pytest.mark.parametrize(
    "clocks", ["17 7:00,17 11:00,18 7:00", "18 7:00,18 11:00,17 7:00", "17 10:30,17 8:15"]
)
def test_samples_that_are_all_taken_in_the_morning_are_read(read, clocks):
    rows = [f"2023-08-{clock},2\n" for clock in clocks.split(",")]
    assert len(read("Time,DO\n" + "".join(rows)).readings["do"]) == len(rows)


@pytest.mark.parametrize(
    "content",
    [
        "Date,Time,DO,AM/PM\n2023-08-17,3:20,2,p.m.",
        "Date,Hour,Minute,AM/PM,DO\n2023-08-17,3,20,PM,2",
        "日付,区分,時刻,DO\n2023/8/17,午後,3:20,2",
        "Time,DO,Half\n2023-08-17 03:20,2,PM",
    ],
)
def test_pm_counts_in_whichever_column_it_stands(read, content):
    assert read(content).readings == {"do": ["2023-08-17 15:20 2"]}


@pytest.mark.parametrize(
    "date",
    ["D-17/8/23", "d17.08.2023", "X2023.08.17", "Day 17/08/2023", "D#2023-08-17", "jeu. 17/08/23"],
)
def test_a_date_is_read_behind_a_prefix(read, date):
    assert read(f"Date,DO\n{date},2").readings == {"do": ["2023-08-17 00:00 2"]}


def test_a_summary_s_date_and_a_sample_s_number_are_no_prefixed_dates(read):
    found = read("Sample,Date,DO\nS-2023-08-01,2023-08-17,2\nS-2023-08-02,Mean 2023-08-18,3")
    assert found.readings == {"do": ["2023-08-17 00:00 2"]}


@pytest.mark.parametrize("first", [0, 1])
@pytest.mark.parametrize(
    ("days", "midnight"),
    [
        ({"2023-11-04": 24, "2023-11-05": 25, "2023-11-06": 24}, "2023-11-04 06:00"),
        ({"2023-03-11": 24, "2023-03-12": 23, "2023-03-13": 24}, "2023-03-11 07:00"),
    ],
)
def test_hours_that_are_numbered_through_a_clock_change_stay_an_hour_apart(
    read, days, midnight, first
):
    times = [f"{day},{first + hour}" for day, count in days.items() for hour in range(count)]
    rows = "".join(f"{time},{n}\n" for n, time in enumerate(times, 1))
    start = datetime.fromisoformat(midnight) + timedelta(hours=first)
    found = read(f"Date,Hour,DO\n{rows}", zone=DENVER)
    assert found.readings["do"] == hours_from(start.isoformat(), len(times))


def test_a_25th_hour_out_of_turn_is_refused_by_its_row(refusal):
    rows = "".join(f"2023-11-05,{hour},2\n" for hour in (1, 2, 25, 3))
    assert "row 4 has a 25th hour" in refusal(f"Date,Hour,DO\n{rows}", zone=DENVER)


def test_a_25th_hour_does_not_replace_the_next_day_s_first(read):
    found = read("Date,Hour,DO\n2023-08-17,24,1\n2023-08-17,25,9\n2023-08-18,1,2")
    assert found.readings["do"] == hours_from("2023-08-18 00:00", 2)
    assert "fits no day (row 3)" in found.account


def test_a_permit_s_dates_do_not_time_the_readings(read):
    found = read("Permit start date,DO,Period date\n2020-01-01,2,2023-08-17")
    assert found.readings == {"do": ["2023-08-17 00:00 2"]}

"""The codes are those in the products' manuals; docs/files.md lists them."""

import pytest


def flagged(header, *flags):
    rows = (f"DO,2023-08-17 0{hour}:00,{hour + 1},{flag}\n" for hour, flag in enumerate(flags))
    return f"{header}\n{''.join(rows)}"


def qualities(found):
    return [[*reading.split(), "good"][3] for reading in found.readings["do"]]


@pytest.mark.parametrize(
    ("header", "flags", "meant"),
    [
        ("Tag,Time,Value,Quality", (192, 216, 64, 24, 0), "good good suspect bad bad"),
        ("Tag,Time,Value,Quality", ("0xC0", "0x18"), "good bad"),
        ("TagName,DateTime,Value,Quality", (0, 1), "good bad"),
        ("TagName,DateTime,Value,Quality", (192, 0), "good bad"),
        ("Tag,Time,Value,Quality", (133, 0, 16, 1), "good good suspect bad"),
        ("TagName,DateTime,Value,Quality,QualityDetail", ("0,192", "1,24"), "good bad"),
        ("TagName,DateTime,Value,Quality,OPCQuality", ("0,192", "0,64"), "good suspect"),
        ("tagpath,t_stamp,floatvalue,dataintegrity", (203, 257, 516, 0), "good suspect bad bad"),
        ("path,timestamp,value,quality", (192, 1073742081, -2147483132), "good suspect bad"),
        (
            "NodeId,SourceTimestamp,Value,StatusCode",
            (0, 0x40900000, 0x80310000),
            "good suspect bad",
        ),
        ("VarName,TimeString,VarValue,Validity", (1, 0), "good bad"),
        ("ValueName,Timestamp,RealValue,Quality,Flags", ("128,8392705", "28,4097"), "good bad"),
        ("Tagname,Time,Value,Status", ("", "E", "U", "S", "D"), "good bad bad bad bad"),
        ("tag,time,value,status", (0, -246, -307), "good bad bad"),
        ("tag,time,value,questionable", ("False", "True"), "good suspect"),
        ("tag,time,value,good", ("TRUE", "FALSE"), "good bad"),
        ("Tag,Time,Value,Quality", (100, 0), "good bad"),
        ("Tag,Time,Value,Quality", ("Good_Backfill", "Uncertain", "BadNoData"), "good suspect bad"),
        (
            "Analyte,Collected,Result,Qualifier",
            ("", "U", "J", ">", "R"),
            "good below good above bad",
        ),
        ("Tag,Time,Value,Status", ("OK", "Wobbly"), "good suspect"),
    ],
)
def test_a_quality_code_means_what_its_product_says(read, header, flags, meant):
    assert qualities(read(flagged(header, *flags))) == meant.split()


def test_codes_of_an_unknown_product_are_refused_until_the_plant_file_decides(read, refusal):
    content = flagged("Tag,Time,Value,Quality", 0, 1)
    assert "good_quality" in refusal(content)
    assert qualities(read(content, files="good_quality = [1]")) == ["bad", "good"]


def test_a_bad_row_does_not_replace_a_good_one_of_the_same_time(read):
    found = read("Tag,Time,Value,Quality\nDO,2023-08-17,2,Good\nDO,2023-08-17,0,Bad")
    assert found.readings["do"] == ["2023-08-17 00:00 2"]


@pytest.mark.parametrize(
    "header",
    ["MLSS,Sts_00,DO,Sts_01", "MLSS,MLSS_Quality,DO,DO_Quality", "MLSS.Value,MLSS.Q,DO.Value,DO.Q"],
)
def test_in_a_wide_table_each_flag_belongs_to_its_own_tag(read, header):
    found = read(f"Time,{header}\n2023-08-17,2840,Good,2,Bad")
    assert found.readings == {"mlss": ["2023-08-17 00:00 2840"], "do": ["2023-08-17 00:00 2 bad"]}


@pytest.mark.parametrize(("header", "cell"), [("Status", "Running"), ("Blower status", "0")])
def test_a_machine_s_status_is_no_quality(read, header, cell):
    assert qualities(read(f"Time,DO,{header}\n2023-08-17,2,{cell}")) == ["good"]


def test_ignition_keeps_whole_numbers_in_a_column_of_their_own(read):
    found = read(
        "tagpath,intvalue,floatvalue,stringvalue,dataintegrity,t_stamp\n"
        "[default]Basin/MLSS,2840,,,192,1692230400000\n[default]Basin/DO,,1.5,,192,1692230400000"
    )
    assert found.readings == {"mlss": ["2023-08-17 00:00 2840"], "do": ["2023-08-17 00:00 1.5"]}
    assert 'mlss is read from "[default]Basin/MLSS"' in found.account


def test_wincc_s_count_of_days_tells_day_from_month(read):
    header = '"VarName";"TimeString";"VarValue";"Validity";"Time_ms"'
    found = read(f'{header}\n"DO";"02/05/2023 12:00:00";1,5;1;45048500000,0')
    assert found.readings["do"] == ["2023-05-02 12:00 1.5"]


LAB = (
    "Sample ID,Location,Collected,Analyte,Result,Units,RL,Analyzed\n"
    "A1,Influent,8/17/2023,TSS,210,mg/L,2,8/19/2023\n"
    "A2,Effluent,8/17/2023,TSS,ND,mg/L,2.5,8/19/2023\n"
)


def test_a_lab_s_result_is_named_by_place_and_test_and_timed_by_its_sample(read):
    signals = 'influent_ss = { column = "Influent TSS" }\neffluent_ss = { column = "Effluent TSS" }'
    assert read(LAB, signals=signals).readings == {
        "influent_ss": ["2023-08-17 00:00 210"],
        "effluent_ss": ["2023-08-17 00:00 2.5 below"],
    }


def test_a_test_that_is_made_at_two_places_is_not_mixed(refusal):
    message = refusal(LAB, signals='effluent_ss = { column = "TSS" }')
    assert '"Influent TSS", "Effluent TSS" could each be effluent_ss' in message


def test_flocwise_s_own_export_is_not_converted_twice(read):
    content = "time,signal,value,quality\n2023-08-17T00:00:00+00:00,influent_flow,900,above"
    found = read(content, signals='influent_flow = { column = "Q", unit = "MGD", scale = 0.5 }')
    assert found.readings["influent_flow"] == ["2023-08-17 00:00 900 above"]


JAPANESE = 'do = { column = "DO" }\ninfluent_flow = { column = "流入水量" }'


def test_a_japanese_daily_report_takes_its_day_from_the_title_of_each_page(read):
    page = (
        "運転日報,令和5年8月{}日(木),出力日 2023/9/1\n時刻,流入水量,ＤＯ\n,m3/h,mg/L\n{}\n合計,9,\n"
    )
    content = page.format(17, "1時,10,1\n24時,10,2") + page.format(20, "1時,10,3")
    found = read(content, zone="Asia/Tokyo", signals=JAPANESE, encoding="cp932")
    assert found.readings["do"] == [
        "2023-08-16 16:00 1",
        "2023-08-17 15:00 2",
        "2023-08-19 16:00 3",
    ]
    assert found.readings["influent_flow"][0] == "2023-08-16 16:00 240"


@pytest.mark.parametrize(
    "content",
    [
        "運転月報 令和6年2月\n日,曜日,DO\n1,木,1\n2,金,2\n30,,9\n平均,,1.5",
        "令和5年度 2月 月報\n日付,DO\n1日,1\n2日,2",
        "令和5年度 水質試験\n採水日,DO\n2月1日,1\n2月2日,2",
        "2024年2月\n項目,単位,1,2,3,平均\nDO,mg/L,1,2,,1.5",
        "February 2024\nDay,DO\n1,1\n2,2",
    ],
)
def test_a_monthly_report_takes_its_month_and_year_from_the_title(read, content):
    assert read(content).readings["do"] == ["2024-02-01 00:00 1", "2024-02-02 00:00 2"]


def test_a_lab_s_blanks_and_spikes_are_not_the_plant_s_water(read):
    header = "Analyte,Collected,Result,Sample type"
    assert qualities(read(flagged(header, "Grab", "Method Blank", "MS"))) == ["good", "bad", "bad"]


def test_a_month_that_is_set_in_two_halves_is_one_series(read):
    found = read("2024年2月\n日,DO,日,DO\n1,1,16,3\n2,2,17,4")
    assert [reading[8:10] for reading in found.readings["do"]] == ["01", "02", "16", "17"]

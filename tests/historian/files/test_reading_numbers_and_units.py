import pytest

DAY = "2023-08-17 00:00"
FLOW = 'influent_flow = { column = "Flow" }'


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ("2,840.5", "2840.5"),
        ("2.840,5", "2840.5"),
        ("2\u202f840,5", "2840.5"),
        ("2'840.5", "2840.5"),
        ("2.8405E+03", "2840.5"),
        ("2,8405E3", "2840.5"),
        ("２８４０．５", "2840.5"),
        ("'2840", "2840"),
        ("2840 mg/l", "2840"),
        ("2.84 g/L", "2840"),
        ("2.840", "2840"),
        ("2,840", "2840"),
        ("< 500", "500 below"),
        ("≦500", "500 below"),
        ("500未満", "500 below"),
        ("ND<500", "500 below"),
        ("500 U", "500 below"),
        (">9000", "9000 above"),
        ("9000以上", "9000 above"),
        ("9000<", "9000 above"),
        ("9000+", "9000 above"),
    ],
)
def test_a_number_is_read_as_it_was_meant(read, written, meant):
    assert read(f"Date\tMLSS\n2023-08-17\t{written}").readings == {"mlss": [f"{DAY} {meant}"]}


@pytest.mark.parametrize(
    "written",
    ["NaN", "inf", "1e999", "ca. 2840", "2840?", "28 40", "2.8.4", "2800-2900", "-9999", "3.4E+38"],
)
def test_what_is_no_number_is_skipped_and_shown(read, written):
    found = read(f"Date;MLSS\n2023-08-17;2840\n2023-08-18;{written}")
    assert found.readings == {"mlss": [f"{DAY} 2840"]}
    assert f'mlss: no number, such as "{written}" (row 3)' in found.account


def test_a_mark_that_nothing_explains_is_refused_with_the_setting(read, refusal):
    content = "Date;Flow\n2023-08-17;4.250"
    assert '"4.250" in row 2' in refusal(content, signals=FLOW)
    assert "decimal_mark" in refusal(content, signals=FLOW)
    for mark, meant in ((".", 4.25), (",", 4250)):
        found = read(content, signals=FLOW, files=f'decimal_mark = "{mark}"')
        assert found.readings["influent_flow"] == [f"{DAY} {meant}"]


@pytest.mark.parametrize(("other", "meant"), [("7,1", 4250), ("7.1", 4.25)])
def test_another_column_shows_the_decimal_mark(read, other, meant):
    found = read(f"Date;Flow;pH\n2023-08-17;4.250;{other}", signals=FLOW)
    assert found.readings["influent_flow"] == [f"{DAY} {meant}"]


def test_three_decimals_between_commas_are_decimals(read):
    assert read("Date,MLSS\n2023-08-17,2.840").readings["mlss"] == [f"{DAY} 2.84"]


def test_an_unquoted_comma_does_not_shift_values_into_other_columns(read, refusal):
    found = read("Date,MLSS,DO\n2023-08-17,2840,2\n2023-08-18,2,840,2")
    assert found.readings == {"mlss": [f"{DAY} 2840"], "do": [f"{DAY} 2"]}
    assert "more cells than the header has (row 3)" in found.account
    assert "more cells" in refusal("Date,MLSS,DO\n2023-08-17,2840,5,2,1")


@pytest.mark.parametrize(
    "content",
    [
        "Date,Flow (L/s)\n2023-08-17,10",
        "Date,Flow\nUnit,[l/s]\n2023-08-17,10",
        "Date,Tag,Value,Units\n2023-08-17,Flow,10,L/SEC",
        "Parameter,Unit,2023-08-17\nFlow,l/s,10",
    ],
)
def test_a_stated_unit_is_converted_unless_the_plant_file_has_another(read, refusal, content):
    assert read(content, signals=FLOW).readings["influent_flow"] == [f"{DAY} 864"]
    message = refusal(content, signals='influent_flow = { column = "Flow", unit = "MGD" }')
    assert '"Flow' in message and "L/s" in message and "MGD" in message


def test_two_spellings_of_one_unit_agree(read):
    signals = 'influent_flow = { column = "Flow", unit = "m3/h" }'
    found = read("Date,Flow\n,㎥/時\n2023-08-17,10", signals=signals)
    assert found.readings["influent_flow"] == [f"{DAY} 240"]


def test_a_day_s_volume_is_a_flow(read):
    found = read("Date,Flow (m³)\n2023-08-17,900", signals=FLOW)
    assert found.readings["influent_flow"] == [f"{DAY} 900"]


def test_oxygen_as_saturation_is_refused(refusal):
    assert "is in %" in refusal("Date,DO (%)\n2023-08-17,21")


def test_rows_of_one_test_may_have_different_units(read):
    found = read("Date,Test,Result,Unit\n2023-08-17,MLSS,2.9,g/L\n2023-08-18,MLSS,2800,mg/L")
    assert found.readings["mlss"] == [f"{DAY} 2900", "2023-08-18 00:00 2800"]

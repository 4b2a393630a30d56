"""Factors are from the definitions: a US gallon is 3.785411784 L and an imperial one 4.54609 L."""

import io

import pytest
import xlsxwriter

from app.common.conversion import conversion, parse_quantity

US, IMPERIAL = 3.785411784e-3, 4.54609e-3
DAY = "2023-08-17"


def value(found):
    (readings,) = found.readings.values()
    return float(readings[0].split()[2])


def signal(name, column, more=""):
    return f'{name} = {{ column = "{column}"{more} }}'


@pytest.mark.parametrize(
    ("heading", "factor"),
    [
        ("WAS (1000 gpd)", 1000 * US),
        ("WAS (1,000 gal/day)", 1000 * US),
        ("WAS gpd x1000", 1000 * US),
        ("WAS (gpd) (× 1000)", 1000 * US),
        ("WAS x1000 [gal/d]", 1000 * US),
        ("WAS, thousands of gallons per day", 1000 * US),
        ("WAS (million gallons per day)", 1e6 * US),
        ("WAS (million gallons)", 1e6 * US),
        ("WasteGPM", 1440 * US),
        ("WAS_1000_gpd", 1000 * US),
        ("WAS (10³ m³/d)", 1000),
        ("WAS (10^3 m3/d)", 1000),
        ("WAS (x1000)", 1000),
        ("余剰汚泥量（千m3/日）", 1000),
        ("WAS (100 gal/d)", 100 * US),
        ("WAS pump 100 gpd", US),
        ("WAS (MGD) daily mean", 1e6 * US),
        ("WAS_gpm_avg", 1440 * US),
        ("L/s wasted", 86.4),
        ("WAS (m3/h, meter 2)", 24),
        ("WAS (imp. gal/d)", IMPERIAL),
        ("WAS (MIGD)", 1e6 * IMPERIAL),
        ("WAS igpm", 1440 * IMPERIAL),
        ("WAS (MGD) Imperial", 1e6 * IMPERIAL),
        ("WAS (US gpm)", 1440 * US),
        ("WAS in tank (D) line", 1),
    ],
)
def test_a_unit_is_understood_wherever_the_heading_has_it(read, heading, factor):
    found = read(f"Date;{heading}\n{DAY};2", signals=signal("waste_flow", heading))
    assert value(found) == pytest.approx(2 * factor)


@pytest.mark.parametrize(
    "content",
    [
        f"Date,Turbidity,Redox,Colour,Odour,WAS\n,FAU,mV,Hazen,TON,1000 gpd\n{DAY},1,1,1,1,2",
        f"Date,WAS (gpd)\nUnit,x1000\n{DAY},2",
        f"Date,Tag,Value,Unit\n{DAY},WAS,2,kgal/day",
        f"Date,Tag,Value (1000 gpd)\n{DAY},WAS,2",
        f"All flows in thousand gallons per day\nDate,WAS\n{DAY},2",
        f",Flows (1000 gpd),\nDate,WAS,RAS\n{DAY},2,3",
    ],
)
def test_a_unit_is_understood_in_any_cell_around_the_column(read, content):
    assert value(read(content, signals=signal("waste_flow", "WAS"))) == pytest.approx(2000 * US)


def test_an_hour_s_volume_is_not_taken_for_a_day_s(read, refusal):
    content = f"Time,Flow (m3)\n{DAY} 01:00,40\n{DAY} 02:00,42"
    assert "is in m3, but" in refusal(content, signals=signal("influent_flow", "Flow"))
    assert value(read(content, signals=signal("influent_flow", "Flow", ', unit = "m3/h"'))) == 960


def test_an_ion_that_is_named_in_a_column_of_its_own_is_converted_to_nitrogen(read):
    content = f"Date,Test,Result,Unit,Basis\n{DAY},Nitrate,62,mg/L,as NO3"
    found = read(content, signals=signal("effluent_no3", "Nitrate"))
    assert value(found) == pytest.approx(14, rel=1e-3)


@pytest.mark.parametrize("heading", ["DO_Sat", "DO (kg/ha)"])
def test_the_plant_file_s_unit_does_not_make_a_concentration_of_something_else(refusal, heading):
    signals = signal("do", heading, ', unit = "mg/L"')
    assert "but the plant file has do in mg/L" in refusal(
        f"Date,{heading}\n{DAY},9", signals=signals
    )


def test_a_scale_that_stands_for_the_multiplier_is_not_applied_twice(read):
    signals = signal("waste_flow", "WAS", ', unit = "gpd", scale = 1000')
    assert value(read(f"Date,WAS (1000 gpd)\n{DAY},2", signals=signals)) == pytest.approx(2000 * US)


def test_the_unit_that_a_refusal_offers_is_taken_by_the_plant_file(read, refusal):
    content = f"Date,WAS (million imperial gallons a day)\n{DAY},2"
    offered = refusal(content, signals=signal("waste_flow", "WAS", ', unit = "MGD"')).split("set ")
    signals = signal("waste_flow", "WAS", ", " + offered[1].split(" for ")[0])
    assert value(read(content, signals=signals)) == pytest.approx(2e6 * IMPERIAL)


def test_a_multiplier_that_could_work_either_way_needs_a_scale(read, refusal):
    content = f"Date,DO x10\n{DAY},21"
    assert '"x10"' in refusal(content, signals=signal("do", "DO x10"))
    assert value(read(content, signals=signal("do", "DO x10", ", scale = 0.1"))) == 2.1


@pytest.mark.parametrize(
    "unit", ["tons/day", "kg BOD/d", "lbs per day", "kg/month", "% sat.", "percent saturation"]
)
def test_a_load_or_a_saturation_is_no_concentration(refusal, unit):
    signals = signal("do", "DO", ', unit = "mg/L"')
    for content in (f"Date,DO ({unit})\n{DAY},2", f"Date,DO\n,{unit}\n{DAY},2"):
        assert f"is in {unit.rstrip('.')}, but" in refusal(content, signals=signals)


@pytest.mark.parametrize("header", ["Date,Flow (bbl/d)", "Date,Flow\nUnit,bbl/d"])
def test_an_unknown_unit_is_refused_until_the_plant_file_says_what_it_is(read, refusal, header):
    content, column = f"{header}\n{DAY},2", header.split("\n")[0][5:]
    assert '"bbl/d"' in refusal(content, signals=signal("influent_flow", column))
    assert value(read(content, signals=signal("influent_flow", column, ', unit = "m3/h"'))) == 48


@pytest.mark.parametrize(
    "content",
    [f"Date,MLSS (g/L)\n,mg/L\n{DAY},2", f"Date,MLSS\n{DAY},2840\n2023-08-18,2.9 g/L"],
)
def test_a_column_in_two_units_is_refused(refusal, content):
    assert '"g/L", "mg/L"' in refusal(content)


@pytest.mark.parametrize(
    ("name", "heading", "share"),
    [
        ("effluent_no3", "Nitrate (mg NO3/L)", 14 / 62),
        ("effluent_no3", "Nitrate (mg/l as NO₃)", 14 / 62),
        ("effluent_no3", "Nitrate as NO3 (mg/L)", 14 / 62),
        ("effluent_no3", "Nitrate (mg NO3-N/L)", 1),
        ("effluent_no3", "Nitrate as NO3-N (mg/L)", 1),
        ("effluent_no3", "NO3 mg/L", 1),
        ("effluent_nh4", "Ammonium [mg NH4+/l]", 14 / 18.04),
        ("effluent_nh4", "Ammonia mg NH3/L", 14 / 17.03),
        ("effluent_nh4", "Ammonia (mg/L as N)", 1),
        ("offgas_co2", "CO2 (ppm)", 1e-4),
        ("do", "DO (ppm)", 1),
        ("do", "DO F", 1),
    ],
)
def test_a_concentration_is_stored_in_the_signal_s_own_terms(read, name, heading, share):
    found = read(f"Date,{heading}\n{DAY},10", signals=signal(name, heading))
    assert value(found) == pytest.approx(10 * share, rel=1e-3)


@pytest.mark.parametrize(
    ("unit", "factor"),
    [
        ("mgal/d", 1e6 * US),
        ("MGAL/DAY", 1e6 * US),
        ("ml/d", 1000),
        ("Ml/day", 1000),
        ("ml/min", 1.44e-3),
        ("mL/d", 1e-6),
        ("1000 gpd", 1000 * US),
        ("imperial gallons per day", IMPERIAL),
    ],
)
def test_a_plant_file_s_flow_unit_means_what_the_trade_means(unit, factor):
    assert conversion(unit, "m3/d")[0] == pytest.approx(factor)


def test_a_tank_s_volume_can_be_in_millions_of_gallons():
    assert parse_quantity("1.5 mgal", "m3") == pytest.approx(1.5e6 * US)


def formatted(heading, number_format, number):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        book.add_worksheet("Cover").write(0, 0, 0.5, book.add_format({"num_format": "0%"}))
        sheet = book.add_worksheet("Log")
        sheet.write_row(2, 3, ["Date", heading])
        sheet.write(3, 3, DAY)
        sheet.write(3, 4, number, book.add_format({"num_format": number_format}))
    return content.getvalue()


@pytest.mark.parametrize(
    ("number_format", "number", "meant"),
    [
        (10, 0.0175, "1.75"),
        ("0.0 %;[Red]-0.0 %", 0.01755, "1.755"),
        ('0.00"%"', 1.75, "1.75"),
        ('0" ppm"', 17500, "1.75"),
        ('"<"0.0', 0.1, "0.1 below"),
        ("0.00", 1.75, "1.75"),
    ],
)
def test_a_workbook_s_cell_is_read_as_it_is_shown(read, number_format, number, meant):
    found = read(formatted("CO2", number_format, number), signals=signal("offgas_co2", "CO2"))
    assert found.readings == {"offgas_co2": [f"{DAY} 00:00 {meant}"]}


def test_oxygen_in_cells_formatted_as_per_cent_is_refused(refusal):
    assert "is in %" in refusal(formatted("DO", "0%", 0.21))

import json
import re
from datetime import date, timedelta

import pytest

from app.historian.files.drafts import Seen
from app.historian.files.guesses import guesses
from app.plant import plant_file
from app.services.access import COMMAND_LINE
from app.services.setup import first_contact
from tests.historian.files.test_finding_the_table import BOTH, LAYOUTS
from tests.support import bench_sheet


@pytest.mark.parametrize(
    ("name", "usual", "signal"),
    [
        ("AB2_MLSS_PV", 2800, "mlss"),
        ("Mixed liquor TSS", 2800, "mlss"),
        ("RAS TSS", 7000, "return_ss"),
        ("RASFlowMGD", 1.1, "return_flow"),
        ("WAS gallons", 12000, "waste_flow"),
        ("Primary effluent BOD5", 140, "influent_bod"),
        ("Final Eff CBOD", 4, "effluent_bod"),
        ("Eff NH3-N", 0.3, "effluent_nh4"),
        ("Basin 1 D.O.", 2, "do"),
        ("DO SP", 2, "do_setpoint"),
        ("Rücklaufschlamm Menge", 900, "return_flow"),
        ("返送汚泥濃度", 6000, "return_ss"),
        ("余剰汚泥量", 80, "waste_flow"),
        ("放流水SS", 4, "effluent_ss"),
        ("送風量", 3000, "air_flow"),
        ("Effluent DO", 7, ""),
        ("Influent BOD lbs", 2400, ""),
        ("MLSS target", 2800, ""),
        ("Air temperature", 12, ""),
        ("TSS", 12, ""),
        ("SS_in", 220, "influent_ss"),
        ("SS_in", 950, "influent_ss"),
        ("CODout", 40, "effluent_cod"),
        ("Qin (m3/d)", 18000, "influent_flow"),
        ("Q_w", 300, "waste_flow"),
        ("DO in tank 2", 2, "do"),
        ("Plant flow", 9000, "influent_flow"),
        ("Waste water flow", 9000, ""),
        ("Überschussschlammmenge", 120, "waste_flow"),
        ("Primary clarifier effluent TSS", 45, "influent_ss"),
        ("BOD, PST outlet", 45, "influent_bod"),
        ("CSB Ablauf Vorklärung", 180, "influent_cod"),
        ("最初沈殿池流出水SS", 45, "influent_ss"),
        ("Aeration basin effluent TSS", 2900, "mlss"),
        ("Secondary clarifier effluent TSS", 9, "effluent_ss"),
        ("Effluent Biochemical Oxygen Demand", 5, "effluent_bod"),
        ("Biological Oxygen Demand", 5, ""),
        ("RAS conc", 7000, "return_ss"),
        ("RAS recycle flow", 9000, "return_flow"),
        ("IN_METAL_Q", 20, ""),
        ("Recycle flow", 9000, ""),
        ("Internal recirculation flow", 9000, ""),
        ("Nitrate return flow", 9000, ""),
        ("Lagoon flow", 9000, ""),
        ("Primary sludge wasted (gal)", 9000, ""),
        ("Thickened WAS solids", 40000, ""),
        ("Anoxic zone DO", 0.2, ""),
        ("Digester temp", 36, ""),
        ("Blower 2 current", 80, ""),
        ("Effluent BOD", 140, ""),
        ("Influent TSS", 3000, ""),
        ("Tank SS", 150, ""),
        ("SS", 2900, ""),
        ("Raw BOD", 220, "influent_bod"),
        ("Effluent flow", 9000, "effluent_flow"),
        ("Inf pH", 7.4, "influent_ph"),
        ("Final effluent pH", 7, "effluent_ph"),
        ("Aeration basin pH", 7, "ph"),
        ("pH-Wert Ablauf", 7, "effluent_ph"),
        ("放流水pH", 7, "effluent_ph"),
        ("Digester pH", 7, ""),
        ("RAS pH", 7, ""),
        ("Eff pH min", 6.8, ""),
        ("Inf pH temp", 14, "temperature"),
        ("Eff Alk", 110, "effluent_alkalinity"),
        ("Säurekapazität Zulauf", 7, "influent_alkalinity"),
        ("Alkalinity", 110, ""),
        ("Inf TKN", 45, "influent_tkn"),
        ("Eff TKN", 3, ""),
        ("Eff TN", 9, "effluent_tn"),
        ("Nges Ablauf", 9, "effluent_tn"),
        ("放流水T-N", 9, "effluent_tn"),
        ("Effluent Total Phosphorus", 0.8, "effluent_tp"),
        ("Pges Zulauf", 7, "influent_tp"),
        ("Eff ortho phosphorus", 0.5, ""),
        ("TP influent flow", 9000, "influent_flow"),
        ("SV30", 300, "sv30"),
        ("SV", 30, "sv30"),
        ("30 min settleability", 300, "sv30"),
        ("Settleability 5 min", 600, ""),
        ("SSV60", 250, ""),
        ("FIC101 SV", 300, ""),
        ("Rainfall", 4, "rain"),
        ("降水量", 4, "rain"),
        ("WAS min", 120, "waste_flow"),
        ("WAS pump hours", 3, "waste_flow"),
        ("WAS pump hours", 300, ""),
        ("WAS flow min", 20, ""),
        ("Target WAS minutes", 120, ""),
        ("WAS lbs", 1200, "waste_solids"),
        ("Solids wasted kg", 500, "waste_solids"),
        ("Thickened WAS lbs", 1200, ""),
        ("Primary sludge wasted lbs", 1200, ""),
    ],
)
def test_a_signal_is_guessed_from_a_column_s_name(name, usual, signal):
    assert guesses([Seen(name, name, usual=usual)])[0][0].signal == signal


def guessed(*columns):
    found = guesses([Seen(name, name, usual=usual, unit=unit) for name, usual, unit in columns])[0]
    return {guess.signal: guess.column.name for guess in found if guess.signal}


def test_the_tank_s_load_is_the_primary_effluent_s_and_not_the_raw_sewage_s():
    columns = ("Raw BOD", 250, None), ("Primary Eff BOD", 150, None), ("Eff BOD", 6, None)
    assert guessed(*columns) == {
        "raw_bod": "Raw BOD",
        "influent_bod": "Primary Eff BOD",
        "effluent_bod": "Eff BOD",
    }


def test_one_of_two_pumps_is_not_taken_for_the_whole_flow():
    pumps = ("RAS 1 flow", 900, "m3/d"), ("RAS 2 flow", 800, "m3/d")
    assert guessed(*pumps) == {}
    assert guessed(*pumps, ("Total RAS flow", 1700, "m3/d")) == {"return_flow": "Total RAS flow"}


def test_a_waste_flow_as_large_as_the_influent_is_left_out():
    flows = ("Influent", 9000, "m3/d"), ("Waste flow", 8800, "m3/d")
    assert guessed(*flows) == {"influent_flow": "Influent"}


def basins(*names):
    usual = {"MLSS": 3000, "TSS": 7000, "RAS": 900, "WAS": 60}
    columns = [
        Seen(name, name, usual=next((v for word, v in usual.items() if word in name), 2))
        for name in names
    ]
    return [f"{g.table}.{g.basin}" if g.basin else g.signal for g in guesses(columns)[0]]


@pytest.mark.parametrize(
    ("names", "found"),
    [
        (("MLSS 1", "MLSS 2", "MLSS avg"), ["tanks.1", "tanks.2", ""]),
        (("AB01_MLSS", "AB02_MLSS", "DO 1", "DO 2"), ["tanks.1", "tanks.2"] * 2),
        (("MLSS E", "MLSS W", "East DO", "West DO"), ["tanks.east", "tanks.west"] * 2),
        (("MLSS 1", "MLSS 2", "DO zone 1", "DO zone 2"), ["tanks.1", "tanks.2", "do", ""]),
        (("MLSS", "DO 1", "DO 2"), ["mlss", "do", ""]),
        (("MLSS sample 1", "MLSS sample 2"), ["mlss", ""]),
        (("MLSS 2023", "MLSS 2024"), ["mlss", ""]),
        (
            ("Blanket A", "Blanket B", "RAS flow A", "RAS flow B"),
            ["clarifiers.a", "clarifiers.b"] * 2,
        ),
        (
            ("Blanket 1", "Blanket 2", "RAS flow 1", "RAS flow 2", "Total RAS flow"),
            ["clarifiers.1", "clarifiers.2", "", "", "return_flow"],
        ),
        (
            ("MLSS 1", "MLSS 2", "RAS flow 1", "RAS flow 2", "RAS flow 3"),
            ["tanks.1", "tanks.2", "", "", ""],
        ),
        (("Train 1 MLSS", "Train 2 MLSS", "WAS flow"), ["tanks.1", "tanks.2", "waste_flow"]),
        (
            ("Train 1 MLSS", "Train 2 MLSS", "WAS flow 1", "WAS flow 2"),
            ["trains.1", "trains.2"] * 2,
        ),
    ],
)
def test_columns_that_differ_by_a_number_or_a_side_are_of_one_basin_each(names, found):
    assert basins(*names) == found


def test_a_metered_waste_flow_is_preferred_to_the_pump_s_minutes():
    columns = ("WAS min", 120, None), ("WAS gallons", 12_000, None)
    assert guessed(*columns) == {"waste_flow": "WAS gallons"}


@pytest.fixture
def draft(flocwise, tmp_path):
    def make(content):
        (tmp_path / "Log 2023.csv").write_text(content)
        done = flocwise("plant", "init", tmp_path / "Log 2023.csv")
        assert done.exit_code == 0, done.stderr
        return done.stdout

    return make


def test_a_draft_can_be_added_and_reads_its_own_file(draft, flocwise, tmp_path):
    rows = (f"8/17/2023 {h}:00,{900_000 + 5000 * h},2.9,68,7\n" for h in range(4))
    drafted = draft("Time,Influent total (gal),MLSS,Temp,pH\n" + "".join(rows))
    plant = plant_file.parse(drafted)
    assert (plant.id, plant.step.seconds, plant.units) == ("log-2023", 3600, "us")
    assert {name: (spec.unit, spec.total) for name, spec in plant.signals.items()} == {
        "influent_flow": ("gal", True),
        "mlss": ("g/L", False),
        "temperature": ("degF", False),
        "ph": ("pH", False),
    }
    assert (
        drafted.count("CHECK THE UNIT") == 2 and "CHECK: taken for the aeration tank's" in drafted
    )
    (tmp_path / "plant.toml").write_text(drafted)
    flocwise("plant", "add", tmp_path / "plant.toml")
    assert "read 16 readings" in flocwise("import", "log-2023", tmp_path / "Log 2023.csv").stdout
    assert ",mlss,2900," in flocwise("export", "log-2023").stdout


def test_a_bench_sheet_of_two_tanks_and_a_timed_pump_leads_to_advice(draft, flocwise, tmp_path):
    drafted = draft(bench_sheet.csv())
    (path := tmp_path / "plant.toml").write_text(drafted)
    assert "tanks.1.volume: is required" in flocwise("plant", "add", path).stderr
    assert 'days = ["mon", "tue", "wed", "thu", "fri"]  # CHECK' in drafted

    filled = drafted.replace('# volume = "1.0 MG"', 'volume = "0.25 MG"')
    path.write_text(re.sub("# (area|pump_rate)", r"\1", filled))
    flocwise("plant", "add", path)
    flocwise("import", "log-2023", tmp_path / "Log 2023.csv")
    advice = json.loads(flocwise("advise", "log-2023", "--json").stdout)
    assert advice["setpoints"]["mlss"]["current"] == pytest.approx(3000, rel=0.01)
    assert advice["setpoints"]["srt"]["current"] == pytest.approx(10, rel=0.03)
    assert advice["indices"]["svi"] == pytest.approx(100, rel=0.02)


def test_weekends_on_which_nothing_is_logged_are_not_taken_for_days_without_wasting(draft):
    days = (date(2024, 3, 4) + timedelta(n) for n in range(42) if n % 7 < 5)
    drafted = draft("Date,MLSS,WAS gpd\n" + "".join(f"{day},3000,17500\n" for day in days))
    assert plant_file.parse(drafted).wasting.days is None


def test_a_draft_says_what_it_left_out_and_why_in_lines_that_can_be_used(draft):
    drafted = draft("Date,mlss,Eff BOD,Temperature\n2023-01-17,2.9,150,-3\n2023-07-18,3,140,24")
    assert {s: spec.unit for s, spec in plant_file.parse(drafted).signals.items()} == {
        "mlss": "g/L"
    }
    assert "values near 145 mg/L are unlike it" in drafted and "freezing" in drafted
    used = plant_file.parse(drafted.replace("# effluent_bod", "effluent_bod"))
    assert used.column("effluent_bod") == "Eff BOD"


def test_the_step_follows_the_file_even_where_no_probe_is_recognised(draft):
    rows = "".join(f"2023-08-17 10:{m}0,1.{m},{'' if m else 2900}\n" for m in range(6))
    assert plant_file.parse(draft(f"Time,AIT201,MLSS\n{rows}")).step.seconds == 900


def test_a_draft_leaves_an_open_date_order_to_the_engineer(draft):
    drafted = draft("Date,MLSS\n02/05/2023,2800")
    assert '# date_order = "dmy" or "mdy"' in drafted
    assert plant_file.parse(drafted).files.date_order is None


@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_columns_of_any_layout_are_found_with_no_plant_file(read, tmp_path, layout):
    (path := tmp_path / "a.csv").write_text(LAYOUTS[layout])
    seen = first_contact.look(COMMAND_LINE, [(path, path.name)])
    signals = first_contact.draft(seen, name="A", timezone="UTC").partition("[signals]")[2]
    assert read(LAYOUTS[layout], signals=signals).readings == BOTH

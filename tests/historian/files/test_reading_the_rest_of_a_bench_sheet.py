import pytest

FERRIC = 'x = { column = "Ferric", label = "Ferric dose", unit = "L/d" }'


def one_value(read, heading, cell, signal):
    found = read(f'Date,"{heading}"\n2024-03-01,{cell}\n', signals=signal).readings
    [[reading]] = found.values()
    return float(reading.split()[2])


@pytest.mark.parametrize(
    ("heading", "cell", "signal", "stored"),
    [
        ("pH (SU)", 7.1, "ph = {}", 7.1),
        ("pH (s.u.)", 7.1, "ph = {}", 7.1),
        ("SV30 (%)", 30, "sv30 = {}", 300),
        ("SV30 (ml/l)", 300, "sv30 = {}", 300),
        ("SV30 (mL)", 300, 'sv30 = { unit = "mL/L" }', 300),
        ("SV30 (mL)", 30, 'sv30 = { unit = "%" }', 300),
        ("Alk (mg/L as CaCO3)", 110, 'effluent_alkalinity = { column = "Alk" }', 110),
        ("Alk (mmol/L)", 2, 'effluent_alkalinity = { column = "Alk" }', 100),
        ("TP (mg/L as P)", 0.8, 'effluent_tp = { column = "TP" }', 0.8),
        ("TP (mg/L as PO4)", 3.066, 'effluent_tp = { column = "TP" }', 1),
        ("TP (µg/L)", 80, 'effluent_tp = { column = "TP" }', 0.08),
        ("Rain (in)", 0.5, "rain = {}", 12.7),
        ("Rain (mm)", 4, "rain = {}", 4),
        ("Ferric", 140, FERRIC, 140),
        ("Ferric (L)", 140, FERRIC, 140),
        ("Ferric (gal)", 100, FERRIC, 378.5),
        ("Ferric (gpd)", 100, FERRIC, 378.5),
        ("Ferric 40%", 140, FERRIC.replace('"Ferric"', '"Ferric 40%"'), 140),
        ("ORP (mV)", -150, 'orp = { column = "ORP (mV)", label = "ORP", unit = "mV" }', -150),
        ("EC (MPN/100 mL)", 40, 'x = { column = "EC (MPN/100 mL)", label = "E. coli" }', 40),
        ("MLSS (g/L)", 3, 'mlss = { label = "Digester solids", unit = "g/L" }', 3),
    ],
)
def test_a_column_is_read_in_the_unit_of_its_heading(read, heading, cell, signal, stored):
    assert one_value(read, heading, cell, signal) == pytest.approx(stored, rel=1e-3)


@pytest.mark.parametrize(
    ("heading", "signal"),
    [("Ferric (lb/d)", FERRIC), ("SV30 (mL)", "sv30 = {}"), ("pH (mg/L)", "ph = {}")],
)
def test_a_unit_that_cannot_be_converted_is_refused(refusal, heading, signal):
    assert "Correct the file" in refusal(f"Date,{heading}\n2024-03-01,7\n", signals=signal)

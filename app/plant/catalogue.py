"""Every signal that a plant can have, and every setpoint that can be advised."""

from collections.abc import Iterable
from dataclasses import replace
from difflib import get_close_matches
from functools import partial

from app.common.text import Text, text
from app.common.units import as_written
from app.plant.traits import OWN_PAST, THOUSANDS, Habits
from app.plant.traits import Entry as Entry

_PUMP = Habits(floor=5, quick=4, slow=4, switched=True)
_WASTING = replace(_PUMP, rests_at_zero=True)
# Per hour or minute for per day, per cent, gallons for m3, and MGD for m3/d.
_SEWER = Habits(1, 2.2, 5, unit_factors=(24, 60, 100, 264.2, 1440, 3785, *THOUSANDS))
_OUTFALL = replace(_WASTING, unit_factors=_SEWER.unit_factors)  # it may be pumped, or all reused
_SETTING = Habits(floor=1, quick=100, slow=100, switched=True, rests_at_zero=True, unit_factors=())
_ACIDITY = Habits(floor=1, quick=1.25, slow=1.4, idles=False, holds=24, unit_factors=())
_SHOWERS = replace(_SETTING, quick=1e4, slow=1e4)
# Nothing is known of it: it may be a dose that is set and stopped, or a potential under zero.
_UNKNOWN = Habits(floor=1, quick=10, slow=10, switched=True, rests_at_zero=True, signed=True)

# Headings: Latin words match whole, and Japanese ones anywhere.
_FLOW = r"\w*flow\w*|q|mgd|mld|gp[dm]|gal(lons)?|\w*menge|\w*fluss|débit|caudal|水量|流量|汚泥量"
_BOD = r"c?bod|bsb|dbo|bio\w* oxygen demand"
_COD = r"t?cod(mn|cr)?|csb|dco|dqo|chemical oxygen demand"
_SOLIDS = r"mlss|t?ss|sst|ts|solids|mes|afs|trockensubstanz|rsss|汚泥濃度|浮遊"
_AMMONIA = r"nh [34]|ammoni\w+|amm|アンモニア"
_PHOSPHORUS = r"t ?p|tot\w* p|p ?(ges|tot)\w*|phosphor(us|ous)?|全りん|全リン"

_flow = partial(Entry, kind="flow", habits=_PUMP, heading=_FLOW, informs="level", scale="log")
_concentration = partial(Entry, measure="concentration", low=0)
_sewage = partial(_concentration, low=1, habits=Habits(5, 2.5, 5), scale="log")
_load = partial(_sewage, informs="load")  # rain leaves a load as it is
_liquor = partial(_concentration, habits=Habits(50, 1.5, 2), in_batches="settles")
_thick = partial(_concentration, habits=Habits(100, 1.8, 3), heading=_SOLIDS)
# An upset can multiply an effluent value between two lab samples, and must not be hidden.
_effluent = partial(_concentration, habits=Habits(1, 2, 25))
_nitrogen = partial(_concentration, high=500, habits=Habits(1, 2.5, 50), scale=0.2)
_ph = partial(Entry, measure="ph", low=1, high=14, habits=_ACIDITY, heading="p ?h", likely=(5, 10))
_alkalinity = partial(
    Entry, measure="alkalinity", low=0, high=10_000, kind="sample", habits=Habits(20, 2, 5),
    heading=r"alk|alkalinit\w+|säurekapazität|アルカリ度", likely=(10, 1500),
)  # fmt: skip

# In the order of the pages.
SIGNALS: dict[str, Entry] = {
    "influent_flow": _flow(
        "Influent flow", "flow", 0, 1e7, habits=_SEWER, in_batches="cycles", likely=(10, 1e7)),
    "return_flow": _flow("Return flow", "flow", 0, 1e7, in_batches="cycles"),
    "waste_flow": _flow(
        "Waste flow", "small_flow", 0, 1e6, habits=_WASTING, scale="linear",
        made_from=("waste_solids",)),
    "waste_solids": Entry("Solids wasted", "mass_rate", 0, 5e6, "flow", habits=_WASTING),
    "effluent_flow": Entry(
        "Effluent flow", "flow", 0, 1e7, "flow", _OUTFALL, likely=(10, 1e7)),
    "air_flow": _flow(
        "Air flow", "air", 0, 5e6, in_batches="cycles",
        heading=r"air\w*|blow\w*|s?cfm|luft\w*|送風|風量|送気|空気"),
    "rain": Entry(
        "Rain", "rain", 0, 10_000, "flow", _SHOWERS, regular=False, likely=(0, 300),
        heading=r"rain(fall)?(?!.*flow)|precip(itation)?|niederschlag|降水|雨量"),
    "temperature": Entry(
        "Temperature", "temperature", 0.5, 45, "probe", informs="level", scale="linear",
        heading=r"\w*temp|\w*temperatur\w*|température|水温", likely=(4, 40),
        habits=Habits(20, 1.15, 1.3, idles=False, holds=24)),
    "raw_bod": _sewage("Raw BOD", high=20_000, kind="sample", likely=(20, 3000)),
    "raw_cod": _sewage("Raw COD", high=40_000, likely=(40, 6000)),
    "raw_ss": _sewage("Raw solids", high=20_000, likely=(20, 1500)),
    "influent_bod": _load(
        "Influent BOD", high=20_000, kind="sample", heading=_BOD, likely=(20, 3000)),
    "influent_cod": _load("Influent COD", high=40_000, heading=_COD, likely=(40, 6000)),
    "influent_ss": _load("Influent solids", high=20_000, heading=_SOLIDS, likely=(20, 1500)),
    "influent_nh4": _load(
        "Influent ammonia", low=0, high=2_000, habits=Habits(2, 2.5, 5),
        heading=_AMMONIA, likely=(3, 300)),
    "influent_tkn": _sewage(
        "Influent TKN", low=0, high=3_000, kind="sample", likely=(5, 500),
        heading="tkn|ntk|kjeldahl|ケルダール"),
    "influent_tp": _sewage(
        "Influent total phosphorus", low=0, high=1_000, habits=Habits(1, 2.5, 5),
        heading=_PHOSPHORUS, likely=(1, 100)),
    "influent_alkalinity": _alkalinity("Influent alkalinity"),
    # A slug of acid or alkali is what this is read for.
    "influent_ph": _ph("Influent pH", habits=replace(_ACIDITY, quick=2.2, slow=2.2)),
    "mlss": _liquor(
        "MLSS", low=200, high=25_000, likely=(500, 16_000), forecast="solids loop", simulated=True),
    "mlvss": _liquor(
        "MLVSS", low=100, high=22_000, kind="sample", heading="ml ?vss", likely=(350, 13_000)),
    "do": _concentration(
        "DO", low=-0.2, high=20, kind="probe", habits=Habits(0.5, 2.2, 6), in_batches="cycles",
        heading=r"do|d o|o 2|oxygen|sauerstoff\w*|溶存酸素", likely=(0.02, 10),
        forecast="oxygen balance", scale="oxygen"),
    "do_setpoint": _concentration(
        "DO setpoint", high=10, kind="setpoint", habits=_SETTING, regular=False),
    "tank_nh4": _nitrogen("Tank ammonia", in_batches="cycles", heading=_AMMONIA, informs="level"),
    "ph": _ph("Tank pH"),
    "sv30": Entry(
        "SV30", "settled_volume", 10, 1_000, "sample", Habits(20, 2.5, 2.5), likely=(50, 1000),
        heading=r"(s?sv|v|vs) 30|^s?sv(?: s?sv)*$|settleability|settleometer|schlammvolumen"),
    "svi": Entry(
        "SVI", "svi", 15, 1_000, "sample", Habits(10, 2.5, 2.5), heading="s?svi|isv",
        likely=(25, 500), informs="level", made_from=("sv30", "mlss")),
    "transparency": Entry(
        "Transparency", "transparency", 0.5, 500, habits=Habits(5, 2, 10),
        heading="transparency|secchi|sichttiefe|透視度", forecast="clarifier load"),
    "effluent_bod": _effluent(
        "Effluent BOD", high=1_000, kind="sample", heading=_BOD, likely=(0, 50),
        forecast="organics"),
    "effluent_cod": _effluent(
        "Effluent COD", high=3_000, heading=_COD, likely=(0, 200), forecast="organics"),
    "effluent_ss": _effluent(
        "Effluent solids", high=3_000, heading=_SOLIDS, likely=(0, 60), forecast="clarifier load"),
    "effluent_nh4": _nitrogen(
        "Effluent ammonia", heading=_AMMONIA, likely=(0, 70),
        forecast="ammonia load", simulated=True),
    "return_ss": _thick(
        "Return solids", low=300, high=50_000, likely=(1000, 30_000),
        forecast="solids loop", simulated=True),
    "waste_ss": _thick("Waste solids", low=200, high=60_000, likely=(800, 60_000)),
    "clarifier_ss": _thick(
        "Clarifier solids", high=30_000, habits=Habits(300, 3, 8), informs="level"),
    "blanket": Entry(
        "Sludge blanket", "length", 0, 10, habits=Habits(0.3, 2.5, 8), in_batches="cycles",
        heading="blanket|dob|sbd|schlammspiegel|界面",
        forecast="solids loop", simulated=True, scale=0.1),
    "effluent_no3": _nitrogen(
        "Effluent nitrate", heading="no 3|nitrate?|硝酸", informs="level",
        forecast=OWN_PAST, simulated=True, scale=0.5),
    "effluent_tn": _effluent(
        "Effluent total nitrogen", high=1_000, likely=(0, 100), forecast=OWN_PAST,
        heading=r"t ?n|tot\w* n(itrogen)?|n ?(ges|tot)\w*|ngl|全窒素"),
    "effluent_tp": _effluent(
        "Effluent total phosphorus", high=200, habits=Habits(0.2, 2.5, 25),
        heading=_PHOSPHORUS, likely=(0, 15), forecast=OWN_PAST, scale=0.05),
    "effluent_alkalinity": _alkalinity("Effluent alkalinity", forecast=OWN_PAST, scale=20),
    "effluent_ph": _ph("Effluent pH"),
    "offgas_co2": Entry(
        "Off-gas CO2", "percent", 0, 25, "probe", Habits(0.3, 3, 6, rests_at_zero=True),
        in_batches="cycles", heading="co 2"),
    "aeration_pattern": Entry(
        "Aeration pattern", "rank", 1, 100, "setpoint", _SETTING, regular=False),
}  # fmt: skip
FORECAST = tuple(name for name, entry in SIGNALS.items() if entry.forecast)

SETPOINTS: dict[str, Entry] = {
    "waste_flow": Entry("Waste flow", "small_flow", 0, 1e6),
    "srt": Entry("SRT", "days", 0.1, 365),
    "mlss": _concentration("MLSS", low=100, high=25_000),
    "fm": Entry("F/M", "loading", 0.001, 20),
    "return_ratio": Entry("Return ratio", "ratio", 0.01, 10),
    "do": _concentration("DO", low=0.05, high=10),
    "air_flow": Entry("Air flow", "air", 0, 5e6),
    "aeration_pattern": Entry("Aeration pattern", "rank", 1, 100),
}


def own_entry(label: str, unit: str) -> Entry:
    """A signal of a plant's own, of which nothing is known but its label and its unit."""
    return Entry(label, as_written(unit), -1e15, 1e15, "sample", _UNKNOWN, own=True)


def suggestion(word: str, known: Iterable[str]) -> Text:
    """A sentence that offers the nearest known name, or lists them all."""
    names = list(known)
    if near := get_close_matches(word.lower(), names, n=1, cutoff=0.6):
        return text('Did you mean "{name}"?', name=near[0])
    return text("Choose from: {names}.", names=", ".join(names))

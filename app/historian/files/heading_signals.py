"""The signal that a column's heading speaks of, before its values are weighed."""

import re
from dataclasses import dataclass

from app.historian.files.drafts import Seen
from app.historian.files.unit_names import fits, without_unit
from app.historian.files.words import words
from app.plant.catalogue import SIGNALS

# Latin words match whole, and Japanese ones anywhere. The first entry that matches counts.
_PLACES = {
    "return": r"ras|return\w*|rs|q r|rücklauf\w*|"
    r"(sludge|boues) recirc\w*|recirc\w* (des )?boues|返送",
    "waste": r"was|wast(e|ed|ing|age)|sas|q w|surplus|excess|üs|überschuss\w*|余剰|引抜",
    "outlet": r"eff|effl|effluent|outlet|outflow|out|ablauf\w*|sortie|salida|放流|処理水|流出|出口",
    "inlet": r"inf|infl|influent|inflow|inlet|raw|sewage|zu(lauf|fluss)\w*|entrée|entrada|"
    r"流入|原水",
}
_STAGES = {
    "primary": r"pri|prim|primar\w*|primaire|pc|pst|pe|settled|vorklär\w*|vk|初沈|最初沈殿",
    "final": r"final|fe|終沈|最終沈殿",
    "clarifier": r"clar\w*|settler|secondary|nachklär\w*|nk",
    "tank": r"tank|basin|aer\w*|ab|bb|bio|reactor|ditch|zone|z|ml|mixed|belebung\w*|反応|曝気",
}
# What is measured, by a signal's name without its stream. Words that are part of others come last.
_BROAD = {"ss": 1, "do": 2, "air_flow": 3, "flow": 4, "tn": 5, "tp": 5}
_NAMED = {
    re.sub("^(raw|influent|tank|clarifier|return|waste|effluent)_", "", name): entry.heading
    for name, entry in SIGNALS.items()
    if entry.heading
}
_KINDS = {k: _NAMED[k] for k in sorted(_NAMED, key=lambda k: (_BROAD.get(k, 0), k not in SIGNALS))}
_FLOW, _AIR = _KINDS["flow"], _KINDS["air_flow"]
_SETPOINT = r"sp|set ?point|soll\w*|設定"
_NOT_MEASURED = (
    r"target|sugg\w*|limit|permit|alarm|min|max|m(in|ax)imum|peak|load\w*|lbs?|kg|removal|ratio|"
    r"design|pred\w*|forecast|valve|speed|pressure|hours|runtime|status|amps?|current|power|kwh?|"
    r"uptake|soluble|ortho\w*|filtered|volatile|settleable|dissolved solids|"
    r"目標|最大|最小|率|負荷|気温"
)
_ELSEWHERE = (
    r"recyc\w*|recirc\w*|rezi\w*|internal|[in]?mlr|ir|nrcy|(nitrate|liquor) return|return liquors?|"
    r"digest\w*|thicken\w*|dewater\w*|centrate|filtrate|cake|press|septage|(raw|primary) sludge|"
    r"bypass|storm\w*|overflow|backwash|reuse|river|(up|down)stream|polymer|ferric|alum|methanol|"
    r"metal|dos(e|ing|age)|haul\w*|"
    r"(bio)?gas flow|faul\w*|ambient|outside|outdoor|weather|room|motor|bearing|oil|panel|"
    r"循環|消化|濃縮|脱水|返流"
)
_MASSES = {"lb": r"lbs?|pounds", "kg": r"kgs?"}
_PUMP_TIMES = {
    "h": r"hrs?|hours?|stunden",
    "min": r"mins?|minute[sn]?",
    "time": r"run ?time|laufzeit|運転時間",
}
_UNAERATED = r"anox\w*|anaer\w*|deni\w*|selector|無酸素|嫌気"
_WHOLE = r"total|totalizer|plant|combined|gesamt\w*|合計"
_NEUTRAL = rf"{_WHOLE}|{_FLOW}|daily|day|avg|average|mean|rate|meter|pv|value|wwtp|m|l|[dhs]|\d+"


@dataclass(frozen=True)
class Hint:
    """`doubt` says why the heading is not enough. Of two columns, the higher `rank` is meant."""

    signal: str = ""
    doubt: str = ""
    rank: int = 0
    settled: bool = False  # sampled after primary settling
    unit: str = ""  # of a wasting log; "time" where it may be minutes or hours


def spelt_out(heading: str) -> str:
    """`RAS1FlowMGD` as "ras 1 flow mgd", and `Qin` as "q in"."""
    gaps = r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})|(?<=\D)(?=\d)|(?<=\d)(?=\D)"
    plain = re.sub(r"(?i)/min\b|\bml/[gl]\b|\bkg/m.?3", "", heading[:300])
    joined = r"(?i)(?<![a-z])(q(?=[rw]\b)|(?:q|t?ss|[bc]od)(?=(?:inf?|out|eff|[rw]as)(?![a-z])))"
    spelt = words(re.sub(gaps, " ", re.sub(joined, r"\1 ", plain)))
    return re.sub(r"\bwaste ?water\b", "water", spelt)


def hint(column: Seen) -> Hint:
    own = words(column.name).replace(" ", "_")
    # "Raw BOD" is what the tank gets, unless another column shows a primary tank.
    if column.name in SIGNALS or (own in SIGNALS and not own.startswith("raw_")):
        return Hint(own, rank=9)
    name, bare = spelt_out(column.described), spelt_out(without_unit(column.name)[0])
    place, stage, kind = (_first(table, name) for table in (_PLACES, _STAGES, _KINDS))
    if not place and kind != "blanket" and re.search(r"^in\b|\bin( \d+)?$", bare):
        place = "inlet"  # elsewhere in a heading it is the English word, and for a blanket inches
    if not kind and column.unit and (place or stage):
        kind = "flow" if fits(column.unit, "m3/d") or fits(column.unit, "m3") else ""
    if not kind and place in ("return", "waste") and _has(r"conc|concentration|mg l", name):
        kind = "ss" if column.usual > 800 else ""
    if kind == "sv30":
        name = re.sub(r"\b30 min\w*", "", name)
    elsewhere = _has(_ELSEWHERE, name) and not _has(r"sludge recirc\w*|boues|ras", name)
    elsewhere &= kind != "rain"
    wasted = place == "waste" and stage != "primary" and not elsewhere
    if wasted and (logged := _wasting_log(column, name, kind)):
        return logged
    if elsewhere or _has(_NOT_MEASURED, name) or (kind == "temperature" and _has(_AIR, name)):
        return Hint()
    stream = _stream(place, stage, name)
    if kind == "do" and (stream not in ("", "tank") or _has(_UNAERATED, name)):
        return Hint()
    if _has(_SETPOINT, name):
        return Hint("do_setpoint" if kind == "do" else "")
    rank = bool(stream) + 2 * _has(_WHOLE, name) * kind.endswith("flow")
    settled = stream == "influent" and bool(stage) and (stage, place) != ("primary", "inlet")
    rank += 2 * settled
    match kind, stream:
        case "ss", "tank":
            return Hint("mlss", rank=rank)
        case "ss", "" if _has("mlss|ts|汚泥濃度", name):
            return Hint("mlss")
        case "ss", "" if column.usual > 800:
            return Hint("mlss", "the heading does not say which sludge this is")
        case "flow", "" | "tank":
            plain = not stream and all(_has(_NEUTRAL, word) for word in bare.split())
            return Hint("influent_flow", "" if plain else "the heading does not say what flows")
        case (("blanket" | "transparency"), _) if stage == "primary":
            return Hint()
        case "temperature", _:
            return Hint(kind, rank=rank + 2 * (stream == "tank"))
        case (("ph" | "sv30"), "" | "tank"):
            return Hint(kind, rank=rank)
        case (("ph" | "sv30"), _) if f"{stream}_{kind}" not in SIGNALS:
            return Hint()
        case _, "primary" if f"influent_{kind}" in SIGNALS:
            return Hint(f"influent_{kind}", "the heading does not say where at the primary tank")
    signal = next((s for s in (f"{stream}_{kind}", kind) if s in SIGNALS), "")
    return Hint(signal, rank=rank, settled=settled)


def _wasting_log(column: Seen, name: str, kind: str) -> Hint | None:
    """Wasting that is logged as the pump's time or as a mass. A metered flow is preferred."""
    if column.unit and (fits(column.unit, "kg") or fits(column.unit, "kg/d")):
        terms = ("waste_solids", column.unit)
    elif column.unit in ("min", "h"):
        terms = ("waste_flow", column.unit)
    elif column.unit or kind not in ("", "ss"):
        return None
    elif unit := _first(_MASSES, name):
        terms = ("waste_solids", unit)
    elif not kind and (unit := _first(_PUMP_TIMES, name)):
        terms = ("waste_flow", unit)
    else:
        return None
    rest = re.sub(r"\b(min|hours|runtime|lbs?|kg|load)\b", "", name)
    return None if _has(_NOT_MEASURED, rest) else Hint(terms[0], rank=-1, unit=terms[1])


def _stream(place: str, stage: str, name: str) -> str:
    """The influent is what the aeration tank gets, and the effluent what the clarifier lets go."""
    match place, stage:
        case "return" | "waste", _:
            return "" if stage == "primary" and not _has("was|ras", name) else place
        case "outlet", "primary":
            return "influent"
        case "", "primary":
            return "influent" if _has("pe|settled", name) else stage
        case ("outlet", "tank") | ("inlet", "clarifier" | "final"):
            return "tank"
        case ("outlet", _) | ("", "final"):
            return "effluent"
        case "inlet", _:
            return "influent"
    return stage


def _first(table: dict[str, str], name: str) -> str:
    return next((key for key, pattern in table.items() if _has(pattern, name)), "")


def _has(pattern: str, name: str) -> bool:
    options = re.split(r"\|(?![^(]*\))", pattern)
    whole = (o if o[0] > "\u024f" else rf"(?<![a-zß-ÿ\d])(?:{o})(?![a-zß-ÿ\d])" for o in options)
    return bool(re.search("|".join(whole), name))

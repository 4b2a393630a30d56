"""Guesses a column's signal and unit from its name and its values. A person checks them."""

import re
from collections.abc import Sequence
from dataclasses import replace

from app.common.conversion import conversion
from app.common.units import System
from app.historian.files.drafts import Guess, Seen
from app.historian.files.guessed_basins import with_basins
from app.historian.files.heading_signals import Hint, hint, spelt_out
from app.historian.files.unit_names import fits, unit_named
from app.historian.files.words import words
from app.plant.catalogue import SIGNALS
from app.plant.wasting import MINUTES_A_DAY, is_pump_time

_US_UNITS = {"MGD", "gpd", "gpm", "gph", "scfm", "cfs", "degF", "ft", "inch", "gal", "MG", "gal/d"}
_US_UNITS |= {"lb", "lb/d"}
# The measures whose unit goes without saying.
UNMISTAKABLE = ("concentration", "svi", "percent", "rank", "ph", "alkalinity")
_RAW = {"influent_bod": "raw_bod", "influent_cod": "raw_cod", "influent_ss": "raw_ss"}
_USUAL_MLSS = (1200, 12_000)
_SHARE_OF_INFLUENT = {"return_flow": (0.05, 6), "waste_flow": (0, 0.25)}
_SIDES = r"\b(\d+|[a-d]|[nsew]|north|south|east|west)\b"


def guesses(columns: Sequence[Seen]) -> tuple[list[Guess], System]:
    """One guess for each column, and no signal for two of them unless each is a basin's."""
    named = [(column, hint(column)) for column in columns]
    named = _raw_and_settled(named)
    stated = {said.unit or _stated_unit(column) for column, said in named if said.signal}
    fahrenheit = any(h.signal == "temperature" and c.usual > 45 and not c.unit for c, h in named)
    system: System = "us" if stated & _US_UNITS or fahrenheit else "metric"
    found = [_weighed(_with_unit(column, said, system), said) for column, said in named]
    found = with_basins(found, [said.rank for _, said in named])
    chosen: dict[str, Guess] = {}
    for signal in SIGNALS:
        places = [n for n, guess in enumerate(found) if guess.signal == signal]
        if any(found[n].basin for n in places):
            for n in (n for n in places if not found[n].basin):
                found[n] = _left_out(found[n], "other columns are this signal, one for each")
            continue
        merits = {n: _merit(found[n], named[n][1]) for n in places}
        tied = [n for n in places if merits[n] == max(merits.values())]
        tied.sort(key=lambda n: -found[n].column.count)
        doubt = _doubt([found[n] for n in tied], chosen.get("influent_flow")) if tied else ""
        for n in places:
            if doubt and n in tied:
                found[n] = _left_out(found[n], doubt)
            elif n != tied[0]:
                found[n] = _left_out(found[n], "another column could be this signal too")
            else:
                chosen[signal] = found[n]
    hints = [said for _, said in named]
    checks = [g.check or _to_check(g, said, hints) for g, said in zip(found, hints, strict=True)]
    return [replace(g, check=check) for g, check in zip(found, checks, strict=True)], system


def _to_check(guess: Guess, said: Hint, every: list[Hint]) -> str:
    """What a guess takes for granted."""
    primary = any(other.settled and other.signal in _RAW for other in every)
    if primary and guess.signal in _RAW and not said.settled and guess.column.name != guess.signal:
        return f"if it is sampled before the primary tank, it is {_RAW[guess.signal]}"
    if guess.signal == "ph" and words(guess.column.name) in ("ph", "ph su", "ph wert"):
        return "taken for the aeration tank's"
    if guess.signal == "effluent_flow" and all(other.signal != "influent_flow" for other in every):
        return "with no meter on the influent, give this column as influent_flow too"
    return ""


def _raw_and_settled(named: list[tuple[Seen, Hint]]) -> list[tuple[Seen, Hint]]:
    """Beside a primary effluent's column, the plant's influent is the raw sewage."""
    settled = {said.signal for _, said in named if said.settled} & _RAW.keys()
    return [
        (column, replace(said, signal=_RAW[said.signal]))
        if said.signal in settled and not said.settled and column.name != said.signal
        else (column, said)
        for column, said in named
    ]


def _weighed(guess: Guess, said: Hint) -> Guess:
    if not guess.signal:
        return guess
    if said.doubt:
        return _left_out(guess, said.doubt)
    if not guess.total and not _likely(guess):
        return _left_out(guess, f"values near {guess.column.usual:g} {guess.unit} are unlike it")
    if (
        guess.signal == "temperature"
        and _standard(guess, guess.column.low or guess.column.usual) < 2
    ):
        return _left_out(guess, "it falls to freezing, as the air's does")
    return guess


def _likely(guess: Guess) -> bool:
    if is_pump_time(guess.unit):
        return guess.column.usual <= (24 if guess.unit == "h/d" else MINUTES_A_DAY)
    low, high = SIGNALS[guess.signal].likely or (0, SIGNALS[guess.signal].high)
    return low <= _standard(guess, guess.column.usual) <= high


def _doubt(tied: list[Guess], influent: Guess | None) -> str:
    """What speaks against the best of a signal's columns, among the others."""
    best = tied[0]
    stems = [re.sub(_SIDES, "", spelt_out(guess.column.name)) for guess in tied]
    if best.signal.endswith("_flow") and stems[0] in stems[1:]:
        return "one of several flows that may add up"
    if influent and best.signal in _SHARE_OF_INFLUENT and not is_pump_time(best.unit):
        low, high = _SHARE_OF_INFLUENT[best.signal]
        if not any(g.total or g.unit_is_guess or g.column.spacing < 0.5 for g in (best, influent)):
            share = _standard(best, best.column.usual) / _standard(influent, influent.column.usual)
            return "" if low <= share <= high else f"it would be {share:.0%} of the influent"
    return ""


def _left_out(guess: Guess, doubt: str) -> Guess:
    return replace(guess, signal="", maybe=guess.signal, doubt=doubt)


def _stated_unit(column: Seen) -> str | None:
    spelt = spelt_out(column.described).split()
    inside = (unit_named(word) for word in spelt if re.match("gal|mgd|gp|scfm", word))
    return column.unit or next(filter(None, inside), None)


def _with_unit(column: Seen, said: Hint, system: System) -> Guess:
    if not (signal := said.signal):
        return Guess(column)
    if said.unit:
        return _as_wasting_log(column, signal, said.unit)
    entry, unit = SIGNALS[signal], _stated_unit(column)
    if signal == "sv30" and unit and unit.lower() == "ml":  # of a cylinder of unknown size
        unit = None
    if signal == "rain" and unit and fits(unit, "mm"):
        daily = column.spacing > 0.5
        return Guess(column, signal, f"{unit}/{'d' if daily else 'h'}", unit_is_guess=not daily)
    flow = signal.endswith("_flow")
    if flow and column.rising and (not unit or fits(unit, "m3")):
        volume = unit or ("gal" if system == "us" else "m3")
        return Guess(column, signal, volume, total=True, unit_is_guess=not unit)
    if flow and unit and fits(unit, "m3"):
        guess = Guess(column, signal, f"{unit}/{'d' if column.spacing > 0.5 else 'h'}")
    elif unit or (column.name == signal and _likely(Guess(column, signal, entry.unit))):
        guess = Guess(column, signal, unit or entry.unit)
    else:
        unit = _unit_by_size(signal, column, system)
        sure = unit in (entry.unit, "mg/L") and entry.measure in UNMISTAKABLE
        guess = Guess(column, signal, unit, unit_is_guess=not sure)
    return guess if fits(guess.unit, entry.unit) else Guess(column)


def _as_wasting_log(column: Seen, signal: str, unit: str) -> Guess:
    if unit == "time":
        by_size = "h" if column.rising or column.usual <= 8 else "min"
        return replace(_as_wasting_log(column, signal, by_size), unit_is_guess=True)
    if signal == "waste_flow" and column.rising:
        return Guess(column, signal, unit, total=True, check="taken for the pump's hour meter")
    if "/" not in unit and column.spacing < 0.5:
        return Guess(column)
    what = "the time that the pump ran" if signal == "waste_flow" else "the dry solids wasted"
    daily = unit if "/" in unit else f"{unit}/d"
    return Guess(column, signal, daily, check=f"taken for {what} each day")


def _unit_by_size(signal: str, column: Seen, system: System) -> str:
    usual, us = column.usual, system == "us"
    match SIGNALS[signal].measure:
        case "flow" | "small_flow" if not us:
            return "m3/d" if column.spacing > 0.5 else "m3/h"
        case "flow":
            return "MGD" if usual < 100 else "gpm" if usual < 20_000 else "gpd"
        case "small_flow":
            return "MGD" if usual < 2 else "gpm" if usual < 1000 else "gpd"
        case "air":
            return "scfm" if us else "m3/h"
        case "temperature":
            return "degF" if usual > 40 else "degC"
        case "settled_volume":
            return "%" if usual < 100 else "mL/L"
        case "alkalinity":
            return "mmol/L" if usual < 15 else "mg/L"
        case "rain":
            return "in/d" if us else "mm/d"
        case "length":
            return "ft" if us else "cm" if usual > 10 else "m"
    thick = signal in ("mlss", "mlvss", "return_ss", "waste_ss")
    return "g/L" if thick and 0 < usual < 40 else SIGNALS[signal].unit


def _standard(guess: Guess, value: float) -> float:
    factor, offset = conversion(guess.unit, SIGNALS[guess.signal].unit)
    return value * factor + offset


def _merit(guess: Guess, said: Hint) -> tuple[bool, int]:
    low, high = _USUAL_MLSS
    usual = guess.signal != "mlss" or low <= _standard(guess, guess.column.usual) <= high
    return usual, said.rank

"""Finds tanks, clarifiers and trains in headings that differ only by a number or a side."""

import re
from collections import defaultdict
from dataclasses import replace

from app.historian.files.drafts import Guess
from app.historian.files.heading_signals import spelt_out

_SIDES = {"n": "north", "s": "south", "e": "east", "w": "west"}
_MARK = re.compile(r"0?[1-9]|1\d|[a-fnsw]|i{1,3}|iv|north|south|east|west|nord|ost|old|new")
# What is numbered within one tank, or is no place at all.
_PART = re.compile(r"\b(zone|z|pass|stage|cell|sample|rep\w*|dup\w*|test|shift|probe|sensor)\b")
_LINE = re.compile(r"\b(train|line|stra(ss|ß)e)\b|系")

Family = dict[str, int]
"""The place of each basin's column among the guesses."""


def with_basins(found: list[Guess], ranks: list[int]) -> list[Guess]:
    """The MLSS shows the tanks and the blanket the clarifiers. Other signals follow their names.

    Lines that are wasted apart are trains, if they are called so or return a sludge each.
    """
    families = {
        signal: family
        for signal in {guess.signal for guess in found} - {""}
        if (family := _family(found, ranks, signal))
    }
    tanks, clarifiers = (families.get(signal, {}).keys() for signal in ("mlss", "blanket"))
    in_lines = any(
        _LINE.search(spelt_out(found[n].column.name)) for n in families.get("mlss", {}).values()
    )
    wasted = families.get("waste_flow") or families.get("waste_solids", {})
    returned = families.get("return_ss", {})
    trains = bool(tanks) and wasted.keys() == tanks and (in_lines or returned.keys() == tanks)
    found = list(found)
    for signal, family in families.items():
        settled = signal.startswith(("blanket", "clarifier_", "return_", "waste_", "effluent_"))
        if trains:
            table = "trains" if family.keys() == tanks else ""
        elif settled and family.keys() == clarifiers:
            table = "clarifiers"
        else:
            table = "tanks" if family.keys() == tanks and signal != "clarifier_ss" else ""
        for name, place in family.items() if table else ():
            found[place] = replace(found[place], table=table, basin=name)
    return found


def _family(found: list[Guess], ranks: list[int], signal: str) -> Family | None:
    """The signal's columns that are alike but for one mark, unless another column is the whole."""
    places = [n for n, guess in enumerate(found) if guess.signal == signal]
    alike: dict[object, Family] = defaultdict(dict)
    for n in places:
        guess, spelt = found[n], spelt_out(found[n].column.name).split()
        for at, word in enumerate(spelt):
            if _MARK.fullmatch(word) and not _PART.fullmatch("".join(spelt[:at][-1:])):
                alike[*spelt[:at], "", *spelt[at + 1 :], guess.unit, guess.total][word] = n
    family = max(alike.values(), key=len, default={})
    if len(family) < 2:
        return None
    if signal.endswith("_flow") and any(ranks[n] > ranks[min(family.values())] for n in places):
        return None
    sides = _SIDES if family.keys() <= _SIDES.keys() else {}
    return {sides.get(mark, mark.lstrip("0")): n for mark, n in family.items()}

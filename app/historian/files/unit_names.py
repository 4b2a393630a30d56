"""What the cells around a column say of its unit."""

import re
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from app.common.conversion import conversion
from app.common.errors import Refusal
from app.common.unit_spellings import MASSES, TIMES, VOLUMES, unit_named
from app.historian.files.words import folded

__all__ = [
    "fits",
    "looks_like_a_unit",
    "mentions",
    "unfamiliar_units",
    "unit_named",
    "without_unit",
]

_BRACKETS = re.compile(r"[(\[（【［]((?:[^()\[\]（）【】［］]|\([^()]*\))*)[)\]）】］]")
_LETTER = r"(?:[^\s_.,;:%()\[\]（）]|(?<=\d),(?=000))"
_WORD = re.compile(rf"%|{_LETTER}(?:(?!(?<=[a-z]{{3}})(?:MGD|MLD|GP[MD]|SCFM)){_LETTER})*")
_MOST_WORDS = 7
# With no bracket these are more often words, or the letters of tanks.
_TOO_SHORT = {"m", "L", "d", "h", "inch", "min", "ML", "SU"}
_AMOUNT = "|".join(("[mμu]g|[mμu]?mol", *MASSES.values(), *VOLUMES.values()))
_UNFAMILIAR = re.compile(
    rf"[^/]{{2,}}(/| per )({'|'.join(TIMES.values())}|l|m[23])|({_AMOUNT})\b[^/]*(/| per )..+"
    r"|[mμu]s/cm|m[va]|kwh?|hz|rpm|psig?|m?bar|[kh]pa|(cfu|mpn).*"
)


class Mention(NamedTuple):
    """A unit in a heading. One that is not `sure` may be a word, or the letter of a tank."""

    unit: str
    start: int
    end: int
    sure: bool


@lru_cache(maxsize=20_000)
def mentions(heading: str) -> tuple[Mention, ...]:
    """From left to right, each as long as it can be: `1000 gal per day`, and not `gal`."""
    return tuple(_mentions(heading)) if len(heading) <= 200 else ()


def _mentions(heading: str) -> Iterator[Mention]:
    words, end = list(_WORD.finditer(heading)), 0
    bracketed = {found.start(1) for found in _BRACKETS.finditer(heading)}
    for first, word in enumerate(words):
        for last in reversed(words[first : first + _MOST_WORDS]) if word.start() >= end else ():
            written, rest = heading[word.start() : last.end()], heading[last.end() :]
            if len(re.findall(r"[(\[]", written)) > len(_BRACKETS.findall(written)):
                continue
            spaced = re.sub("[_.](per[_.])?", "/", written)
            unit = (
                unit_named(written) or unit_named(spaced) or unit_named(written.replace("_", " "))
            )
            enclosed = word.start() in bracketed and rest.lstrip(" .")[:1] in tuple(")]）】］,;")
            if not unit or (re.match(r"10{1,2}\b", written) and word.start() not in bracketed):
                continue  # "Pump 10 gpm" is pump 10's
            letter = len(written) < 2 and written not in "%℃℉"
            if not enclosed and (unit in _TOO_SHORT or (letter and (written, rest) != ("F", ""))):
                continue
            closing = not re.search(r"\w", rest) and (enclosed or (first > 0 and not letter))
            plain = re.search(r"/|%|gp|MGD|MLD|scf|ppm", unit) and folded(written) != "cmd"
            end = last.end()
            yield Mention(unit, word.start(), end, bool(closing or plain))
            break


def without_unit(header: str) -> tuple[str, str | None]:
    """A header such as `MLSS (g/L)`, `RAS_flow_mgd` or `Flow (MGD) avg` as a name and a unit."""
    for found in reversed(mentions(header)):
        before, after = header[: found.start], header[found.end :]
        name = f"{before.rstrip(' _.,([（【［')} {after.lstrip(' _.,)]）】］')}".strip()
        if found.sure and name:
            return name, found.unit
    return header, None


def looks_like_a_unit(cell: str) -> bool:
    """Whether it is a known unit, or is built like one: `lb/ac`, `bbl/d`, `mV`."""
    return bool(unit_named(cell) or _UNFAMILIAR.fullmatch(folded(cell[:60]).strip("()[]")))


def unfamiliar_units(heading: str) -> list[str]:
    """What a heading has in brackets that is built like a unit, and is no known one."""
    parts = (found[1] for found in _BRACKETS.finditer(heading[:200]))
    return [part for part in parts if looks_like_a_unit(part) and not mentions(f"({part})")[:1]]


def fits(unit: str, standard: str) -> bool:
    try:
        conversion(unit, standard)
    except Refusal:
        return False
    return True

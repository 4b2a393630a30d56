"""The time zone that a heading, a title or a cell names."""

import re
from datetime import datetime, timedelta, timezone, tzinfo
from functools import cache, lru_cache
from zoneinfo import ZoneInfo, available_timezones

from babel.core import get_global

from app.historian.files.stamps import PLACE, ZONE
from app.historian.files.words import folded, words

_HOURS = {
    "z": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 1, "cet": 1, "cest": 2, "mez": 1, "mesz": 2,
    "eet": 2, "eest": 3, "jst": 9, "kst": 9, "est": -5, "edt": -4, "cdt": -5, "mst": -7,
    "mdt": -6, "pst": -8, "pdt": -7, "aest": 10, "aedt": 11, "nzst": 12, "nzdt": 13,
}  # fmt: skip
_AMERICAN = {"et": "eastern", "ct": "central", "mt": "mountain", "pt": "pacific", "at": "atlantic"}
_UNIVERSAL = r"\b(coordinated universal|universal coordinated|greenwich mean) time|zulu|協定世界時"
_WINTER = r"\b(local standard time|lst|winter time|winterzeit|normalzeit)\b"
_LOCAL = r"(local|plant|site|station|lokal|orts|heure locale|現地).*"


@lru_cache(maxsize=1000)
def offset_named(name: str, zone: tzinfo) -> timedelta | None:
    """An abbreviation such as CST means what it does in the plant's own zone."""
    if found := re.fullmatch(r"(?:utc|gmt)? ?([+−-])(\d\d?):?(\d\d)?", name):
        span = timedelta(hours=int(found[2]), minutes=int(found[3] or 0))
        return None if span > timedelta(hours=14) else span if found[1] == "+" else -span
    for moment in _seasons(zone):
        if folded(moment.tzname() or "") == name:
            return moment.utcoffset()
    if name == "cst" and str(zone).startswith(("America/", "US/")):
        return timedelta(hours=-6)
    return timedelta(hours=_HOURS[name]) if name in _HOURS else None


def zone_in(text: str, home: tzinfo) -> tzinfo | None:
    """The zone that is named among other words, as in `Time (UTC)`."""
    plain = folded(re.sub(r"(?<=[a-z])(?=UTC|Utc)|(?<=UTC|Utc)(?=[A-Z])", " ", text))
    if (named := re.search(PLACE, plain)) and named[0] in _places():
        return ZoneInfo(_places()[named[0]])
    plain = re.sub(_UNIVERSAL, "utc", plain.replace("_", " ")).replace("日本時間", " jst ")
    plain = re.sub(r"([+−-]\d\d?)[.,](50?|0+)\b", lambda m: f"{m[1]}:{int(m[2][0]) * 6:02}", plain)
    if re.search(_WINTER, plain):
        return timezone(_winter(home))
    if region := next(
        filter(None, (_region(part, home) for part in re.split("[()]", plain))), None
    ):
        return region
    names = [n for n in re.findall(rf"(?<![\w-])({ZONE})(?!\w)", plain) if n not in ("z", "west")]
    offsets = {offset for name in names if (offset := offset_named(name, home)) is not None}
    if offsets and re.search(r"\(utc[+−-][^)]*\) \w|[a-z]{3,4}/[a-z]{3}", plain):
        return home if min(offsets) == _winter(home) else None  # a zone with its summer time
    return timezone(offsets.pop()) if len(offsets) == 1 else None


def zone_named(text: str, home: tzinfo) -> tzinfo | None:
    """The zone of a cell or a line that is there to give one, and so may be short about it."""
    plain = folded(text)
    # With no sign, 7 could be east or west, and -300 could be hours and minutes or minutes.
    if count := re.fullmatch(r"(\d\d?(?:\.\d+)?|[+-]?\d{3}|\d{4}|[+-]?\d{5})(?::00)? ?h?", plain):
        spans = {timedelta(seconds=float(count[1]) * size) for size in (3600, 60, 1)}
        own = spans & {timedelta(), *(moment.utcoffset() for moment in _seasons(home))}
        return timezone(own.pop()) if own else None
    if plain in ("z", "west"):
        return timezone(timedelta(hours=_HOURS[plain]))
    found = zone_in(_AMERICAN.get(plain, text), home)
    return found or (home if re.fullmatch(_LOCAL, plain) else None)


def _region(name: str, home: tzinfo) -> tzinfo | None:
    """`Mountain Time`, or Windows' `Mountain Standard Time`, which has a summer time too."""
    stem = _stem(name)
    if stem not in _regions() or (stem in ("gmt", "utc") and "standard" not in name):
        return None
    zone = ZoneInfo(_regions()[stem])
    if stem in _AMERICAN.values() and _winter(home) > timedelta():
        return None  # Australia has an Eastern and a Central time of its own
    return home if _winter(zone) == _winter(home) else zone


def _stem(name: str) -> str:
    return words(re.sub(r"\b(standard|daylight|summer|prevailing|time)\b", "", name))


@cache
def _regions() -> dict[str, str]:
    names = get_global("windows_zone_mapping")
    return {_stem(folded(name)): zone for name, zone in names.items() if name.endswith("Time")}


@cache
def _places() -> dict[str, str]:
    return {name.casefold(): name for name in available_timezones()}


def _seasons(zone: tzinfo) -> list[datetime]:
    return [datetime(2024, month, 15, tzinfo=zone) for month in (1, 7)]


def _winter(zone: tzinfo) -> timedelta:
    return min(moment.utcoffset() or timedelta() for moment in _seasons(zone))

"""Units as the trade spells them, in any letter case: one reading for plant files and headings."""

import re
import unicodedata
from functools import lru_cache

MASSES = {
    "kg": "kgs?|kilos?|kilograms?", "lb": "lbs?|pounds?", "g": "g|grams?",
    "t": "(dry|wet|short|metric)?(t|tons?|tonnes?)",
}  # fmt: skip
VOLUMES = {
    "m3": "[ns]?m3n?|cum|cbm|cubicmet(er|re)s?|kl|kilolit(er|re)s?", "L": "l|lit(er|re)s?",
    "gal": "gals?|gallons?", "kgal": "kgals?", "MG": "mg|m(il|m)?gal(lon)?s?",
    "ML": "ml(?!/(min|s))|megalit(er|re)s?", "mL": "ml", "ft3": "s?cf|ft3|cuft|cubicf(ee|oo)t",
    "acre_foot": "ac(re)?(ft|f(ee|oo)t)|acre_foot",
}  # fmt: skip
TIMES = {
    "d": "d|days?|tag|j|jour|d[ií]a|日|24h(rs?)?", "h": "h|hr|hour|std|時間?",
    "min": "min|minute|分", "s": "s|sec|second|秒", "week": "wk|week", "month": "mo|month|月",
    "year": "a|yr?|year|年",
}  # fmt: skip
_OF = "(?:n|p|(?:nh[34]|no[23x])n|po4p|caco3|o2|do|c?[cb]od5?|(?:ml|t)?v?ss|[td]s)?"
_SPELLINGS = {
    "mg/L": f"mg{_OF}/?(l|lit(er|re)|dm3)(?:as)?{_OF}|mgl1|milligrams?/lit(er|re)|g{_OF}/m3",
    "ppm": "ppmv?", "g/L": f"g{_OF}/l|kg{_OF}/m3", "ug/L": f"[uμ]g{_OF}/l(?:as)?{_OF}|ppb",
    "mL/g": "ml/g|l/kg|cm3/g", "mL/L": "ml/l",
    "%": "(vol|sat)?(%|pct|percent)(of)?(air|o2|do)?(vol|v/v|sat[a-zä]*|sätt[a-z]*|[td]s|"
    "solids|飽和度?)?|saturation|飽和[度率]",
    "degC": "[°o]?c|(deg(rees?)?|grad)?(c|celsius)|度c",
    "degF": "[°o]?f|(deg(rees?)?)?f(ahrenheit)?",
    "m": "m|met(er|re)s?", "cm": "cm", "mm": "mm", "ft": "ft|feet", "inch": "in|inch|inches",
    "MGD": "mgd", "MLD": "mld", "gpd": "gpd", "gpm": "gpm", "gph": "gph", "cfs": "cfs",
    "kgal/d": "kgpd", "scfm": "s?cfm", "scfh": "scfh", "L/s": "lps", "L/min": "lpm",
    "m3/d": "m3d1?|cmd", "m3/h": "m3h1?|cmh", "lb/d": "ppd|lbs?d(ay)?", "kg/d": "kgd(ay)?",
    "t/d": "d?tpd", "NTU": "[nf]tu", "SU": "su",
    "mmol/L": "mmol/l", "meq/L": "meq/l", "mg/kg": "mg/kg",
    "min/d": f"(mins?|minutes?|分)/({TIMES['d']})", "h/d": f"(h|hrs?|hours?|時間)/({TIMES['d']})",
    "d": "d|days?", "h": "h|hrs?|hours?", "min": "mins?|minutes?", "kg": MASSES["kg"],
    "lb": MASSES["lb"], "t": "tons?|tonnes?",
    **VOLUMES,
}  # fmt: skip
_RATES = {
    **{f"{v}/{t}": f"({vs})/({ts})" for v, vs in VOLUMES.items() for t, ts in TIMES.items()},
    **{f"{m}/{t}": f"({ms}){_OF}/({ts})" for m, ms in MASSES.items() for t, ts in TIMES.items()},
}
_NAMES = [*_SPELLINGS, *_RATES]
_ANY = re.compile(
    "|".join(f"(?P<u{i}>{p})" for i, p in enumerate((*_SPELLINGS.values(), *_RATES.values())))
)
_COUNT_WORDS = {
    "hundred": 100, "thousand": 1000, "tsd": 1000, "千": 1000, "万": 10_000, "百万": 10**6,
    "million": 10**6, "mio": 10**6,
}  # fmt: skip
_COUNT = rf"10\^[1-9]|1e[1-9]|10+s?|'?000'?s?|(?:{'|'.join(_COUNT_WORDS)})s?"
_BEFORE = re.compile(rf"(?:in)?[x*]?({_COUNT})(?:of|[x*])?(.*)")
_AFTER = re.compile(rf"(.+?),?(?:[x*]|in)?({_COUNT})")
_ION = re.compile(r"(.g|g)(?:(no3|nh4|nh3|po4)\+?(/l|/m3)|(/l|/m3)(?:as)?(no3|nh4|nh3|po4)\+?)")
_GALLON_KIND = re.compile(r"(imp(?:erial)?|uk|^i(?=m?g)|(?<=^m)i(?=g))|^us|us$")


def _plain(written: str) -> str:
    powers = re.sub("10([²³⁴⁶])", r"10^\1", written)
    folded = unicodedata.normalize("NFKC", powers).casefold().replace("×", "x")
    folded = re.sub(r"[\s_]+(per|a|pro|par)[\s_]+(?!cent)", "/", folded)
    return re.sub(r"[\s()\[\].\-−]|(?<!10)\^|(?<=\d),(?=000)", "", folded)


def count_named(written: str) -> int | None:
    """The multiplier that text such as `x1000` or `millions` stands for."""
    found = _BEFORE.fullmatch(_plain(written))
    return _count(found[1]) if found and not found[2] else None


def _count(written: str) -> int:
    figures = written.strip("'s") if written[0] in "'01" else written.removesuffix("s")
    if power := re.fullmatch(r"(?:10\^|1e)(\d)", figures):
        return int(10 ** int(power[1]))
    return _COUNT_WORDS.get(figures) or int(figures) or 1000


@lru_cache(maxsize=20_000)
def unit_named(written: str) -> str | None:
    """The spelling that a plant file takes, or None for text that is no known unit.

    It may start with a multiplier and then "imperial", as in `1000 imperial gpd`.
    """
    if len(written) > 60:
        return None
    plain = _plain(written)
    if unit := _uncounted(plain):
        return unit
    before, after = _BEFORE.fullmatch(plain), _AFTER.fullmatch(plain)
    for count, rest in filter(None, (before and before.group(1, 2), after and after.group(2, 1))):
        unit = _uncounted(rest)
        if unit and re.match(rf"imperial|MGD|gp|cfs|scf|({'|'.join((*VOLUMES, *MASSES))})\b", unit):
            return f"{_count(count)} {unit}"
    return None


def _uncounted(plain: str) -> str | None:
    if (found := _ANY.fullmatch(plain)) and found.lastgroup:
        return _NAMES[int(found.lastgroup[1:])]
    if ion := _ION.fullmatch(plain):
        unit = _uncounted(ion[1] + (ion[3] or ion[4]))
        return unit and unit.replace("/", f" {(ion[2] or ion[5]).upper()}/")
    if kind := _GALLON_KIND.search(plain):
        unit = _uncounted(plain[: kind.start()] + plain[kind.end() :])
        if unit and re.match("k?gal|MG|gp", unit):
            return f"imperial {unit}" if kind[1] else unit
    return None

"""What one cell says of a date and a time."""

import re
from datetime import date
from functools import lru_cache
from typing import NamedTuple

from app.historian.files.words import folded

SECOND, MINUTE, HOUR = 1_000_000, 60_000_000, 3_600_000_000
LAST_HOUR = 33  # a working day that ends at 9:00 of the next may count on past 24:00


class Day(NamedTuple):
    """Year (0 if not given), month and day; or with a `separator`, three numbers as written."""

    first: int
    second: int
    third: int
    separator: str = ""


class Stamp(NamedTuple):
    """`clock` is in microseconds as written, before `half` ("am" or "pm") is applied."""

    day: Day | None
    clock: int | None = None
    half: str = ""
    zone: str = ""


_MONTHS = (
    "jan(uary|uar|v|vier)?|jän(ner)?|ene(ro)?|gen(naio)?|januari|janeiro",
    "feb(ruary|ruar|ruari|rero|braio)?|f[ée]v(r|rier|ereiro)?",
    "mar(ch|s|zo|ço)?|mär(z)?|mrz|maerz|mrt|maart",
    "apr(il|ile)?|avr(il)?|abr(il)?",
    "ma[yij]|mayo|maio|mag(gio)?|mei",
    "jun(e|i|io|ho)?|juin|giu(gno)?",
    "jul(y|i|io|ho)?|juil(l|let)?|lug(lio)?",
    "aug(ust|ustus)?|ao[uû]t?|ago(sto)?",
    "sep(t|tember|tembre|tiembre)?|set(tembre|embro)?",
    "o[ck]t(ober|obre|ubre)?|ott(obre)?|out(ubro)?",
    "nov(ember|embre|iembre|embro)?",
    "de[czs](ember|embro)?|déc(embre)?|dic(iembre|embre)?",
)
MONTH_NAME = re.compile("|".join(f"(?P<m{i}>{names})" for i, names in enumerate(_MONTHS, 1)))
_WEEKDAY = re.compile(
    r"^((mon|tues?|wed(nes)?|thu(rs?)?|fri|sat(ur)?|sun)(day)?|mo|di|mi|do|fr|sa|so"
    r"|lun(es)?|mer|mié(rcoles)?|jeu|jue(ves)?|ven|vie(rnes)?|sam|sáb(ado)?|dim|dom(ingo)?|martes"
    r"|[a-z]+[dt]ag|mittwoch|[a-z]+di|dimanche)\b\.?,?|\(\w{1,3}\)|\s[月火水木金土日]$|[月火水木金土日]曜日?"
    r"|\b(mon|tue|wed|thu|fri|sat|sun)$"
)
_ERAS = {"令和": 2018, "r": 2018, "平成": 1988, "h": 1988, "昭和": 1925, "s": 1925}
_ERA = re.compile(r"(令和|平成|昭和|\b[rhs]\.?) ?(\d{1,2}|元)(?= ?[年./-])")
_HALVES = {"午前": "am", "上午": "am", "오전": "am", "午後": "pm", "下午": "pm", "오후": "pm"}
ZONE = r"(?:utc|gmt)? ?[+−-]\d\d?(?::?\d\d)?|z|utc|gmt|[a-z]{1,3}[sd]t|[cewm]et|mes?z"
PLACE = r"\b(?:africa|america|asia|atlantic|australia|canada|etc|europe|indian|pacific|us)/[\w/+-]+"
# A letter could also start a tag, such as P-1.2.10, and a word could make the row a summary.
PREFIX = re.compile(
    r"(?:(?:date|day|datum|jour|le|d[ií]a|fecha|dt|日付)[ :#_-]*"
    r"|[a-z][ :#_-]?(?=\d\d?/\d\d?/|\d\d?[-.]\d\d?[-.]\d{4}|\d{4}[-/.]))(?=\d)"
)
_CLOCK = re.compile(
    rf"(?:(?P<before>{'|'.join(_HALVES)}) ?)?(?<![\d+])(?:"
    r"(?P<h>\d\d?):(?P<m>\d\d)(?::(?P<s>\d\d)(?:[.,:](?P<f>\d+))?)?"
    r"|(?P<h1>\d\d?) ?[時时시h](?: ?(?P<m1>\d\d?)[分분]?(?: ?(?P<s1>\d\d?)[秒초])?)?"
    r"|(?<=\d[ t_-])(?P<h2>\d\d?)\.(?P<m2>\d\d)(?:\.(?P<s2>\d\d)(?:\.(?P<f2>\d+))?)?(?![\d.])"
    r"|(?<=\d{8}[ t_-])(?P<h3>\d\d)(?P<m3>\d\d)(?P<s3>\d\d)?"
    r"|(?P<h4>\d\d?)(?= ?[ap]\.?m\b)"
    rf")(?!\d)(?: ?(?P<half>[ap])\.? ?m\b\.?| uhr| ?h\b)?"
    rf"(?: ?(?P<zone>{ZONE})\b)?(?: ?\[?(?P<place>{PLACE}|utc)\]?)?"
)
_COMPACT = re.compile(r"((?:19|20)\d\d)(\d\d)(\d\d)(?:(\d\d)(\d\d)?(\d\d)?)?")


@lru_cache(maxsize=50_000)
def stamp(cell: str) -> Stamp | None:
    """None unless the whole cell is a date, a time of day, or both."""
    if len(cell) > 80:
        return None
    text = western(folded(cell)).strip("'#")
    text = text[prefix.end() :] if (prefix := PREFIX.match(text)) else text
    if compact := _COMPACT.fullmatch(text):
        year, month, day, hour, minute, second = (int(part or 0) for part in compact.groups())
        clock = hour * HOUR + minute * MINUTE + second * SECOND if compact[4] else None
        sound = 1 <= month <= 12 and 1 <= day <= 31 and hour <= 24 and max(minute, second) < 60
        return Stamp(Day(year, month, day), clock) if sound else None
    if not (found := _CLOCK.search(text)):
        return Stamp(alone) if (alone := _day(text)) else None
    parts = {name[0]: part for name, part in found.groupdict().items() if part and len(name) < 3}
    hour, minute, second = (int(parts.get(name, 0)) for name in "hms")
    if hour > LAST_HOUR or minute > 59 or second > 59:
        return None
    clock = hour * HOUR + minute * MINUTE + second * SECOND + int(f"{parts.get('f', ''):0<6}"[:6])
    half = _HALVES.get(found["before"], f"{found['half']}m" if found["half"] else "")
    rest = re.sub(r"(?<=\d)[t_]$| at $", "", text[: found.start()]) + " " + text[found.end() :]
    rest, zone = rest.strip(" ,:-"), found["zone"] or found["place"] or ""
    if not rest or re.fullmatch(r"[~〜] ?\d\d?(:\d\d|時)", rest):  # a span is timed at its start
        return Stamp(None, clock, half, zone if "-" not in text or zone[:1].isalpha() else "")
    if rest in ("1899-12-30", "1899-12-31", "1900-01-01"):  # a workbook's time cell
        return Stamp(None, clock + 24 * HOUR * (rest == "1900-01-01"), half)
    return Stamp(written, clock, half, zone) if (written := _day(rest)) else None


def western(text: str) -> str:
    """Folded text with the years of Japanese eras as Western ones."""
    return _ERA.sub(lambda m: str(_ERAS[m[1].rstrip(".")] + int(m[2].replace("元", "1"))), text)


def full_year(year: int) -> int:
    return year if year > 99 else year + (2000 if year < 70 else 1900)


def month_named(word: str) -> int | None:
    found = MONTH_NAME.fullmatch(word)
    return int(found.lastgroup[1:]) if found and found.lastgroup else None


def _day(text: str) -> Day | None:
    text = _WEEKDAY.sub("", re.sub(r"^mar\.?,? (?=\d\d?[/.-]\d\d?[/.-])", "", text)).strip(" ,_-")
    if found := (
        re.fullmatch(r"(\d{4}) ?[-/._ ] ?(\d\d?) ?[-/._ ] ?(\d\d?)\.?", text)
        or re.fullmatch(r"(?:(\d{4}) ?[年년])? ?(\d\d?) ?[月월] ?(\d\d?) ?[日일]", text)
        or re.fullmatch(r"((?:19|20)\d\d)(\d\d)(\d\d)", text)
    ):
        return Day(int(found[1] or 0), int(found[2]), int(found[3]))
    if found := re.fullmatch(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d\d|\d{4})\.?", text):
        return Day(int(found[1]), int(found[3]), int(found[4]), found[2])
    if found := re.fullmatch(r"(\d\d?)(/)(\d\d?)|(\d\d?)(\.)(\d\d?)\.", text):
        first, separator, second = filter(None, found.groups())
        return Day(int(first), int(second), -1, separator)
    tokens = re.findall(
        r"\d+|[^\W\d_]+", re.sub(r"(?<=\d)(st|nd|rd|th|er)\b|\b(de|of)\b", "", text)
    )
    figures = [token for token in tokens if token.isdecimal()]
    names = [token for token in tokens if not token.isdecimal()]
    if len(names) != 1 or not (month := month_named(names[0])):
        return None
    match [len(figure) for figure in figures]:
        case [4, 1 | 2]:
            return Day(int(figures[0]), month, int(figures[1]))
        case [1 | 2, 2 | 4]:
            return Day(full_year(int(figures[1])), month, int(figures[0]))
        case [1 | 2] if not text.startswith(f"{names[0]}-"):  # Mar-24 is a month
            return Day(0, month, int(figures[0]))
    return None


def day_number(year: int, month: int, day: int) -> int | None:
    """Days since 1970, or None if there is no such date."""
    try:
        return (date(year, month, day) - date(1970, 1, 1)).days
    except ValueError:
        return None

"""What the lines above a table say of its day, month, year and time zone."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC

from app.historian.files.stamps import PLACE, Day, month_named, stamp, western
from app.historian.files.words import folded
from app.historian.files.zone_names import zone_named

_PRINTED = (
    r"(print|export|creat|generat|revis|\brev\b|issued|erstellt|gedruckt|出力|作成|印刷|発行)"
)
_DATES = re.compile(
    r"\d{4} ?[-/.年] ?\d\d? ?[-/.月] ?\d\d?(?: ?日)?|\b\d\d?[-/.]\d\d?[-/.]\d\d(?:\d\d)?\b"
    r"|\b\d\d?\.?[ -][^\W\d]{3,9}[ -]\d{4}|\b[^\W\d]{3,9} \d\d?,? \d{4}|\b20\d{6}\b"
)
_ZONE_KEY = re.compile(
    r"(?i)(?:\b(?:time[ _-]?zone(?: name| id| offset)?|tz(?![\w-])|zeitzone|fuseau horaire"
    r"|zona horaria|(?:utc|gmt)[ _]offset(?: ?\(\w+\))?)(?!\w)|タイムゾーン)"
    r"(?: is)?[\s:=：]*([^;|]*)"
)
_ZONE_REMARK = re.compile(
    r"(?i)\b(?:times?|time ?stamps?|dates|zeiten)\b[\w ]{0,24}?[ :(]+"
    r"((?-i:[A-Z]{1,3}[SD]T|[CEW]ET|MES?Z)\b(?:/\w+)?|local standard time"
    r"|(?:eastern|central|mountain|pacific)(?: standard| daylight)? time)"
)
_ZONE_ALONE = re.compile(rf"(?i){PLACE}|(?:\(|\b)(?:utc|gmt)\b(?: ?[+−-][\d:.]+)?(?:\) \w.*)?")
_YEAR = r"(?<!\d)(19[89]\d|20\d\d)(?!\d)"


@dataclass(frozen=True)
class Title:
    """`year` and `month` are 0 where unknown. A `fiscal` year starts in April."""

    cells: tuple[str, ...] = ()
    days: tuple[tuple[Day, str], ...] = ()
    year: int = 0
    month: int = 0
    fiscal: bool = False
    zone: str = ""
    last_line: str = ""

    def dated(self, day: Day) -> Day | None:
        """A date that has no year takes the title's."""
        if day.separator and day.third < 0:
            if self.fiscal:
                return self.dated(Day(0, day.first, day.second))
            return day._replace(third=self.year) if self.year else None
        if day.separator or day.first:
            return day
        if self.fiscal:
            return day._replace(first=self.year + (day.second < 4))
        turn = round((self.month - day.second) / 12) if self.month else 0
        return day._replace(first=self.year + turn) if self.year else None


def title_of(rows: Sequence[Sequence[str]], sheet: str) -> Title:
    """The sheet's name fills in what the lines leave out."""
    lines = [" ".join(filter(None, row))[:500] for row in rows]
    text = re.sub(rf"{_PRINTED}\D{{0,20}}[\d/.:年月日 -]*", " ", western(folded(" ; ".join(lines))))
    name = western(folded(sheet))
    days = _days(text) or _days(name)
    both = f"{text} ; {name}"
    years = set(re.findall(_YEAR, text) or re.findall(_YEAR, name))
    year, months = int(years.pop()) if len(years) == 1 else 0, _months(text) or _months(name)
    month, fiscal = months.pop() if len(months) == 1 else 0, bool(year) and "年度" in both
    if fiscal and month:
        year, fiscal = year + (month < 4), False
    if not days and year and month and (day := re.search(r"(?:^|[月;] ?)(\d\d?) ?(日|$)", both)):
        days = {Day(year, month, int(day[1])): day[0]}
    cells = tuple(part.strip() for row in rows for c in row for part in c.split(":", 1) if part)
    last = next((row[0] for row in reversed(rows) if row and row[0] and not any(row[1:])), "")
    return Title(cells, tuple(days.items()), year, month, fiscal, zone_stated(rows), last)


def zone_stated(rows: Sequence[Sequence[str]]) -> str:
    """The words in which rows give the zone of the readings, and not that of their printing."""
    if keyed := next(filter(None, map(_zone_value, rows)), None):
        return keyed
    printing = rf"(?i){_PRINTED}\D{{0,20}}\d[^;|]*"
    rest = "\n".join(re.sub(printing, "", " ".join(filter(None, row))[:500]) for row in rows)
    found = _ZONE_ALONE.findall(rest) or _ZONE_REMARK.findall(rest)
    return ", ".join(dict.fromkeys(found))


def gives_the_zone(row: Sequence[str]) -> bool:
    """A key and its value, such as `Time zone,UTC`, look much like a header."""
    if not (value := _zone_value(row)):
        return False
    pair = sum(map(bool, row)) == 2 and not any(_ZONE_KEY.search(c[:500]) for c in row[1:])
    heading = re.match(r"(?i)date|time|local|utc.?(date|time)", value)
    return pair or bool(zone_named(value, UTC) and not heading)


def _zone_value(row: Sequence[str]) -> str:
    """What follows a key such as `Time zone`, in its cell or in the next."""
    for column, cell in enumerate(row):
        if key := _ZONE_KEY.search(cell[:500]):
            return key[1].strip() or next(filter(None, row[column + 1 :]), "")[:500]
    return ""


def _days(text: str) -> dict[Day, str]:
    stamps = {written: stamp(written) for written in _DATES.findall(text)}
    return {found.day: written for written, found in stamps.items() if found and found.day}


def _months(text: str) -> set[int]:
    named = map(month_named, re.findall(r"[^\W\d_]{3,}", text))
    figures = re.findall(r"(\d\d?) ?月|\b\d{4}[-/.](\d\d?)\b|(?<![\d/.])(\d\d?)[/.]\d{4}\b", text)
    return {m for m in (*named, *(int("".join(found)) for found in figures)) if m and m <= 12}

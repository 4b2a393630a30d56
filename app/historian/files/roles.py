"""What each column of a table is for, beside its times."""

import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from itertools import groupby, product

from app.historian.files import words
from app.historian.files.headings import Heading, stem
from app.historian.files.marks import answers, mark, only_signs, owners
from app.historian.files.numbers import number
from app.historian.files.quality import could_be_flags
from app.historian.files.sheet import Row
from app.historian.files.stamps import stamp
from app.historian.files.unit_names import without_unit
from app.plant.readings import Quality

_BASIS = re.compile(r"(?i)as (no3|nh4|nh3|po4)")
_FLAG_ENDING = re.compile(rf"(.{{1,200}}?) ?({words.QUALITY_WORDS})")


@dataclass(frozen=True)
class Roles:
    """`flags` gives each quality column the `stem` of the header that it names, or "".

    `marks` gives each other column that holds a lab's marks the columns that they may be about.
    The `basis` says "as N" or "as NO3".
    """

    values: list[int]
    figures: list[int]
    tags: list[int]
    places: list[int]
    units: list[int]
    limits: list[int]
    flags: dict[int, str]
    marks: dict[int, list[int]]
    basis: int | None


def roles_of(
    headings: Sequence[Heading],
    columns: Sequence[Sequence[str]],
    timed: Collection[int],
    stamps: Sequence[Row],
    known: Callable[[str], bool],
) -> Roles:
    """`columns` and `stamps` are those of some rows. A plant's own column is a value."""
    headers = [heading.own for heading in headings]
    rest = [c for c in range(len(headers)) if c not in timed and (headers[c] or any(columns[c]))]
    free = [c for c in rest if only_signs(columns[c]) or not any(map(known, headings[c].names))]
    telling = [c for c in rest if headers[c] not in words.QUALITY]
    asked = [c for c in free if answers(headers[c]) and set(columns[c]) <= {"", "0", "1"}]
    figures = [c for c in telling if c not in asked and _holds_figures(columns[c])]
    texts = sorted(set(free).intersection(telling).difference(figures))
    values = [c for c in rest if without_unit(headers[c])[0] in words.VALUE]

    def headed(vocabulary: words.Vocabulary) -> list[int]:
        return [c for c in free if headers[c] in vocabulary]

    long = bool(values) or (len(figures) == 1 and figures[0] in free)
    marked = {c: said for c in texts if any(said := [mark(headers[c], t) for t in columns[c]])}
    samples = [i for i in range(len(stamps)) if all(m[i] != Quality.BAD for m in marked.values())]
    cells = {c: [columns[c][i] for i in samples] for c in free}  # blanks tell no rows apart
    stamps = [stamps[i] for i in samples]
    naming = [c for c in texts if _names_places(cells[c])]

    tags = [c for c in texts if (long or free == rest) and any(map(known, set(columns[c])))]
    tags += [c for c in headed(words.TAG) if long and c not in tags and any(columns[c])]
    if long and not tags:
        tags = [c for c in naming if _holds_tags(cells[c], stamps)][:1]

    places = [c for c in headed(words.PLACE) if c not in tags and _names_places(columns[c])]
    names = [*(headers[c] for c in figures), *(t for c in tags for t in sorted(set(columns[c])))]
    names = [name for name in names[:30] if not known(name)]
    for c in naming:  # the plant asks for "Effluent TSS"
        pairs = product(sorted(set(cells[c]) - {""})[:20], names)
        if c not in (*tags, *places) and any(known(" ".join(pair)) for pair in pairs):
            places.append(c)
    keyed = list(zip(stamps, *(cells[c] for c in (*tags, *places)), strict=True))
    if 3 * len(set(keyed)) <= 2 * len(keyed):  # something else must tell the rows apart
        apart = (c for c in naming if _tells_apart(cells[c], keyed))
        places += [c for c in apart if headers[c] not in words.ROW_KIND or not tags][:1]

    stems = set(map(stem, headers))
    flags = {
        c: owner
        for c in free
        if (owner := _flag_owner(headers[c], stems, long=bool(tags))) is not None
        if (tags and not owner) or could_be_flags(columns[c])
        if tags or not only_signs(columns[c])
    }
    units, limits = headed(words.UNIT), headed(words.LIMIT)
    limits = limits if tags or len(set(figures) - set(limits)) == 1 else []
    basis = next((c for c in texts if any(_BASIS.fullmatch(t) for t in set(columns[c]))), None)
    taken = {*tags, *places, *units, *limits, *flags}
    others = [c for c in (figures if tags else rest) if c not in taken]
    values = values if tags and values else others
    figures = [c for c in values if c in figures or c not in free]
    marks = {
        c: values if tags else owners(c, headers, columns, figures)
        for c in dict.fromkeys([*marked, *(c for c in free if only_signs(columns[c]))])
        if c not in (*flags, *tags, *units, *limits)
    }
    values = [c for c in values if not marks.get(c)]
    return Roles(values, figures, tags, places, units, limits, flags, marks, basis)


def _holds_figures(cells: Sequence[str]) -> bool:
    """A stray number far down a column of words does not count."""
    filled = [cell for cell in cells if cell]
    return any(map(number, filled[:20])) or 2 * sum(map(bool, map(number, filled))) > len(filled)


def _holds_tags(cells: Sequence[str], stamps: Sequence[Row]) -> bool:
    """Whether its cells name series that run side by side, and not the day's analyst."""
    if not all(cells) or len(names := set(cells)) < 2:
        return False
    if 4 * len(set(stamps)) <= 3 * len(stamps):
        return _tells_apart(cells, stamps)
    days = [found.day if (found := stamp(row[0])) else row for row in stamps]
    shared = len(set(zip(cells, days, strict=True))) - len(set(days))
    in_runs = len(list(groupby(cells))) == len(names)
    coded = 2 * len(names) < len(cells) and all(re.search(r"[\d_\\/:]", name) for name in names)
    return shared >= (1 if coded else max(len(names), 2)) and (coded or in_runs)


def _tells_apart(cells: Sequence[str], keys: Sequence[object]) -> bool:
    return all(cells) and len(set(zip(cells, keys, strict=True))) == len(keys)


def _names_places(cells: Sequence[str]) -> bool:
    """Numbered samples, each named once, are not places."""
    filled = [cell for cell in cells if cell]
    serial = len(set(filled)) == len(filled) > 3 and all(re.search(r"\d", cell) for cell in filled)
    return bool(filled) and not serial


def _flag_owner(header: str, stems: set[str], *, long: bool) -> str | None:
    if header in words.QUALITY:
        return "" if long or words.folded(header) != "q" else None  # a wide table's Q is a flow
    found = _FLAG_ENDING.fullmatch(words.words(header))
    return found[1] if found and found[1] in stems else None

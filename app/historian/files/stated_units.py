"""The unit in which a column is read: what the file states, checked against the plant file."""

import math
import re
from collections.abc import Iterator
from itertools import pairwise

from app.common.conversion import conversion
from app.common.errors import Refusal
from app.common.text import Text, text
from app.common.unit_spellings import MASSES, count_named, unit_named
from app.historian.files import words
from app.historian.files.account import listed, quoted
from app.historian.files.gathered import Column
from app.historian.files.unit_names import fits, mentions, unfamiliar_units
from app.plant.description import Plant

_MULTIPLIER = re.compile(
    r"(?:(?<![a-z])[x×*]|[÷/]) ?(?:10\^?-?[1-9³⁶]|1e\d|1,?0[0,]*|0\.0*1)(?![\d.]| ?ml)"
    r"|(?<![a-z])(?<!per )(?:hundred|thousand|million)s?(?![a-z])|(?<![\w,])1?[,']?000'?s\b"
    r"|(?<=[(\[])(?:1,?|')?000(?=[ )\]])|^(?:1,?|')000$",
    re.IGNORECASE,
)
_AS_ION = re.compile(r"(?i)(?<![a-z])as[ _]+(no3|nh4|nh3|po4)(?![ _+-]*[np](?![a-z]))")
_IONS = {"NO": "_no3", "NH": "_nh4", "PO": "_tp"}
_NO_UNIT = words.Vocabulary("|na|none|null|units?|avg|mean|average|value")


def scaling(
    plant: Plant, signal: str, column: Column, said: list[Text], *, daily: bool
) -> tuple[float, float]:
    """The factor and offset from a column's numbers to the signal's standard unit.

    Where each number is `daily`, a volume is that day's flow.
    """
    spec, standard = plant.spec(signal), plant.standard_unit(signal)
    declared, name = spec.unit or standard, column.label.name
    cells = list(dict.fromkeys((*column.label.names, *column.channel.headings)))
    if spec.label is not None:
        return _into_own_unit(plant, signal, column, cells, said)
    stated = _stated(column, cells, standard)
    if signal == "do" and not stated and re.search(r"(?i)(?<![a-z])sat(?![a-z])", name):
        stated = {"%": "%"}
    if standard == "mL/L" and spec.unit:  # "SV30 (mL)": the plant file knows the cylinder's size
        stated = {unit: cell for unit, cell in stated.items() if unit.lower() != "ml"}
    unknown = _unknown(column, cells, stated)
    if unknown and standard == "pH" and fits(unknown, standard):
        unknown = None
    if unknown and re.match(rf"(?i)({MASSES['kg']}|{MASSES['lb']}|{MASSES['t']})\b", unknown):
        stated[unknown] = unknown  # some load, whatever the plant file says
    elif unknown:
        if spec.unit is None and spec.scale == 1:
            raise Refusal(
                "{column} is in {stated}, which is no unit that Flocwise knows. Correct the file, "
                "or say what it stands for with the unit of signals.{signal} in the plant file.",
                column=quoted(name),
                stated=quoted(unknown),
                signal=signal,
            )
        said.append(
            text(
                "{signal} is read in {unit}: {other_unit} is no known unit.",
                signal=signal,
                unit=declared,
                other_unit=quoted(unknown),
            )
        )
    in_cells = {unit: unit for piece in column.pieces for unit in piece.numbers.units}
    if not stated and (not in_cells or any(piece.numbers.bare for piece in column.pieces)):
        stated = {declared: ""}
    around = [column.unit, *cells, *column.label.groups]
    units = set()
    for plain, cell in (in_cells | stated).items():
        unit = _qualified(plant, signal, plain, bool(cell), around)
        if daily and spec.unit is None and spec.scale == 1 and fits(f"{unit}/d", standard):
            unit = f"{unit}/d"
        units.add(_agreed(plant, signal, unit, cell, name))
    if not all(_same(unit, min(units), standard) for unit in units):
        raise Refusal(
            "{name} has cells in {units}. Use one unit.",
            name=quoted(name),
            units=listed(sorted(units)),
        )
    if not _same(unit := min(units), declared, standard):
        said.append(
            text("{signal} is converted from {unit}, as the file says.", signal=signal, unit=unit)
        )
    factor, offset = conversion(unit, standard)
    return factor * plant.scale(signal), offset * plant.scale(signal)


def _into_own_unit(
    plant: Plant, signal: str, column: Column, cells: list[str], said: list[Text]
) -> tuple[float, float]:
    """A signal of the plant's own is converted only between units that Flocwise knows."""
    spec = plant.spec(signal)
    own = unit_named(spec.unit or "")
    if own is None or spec.scale != 1:
        return spec.scale, 0
    stated = {unit for piece in column.pieces for unit in piece.numbers.units}
    stated |= _stated(column, cells, own).keys() - {"%"}  # as in "Ferric 40%"
    stated = {f"{unit}/d" if fits(f"{unit}/d", own) else unit for unit in stated} or {own}
    if not all(fits(unit, own) and _same(unit, min(stated), own) for unit in stated):
        raise Refusal(
            "{column} is in {stated}, but the plant file has {signal} in {declared}. Correct the "
            "file, or the column and unit of signals.{signal} in the plant file.",
            column=quoted(column.label.name),
            stated=", ".join(sorted(stated)),
            signal=signal,
            declared=spec.unit or "",
        )
    if not _same(unit := min(stated), own, own):
        said.append(
            text("{signal} is converted from {unit}, as the file says.", signal=signal, unit=unit)
        )
    return conversion(unit, own)


def _stated(column: Column, cells: list[str], standard: str) -> dict[str, str]:
    """Each unit and how it is written: by the column's own cells, else its groups, else a title."""

    def suits(unit: str) -> bool:
        return fits(unit, standard) or fits(f"{unit}/d", standard)

    def within(texts: list[str]) -> dict[str, str]:
        return {
            found.unit: cell[found.start : found.end]
            for cell in texts
            for found in mentions(cell)
            if suits(found.unit) or (found.sure and found.unit not in ("degC", "degF"))
        }  # "MLSS (C)" is tank C's

    own = within(
        [*cells[:1], *(f"({c})" if len(c) > 1 and unit_named(c) else c for c in cells[1:])]
    )
    own = {unit: cell for unit, cell in own.items() if suits(unit)} or own
    own |= within([f"({column.unit})"]) if column.unit else {}
    titled = within(list(_title_units(column)))
    groups = within([f"({g})" if len(g) > 1 and unit_named(g) else g for g in column.label.groups])
    return own or groups or {unit: cell for unit, cell in titled.items() if suits(unit)}


def _title_units(column: Column) -> Iterator[str]:
    """Of lines such as `Units: gpm` and `All flows in MGD`."""
    for before, cell in pairwise(("", *column.table.layout.title.cells)):
        if before in words.UNIT:
            yield f"({cell})"
        yield from (f"({rest})" for rest in re.findall(r"(?i)\bin ([^,;]+)", cell[:200]))


def _unknown(column: Column, cells: list[str], stated: dict[str, str]) -> str | None:
    beside = column.unit if column.unit not in _NO_UNIT and not count_named(column.unit) else ""
    if beside and not mentions(f"({beside})"):
        return beside
    return None if stated else next((u for c in cells for u in unfamiliar_units(c)), None)


def _qualified(plant: Plant, signal: str, unit: str, in_file: bool, around: list[str]) -> str:
    """With what stands apart from it: a multiplier, "imperial" or "as NO3"."""
    spec = plant.spec(signal)
    for cell in around:
        if (ion := _AS_ION.search(cell)) and (unit == "ppm" or re.fullmatch(".?g/L", unit)):
            unit = unit.replace("ppm", "mg/L").replace("/", f" {ion[1].upper()}/")
        if re.search(r"(?i)\bimp(erial)?\b", cell) and "imperial" not in unit:
            unit = unit_named(re.sub(r"^(\d+ )?", r"\1imperial ", unit)) or unit
        rest = cell
        for found in reversed(mentions(cell)):
            rest = rest[: found.start] + rest[found.end :] if found.unit[0] == "1" else rest
        if not (written := _MULTIPLIER.search(rest)) or unit[0] == "1":
            continue
        count = count_named(written[0]) or 0
        # "DO x10" is as often ten times the DO as it is the DO in tens.
        counted = unit_named(f"{count} {unit}") if count >= 1000 else None
        if counted and (in_file or spec.scale == 1):
            unit = counted
        elif spec.scale == 1:
            raise Refusal(
                "{cell} has the multiplier {multiplier}, which could work either way. Set the "
                "scale of signals.{signal} in the plant file to the factor that gives {unit}.",
                cell=quoted(cell),
                multiplier=quoted(written[0]),
                signal=signal,
                unit=unit,
            )
    return unit


def _agreed(plant: Plant, signal: str, stated: str, written: str, column: str) -> str:
    """The plant file's unit, which the file must not contradict; with none there, the file's."""
    spec, standard = plant.spec(signal), plant.standard_unit(signal)
    declared = spec.unit or standard
    if _same(stated, declared, standard) or _same(stated, declared, standard, spec.scale):
        return declared
    ion = re.search(" (NO|NH|PO)[34]/", stated)
    if not fits(stated, standard) or (ion and _IONS[ion[1]] not in signal):
        # A report heads a day's or an hour's flow with its volume; a scale can stand for a unit.
        periods = ("d", "h") if spec.unit else ()
        if spec.scale != 1 or any(_same(f"{stated}/{t}", declared, standard) for t in periods):
            return declared
        raise Refusal(
            "{column} is in {stated}, but the plant file has {signal} in {declared}. Correct the "
            "file, or the column and unit of signals.{signal} in the plant file.",
            column=quoted(column),
            stated=stated if unit_named(written) != stated else written,
            signal=signal,
            declared=declared,
        )
    if spec.scale == 1 and (spec.unit is None or not written):
        return stated
    raise Refusal(
        "{column} is in {stated}, but the plant file has {signal} in {declared}. If the file is "
        'right, set unit = "{stated}" for signals.{signal} in the plant file.',
        column=quoted(column),
        stated=stated,
        signal=signal,
        declared=declared,
    )


def _same(unit: str, other: str, standard: str, scale: float = 1) -> bool:
    """Whether `unit` is `other` times a scale, which people round."""
    if not fits(unit, standard):
        return False
    pairs = zip(conversion(unit, standard), conversion(other, standard), strict=True)
    return all(math.isclose(one, scale * two, rel_tol=1e-3) for one, two in pairs)

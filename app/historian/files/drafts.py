"""What is seen in a file before there is a plant, and the plant file that is drafted from it."""

import re
import unicodedata
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from itertools import count
from typing import Any

import tomlkit

from app.common.text import Text
from app.plant.catalogue import SIGNALS

_ONE_EACH = {
    "tanks": "one column for each tank",
    "clarifiers": "one column for each clarifier",
    "trains": "taken for this train's",
}


@dataclass(frozen=True)
class Seen:
    """A column or tag. `name` finds it again; `spacing` is the usual days between its readings.

    `usual` is the median of its values other than 0, and a twentieth of them lie under `low`.
    Over some weeks, `busy_days` are the weekdays on which it is usually above 0, from 0 for Monday,
    and `logged_days` those on which it usually has a value at all.
    """

    name: str
    described: str = ""
    samples: tuple[str, ...] = ()
    count: int = 0
    unit: str | None = None
    usual: float = 0
    rising: bool = False
    spacing: float = 1
    low: float = 0
    busy_days: tuple[int, ...] = ()
    logged_days: tuple[int, ...] = ()


@dataclass(frozen=True)
class Survey:
    """`open_orders` are the date orders between which the file does not decide."""

    name: str
    layout: list[Text]
    columns: list[Seen]
    open_orders: tuple[str, ...]


@dataclass(frozen=True)
class Guess:
    """`signal` is empty for a column that is left out. It `maybe` one, but for a `doubt`.

    A column of one `basin` has that basin's `table` in the plant file. `check` is what a person
    should make sure of. One with a `label` is kept as a signal of the plant's own.
    """

    column: Seen
    signal: str = ""
    unit: str = ""
    total: bool = False
    unit_is_guess: bool = False
    maybe: str = ""
    doubt: str = ""
    table: str = ""
    basin: str = ""
    check: str = ""
    label: str = ""


def id_for(name: str) -> str:
    plain = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode().lower()
    return "-".join(re.findall(r"[a-z0-9]+", plain))[:60].strip("-") or "plant"


def name_for(label: str, taken: Collection[str]) -> str:
    """A name for a signal of the plant's own, which is none of the catalogue's."""
    plain = unicodedata.normalize("NFKD", label).encode("ascii", "ignore").decode().lower()
    stem = "_".join(re.findall(r"[a-z0-9]+", plain))[:50].strip("_") or "own"
    names = (f"{stem}_{n}" if n > 1 else stem for n in count(1))
    return next(name for name in names if name not in SIGNALS and name not in taken)


def plant_text(
    keys: Mapping[str, Any], guesses: Sequence[Guess], hints: Mapping[str, str] | None = None
) -> str:
    """`keys` are dotted, as "tank.volume". One that has a hint and no value is a comment."""
    hints = hints or {}
    tables: dict[str, list[str]] = {"": []}
    for dotted in dict.fromkeys([*keys, *hints]):
        table, _, key = dotted.rpartition(".")
        hint, lines = hints.get(dotted), tables.setdefault(table, [])
        if keys.get(dotted):
            lines.append(f"{key} = {_written(keys[dotted])}" + (f"  # {hint}" if hint else ""))
        elif hint:
            lines.append(f"# {key} = {hint}")
    for (table, _), group in _by_signal(guesses).items():
        tables.setdefault(table, []).append(_signal_line(*group))
    tables["signals"] = tables.pop("signals", [])
    if unsure := [guess for guess in guesses if guess.maybe]:
        tables["signals"] += ["", "# Left out as unsure. To use one, remove the # before it."]
        tables["signals"] += [f"# {_signal_line(guess)}" for guess in unsure[:200]]
    if others := [g.column for g in guesses if not (g.signal or g.maybe) and g.column.samples]:
        tables["signals"] += ["", "# Other columns. To use one, put its signal in place of the ?."]
        tables["signals"] += [
            "# To keep one that is none of Flocwise's, give it any name and a label, as in",
            '# { column = "FeCl3", label = "Ferric dose", unit = "L/d" }.',
        ]
        tables["signals"] += [
            f"# ? = {{ column = {_written(c.name)} }}  # {_samples(c)}" for c in others[:200]
        ]
    parts = ([f"[{name}]"] * bool(name) + lines for name, lines in tables.items() if lines)
    return "\n\n".join("\n".join(lines) for lines in parts) + "\n"


def _by_signal(guesses: Sequence[Guess]) -> dict[tuple[str, str], list[Guess]]:
    """By table and signal, in the catalogue's order."""
    places = {signal: place for place, signal in enumerate(SIGNALS)}
    found: dict[tuple[str, str], list[Guess]] = {}
    for guess in sorted(guesses, key=lambda guess: places.get(guess.signal, len(places))):
        if guess.signal:
            table = f"trains.{guess.basin}.signals" if guess.table == "trains" else "signals"
            found.setdefault((table, guess.signal), []).append(guess)
    return found


def _signal_line(guess: Guess, *others: Guess) -> str:
    parts = [f"column = {_written(guess.column.name)}"]
    if guess.table in ("tanks", "clarifiers"):
        columns = (f"{one.basin} = {_written(one.column.name)}" for one in (guess, *others))
        parts = [f"columns = {{ {', '.join(columns)} }}"]
    parts += [f"label = {_written(guess.label)}"] * bool(guess.label)
    parts += [f"unit = {_written(guess.unit)}"] * bool(guess.unit) + ["total = true"] * guess.total
    remarks = [
        _samples(guess.column),
        guess.doubt,
        guess.check and f"CHECK: {guess.check}",
        guess.table and f"CHECK: {_ONE_EACH[guess.table]}",
        "CHECK THE UNIT: it is a guess" * guess.unit_is_guess,
    ]
    remark = "; ".join(filter(None, remarks))
    return f"{guess.signal or guess.maybe} = {{ {', '.join(parts)} }}" + (
        f"  # {remark}" if remark else ""
    )


def _written(value: Any) -> str:
    if isinstance(value, str):  # tomlkit writes an escape as \e, which tomllib cannot read
        value = "".join(c if c.isprintable() else " " for c in value)
    return str(tomlkit.item(value).as_string())


def _samples(column: Seen) -> str:
    return "".join(c if c.isprintable() else " " for c in "  ".join(column.samples[:3]))

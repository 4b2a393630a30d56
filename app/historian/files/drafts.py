"""What is seen in a file before there is a plant, and the plant file that is drafted from it."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import tomlkit

from app.common.text import Text
from app.plant.catalogue import SIGNALS


@dataclass(frozen=True)
class Seen:
    """A column or tag. `name` finds it again; `spacing` is the usual days between its readings.

    `usual` is the median of its values other than 0, and a twentieth of them lie under `low`.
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


@dataclass(frozen=True)
class Survey:
    """`open_orders` are the date orders between which the file does not decide."""

    name: str
    layout: list[Text]
    columns: list[Seen]
    open_orders: tuple[str, ...]


@dataclass(frozen=True)
class Guess:
    """`signal` is empty for a column that is left out. It `maybe` one, but for a `doubt`."""

    column: Seen
    signal: str = ""
    unit: str = ""
    total: bool = False
    unit_is_guess: bool = False
    maybe: str = ""
    doubt: str = ""


def id_for(name: str) -> str:
    plain = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode().lower()
    return "-".join(re.findall(r"[a-z0-9]+", plain))[:60].strip("-") or "plant"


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
    chosen = sorted((g for g in guesses if g.signal), key=lambda g: list(SIGNALS).index(g.signal))
    tables["signals"] = [_signal_line(guess) for guess in chosen]
    if unsure := [guess for guess in guesses if guess.maybe]:
        tables["signals"] += ["", "# Left out as unsure. To use one, remove the # before it."]
        tables["signals"] += [f"# {_signal_line(guess)}" for guess in unsure[:200]]
    if others := [g.column for g in guesses if not (g.signal or g.maybe) and g.column.samples]:
        tables["signals"] += ["", "# Other columns. To use one, put its signal in place of the ?."]
        tables["signals"] += [
            f"# ? = {{ column = {_written(c.name)} }}  # {_samples(c)}" for c in others[:200]
        ]
    parts = ([f"[{name}]"] * bool(name) + lines for name, lines in tables.items() if lines)
    return "\n\n".join("\n".join(lines) for lines in parts) + "\n"


def _signal_line(guess: Guess) -> str:
    parts = [f"column = {_written(guess.column.name)}"]
    parts += [f"unit = {_written(guess.unit)}"] * bool(guess.unit) + ["total = true"] * guess.total
    remarks = [
        _samples(guess.column),
        guess.doubt,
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

"""From files of readings, and no plant file, to a plant with advice."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from typing import Any

from app.common.errors import Forbidden, Refusal
from app.common.text import Label
from app.common.units import System
from app.historian.files import Survey, read_file, survey_file
from app.historian.files.drafts import Guess, Seen, id_for, plant_text
from app.historian.files.guesses import UNMISTAKABLE, guesses
from app.plant import plant_file
from app.plant.catalogue import SIGNALS
from app.plant.wasting import WEEKDAYS, is_pump_time
from app.plant.whole_sheet import sheet_of
from app.services.access import Actor, Database
from app.services.data import readings
from app.services.setup import plants

Files = Sequence[tuple[Path, str]]

_SIZES = {
    "metric": ('"4000 m3"', '"700 m2"', '"4 m"', '"20 m3/h"'),
    "us": ('"1.0 MG"', '"7500 ft2"', '"13 ft"', '"100 gpm"'),
}


@dataclass(frozen=True)
class Look:
    """What files hold, and what is guessed from them."""

    surveys: list[Survey]
    guesses: list[Guess]
    units: System
    step: str

    @property
    def open_orders(self) -> tuple[str, ...]:
        return next((found.open_orders for found in self.surveys if found.open_orders), ())

    @property
    def sets_the_air(self) -> bool:
        """Air can only be advised where it is measured, and a DO setpoint shows a loop."""
        signals = {guess.signal for guess in self.guesses}
        return "air_flow" in signals and "do_setpoint" not in signals

    def basins(self, table: str) -> list[str]:
        """The tanks, clarifiers or trains that have columns of their own."""
        return list(dict.fromkeys(g.basin for g in self.guesses if g.signal and g.table == table))

    @property
    def times_the_pump(self) -> bool:
        return any(g.signal == "waste_flow" and is_pump_time(g.unit) for g in self.guesses)

    @property
    def wasting_days(self) -> list[str]:
        """Where a log shows no wasting on some weekdays, and not just that nobody wrote it down."""
        logs = [g.column for g in self.guesses if g.signal in ("waste_flow", "waste_solids")]
        busy = {day for column in logs for day in column.busy_days}
        if not logs or not all(column.busy_days for column in logs) or len(busy) == len(WEEKDAYS):
            return []
        attended = any(len(g.column.logged_days) == len(WEEKDAYS) for g in self.guesses)
        return [WEEKDAYS[day] for day in sorted(busy)] if attended or self.times_the_pump else []


def require_founder(actor: Actor) -> None:
    actor.require("engineer")
    if actor.plants is not None:
        raise Forbidden("{name} is limited to some plants, and so cannot add one.", name=actor.name)


def look(actor: Actor, files: Files) -> Look:
    require_founder(actor)
    surveys = [survey_file(path, name=name) for path, name in files]
    columns: dict[str, Seen] = {}
    for column in (column for found in surveys for column in found.columns):
        columns.setdefault(column.name, column)
    guessed, units = guesses(list(columns.values()))
    frequent = [guess for guess in guessed if guess.column.spacing < 1.5 / 24]
    probes = [g.column.spacing for g in [g for g in frequent if g.signal] or frequent]
    step = "1d" if not probes else "1h" if median(probes) > 20 / 1440 else "15min"
    return Look(surveys, guessed, units, step)


def draft(seen: Look, *, name: str, timezone: str) -> str:
    """A plant file in which comments say what is left to check and to fill in."""
    keys: dict[str, Any] = {"id": id_for(name), "name": name[:200], "timezone": timezone}
    keys |= {"step": seen.step, "units": seen.units}
    hints = {"timezone": "this computer's: check that it is the plant's", **_sizes_to_give(seen)}
    hints["sludge.goal"] = '"nitrify"  # or "carbon" or "stabilise": what the plant is run for'
    if seen.wasting_days:
        keys["wasting.days"] = seen.wasting_days
        hints["wasting.days"] = "CHECK: the log shows no wasting on the other days"
    pumps = [f"trains.{train}.wasting" for train in seen.basins("trains")] or ["wasting"]
    for table in pumps if seen.times_the_pump else ():
        hints[f"{table}.pump_rate"] = f"{_SIZES[seen.units][3]}  # NEEDED: its flow while it runs"
    if orders := seen.open_orders:
        choices = " or ".join(f'"{order}"' for order in orders)
        hints["files.date_order"] = f"{choices}  # the file does not tell: an import needs it"
    return plant_text(keys | _basis(seen.guesses), seen.guesses, hints)


def _sizes_to_give(seen: Look) -> dict[str, str]:
    volume, area, depth, _ = _SIZES[seen.units]
    tanks, clarifiers, trains = map(seen.basins, ("tanks", "clarifiers", "trains"))
    hints = {}
    if not tanks and not trains:
        hints["tank.volume"] = f"{volume}  # all aeration tanks in service; advice needs it"
    hints["tank.aeration"] = '"do"  # if a loop holds a DO setpoint'
    for name in tanks:
        hints[f"tanks.{name}.volume"] = f"{volume}  # NEEDED. CHECK: the tanks share one sludge"
    if not clarifiers and not trains:
        hints["clarifier.area"] = f"{area}  # all secondary clarifiers in service"
        hints["clarifier.depth"] = depth
    for name in clarifiers:
        hints[f"clarifiers.{name}.area"] = f"{area}  # NEEDED"
        hints[f"clarifiers.{name}.depth"] = depth
    for name in trains:
        hints[f"trains.{name}.tank.volume"] = f"{volume}  # NEEDED. CHECK: it keeps its own sludge"
        hints[f"trains.{name}.clarifier.area"] = area
        hints[f"trains.{name}.clarifier.depth"] = depth
    return hints


def start(
    db: Database, actor: Actor, files: Files, keys: Mapping[str, Any], chosen: Sequence[Guess]
) -> tuple[str, readings.Account]:
    """Adds the plant and its readings. If a file is refused, no plant is left behind."""
    require_founder(actor)
    if not chosen:
        raise Refusal("Choose a signal for at least one column.")
    _check([guess for guess in chosen if not guess.label])
    taken = {stored.id for stored in plants.every(db, actor)}
    stem = id_for(keys["name"])
    plant_id = next(
        i for n in range(1, 999) if (i := f"{stem}-{n}" if n > 1 else stem) not in taken
    )
    source = plant_text({"id": plant_id, **keys, **_basis(chosen)}, chosen)
    plant = plant_file.parse(source, Label("The description"))
    for path, name in files:
        read_file(path, sheet_of(plant).plant, name=name)
    plants.add(db, actor, source, based_on=0)
    return plant_id, readings.import_files(db, actor, plant_id, files)


def _check(chosen: Sequence[Guess]) -> None:
    for place, guess in enumerate(chosen):
        if guess.signal not in SIGNALS:
            raise Refusal('"{signal}" is not a signal.', signal=guess.signal[:40])
        entry, name = SIGNALS[guess.signal], guess.column.name
        for other in (other for other in chosen[:place] if other.signal == guess.signal):
            if other.table != guess.table or other.basin == guess.basin:
                raise Refusal(
                    '"{columns}" and "{name}" are both {label}. Leave one out.',
                    columns=other.column.name,
                    name=name,
                    label=entry.label,
                )
            if guess.table != "trains" and (other.unit, other.total) != (guess.unit, guess.total):
                raise Refusal(
                    '"{columns}" and "{name}" need the same unit.',
                    columns=other.column.name,
                    name=name,
                )
        if not guess.unit and entry.measure not in UNMISTAKABLE:
            raise Refusal('Give the unit of "{name}", such as {unit}.', name=name, unit=entry.unit)


def _basis(chosen: Sequence[Guess]) -> dict[str, str]:
    """F/M is on the organics that the plant measures."""
    signals = {guess.signal for guess in chosen}
    only_cod = "influent_cod" in signals and "influent_bod" not in signals
    return {"sludge.fm_basis": "cod/mlss"} if only_cod else {}

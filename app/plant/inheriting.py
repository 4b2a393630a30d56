"""Makes each `[trains.NAME]` of a plant file into a description of its own."""

import re
from collections.abc import Mapping
from copy import deepcopy
from typing import Any

from app.common.errors import Refusal
from app.common.text import text
from app.plant import in_service
from app.plant.basins import TABLES, NamedTank, Tank, serving
from app.plant.catalogue import suggestion
from app.plant.description import Plant
from app.plant.fields import Section
from app.plant.sources import check_sources
from app.plant.trains import Line, Share, Train, left_over
from app.plant.whole_sheet import sheet_of, signal_of

Table = dict[str, Any]

MOST_TRAINS, LONGEST_ID = 50, 64
_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9_-]*")
_OF_THE_SITE = ("id", "timezone", "step", "units", "elevation", "process")
_KEYS = [
    key for key in (*Plant.model_fields, "share") if key not in (*_OF_THE_SITE, "train", "trains")
]
_SIZES = {"tank": ("volume", "aerated_volume"), "clarifier": ("area", "depth")}
_ABOUT_A_READING = {"delay", "cap", "label"}  # and not where it comes from
_ROUNDING = 1e-6


class Own(Section):
    """The key that only a train has."""

    share: Share | None = None


def own_tables(whole: Plant, trains: Any) -> dict[str, Table]:
    """What `[trains]` says of each, once its names and keys are found sound."""
    if not isinstance(trains, dict) or not all(isinstance(t, dict) for t in trains.values()):
        raise Refusal("trains: give each train a table of its own, such as [trains.east.tank].")
    if not 0 < len(trains) <= MOST_TRAINS:
        raise Refusal("trains: describe from 1 to {most} trains.", most=MOST_TRAINS)
    for name, own in trains.items():
        if not _NAME.fullmatch(name) or len(f"{whole.id}.{name}") > LONGEST_ID:
            raise Refusal(
                'trains: "{name}" is not a name for a train. Use letters, digits, hyphens and '
                "underscores, up to 64 together with the plant's id and a dot.",
                name=name[:80],
            )
        if any(name in getattr(whole, table) for table in TABLES):
            raise Refusal(
                'trains: "{name}" is also a tank or clarifier of the whole plant, which every '
                "train would inherit. Describe a train's own under [trains.{name}.tank] and "
                "[trains.{name}.clarifier].",
                name=name,
            )
        for key in (key for key in own if key not in _KEYS):
            problem = (
                text("{key} is the whole plant's. Leave it out here.", key=key)
                if key in _OF_THE_SITE
                else text('unknown key "{key}". {hint}', key=key, hint=suggestion(key, _KEYS))
            )
            raise Refusal("{name}: {problem}", name=f"trains.{name}", problem=problem)
    return trains


def train_table(whole: Table, name: str, own: Table) -> Table:
    """A train's plant file. Only the sources that it names are its own to run."""
    base = _without_rivals(deepcopy(whole), own)
    named = _table(own, "sources")
    base["sources"] = {n: source for n, source in _table(base, "sources").items() if n in named}
    called = own.get("name", f"{whole['name'][:130]}, {name}")
    merged = _merged(base, {key: value for key, value in own.items() if key != "share"})
    return merged | {"id": f"{whole['id']}.{name}", "name": called}


def _table(parent: Table, key: str) -> Table:
    found = parent.get(key)
    return found if isinstance(found, dict) else {}


def _merged(base: Table, own: Table) -> Table:
    both = [key for key, value in own.items() if isinstance(value, dict) and _table(base, key)]
    return base | deepcopy(own) | {key: _merged(base[key], own[key]) for key in both}


def _without_rivals(base: Table, own: Table) -> Table:
    """Where there are two ways to say a thing, the train's way replaces the plant's."""
    if _table(own, "targets"):
        base.pop("targets", None)
    for (one, sizes), several in zip(_SIZES.items(), TABLES, strict=True):
        if _table(own, several):
            for key in (*sizes, "out_of_service"):
                _table(base, one).pop(key, None)
        elif sizes[0] in _table(own, one):
            base.pop(several, None)
    signals = _table(own, "signals")
    for signal in signals:
        if _table(signals, signal).keys() & {"column", "columns"}:
            for key in ("column", "columns"):
                _table(_table(base, "signals"), signal).pop(key, None)
    return base


def joined_up(
    whole: Plant,
    trains: Mapping[str, Plant],
    own: Mapping[str, Table],
    shares: Mapping[str, float | None],
) -> Plant:
    """The whole plant with its trains, each of which knows of the others."""
    lines = {name: _line(train, shares[name]) for name, train in trains.items()}
    found = {}
    for name, train in trains.items():
        said = _table(own[name], "signals")
        inherited = tuple(
            signal
            for signal in whole.signals
            if signal not in said or (said[signal] and said[signal].keys() <= _ABOUT_A_READING)
            if train.scale(signal) == whole.scale(signal)  # its own pump makes minutes its own
        )
        others = {other: line for other, line in lines.items() if other != name}
        place = Train(inherited=inherited, own=lines[name], others=others)
        found[name] = train.model_copy(update={"train": place})
    _check_shares(lines, shared=any(train.shares_flow for train in found.values()))
    _check_service(found)
    return whole.model_copy(update={"trains": found})


def check_whole_sources(whole: Plant) -> None:
    """A source of the whole plant can name a signal of every train, or one's: `mlss.east`."""
    sheet = sheet_of(whole).plant
    columns = {name: sheet.column(name) for name in sheet.stored}
    for called, source in whole.sources.items():
        unknown = [n for n in source.signals or () if n not in {*columns, *map(signal_of, columns)}]
        if unknown or called in sheet.sources:
            named = source.model_copy(update={"signals": tuple(unknown)})
            check_sources({called: named if unknown else sheet.sources[called]}, columns)
        elif not any(called in train.sources for train in whole.trains.values()):
            check_sources({called: source}, columns)


def _line(train: Plant, share: float | None) -> Line:
    named: Mapping[str, Tank | NamedTank] = train.tanks or {"": train.tank}
    tanks = {
        name: Tank(volume=tank.volume, out_of_service=tank.out_of_service)
        for name, tank in named.items()
    }
    return Line(share=share, tanks=tanks)


def _check_shares(lines: Mapping[str, Line], *, shared: bool) -> None:
    rest = left_over(lines.values())
    given = ", ".join(f"{n} {100 * line.share:.6g}%" for n, line in lines.items() if line.share)
    by_volume = [name for name, line in lines.items() if line.share is None]
    if rest < -_ROUNDING:
        raise Refusal(
            "trains: the shares come to {total}, which is more than the whole flow: {shares}.",
            total=f"{100 * (1 - rest):.6g}%",
            shares=given,
        )
    if by_volume and rest < _ROUNDING:
        raise Refusal(
            "trains: the shares ({shares}) leave none of the flow for {name}. Give it a share too.",
            shares=given,
            name=by_volume[0],
        )
    for name in by_volume if shared and len(by_volume) > 1 else ():
        if not all(tank.volume for tank in lines[name].tanks.values()):
            raise Refusal(
                "trains.{name}: its part of the influent flow is not known. Give it a tank "
                "volume, or a share.",
                name=name,
            )


def _check_service(trains: Mapping[str, Plant]) -> None:
    """A train may stand idle, so long as another runs."""
    for day in sorted({day for t in trains.values() for day in in_service.turning_days(t)}):
        standing = {name: in_service.on(train, day) for name, train in trains.items()}
        running = {name: t for name, t in standing.items() if not in_service.idle(t)}
        if not running:
            raise Refusal("on {day} every tank is out of service. One must stay in.", day=str(day))
        for name, train in running.items():
            if not serving(train.clarifiers or {"": train.clarifier}):
                problem = text(
                    "on {day} every clarifier is out of service. One must stay in.", day=str(day)
                )
                raise Refusal("{name}: {problem}", name=f"trains.{name}", problem=problem)

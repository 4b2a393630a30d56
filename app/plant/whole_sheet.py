"""The readings of a plant and its trains as one sheet, and where each of its columns is stored.

A train's own signal is named after it there: `mlss.east`, or `mlss.east.a` for one of its tanks.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from app.plant.description import Plant, SignalSpec
from app.plant.sources import Source
from app.plant.trains import is_plant_wide


class Place(NamedTuple):
    plant_id: str
    name: str


@dataclass(frozen=True)
class WholeSheet:
    """`plant` has a signal for each name, and is for reading files, sources and forms only."""

    plant: Plant
    places: dict[str, list[Place]]


def signal_of(name: str) -> str:
    return name.partition(".")[0]


def name_on_sheet(name: str, train: str) -> str:
    signal, dot, basin = name.partition(".")
    return f"{signal}.{train}{dot}{basin}"


def inherits(train: Plant, name: str) -> bool:
    return train.train is not None and signal_of(name) in train.train.inherited


def is_shared(train: Plant, name: str) -> bool:
    """Whether a train's readings under a name are those of the whole plant's meter or sample."""
    return inherits(train, name) and not is_of_a_sludge(train, name)


def is_of_a_sludge(plant: Plant, name: str) -> bool:
    return plant.spec(name).label is None and not is_plant_wide(name)


def sheet_of(whole: Plant) -> WholeSheet:
    """A plant with no trains is its own sheet."""
    if not whole.trains:
        return WholeSheet(whole, {name: [Place(whole.id, name)] for name in whole.stored})
    specs, places = {}, {}
    for name, spec in whole.stored.items():
        heirs = [train.id for train in whole.trains.values() if inherits(train, name)]
        if heirs or not is_of_a_sludge(whole, name):
            specs[name] = _flat(spec, whole.column(name))
            places[name] = [Place(plant_id, name) for plant_id in (whole.id, *heirs)]
    for called, train in whole.trains.items():
        for name, spec in train.stored.items():
            if not is_shared(train, name):
                own = name_on_sheet(name, called)
                column = own if inherits(train, name) else train.column(name)
                specs[own] = _flat(spec, column)
                places[own] = [Place(train.id, name)]
    sheet = whole.model_copy(update={"signals": specs})
    columns = {name: sheet.column(name) for name in specs}
    sources = {}
    for called, source in whole.sources.items():
        fed = tuple(_fed_by(whole, called, source, specs))
        tagged = fed if source.signals else tuple(n for n in fed if n in source.tags(columns))
        if source.kind == "folder":
            sources[called] = source
        elif tagged:
            sources[called] = source.model_copy(update={"signals": tagged})
    return WholeSheet(sheet.model_copy(update={"sources": sources}), places)


def _flat(spec: SignalSpec, column: str) -> SignalSpec:
    return spec.model_copy(update={"column": column, "columns": {}})


def _fed_by(
    whole: Plant, called: str, source: Source, on_sheet: dict[str, SignalSpec]
) -> Iterator[str]:
    """A train that has its own settings for the source reads its own signals itself."""

    def asked(*names: str) -> bool:
        return source.signals is None or bool({*names, signal_of(names[0])} & {*source.signals})

    yield from (name for name in whole.stored if name in on_sheet and asked(name))
    for name_of_train, train in whole.trains.items():
        for name in train.stored if called not in train.sources else ():
            own = name_on_sheet(name, name_of_train)
            if not inherits(train, name) and asked(name, own):
                yield own

"""Keeps a plant's trains true to its plant file. No change loses a reading or a decision."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import UTC, datetime

from sqlalchemy import Connection

from app.common.errors import Conflict, Refusal
from app.common.text import Text, text
from app.plant.description import Plant
from app.plant.whole_sheet import inherits, is_shared, signal_of
from app.store import plants, series, trains
from app.store.plants import StoredPlant

_UNDATED = text(
    "With no date, these trains share the flow in the past too. For a line that was built or "
    "closed, go back to the last version, and date the change."
)
_EACH_TO_THE_LIMIT = text(
    "Each train may waste up to wasting.most_solids. If they share one sludge line, give each its "
    "part under [trains.NAME.wasting]."
)
_AMOUNTS = ("influent_flow", "return_flow", "waste_flow", "waste_solids", "air_flow")


@dataclass(frozen=True)
class Member:
    """The whole plant or a train, with a new description. `given` readings need their labels."""

    before: StoredPlant | None
    stored: StoredPlant
    given: bool


@dataclass(frozen=True)
class Outcome:
    """`ended` are advised no more: removed trains, or the plant that has become trains."""

    members: list[Member]
    ended: list[StoredPlant]
    notes: list[Text]


def require_no_train(stored: StoredPlant | None) -> None:
    if stored and stored.plant.train:
        raise Conflict(
            '"{id}" is a train of the plant "{whole}". Describe it in that plant\'s file, or '
            "choose another id.",
            id=stored.id,
            whole=stored.whole_id,
        )


def follow(
    tx: Connection,
    before: StoredPlant | None,
    whole: StoredPlant,
    source: str,
    *,
    by: str,
    since: datetime | None,
) -> Outcome:
    """Call it with the whole plant's new version, while holding its lock."""
    known = {train.id: plants.lock(tx, train) for train in trains.family(tx, whole)[1:]}
    wanted = {train.id: train for train in whole.plant.trains.values()}
    gone = [train for train in known.values() if not train.removed and train.id not in wanted]
    notes = []
    for old, new in _renamed(gone, [one for one in wanted.values() if one.id not in known]):
        _require_free(tx, new, whole)
        trains.rename(tx, old.id, new.id)
        known[new.id], gone = old, [train for train in gone if train is not old]
        notes.append(text("{old} is now called {new}, with all its past.", old=old.id, new=new.id))
    notes += [_remove(tx, train, since) for train in gone]

    single = before.plant if before and not before.plant.trains else None
    members = [Member(before, whole, _inherit(tx, before, whole, gone, since))]
    for train in wanted.values():
        if (then := known.get(train.id)) is None:
            plants.register(tx, train.id, simulated=whole.simulated)
            _require_free(tx, train, whole)
            if since and single and _succeeds(single, train):
                trains.copy_versions(tx, whole, train.id)
            elif since:
                unbuilt, last = _with_no_flow(train), whole.version - 1
                plants.add_version(tx, unbuilt, source, by=by, effective_from=None, version=last)
        trains.attach(tx, train.id, whole)
        stored = plants.add_version(
            tx, train, source, by=by, effective_from=since, version=whole.version
        )
        given = _inherit(tx, then, stored, [*filter(None, [before]), *gone], since)
        members.append(Member(then, stored, given))
        notes += _of_its_meter(then.plant, train) if then and not since else []
    if before and wanted:
        notes += _of_rescaling(before.plant, whole.plant)
        if not single and not since and (gone or wanted.keys() - known.keys()):
            notes.append(_UNDATED)
    notes += _of_double_counting(whole.plant)
    most = whole.plant.wasting.most_solids
    if most and sum(train.wasting.most_solids == most for train in wanted.values()) > 1:
        notes.append(_EACH_TO_THE_LIMIT)
    return Outcome(members, [*gone, *([whole] if single and wanted else [])], notes)


def _require_free(tx: Connection, train: Plant, whole: StoredPlant) -> None:
    if plants.find(tx, train.id):
        raise Conflict(
            'There is already a plant "{id}", which is no train of "{whole}". Give the train or '
            "the plant another name.",
            id=train.id,
            whole=whole.id,
        )


def _remove(tx: Connection, train: StoredPlant, since: datetime | None) -> Text:
    if since and since > datetime.now(UTC):
        raise Refusal(
            "{id} would lose its advice at once. To close it on a later day, keep it in the file "
            "and give its tank an out_of_service.",
            id=train.id,
        )
    trains.remove(tx, train.id)
    return text(
        "{id} is no longer advised. Its readings and decisions are kept, and it returns with them "
        "if it is described again.",
        id=train.id,
    )


def _origin(plant: Plant, name: str) -> tuple[object, ...]:
    """Two signals that are read alike have the same readings."""
    spec = plant.spec(name)
    return plant.column(name), spec.unit, plant.scale(name), spec.total, spec.label is None


def _own_columns(train: Plant) -> dict[str, str]:
    return {
        name: train.column(name)
        for name in train.stored
        if not inherits(train, name) and train.column(name) != name
    }


def _renamed(gone: list[StoredPlant], new: list[Plant]) -> list[tuple[StoredPlant, Plant]]:
    """A train is known by its own columns or, where it has none, by its sizes."""

    def marks(train: Plant) -> object:
        return _own_columns(train) or (train.tank, train.tanks, train.clarifier, train.clarifiers)

    pairs = [(old, one) for old in gone for one in new if marks(old.plant) == marks(one)]
    return [(old, one) for old, one in pairs if sum(a is old or b is one for a, b in pairs) == 1]


def _succeeds(single: Plant, train: Plant) -> bool:
    """Whether a train is the line that was the whole plant until now."""
    return any(
        signal in single.stored and single.column(signal) == train.column(signal)
        for signal in train.stored
        if signal.startswith("mlss")
    )


def _with_no_flow(train: Plant) -> Plant:
    assert train.train is not None
    line = train.train.own.model_copy(update={"share": 0})
    return train.model_copy(update={"train": train.train.model_copy(update={"own": line})})


def _inherit(
    tx: Connection,
    then: StoredPlant | None,
    taker: StoredPlant,
    givers: list[StoredPlant],
    since: datetime | None,
) -> bool:
    """Gives a signal that is new to the taker the readings that its column has had so far."""
    had: Mapping[str, object] = then.plant.stored if then and not then.removed else {}
    plant, given = taker.plant, False
    for name in plant.stored:
        if then and name in had and (inherits(then.plant, name) or not inherits(plant, name)):
            continue
        for giver in (giver for giver in givers if _has_read(giver.plant, plant, name)):
            for (signal, total), key in series.keys(tx, giver).items():
                if signal == name:
                    own = series.key_of(tx, taker, name, total=total)
                    trains.hand_over(tx, key, own, since if name in had else None)
                    series.recount(tx, own)
                    given = True
    return given


def _has_read(giver: Plant, taker: Plant, name: str) -> bool:
    if giver.train is None and inherits(taker, name):
        return True
    named = name in (giver.stored if giver.train is None else _own_columns(giver))
    return named and _origin(giver, name) == _origin(taker, name)


def _of_its_meter(then: Plant, train: Plant) -> Iterator[Text]:
    if then.shares_flow and not train.shares_flow and "influent_flow" in train.signals:
        yield text(
            "{id} now has an influent flow of its own, but its stored readings are the whole "
            "plant's. Import its own for the whole past, or go back to the last version and date "
            "the change.",
            id=train.id,
        )


def _of_rescaling(then: Plant, whole: Plant) -> Iterator[Text]:
    """As where half a flow meter stood for one train's part."""
    for name in whole.stored:
        if name in then.stored and _origin(then, name)[1:] != _origin(whole, name)[1:]:
            yield text(
                "The stored readings of {signal} keep their former unit and scale. Import their "
                "files again.",
                signal=name,
            )


def _of_double_counting(whole: Plant) -> Iterator[Text]:
    """That is right where each train sends a file of its own, so it is not refused."""
    readers: dict[tuple[str, str], list[str]] = {}
    for called, train in whole.trains.items():
        for name, spec in train.stored.items():
            if signal_of(name) in _AMOUNTS and spec.scale == 1 and not is_shared(train, name):
                readers.setdefault((name, train.column(name)), []).append(called)
    for (name, column), names in readers.items():
        if len(names) > 1:
            yield text(
                'Several trains ({trains}) read {signal} from the column "{column}", and each '
                "takes all of it. Give each its own column, unless each has its own file.",
                trains=", ".join(names),
                signal=name,
                column=column,
            )

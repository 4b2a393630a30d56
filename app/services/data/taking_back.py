"""Takes an import back. What it brought stays in the history of each reading."""

from dataclasses import dataclass, field

from sqlalchemy import Connection

from app.common.errors import Conflict
from app.common.text import Text, joined, text
from app.plant.whole_sheet import inherits
from app.services.access import Actor, Database, StoredPlant, open_plant
from app.services.data import browsing, labelling
from app.services.data.intake import Intake
from app.store import arrivals, plants, schedules, series, steps, taking_back, trains
from app.store.taking_back import Undone

SOURCE = "Import taken back"
_NAMED = 5  # later imports


@dataclass(frozen=True)
class TakenBack:
    """`unsure` are later imports from before repeated readings were noted."""

    number: int
    restored: int
    removed: int
    left: int
    unsure: list[int] = field(default_factory=list)

    @property
    def sentence(self) -> Text:
        said = [
            text(
                "Import {number} is taken back. Old values restored: {restored}. "
                "Readings taken out of use: {removed}.",
                number=str(self.number),
                restored=self.restored,
                removed=self.removed,
            )
        ]
        if self.left:
            said.append(text("Left as a person or a later import has them: {n}.", n=self.left))
        if self.unsure and (self.restored or self.removed):
            said.append(
                text(
                    "Later imports ({numbers}) may have had some of these too: import them again.",
                    numbers=", ".join(map(str, self.unsure[:_NAMED]))
                    + "…" * (len(self.unsure) > _NAMED),
                )
            )
        return joined(*said)


def take_back(db: Database, actor: Actor, plant_id: str, number: int) -> TakenBack:
    """From the plant and all its trains. A reading that they share counts once."""
    with db.transaction() as tx:
        stored = plants.lock(tx, open_plant(tx, actor, plant_id, "operator", whole=True))
        _require_standing(browsing.find_import(tx, stored, number))
        arrivals.take_back(tx, number, by=actor.name)
        counted = [
            undone
            for member in trains.family(tx, stored)
            for name, undone in _undo(tx, plants.lock(tx, member), actor, number).items()
            if member is stored or not inherits(member.plant, name)
        ]
        return TakenBack(
            number,
            restored=sum(u.restored for u in counted),
            removed=sum(u.removed for u in counted),
            left=sum(u.left for u in counted),
            unsure=arrivals.with_unnoted_repeats(tx, stored, after=number),
        )


def _undo(tx: Connection, stored: StoredPlant, actor: Actor, number: int) -> dict[str, Undone]:
    """Of a running total, it gives what became of the totals, and not of their rates."""
    keys = series.keys(tx, stored)
    undone = {name: u for name, key in keys.items() if (u := taking_back.undo(tx, key, number))}
    totals = {signal: u for (signal, total), u in undone.items() if total}
    for signal, change in totals.items():
        if rates := keys.get((signal, False)):
            taking_back.drop_rates(tx, rates, keys[signal, True], number, change.last)
    for (signal, total), key in keys.items():
        if (signal, total) in undone or signal in totals:
            series.recount(tx, key)
            steps.clear(tx, key)
    if undone:
        _follow_up(tx, stored, actor, totals)
    return {signal: u for (signal, _), u in undone.items()} | totals


def _require_standing(found: browsing.Import) -> None:
    if found.taken_back_by is not None:
        raise Conflict(
            "{who} has taken import {number} back already. To undo that, import the file again.",
            who=found.taken_back_by,
            number=str(found.id),
        )
    if found.account.same_as:
        raise Conflict(
            "Import {number} changed nothing, as it repeated import {first}. Take that one back.",
            number=str(found.id),
            first=str(found.account.same_as),
        )


def _follow_up(
    tx: Connection, stored: StoredPlant, actor: Actor, totals: dict[str, Undone]
) -> None:
    intake = Intake(tx, stored, actor, source=SOURCE)
    for signal, held in series.summaries(tx, stored, total=True).items():
        if signal in totals:
            intake.derive_rates(signal, held.key, totals[signal].first, totals[signal].last)
    labelling.rebuild(tx, stored)
    schedules.ask_for_run(tx, stored)

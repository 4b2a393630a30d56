"""Every plant that someone may see, with those that need attention first."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from enum import IntEnum
from typing import Literal

from app.common.text import Text, text
from app.guidance.advice import Advice
from app.plant.catalogue import SETPOINTS
from app.plant.description import Plant
from app.services.access import Actor, Database, StoredPlant
from app.services.advice.standing import Standing
from app.services.alerting import warnings
from app.services.alerting.warnings import Notice
from app.store import fleet, plants
from app.store.fleet import Glance


class Weight(IntEnum):
    """The heavier a plant's worst concern, the higher it is listed."""

    NOT_STARTED = 1
    NO_ADVICE = 2  # the plant may be fine, but nobody can tell
    PROCESS = 3  # the plant itself may be in trouble
    UNSEEN = 4  # so says a warning that nobody has acknowledged


@dataclass(frozen=True)
class Concern:
    weight: Weight
    what: Text


@dataclass(frozen=True)
class Member:
    standing: Standing
    concerns: list[Concern]  # heaviest first
    advised: dict[str, float]  # in the catalogue's order; empty once the advice is out of date
    decided: dict[str, float]
    advice: Advice | None

    @property
    def undecided(self) -> list[str]:
        return [name for name in self.advised if name not in self.decided]

    @property
    def state(self) -> Literal["attention", "undecided", "settled"]:
        return "attention" if self.concerns else "undecided" if self.undecided else "settled"


def _withheld(plant: Plant, advice: Advice) -> Text | None:
    """What a plant never measures is withheld every day, and is no news."""
    wasting = advice.setpoints.get("waste_flow")
    if wasting and wasting.value is None and plant.has("waste_flow") and plant.has("mlss"):
        return text("Wasting advice is withheld. {reason}", reason=wasting.reason)
    if advice.setpoints and not advice.values:
        return text("All advice is withheld.")
    return None


def _concerns(
    standing: Standing, glance: Glance, advice: Advice | None, notices: list[Notice]
) -> Iterator[Concern]:
    """`advice` is None unless it is still valid. What a warning says is not said twice."""
    warned = {notice.kind for notice in notices}
    if standing.newest is None:
        yield Concern(Weight.NOT_STARTED, text("There are no readings yet."))
        return
    said = advice.in_findings if advice and "finding" in warned else ()
    for caution in (c for c in advice.cautions if c not in said) if advice else ():
        yield Concern(Weight.PROCESS, caution)
    if glance.run_failed and "failing" not in warned:
        yield Concern(Weight.NO_ADVICE, text("The last run failed."))
    if standing.stale and "quiet" not in warned:
        yield Concern(Weight.NO_ADVICE, text("Readings have stopped coming in."))
    if glance.advice is None:
        yield Concern(Weight.NOT_STARTED, text("There is no advice yet."))
    elif advice is None:
        yield Concern(Weight.NO_ADVICE, text("The advice is out of date."))
    elif why := _withheld(standing.plant, advice):
        yield Concern(Weight.NO_ADVICE, why)


def _warned(notices: list[Notice]) -> Iterator[Concern]:
    for notice in notices:
        if notice.state == "new":
            yield Concern(Weight.UNSEEN if notice.of_process else Weight.NO_ADVICE, notice.sentence)
        elif notice.state == "acknowledged":
            yield Concern(
                Weight.PROCESS if notice.of_process else Weight.NO_ADVICE, notice.sentence
            )


def _member(stored: StoredPlant, glance: Glance, notices: list[Notice], now: datetime) -> Member:
    standing = Standing(stored.plant, stored.simulated, glance.newest_reading)
    valid = glance.valid_until is not None and now <= glance.valid_until
    advice = Advice.model_validate(glance.advice) if valid else None
    values = advice.values if advice else {}
    idle = stored.timeline.idle(stored.plant.grid.index(now))
    concerns = [*_warned(notices), *(() if idle else _concerns(standing, glance, advice, notices))]
    return Member(
        standing,
        sorted(concerns, key=lambda concern: -concern.weight),
        {name: values[name] for name in SETPOINTS if name in values},
        (glance.decided or {}) if advice else {},
        advice,
    )


def _rank(member: Member) -> tuple[int, bool, str]:
    worst = member.concerns[0].weight if member.concerns else 0
    return -worst, not member.undecided, member.standing.plant.name.casefold()


def read(db: Database, actor: Actor, only: Sequence[str] | None = None) -> list[Member]:
    """A plant with trains is listed as those. Its own warnings bear on each."""
    now = datetime.now(UTC)
    with db.snapshot() as tx:
        ids = actor.plants if only is None else filter(actor.sees, only)
        seen = plants.every(tx, None if ids is None else sorted(ids))
        advised = [stored for stored in seen if not stored.plant.trains]
        glances = fleet.glances(tx, [stored.key for stored in advised])
        notices = warnings.standing_at(tx, [stored.key for stored in seen])
    of_wholes = {stored.id: notices[stored.key] for stored in seen if stored.plant.trains}
    members = (
        _member(s, glances[s.key], [*notices[s.key], *of_wholes.get(s.whole_id, ())], now)
        for s in advised
    )
    return sorted(members, key=_rank)

"""What an operator should know of single tanks and clarifiers, which their mean hides."""

from collections.abc import Iterator

import numpy as np

from app.balance import parting
from app.balance.basins import HABIT_DAYS
from app.balance.days import WEEK, mean
from app.balance.operating_point import OperatingPoint
from app.common.text import Moment, Text, joined, quantity, text
from app.guidance.clarifier import HIGH_BLANKET
from app.plant.basins import serving
from app.plant.readings import Quality

_DRAINING_DAYS = 3  # in which a basin that is out may still read as before
_AS_THE_OTHERS = 0.6  # of their reading, from which one that is out seems to be at work


def of_basins(point: OperatingPoint) -> Iterator[Text]:
    yield from _parted(point)
    yield from _high_blankets(point)
    yield from _unread_tanks(point)
    yield from _at_work_while_out(point)
    yield from _unsampled_since_a_change(point)
    yield from _new_share(point)


def _against(found: parting.Parting, measure: str, digits: int) -> dict[str, Text | str]:
    value, others = (
        quantity(round(level, digits), measure) for level in (found.value, found.others_value)
    )
    compared = text(
        "{value}, against {others} in {names}",
        value=value,
        others=others,
        names=", ".join(found.others),
    )
    return {"name": found.basin, "compared": compared}


def _parted(point: OperatingPoint) -> Iterator[Text]:
    if found := parting.parted(point.situation, "mlss"):
        yield text(
            "The MLSS in tank {name} has parted from the rest: {compared}. Check how the influent "
            "and the return are split, the mixing, and where it is sampled.",
            **_against(found, "concentration", -1),
        )
    if found := parting.parted(point.situation, "blanket"):
        yield text(
            "The blanket in clarifier {name} has parted from the rest: {compared}. Check how the "
            "flow is split, and each clarifier's return pump and scraper.",
            **_against(found, "length", 2),
        )


def _high_blankets(point: OperatingPoint) -> Iterator[Text]:
    """One clarifier can spill while the mean blanket is low."""
    clarifiers = serving(point.plant.clarifiers)
    whole, depth = point.lately("blanket", 2), point.plant.clarifier.depth
    if whole is None or depth is None or whole > HIGH_BLANKET * depth:
        return
    for name, values in parting.by_day(point.situation, "blanket").items():
        blanket = mean(values[-2 - point.days_late("blanket") :])
        if (
            name in clarifiers
            and blanket
            and blanket > HIGH_BLANKET * (clarifiers[name].depth or 0)
        ):
            yield text(
                "The blanket in clarifier {name} is at {blanket}, over half of its depth. A high "
                "flow could carry sludge over its weir.",
                name=name,
                blanket=quantity(blanket, "length"),
            )


def _unread_tanks(point: OperatingPoint) -> Iterator[Text]:
    """A tank that was drained, and not taken out of service, has zeros or empty cells."""
    daily, tanks = parting.by_day(point.situation, "mlss"), serving(point.plant.tanks)
    hint = text("If it has been drained, take it out of service on the Plant page.")
    since = point.situation.at - HABIT_DAYS * point.plant.grid.per_day
    changes = point.situation.timeline.service_changes("tanks")
    for name in (name for name in daily if name in tanks and len(tanks) > 1):
        doubted = (point.days.marks(f"mlss.{name}")[-WEEK:] == Quality.SUSPECT).any()
        if doubted and point.days.newest_is_doubtful(f"mlss.{name}"):
            yield joined(text("The last MLSS of tank {name} is doubted.", name=name), hint)
        elif (
            np.isnan(daily[name][-HABIT_DAYS:]).all()
            and not any(since < step <= point.situation.at for step in changes)
            and any(np.isfinite(values[-WEEK:]).any() for values in daily.values())
        ):
            unread = text(
                "Tank {name} has had no MLSS for two weeks, so its sludge is estimated from the "
                "other tanks.",
                name=name,
            )
            yield joined(unread, hint)


def _at_work_while_out(point: OperatingPoint) -> Iterator[Text]:
    """Someone may have filled it again, and not said so."""
    plant, days, timeline = point.plant, point.days, point.situation.timeline
    since = point.situation.at - 2 * _DRAINING_DAYS * plant.grid.per_day
    working: dict[tuple[str, str], None] = {}
    for signal in ("mlss", "return_flow"):
        daily = parting.by_day(point.situation, signal)
        others = [level for v in daily.values() if (level := mean(v[-_DRAINING_DAYS:]))]
        for name in daily if others else ():
            stored = f"{signal}.{name}"
            out = timeline.rests(stored, since) and timeline.rests(stored, point.situation.at)
            own = mean(days.means(stored)[-_DRAINING_DAYS:]) or 0
            if out and own > _AS_THE_OTHERS * min(others):
                working[plant.basins_of(signal), name] = None
    for table, name in working:
        reads = (
            text("Tank {name} is out of service, but reads like those at work.", name=name)
            if table == "tanks"
            else text(
                "Clarifier {name} is out of service, but reads like those at work.", name=name
            )
        )
        yield joined(reads, text("If it is back, say so on the Plant page: it is not counted."))


def _unsampled_since_a_change(point: OperatingPoint) -> Iterator[Text]:
    timeline, at = point.situation.timeline, point.situation.at
    changes = [step for step in timeline.service_changes("tanks") if step <= at]
    if changes and point.value("mlss") is not None:
        since = point.situation.history.between(changes[-1], at + 1)
        if np.isnan(since.get("mlss")).all():
            yield text(
                "The tanks in service changed on {day}, and the MLSS has not been read since. If "
                "sludge was moved between them, take a sample before relying on these figures.",
                day=Moment(at=point.plant.grid.start(changes[-1])),
            )


def _new_share(point: OperatingPoint) -> Iterator[Text]:
    """Another train's outage shows here only as a flow and a load that nobody sent."""
    timeline, at, grid = point.situation.timeline, point.situation.at, point.plant.grid
    for step, plant in reversed(timeline.changes):
        before = timeline.at(step - 1).flow_share
        moved = before and not np.isclose(before, plant.flow_share)
        if moved and at - WEEK * grid.per_day < step <= at:
            yield text(
                "Since {day} this train takes {share} of the influent, where it took {before}. "
                "The week's means still hold the days before, so watch the blanket and the DO.",
                day=Moment(at=grid.start(step)),
                share=quantity(plant.flow_share, "share"),
                before=quantity(before, "share"),
            )
            return

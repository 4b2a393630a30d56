"""What the advice says of the permit: a day over, a period with little room, a season to come."""

from collections.abc import Container, Iterator
from datetime import datetime, time

from app.balance.operating_point import OperatingPoint
from app.balance.permit_ceilings import RUN_IN, Ceiling, tightest
from app.balance.permit_days import PermitDays, date_of
from app.balance.permit_wording import room_text
from app.common.text import Moment, Text, joined, quantity, text


def circumstances(point: OperatingPoint, ceiling: Ceiling) -> Iterator[Text]:
    """Why a limit bears on the advice today as it does."""
    if ceiling.begins:
        day = Moment(at=datetime.combine(ceiling.begins, time(), point.plant.zone))
        yield text("That limit begins on {day}, and the sludge needs weeks to follow.", day=day)
    elif ceiling.period:
        yield from filter(
            None, [room_text(ceiling.period, point.plant.entry(ceiling.limit.signal))]
        )


def kept_for(point: OperatingPoint, ceiling: Ceiling) -> Text:
    entry = point.plant.entry(ceiling.limit.signal)
    said = text(
        "This allows for the permit: {label}, {limit}.",
        label=entry.title,
        limit=ceiling.limit.wording(entry),
    )
    return joined(said, *circumstances(point, ceiling))


def with_circumstances(point: OperatingPoint, signal: str, reason: Text) -> Text:
    """A level can be high only for a limit that is yet to begin, or for what is left of one."""
    ceiling = tightest(point, signal, RUN_IN)
    unusual = ceiling and (ceiling.begins or ceiling.period)
    return joined(reason, kept_for(point, ceiling)) if ceiling and unusual else reason


def _last_day(point: OperatingPoint, days: PermitDays, signal: str) -> Iterator[Text]:
    entry, today = point.plant.entry(signal), date_of(days.today)
    for limit in point.plant.permit.in_month(today.month):
        if limit.signal == signal and (last := days.last(limit)) is not None and not limit.is_mean:
            place = last - int(days.daily(signal).days[0])
            if days.over(limit)[place] and date_of(last).month in limit.months:
                yield text(
                    "{label} was {last} on its last day with readings, against the permit's "
                    "{limit}.",
                    label=entry.title,
                    last=limit.amount(entry, days.figures(limit).means[place]),
                    limit=limit.amount(entry),
                )


def _before_a_season(point: OperatingPoint, signal: str) -> Iterator[Text]:
    ceiling, entry = tightest(point, signal, RUN_IN), point.plant.entry(signal)
    if ceiling and ceiling.begins and (level := point.value(signal)) and level > ceiling.level:
        said = text(
            "{label} is at {level}, which a coming limit does not allow: {limit}.",
            label=entry.title,
            level=quantity(level, entry.measure),
            limit=ceiling.limit.wording(entry),
        )
        yield joined(said, *circumstances(point, ceiling))


def of_the_permit(point: OperatingPoint, explained: Container[str] = ()) -> Iterator[Text]:
    if signals := point.plant.permit.signals:
        days = PermitDays.of(point.situation)
        for signal in signals:
            yield from () if signal in explained else _last_day(point, days, signal)
            yield from _before_a_season(point, signal)

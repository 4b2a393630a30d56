"""The samples behind a figure of the permit."""

from dataclasses import dataclass
from datetime import UTC, date, datetime

import numpy as np

from app.balance.permit_days import number_of
from app.common.clock import DAY, parse_time
from app.common.errors import Refusal
from app.common.tables import Figure, Table
from app.common.text import Text
from app.plant.permit_signals import require_known
from app.reports import permit
from app.services.access import Actor, Database
from app.services.permit import compliance

_LONGEST = 366 * DAY


@dataclass(frozen=True)
class Trace:
    first: date
    last: date
    summary: list[tuple[Text, Figure]]
    table: Table


def read(db: Database, actor: Actor, plant_id: str, signal: str, first: str, last: str) -> Trace:
    """Without days, of the month so far."""
    with db.snapshot() as tx:
        stored = compliance.open_permit(tx, actor, plant_id)
        zone = stored.plant.zone
        require_known(stored.plant, signal)
        until = (parse_time(last, zone) if last else datetime.now(UTC)).astimezone(zone).date()
        since = parse_time(first, zone).astimezone(zone).date() if first else until.replace(day=1)
        if not since <= until < since + _LONGEST:
            raise Refusal("The last day must follow the first, by a year at most.")
        days = compliance.days_at(tx, stored, since, None, [signal])
    numbers = np.arange(number_of(since), number_of(until) + 1)
    summary = permit.summary(days, signal, numbers)
    return Trace(since, until, summary, permit.samples(days, [signal], numbers))

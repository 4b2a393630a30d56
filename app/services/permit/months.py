"""The months that a permit or a report can be asked for."""

import re
from datetime import date

from app.common.clock import DAY, FIRST_YEAR
from app.common.errors import Refusal


def before(month: date) -> date:
    return (month - DAY).replace(day=1)


def parsed(written: str) -> date:
    found = re.fullmatch(r"([0-9]{4})-(0[1-9]|1[0-2])", written.strip())
    if not found or int(found[1]) < FIRST_YEAR:
        raise Refusal('"{written}" is not a month. Write it like 2024-03.', written=written[:40])
    return date(int(found[1]), int(found[2]), 1)


def between(first: date, last: date) -> list[date]:
    """Newest first."""
    months = [last.replace(day=1)]
    while months[-1] > first:
        months.append(before(months[-1]))
    return months

"""A month against the permit as a table for a terminal, in the plant's own units."""

from rich import box
from rich.table import Table

from app.balance.permit_wording import chance_text, room_amount, status_of, value_text
from app.cli.tables import plain_console
from app.services.permit.compliance import Compliance


def print_permit(found: Compliance) -> None:
    console, plant, show = plain_console(), found.plant, found.plant.style.show
    console.print(f"{plant.name}: the permit in {found.month:%Y-%m}")
    if not found.prospects:
        console.print("No limit holds in this month. Limits go under [permit] in the plant file.")
        return
    table = Table("Signal and limit", "Until", box=box.SIMPLE_HEAD, pad_edge=False)
    for heading in ("Days", "Due", "So far", "Room", "Chance over"):
        table.add_column(heading, justify="right", no_wrap=True)
    table.add_column("Status", no_wrap=True)
    for one in found.prospects:
        period, limit, entry = one.period, one.period.limit, plant.entry(one.period.limit.signal)
        room = room_amount(period, entry)
        value = value_text(period, entry, plant.units) or "–"
        table.add_row(
            f"{show(entry.title)}, {show(limit.wording(entry))}",
            f"{period.last:%m-%d}",
            str(period.samples),
            str(period.ahead or ""),
            value + "*" * bool(period.doubted),
            show(room) if room else "",
            "" if one.chance is None else show(chance_text(one.chance)),
            status_of(period, found.today),
        )
    console.print(table)
    if any(one.period.doubted for one in found.prospects):
        console.print("* Counts a reading which a check doubts. If it is wrong, mark it bad.")

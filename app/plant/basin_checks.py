"""Refuses a plant file whose columns or outages do not fit its tanks and clarifiers."""

from app.common.errors import Refusal
from app.common.text import text
from app.plant.basins import TABLES
from app.plant.catalogue import suggestion
from app.plant.description import Plant


def check_columns(plant: Plant) -> None:
    for signal, spec in plant.signals.items():
        table = plant.basins_of(signal)
        known = getattr(plant, table)
        for name in (name for name in spec.columns if name not in known):
            hint = (
                suggestion(name, known)
                if known
                else text("Describe each under [{table}.NAME].", table=table)
            )
            raise Refusal(
                'signals.{signal}.columns: there is no "{name}" among the {table}. {hint}',
                signal=signal,
                name=name,
                table=text("tanks") if table == "tanks" else text("clarifiers"),
                hint=hint,
            )
        columns = [column.strip().casefold() for column in spec.columns.values()]
        if signal.endswith("_flow") and len(set(columns)) < len(columns):
            raise Refusal(
                "signals.{signal}.columns: one column is given twice, so its flow would count "
                "twice. For a meter that they share, write column in place of columns.",
                signal=signal,
            )


def check_service(plant: Plant) -> None:
    """Refuses a day with every tank out, or every clarifier. Only a train may stand idle."""
    for table, whole in zip(TABLES, (plant.tank, plant.clarifier), strict=True):
        basins = list(getattr(plant, table).values()) or [whole]
        for day in sorted(outage.first for basin in basins for outage in basin.out_of_service):
            if all(basin.outage_on(day) for basin in basins):
                raise Refusal(
                    text("on {day} every tank is out of service. One must stay in.", day=str(day))
                    if table == "tanks"
                    else text(
                        "on {day} every clarifier is out of service. One must stay in.",
                        day=str(day),
                    )
                )

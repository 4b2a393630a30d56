"""The plant as it stands on a day, without the tanks and clarifiers that are out of service."""

from datetime import date

from app.common.clock import DAY
from app.plant import basins
from app.plant.description import Plant


def on(plant: Plant, day: date) -> Plant:
    """`tank` and `clarifier` are what is in service. Only a basin that is out keeps an outage."""
    tanks = {name: tank.on(day) for name, tank in plant.tanks.items()}
    clarifiers = {name: clarifier.on(day) for name, clarifier in plant.clarifiers.items()}
    tank = basins.tank_sizes(basins.serving(tanks))
    clarifier = basins.clarifier_sizes(basins.serving(clarifiers))
    whole = {
        "tank": plant.tank.on(day).model_copy(update=tank and {"aerated_volume": None} | tank),
        "clarifier": plant.clarifier.on(day).model_copy(update=clarifier),
    }
    return plant.model_copy(update={"tanks": tanks, "clarifiers": clarifiers, **whole})


def turning_days(plant: Plant) -> set[date]:
    """The days on which a basin goes out or comes back."""
    every = (plant.tank, plant.clarifier, *plant.tanks.values(), *plant.clarifiers.values())
    outages = [outage for basin in every for outage in basin.out_of_service]
    return {outage.first for outage in outages} | {o.to + DAY for o in outages if o.to}


def with_outages_of(newest: Plant, plant: Plant) -> Plant:
    """Outages carry their own dates, so the newest description's hold for an earlier one too."""
    update: dict[str, object] = {
        table: {
            name: basin.with_outages_of(getattr(newest, table).get(name))
            for name, basin in getattr(plant, table).items()
        }
        for table in basins.TABLES
    }
    if not plant.tanks:
        update["tank"] = plant.tank.with_outages_of(newest.tank)
    if not plant.clarifiers:
        update["clarifier"] = plant.clarifier.with_outages_of(newest.clarifier)
    return plant.model_copy(update=update)


def idle(plant: Plant) -> bool:
    """Whether every tank is out, as a train's can be. `plant` is as it stands on a day."""
    return not basins.serving(plant.tanks or {"": plant.tank})


def size(table: basins.Table, name: str, plant: Plant) -> float:
    """A tank's volume or a clarifier's area: 0 while it is out, and 1 before they had names."""
    if not (named := getattr(plant, table)):
        return 1.0
    if name not in named or named[name].out_of_service:
        return 0.0
    return float(named[name].volume if table == "tanks" else named[name].area)

"""The plant as it stands on a day, without the tanks and clarifiers that are out of service."""

from collections.abc import Iterator
from datetime import date

from app.common.clock import DAY
from app.common.errors import Refusal
from app.common.text import Text, text
from app.plant import basins
from app.plant.catalogue import suggestion
from app.plant.description import Plant


def on(plant: Plant, day: date) -> Plant:
    """`tank` and `clarifier` are what is in service. Only a basin that is out keeps an outage."""
    tanks = {name: tank.on(day) for name, tank in plant.tanks.items()}
    clarifiers = {name: clarifier.on(day) for name, clarifier in plant.clarifiers.items()}
    whole = {"tank": plant.tank.on(day), "clarifier": plant.clarifier.on(day)}
    named = {"tanks": tanks, "clarifiers": clarifiers, "train": plant.train and plant.train.on(day)}
    return _summed(plant.model_copy(update=named | whole))


def _summed(plant: Plant) -> Plant:
    tank = basins.tank_sizes(basins.serving(plant.tanks))
    clarifier = basins.clarifier_sizes(basins.serving(plant.clarifiers))
    whole = {
        "tank": plant.tank.model_copy(update=tank and {"aerated_volume": None} | tank),
        "clarifier": plant.clarifier.model_copy(update=clarifier),
    }
    return plant.model_copy(update=whole)


def units(plant: Plant) -> dict[str, basins.Basin]:
    """Named tanks and clarifiers, by keys such as `tanks.west`, or a train's one `tank`."""
    return ({"tank": plant.tank} if plant.train and not plant.tanks else {}) | {
        f"{table}.{name}": basin
        for table in basins.TABLES
        for name, basin in getattr(plant, table).items()
    }


def require_unit(plant: Plant, key: str) -> None:
    if key not in (known := units(plant)):
        hint = (
            suggestion(key, known)
            if known
            else text("Describe each under [{table}.NAME].", table="tanks")
        )
        raise Refusal('There is no tank or clarifier "{key}". {hint}', key=key, hint=hint)


def title(key: str) -> Text:
    """What a key such as `tanks.west` is called."""
    table, _, name = key.partition(".")
    if table == "trains":
        return text("Train {name}", name=name)
    if key == "tank":
        return text("The whole train")
    if table == "tanks":
        return text("Tank {name}", name=name)
    return text("Clarifier {name}", name=name)


def out(plant: Plant, *tables: basins.Table) -> list[str]:
    """The keys of the named basins that are out, in a plant as it stands on a day."""
    return [
        f"{table}.{name}"
        for table in tables or basins.TABLES
        for name, basin in getattr(plant, table).items()
        if basin.out_of_service
    ]


def spare(plant: Plant) -> list[str]:
    """The keys of the basins that could be taken out, as another would stay in service.

    A train that shares the influent can also lose another train, and then takes more of it.
    """
    serving = {table: basins.serving(getattr(plant, table)) for table in basins.TABLES}
    own = [f"{t}.{name}" for t, names in serving.items() if len(names) > 1 for name in names]
    others = plant.train.others if plant.train and plant.shares_flow else {}
    return own + [f"trains.{name}" for name, line in others.items() if line.running]


def without(plant: Plant, key: str) -> Plant:
    """The plant as it stands, less one of its `spare` basins."""
    table, _, name = key.partition(".")
    if plant.train and table == "trains" and key in spare(plant):
        return plant.model_copy(update={"train": plant.train.without(name)})
    require_unit(plant, key)
    if key in out(plant):
        raise Refusal("{unit} is out of service already.", unit=title(key))
    if key not in spare(plant):
        raise Refusal("{unit} is the last in service. One must stay in.", unit=title(key))
    left = {other: basin for other, basin in getattr(plant, table).items() if other != name}
    train = plant.train.without_tank(name) if plant.train and table == "tanks" else plant.train
    return _summed(plant.model_copy(update={table: left, "train": train}))


def forgotten(before: Plant, after: Plant) -> Iterator[Text]:
    """The outages that a new plant file leaves out, as one that was kept elsewhere may."""
    now = units(after)
    for key, basin in units(before).items():
        for outage in basin.out_of_service if key in now else ():
            if not any(
                o.covers(outage.first) or outage.covers(o.first) for o in now[key].out_of_service
            ):
                yield text(
                    "{unit} of {plant} was out of service from {day}. This file does not say so, "
                    "so it now counts as in service.",
                    unit=title(key),
                    plant=after.id,
                    day=str(outage.first),
                )


def turning_days(plant: Plant) -> set[date]:
    """The days on which a basin goes out or comes back."""
    every = (plant.tank, plant.clarifier, *plant.tanks.values(), *plant.clarifiers.values())
    outages = [outage for basin in every for outage in basin.out_of_service]
    outages += plant.train.outages if plant.train else []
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
    if plant.train and newest.train:
        update["train"] = plant.train.with_outages_of(newest.train)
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

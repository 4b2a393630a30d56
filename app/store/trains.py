"""Which plants are trains of which, and what passes from one to another."""

from collections.abc import Collection
from datetime import datetime

import sqlalchemy as sa

from app.store.outbox import destinations
from app.store.people import tokens, users
from app.store.plants import StoredPlant, every, plant_versions, plants

_wholes = plants.alias()
_IDS = (
    sa.select(plants.c.id)
    .join(_wholes, _wholes.c.key == plants.c.whole_key)
    .where(_wholes.c.id == sa.any_(sa.bindparam("ids", type_=sa.ARRAY(sa.Text))))
    .order_by(plants.c.id)
)


def ids_of(tx: sa.Connection, whole_ids: Collection[str]) -> list[str]:
    """The trains that some plants have, or have had. A dot in an id does not make one."""
    return list(tx.scalars(_IDS, {"ids": list(whole_ids)}))


def family(tx: sa.Connection, whole: StoredPlant) -> list[StoredPlant]:
    """A plant, and then each train that it has or has had."""
    ids = ids_of(tx, [whole.id])
    return [whole, *(every(tx, ids, removed=True) if ids else ())]


def _update(tx: sa.Connection, plant_id: str, **values: object) -> None:
    tx.execute(plants.update().where(plants.c.id == plant_id).values(**values))


def attach(tx: sa.Connection, train_id: str, whole: StoredPlant) -> None:
    _update(tx, train_id, whole_key=whole.key, removed=False)


def remove(tx: sa.Connection, train_id: str) -> None:
    _update(tx, train_id, removed=True)


def rename(tx: sa.Connection, old: str, new: str) -> None:
    """Whoever was limited to the train, or was sent its warnings, still is."""
    _update(tx, old, id=new)
    for table in (users, tokens, destinations):
        renamed = sa.func.array_replace(table.c.plants, old, new)
        tx.execute(table.update().where(sa.any_(table.c.plants) == old).values(plants=renamed))


def copy_versions(tx: sa.Connection, whole: StoredPlant, train_id: str) -> None:
    """Gives a new train the past of the plant that it used to be all of."""
    c = plant_versions.c
    key = sa.select(plants.c.key).where(plants.c.id == train_id).scalar_subquery()
    past = sa.select(*(key if column is c.plant_key else column for column in c))
    past = past.where(c.plant_key == whole.key, c.version < whole.version)
    tx.execute(plant_versions.insert().from_select(c.keys(), past))


_WANTED = "g.series_key = :giver AND (CAST(:since AS timestamptz) IS NULL OR g.time >= :since)"
_HAND_OVER = (
    f"""INSERT INTO former_readings (series_key, time, value, stated, quality, arrival_id)
        SELECT r.series_key, r.time, r.value, r.stated, r.quality, r.arrival_id
        FROM readings g JOIN readings r ON r.series_key = :taker AND r.time = g.time
        WHERE {_WANTED} AND g.arrival_id >= r.arrival_id AND g.value <> r.value""",
    f"""INSERT INTO former_readings (series_key, time, value, stated, quality, arrival_id)
        SELECT :taker, time, value, stated, quality, arrival_id FROM former_readings g
        WHERE {_WANTED} AND NOT EXISTS (
            SELECT FROM former_readings
            WHERE series_key = :taker AND time = g.time AND arrival_id = g.arrival_id)
        ORDER BY id""",
    f"""INSERT INTO readings AS r
            (series_key, time, value, arrival_id, stated, quality, doubt, reviewed)
        SELECT :taker, time, value, arrival_id, stated, quality, doubt, reviewed FROM readings g
        WHERE {_WANTED}
        ON CONFLICT (series_key, time) DO UPDATE
        SET (value, arrival_id, stated, quality, doubt, reviewed) = (
            excluded.value, excluded.arrival_id, excluded.stated, excluded.quality,
            excluded.doubt, excluded.reviewed)
        WHERE excluded.arrival_id >= r.arrival_id""",
    """INSERT INTO repeated_readings (series_key, arrival_id, times)
       SELECT :taker, arrival_id, times FROM repeated_readings WHERE series_key = :giver
       ON CONFLICT DO NOTHING""",
)


def hand_over(tx: sa.Connection, giver: int, taker: int, since: datetime | None) -> None:
    """Copies a series with its history, so that its imports can still be taken back.

    Where both have a reading, the one that arrived later is in force, and the other is kept.
    """
    for statement in _HAND_OVER:
        tx.execute(sa.text(statement), {"giver": giver, "taker": taker, "since": since})

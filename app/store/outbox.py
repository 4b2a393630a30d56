"""Where warnings are sent, and each message until it has arrived."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import ARRAY, aggregate_order_by, insert

from app.store.database import metadata
from app.store.plants import StoredPlant, plants
from app.store.warnings import events, warnings
from app.store.words import Words

destinations = sa.Table(
    "destinations",
    metadata,
    sa.Column("key", sa.Integer, sa.Identity(), primary_key=True),
    sa.Column("channel", sa.Text, nullable=False),
    sa.Column("address", sa.Text, nullable=False),
    sa.Column("secret", sa.Text),
    sa.Column("language", sa.Text, nullable=False),
    sa.Column("plants", ARRAY(sa.Text)),  # null for every plant
    sa.Column("added_by", sa.Text, nullable=False),
    sa.Column("added_at", sa.DateTime(timezone=True), nullable=False),
    sa.Column("removed_by", sa.Text),
    sa.Column("removed_at", sa.DateTime(timezone=True)),
)
# A test message has no warning. One with neither `next_attempt` nor `sent_at` was given up.
deliveries = sa.Table(
    "deliveries",
    metadata,
    sa.Column("id", sa.BigInteger, sa.Identity(), primary_key=True),
    sa.Column("message_id", sa.Uuid, nullable=False),
    sa.Column("destination_key", sa.ForeignKey("destinations.key"), nullable=False),
    sa.Column("warning_id", sa.ForeignKey("warnings.id")),
    sa.Column("event_id", sa.ForeignKey("warning_events.id")),
    sa.Column("attempts", sa.Integer, nullable=False),
    sa.Column("next_attempt", sa.DateTime(timezone=True)),
    sa.Column("failure", Words),
    sa.Column("made_at", sa.DateTime(timezone=True), nullable=False),
    sa.Column("sent_at", sa.DateTime(timezone=True)),
)

Row = sa.Row[Any]
_to, _c = destinations.c, deliveries.c
_IN_USE = _to.removed_at.is_(None)
_UNSENT = _c.sent_at.is_(None)
_MESSAGES = (
    sa.select(
        deliveries,
        *(_to.channel, _to.address, _to.language, _to.secret),
        *(events.c.action, events.c.wording, events.c.until, events.c.reason, events.c.made_by),
        *(warnings.c.kind, warnings.c.subject, warnings.c.raised_at),
        plants.c.id.label("plant_id"),
    )
    .join_from(deliveries, destinations)
    .outerjoin(events, events.c.id == _c.event_id)
    .outerjoin(warnings, warnings.c.id == _c.warning_id)
    .outerjoin(plants, plants.c.key == warnings.c.plant_key)
    .where(_IN_USE)
)


def add_destination(tx: sa.Connection, **columns: Any) -> bool:
    """False if the address is in use already."""
    new = insert(destinations).values(**columns).on_conflict_do_nothing()
    return tx.scalar(new.returning(_to.key)) is not None


def remove_destination(tx: sa.Connection, key: int, by: str) -> None:
    removed = {"removed_by": by, "removed_at": sa.func.now(), "secret": None}
    tx.execute(destinations.update().where(_to.key == key).values(removed))
    waiting = (_c.destination_key == key) & _c.next_attempt.is_not(None)
    tx.execute(deliveries.update().where(waiting).values(next_attempt=None))


def in_use(tx: sa.Connection) -> Sequence[sa.RowMapping]:
    """With how the messages to each stand."""
    failure = sa.func.array_agg(aggregate_order_by(_c.failure, _c.id.desc()))
    query = sa.select(
        *(_to.key, _to.channel, _to.address, _to.plants),
        sa.func.count(_c.next_attempt).label("waiting"),
        sa.func.count(_c.event_id).filter(_UNSENT, _c.next_attempt.is_(None)).label("given_up"),
        sa.func.max(_c.sent_at).label("sent_at"),
        failure.filter(_c.attempts > 0)[1].label("failure"),
    )
    query = query.outerjoin_from(destinations, deliveries).where(_IN_USE)
    return tx.execute(query.group_by(_to.key).order_by(_to.channel, _to.address)).mappings().all()


def post(
    tx: sa.Connection, stored: StoredPlant, warning_id: int, event_id: int, *channels: str
) -> None:
    """A message to each destination of the plant on those channels. A train has its plant's too."""
    its = _to.plants.is_(None) | _to.plants.overlap([stored.id, stored.whole_id])
    wanted = sa.select(_to.key, sa.literal(warning_id), sa.literal(event_id))
    wanted = wanted.where(_IN_USE, its, _to.channel.in_(channels))
    columns = ["destination_key", "warning_id", "event_id"]
    tx.execute(deliveries.insert().from_select(columns, wanted))


def post_test(tx: sa.Connection, key: int) -> None:
    tx.execute(deliveries.insert().values(destination_key=key))


def due(tx: sa.Connection, now: datetime) -> list[int]:
    """The destinations with a message to try."""
    query = sa.select(_to.key).join(deliveries).where(_IN_USE, _c.next_attempt <= now)
    return list(tx.scalars(query.distinct()))


def claim(tx: sa.Connection, key: int, now: datetime) -> Row | None:
    """The next message that no other worker is sending. A warning's messages go in order."""
    earlier = deliveries.alias().c
    held_up = sa.exists().where(
        earlier.destination_key == key,
        earlier.warning_id == _c.warning_id,
        earlier.id < _c.id,
        earlier.next_attempt.is_not(None),
    )
    query = _MESSAGES.where(_c.destination_key == key, _c.next_attempt <= now, ~held_up)
    first = query.order_by(_c.next_attempt, _c.id).limit(1)
    return tx.execute(first.with_for_update(of=deliveries, skip_locked=True)).first()


def note_attempt(tx: sa.Connection, delivery_id: int, **columns: Any) -> None:
    tried = deliveries.update().where(_c.id == delivery_id)
    tx.execute(tried.values(attempts=_c.attempts + 1, **columns))


def try_again(tx: sa.Connection, key: int) -> None:
    unsent = deliveries.update().where(_c.destination_key == key, _UNSENT, _c.event_id.is_not(None))
    tx.execute(unsent.values(next_attempt=sa.func.now()))


def recent(tx: sa.Connection, limit: int) -> Sequence[Row]:
    return tx.execute(_MESSAGES.order_by(_c.id.desc()).limit(limit)).all()

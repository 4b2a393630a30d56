"""The minutes in which each series has readings. A series without them is rolled up again."""

from alembic import op

revision = "0009"
down_revision = "0008"

SCHEMA = """
CREATE TABLE minutes_heard (
    series_key integer NOT NULL REFERENCES series,
    day integer NOT NULL,
    minutes bit(1440) NOT NULL,
    PRIMARY KEY (series_key, day)
);
"""


def upgrade() -> None:
    op.get_bind().connection.driver_connection.execute(SCHEMA)

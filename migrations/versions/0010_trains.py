"""The plant that a train is part of, and whether its plant file still has it."""

from alembic import op

revision = "0010"
down_revision = "0009"

SCHEMA = """
ALTER TABLE plants
    ADD COLUMN whole_key integer REFERENCES plants,
    ADD COLUMN removed boolean NOT NULL DEFAULT false;
CREATE INDEX trains_by_plant ON plants (whole_key) WHERE whole_key IS NOT NULL;
"""


def upgrade() -> None:
    op.get_bind().connection.driver_connection.execute(SCHEMA)

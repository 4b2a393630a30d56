"""What is needed to take an import back."""

from alembic import op

revision = "0008"
down_revision = "0007"

SCHEMA = """
ALTER TABLE arrivals ADD COLUMN taken_back_by text, ADD COLUMN taken_back_at timestamptz;
ALTER TABLE former_readings ADD COLUMN stated smallint;
CREATE TABLE repeated_readings (
    series_key integer NOT NULL REFERENCES series,
    arrival_id bigint NOT NULL REFERENCES arrivals,
    times bytea NOT NULL,
    PRIMARY KEY (series_key, arrival_id)
);
-- These plants' last runs were moved by a reading from the future.
UPDATE schedules SET changes = changes + 1, urgent_change = changes + 1
WHERE newest_reading > now();
"""


def upgrade() -> None:
    op.get_bind().connection.driver_connection.execute(SCHEMA)

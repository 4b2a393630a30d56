"""What the tests' live sources send: a DO for each minute since this time yesterday."""

from datetime import UTC, datetime, timedelta

START = datetime.now(UTC).replace(second=0, microsecond=0) - timedelta(days=1)


def minute(n):
    return START + timedelta(minutes=n)


def oxygen(n):
    return 2 + n % 13 / 64

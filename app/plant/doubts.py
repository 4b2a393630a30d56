"""Why a quality check doubts a reading."""

from enum import IntEnum

from app.common.text import Label


class Doubt(IntEnum):
    """The numbers are stored: never change one."""

    NONE = 0
    RANGE = 1
    SPIKE = 2
    FROZEN = 3
    ZERO = 4
    UNIT = 5
    BALANCE = 6
    NEGATIVE = 7


REASONS = {
    Doubt.RANGE: Label("outside the possible range"),
    Doubt.SPIKE: Label("a spike"),
    Doubt.FROZEN: Label("frozen at one value"),
    Doubt.ZERO: Label("a drop to zero"),
    Doubt.UNIT: Label("a jump by a unit's factor"),
    Doubt.BALANCE: Label("the clarifier's solids balance does not close"),
    Doubt.NEGATIVE: Label("further below zero than an idle meter reads"),
}

"""Advice is withheld setpoint by setpoint: what lacks an input raises, and its setpoint catches."""

from collections.abc import Callable
from typing import TypeVar

from app.common.errors import Refusal
from app.common.text import Text, text

T = TypeVar("T")


class Withheld(Refusal):
    """`reason` names what is missing, and what would bring the advice back.

    Where an answer is all or nothing, nobody catches it, and it reaches the user as a refusal.
    """

    def __init__(self, reason: Text) -> None:
        super().__init__(reason)
        self.reason = reason


def known(work: Callable[[], T]) -> T | None:
    """The result, or None where it is withheld."""
    try:
        return work()
    except Withheld:
        return None


def described(value: T | None, key: str, section: str) -> T:
    """A value from the plant file that the advice cannot do without."""
    if value is None:
        raise Withheld(
            text(
                "The plant file does not give {key} under [{section}]. This needs it.",
                key=key,
                section=section,
            )
        )
    return value

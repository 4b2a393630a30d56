"""Refuses a signal of the plant's own that could not be stored, typed in or exported."""

import re

from app.common.errors import Refusal
from app.plant.description import Plant

_NAME = re.compile(r"\w(?:[\w -]{0,62}\w)?")


def check_own_signals(plant: Plant) -> None:
    for name, spec in plant.signals.items():
        if spec.label is None:
            continue
        if not _NAME.fullmatch(name):
            raise Refusal(
                'signals: "{name}" is not a name for a signal. Use up to 64 letters, digits, '
                "spaces, hyphens and underscores. Its label and its column can be anything.",
                name=name[:80],
            )
        if not spec.label.strip():
            raise Refusal("signals.{signal}.label: say what pages should call it.", signal=name)
        if spec.total:
            raise Refusal(
                "signals.{signal}.total: a signal of the plant's own is stored as it is read. "
                "Leave out total.",
                signal=name,
            )

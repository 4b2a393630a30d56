"""A likely cause of trouble as it is stored and shown, and the days that it lasted."""

from dataclasses import dataclass
from datetime import datetime
from typing import Literal

from app.common.text import Frozen, Label, Text, joined

Cause = Literal[
    "probe",
    "aeration",
    "alkalinity",
    "organic_load",
    "short_srt",
    "inhibition",
    "hydraulic",
    "bulking",
    "wasting",
    "rising_sludge",
]

# Of two causes that are equally well shown, the one listed first is named first.
CAUSES: dict[Cause, Label] = {
    "probe": Label("A probe reading wrong"),
    "aeration": Label("Failing aeration"),
    "alkalinity": Label("Too little alkalinity"),
    "organic_load": Label("A heavy load"),
    "short_srt": Label("Too short an SRT"),
    "inhibition": Label("A toxic inflow"),
    "hydraulic": Label("A high flow"),
    "bulking": Label("Bulking sludge"),
    "wasting": Label("Wasting that is not as logged"),
    "rising_sludge": Label("Rising sludge"),
}
RealCause = Cause | Literal["other", "nothing"]
REAL_CAUSES: dict[str, Label] = {
    **{str(cause): label for cause, label in CAUSES.items()},
    "other": Label("Something else"),
    "nothing": Label("Nothing was wrong"),
}

_NITROGEN, _ORGANICS = ("effluent_nh4", "effluent_tn"), ("effluent_bod", "effluent_cod")
_SOLIDS = ("effluent_ss", "transparency", *_ORGANICS)
# What each cause does to the effluent. A probe that reads wrong accounts for nothing there: it may
# be hiding what the lab's samples show.
SPOILS: dict[Cause, tuple[str, ...]] = {
    "aeration": (*_NITROGEN, *_ORGANICS),
    "alkalinity": (*_NITROGEN, "effluent_ph", "effluent_alkalinity"),
    "organic_load": (*_NITROGEN, *_SOLIDS),
    "short_srt": _NITROGEN,
    "inhibition": (*_NITROGEN, *_ORGANICS),
    "hydraulic": _SOLIDS,
    "bulking": _SOLIDS,
    "wasting": _SOLIDS,
    "rising_sludge": _SOLIDS,
}


class Chart(Frozen):
    """A value for each day from `start` on, and what it is held against."""

    label: Text
    measure: str
    start: datetime
    values: tuple[float | None, ...]
    reference_label: Text
    reference: tuple[float | None, ...]


class Finding(Frozen):
    """`signal` is the one that shows it.

    Where two causes fit the same readings, the likelier has the `test` that tells them apart, and
    the other is there `instead_of` it.
    """

    cause: Cause
    signal: str
    since: datetime
    title: Text
    evidence: Text
    check: Text
    action: Text
    chart: Chart
    test: Text | None = None
    instead_of: Cause | None = None

    @property
    def checks(self) -> Text:
        return joined(self.check, self.test) if self.test else self.check


@dataclass(frozen=True)
class Upset:
    """The steps from `first` up to `end`, in which runs from step `found` on have named a cause."""

    cause: Cause
    signal: str
    first: int
    end: int
    found: int
    really: RealCause | None = None  # by an operator's word

    @property
    def misleads(self) -> bool:
        """A storm or a cold spell is the plant as the models describe it, and they need both."""
        return (self.really or self.cause) not in ("hydraulic", "short_srt", "nothing")

"""The member of the model family that forecasts a plant's organics, and why it was chosen."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from app.common.clock import Floats
from app.common.text import Text, text
from app.forecasting.parameters import MODELS
from app.process import family, online
from app.process.family import Kinetics, Member, Tank

SIGNALS = ("effluent_bod", "effluent_cod")

_ACTIVE_SHARE = 0.5  # of MLSS
_SRT = 10.0  # days; with the active mass given, it only washes out sorbed substrate
_COMPARED_DAYS = 14


def tank(strength: Floats, mlss: Floats, retention: Floats, uptake: float) -> Tank:
    """What the family acts on: the organics left after first contact. `uptake` is in L/g."""
    left = online.after_contact(organics=strength, mlss=mlss, uptake=uptake / 1000)
    columns = np.broadcast_arrays(1 / retention, left, _ACTIVE_SHARE * mlss)
    dilution, influent, active = (np.array(column, order="C") for column in columns)
    return Tank(dilution, influent, active, _SRT)


@dataclass(frozen=True)
class Choice:
    member: Member
    kinetics: Kinetics
    steady: Floats  # R, Z, X and I under the mean influent

    @classmethod
    def matched(cls, member: Member, history: Tank) -> "Choice":
        """With kinetics by which every member settles alike under the history's mean influent."""
        dilution, active = float(history.dilution.mean()), float(history.active.mean())
        influent = float((history.dilution * history.influent).mean()) / dilution
        mean = {"dilution": dilution, "influent": influent, "srt": _SRT, "active": active}
        kinetics = family.matched(kinetics=Kinetics(), **mean)
        return cls(member, kinetics, family.steady_state(member=member, kinetics=kinetics, **mean))

    @property
    def name(self) -> str:
        return MODELS["organics"][self.member]

    def run(self, tank: Tank, step: float, start: Floats | None) -> Floats:
        start = self.steady[:, None] if start is None else start
        return family.simulate(
            member=self.member, kinetics=self.kinetics, tank=tank, start=start, step=step
        )


def choose(
    residual: Callable[[Member], Floats], *, per_day: int, response: float, scatter: float
) -> tuple[Member, Text]:
    """The simplest member whose effluent lately stayed within the readings' scatter of the fullest.

    `residual` gives a member's logarithm of undegraded substrate by step, and `response` is how
    much of that shows in the effluent.
    """
    answers = {member: residual(member)[-_COMPARED_DAYS * per_day :] for member in Member}
    apart = {m: response * np.std(answers[m] - answers[Member.FOUR_STATE]) for m in Member}
    member = next(member for member in Member if apart[member] <= scatter)
    parts: dict[str, int | str] = {
        "days": _COMPARED_DAYS,
        "first": f"{apart[Member.FIRST_ORDER]:.1%}",
        "one": f"{apart[Member.ONE_SUBSTRATE]:.1%}",
        "scatter": f"{scatter:.1%}",
    }
    if member == Member.FIRST_ORDER:
        return member, text(
            "Organics use the first-order model. On the influent of the last {days} days its "
            "effluent is within {first} of the four-state model's, and readings scatter by "
            "{scatter}.",
            **parts,
        )
    if member == Member.ONE_SUBSTRATE:
        return member, text(
            "Organics use the one-substrate model. On the influent of the last {days} days its "
            "effluent is within {one} of the four-state model's, and readings scatter by "
            "{scatter}. The first-order model is {first} off.",
            **parts,
        )
    return member, text(
        "Organics use the four-state model. On the influent of the last {days} days the "
        "one-substrate model's effluent is {one} off and the first-order model's {first}, more "
        "than the readings' scatter of {scatter}.",
        **parts,
    )

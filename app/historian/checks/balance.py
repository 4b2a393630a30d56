"""The clarifier's solids balance: over a day, what flows in must flow out."""

from collections.abc import Mapping

import numpy as np

from app.common.clock import Floats
from app.plant.description import Plant

NEEDED = ("return_ss", "mlss", "return_flow", "influent_flow")
SIGNALS = (*NEEDED, "waste_flow", "effluent_ss")

LOOK_BACK = 45  # days
RECENT = 7  # days within which the balance must have been seen open
FEWEST_USUAL = 7  # days that show how well the balance usually closes
OPEN = np.log(1.4)  # grab samples of a sound plant miss by less, but for the odd day
SCATTERS = 5  # times the median miss: over three sigma
MOST_OF_IT = 0.6  # the share of the miss that one signal must explain to be blamed


def applies(plant: Plant) -> bool:
    return plant.process == "activated-sludge" and all(map(plant.measures, NEEDED))


def closure(plant: Plant, means: Mapping[str, Floats]) -> Floats:
    """Solids out of the clarifier over solids in, from daily means; NaN where it is not known."""
    waste, effluent_ss = (np.nan_to_num(means.get(s, 0.0)) for s in ("waste_flow", "effluent_ss"))
    from_tank = waste if plant.sludge.waste_from == "tank" else 0
    influent, returned = means["influent_flow"], means["return_flow"]
    fed = (influent + returned - from_tank) * means["mlss"]
    left = (returned + waste - from_tank) * means["return_ss"] + (influent - waste) * effluent_ss
    known = (fed > 0) & (left > 0) & (influent > 0) & (returned > 0)
    ratio: Floats = np.divide(left, fed, out=np.full(len(fed), np.nan), where=known)
    return ratio


def blamed(plant: Plant, means: Mapping[str, Floats]) -> dict[int, str]:
    """The days on which a signal is doubted, judged by the daily means of the days before.

    The balance must be open, far more than it used to be, and one signal's move must explain it.
    A balance that never closed tells of no one signal, so it labels nothing.
    """
    misses = np.log(closure(plant, means))
    known = np.flatnonzero(~np.isnan(misses))
    running = 3 if plant.grid.daily else 2  # days on end, as samples scatter more than probes
    verdicts = {}
    for day in range(len(misses)):
        past = known[np.searchsorted(known, day - LOOK_BACK) : np.searchsorted(known, day)]
        usual, recent = past[:-running], past[-running:]
        if len(usual) < FEWEST_USUAL or recent[0] < day - RECENT:
            continue
        if np.abs(misses[recent]).min() < OPEN:
            continue
        level = np.median(misses[usual])
        shifts = misses[recent] - level
        allowed = max(OPEN, SCATTERS * np.median(np.abs(misses[usual] - level)))
        if (shifts.min() > allowed or shifts.max() < -allowed) and (
            signal := _culprit(plant, means, usual, recent)
        ):
            verdicts[day] = signal
    return verdicts


def _culprit(
    plant: Plant, means: Mapping[str, Floats], usual: np.ndarray, recent: np.ndarray
) -> str | None:
    """The signal whose usual value would come nearest to closing the balance again."""
    level = np.median(np.log(closure(plant, means)[usual]))
    now = {signal: values[recent] for signal, values in means.items()}

    def miss(**usual_values: Floats) -> float:
        return float(abs(np.log(closure(plant, now | usual_values)).mean() - level))

    left = {s: miss(**{s: np.full(len(recent), np.median(means[s][usual]))}) for s in NEEDED}
    signal = min(left, key=lambda s: left[s])
    return signal if left[signal] < (1 - MOST_OF_IT) * miss() else None

"""The two lab tests that give kinetic constants. Times are in days, concentrations in mg/L."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from app.common.clock import Floats
from app.common.errors import Refusal
from app.common.text import Text, either, text
from app.common.units import number_text

CULTURE = ("srt", "hrt", "influent", "effluent", "mlss")
BATCH = ("time", "substrate", "mlss")
MOST_ROWS = 500
FEWEST_SRTS, FEWEST_SUBSTRATES, FEWEST_SOLIDS = 3, 5, 3

_SMALLEST, _LARGEST = 1e-4, 1e6
_LONGEST_BATCH = 60  # days
_LEAST_USED = 0.1  # share of a batch's substrate


@dataclass(frozen=True, kw_only=True)
class Culture:
    """A continuous culture: one steady state a row."""

    srt: Floats
    hrt: Floats
    influent: Floats
    effluent: Floats
    mlss: Floats
    left_out: tuple[Text, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Batch:
    """A batch test, in time order from 0. Either sample of a row may be NaN."""

    time: Floats
    substrate: Floats
    mlss: Floats
    detection_limit: float = 0.0  # substrate at or under it means "at most"
    left_out: tuple[Text, ...] = ()


LabTest = Culture | Batch


def columns_needed(given: Collection[str]) -> tuple[str, ...]:
    """Those of the kind of test that the given columns come nearest to."""
    return min((CULTURE, BATCH), key=lambda needed: len({*needed} - {*given}) / len(needed))


def columns_lacking(given: Collection[str]) -> Text | None:
    """What to say where the given columns make neither kind of test."""
    if not (missing := [name for name in columns_needed(given) if name not in given]):
        return None
    return text(
        "There is no column for {missing}. A continuous culture has {culture}; "
        "a batch test has {batch}.",
        missing=either(*missing),
        culture=", ".join(CULTURE),
        batch=", ".join(BATCH),
    )


def lab_test(
    columns: Mapping[str, Floats], rows: Sequence[int], *, detection_limit: float = 0.0
) -> LabTest:
    """The test in some columns, where NaN is no sample. `rows` are their numbers, for messages."""
    needed = columns_needed(columns)
    if missing := columns_lacking(columns):
        raise Refusal(missing)
    if len(rows) > MOST_ROWS:
        raise Refusal(
            "A lab test may have {most_rows} rows, and this has {count}.",
            most_rows=str(MOST_ROWS),
            count=len(rows),
        )
    numbers = np.array(rows, dtype=np.int64)
    for name in needed:
        values, lowest = columns[name], 0 if name in ("time", "substrate") else _SMALLEST
        if len(wrong := np.flatnonzero((values < lowest) | (values > _LARGEST))):
            raise Refusal(
                "Row {rows}: {name} cannot be {values}. Correct it, or leave the cell empty.",
                rows=str(rows[wrong[0]]),
                name=name,
                values=f"{values[wrong[0]]:g}",
            )
    if needed == CULTURE:
        return _culture(columns, numbers)
    return _batch(columns, numbers, detection_limit)


def _culture(columns: Mapping[str, Floats], rows: NDArray[np.int64]) -> Culture:
    known = np.isfinite([columns[name] for name in CULTURE])
    whole = known.all(axis=0)
    srt, hrt, influent, effluent, mlss = (columns[name][whole] for name in CULTURE)
    if empty := [name for name, column in zip(CULTURE, known, strict=True) if not column.any()]:
        raise Refusal("The column for {empty} holds no numbers.", empty=empty[0])
    if len(wrong := np.flatnonzero(effluent >= influent)):
        raise Refusal(
            "Row {rows}: the effluent is not below the influent. Check that the columns are not "
            "swapped; a run that washed out tells nothing, so remove its row.",
            rows=str(rows[whole][wrong[0]]),
        )
    if len(wrong := np.flatnonzero(srt < 0.9 * hrt)):
        raise Refusal(
            "Row {rows}: the SRT ({srt} d) is shorter than the HRT ({hrt} d). If the HRT is in "
            'hours, head its column "hrt (h)".',
            rows=str(rows[whole][wrong[0]]),
            srt=number_text(srt[wrong[0]]),
            hrt=number_text(hrt[wrong[0]]),
        )
    if (count := len(np.unique(srt))) < FEWEST_SRTS:
        raise Refusal(
            "Fitting four constants needs whole rows at {fewest_srts} or more different SRTs, and "
            "this test has {count}.",
            fewest_srts=FEWEST_SRTS,
            count=str(count),
        )
    left_out = _left_out(rows[~whole & known.any(axis=0)])
    return Culture(
        srt=srt, hrt=hrt, influent=influent, effluent=effluent, mlss=mlss, left_out=left_out
    )


def _batch(columns: Mapping[str, Floats], rows: NDArray[np.int64], limit: float) -> Batch:
    time, substrate, mlss = (columns[name] for name in BATCH)
    sampled = np.isfinite(substrate) | np.isfinite(mlss)
    left_out = _left_out(rows[sampled & ~np.isfinite(time)])
    kept = np.flatnonzero(sampled & np.isfinite(time))
    kept = kept[np.argsort(time[kept], kind="stable")]
    time, substrate, mlss = time[kept], substrate[kept], mlss[kept]
    counts = [len(np.unique(time[np.isfinite(samples)])) for samples in (substrate, mlss)]
    if counts[0] < FEWEST_SUBSTRATES or counts[1] < FEWEST_SOLIDS:
        raise Refusal(
            "A batch test needs the substrate at {fewest_substrates} or more times and the MLSS "
            "at {fewest_solids}. This one has them at {counts} and {other_counts}.",
            fewest_substrates=FEWEST_SUBSTRATES,
            fewest_solids=FEWEST_SOLIDS,
            counts=str(counts[0]),
            other_counts=str(counts[1]),
        )
    time = time - time[0]
    if time[-1] > _LONGEST_BATCH:
        raise Refusal(
            "This batch test would last {time} days. If its times are in hours or minutes, head "
            'their column "time (h)" or "time (min)".',
            time=number_text(time[-1]),
        )
    first, *_, last = substrate[np.isfinite(substrate)]
    if last > (1 - _LEAST_USED) * first or first <= max(limit, _SMALLEST):
        raise Refusal(
            "The substrate goes from {first} to {last} mg/L, so too little is used to fit. Check "
            "that the columns are not swapped, or run the test longer.",
            first=number_text(first),
            last=number_text(last),
        )
    return Batch(
        time=time, substrate=substrate, mlss=mlss, detection_limit=limit, left_out=left_out
    )


def _left_out(rows: NDArray[np.int64]) -> tuple[Text, ...]:
    listed = ", ".join(map(str, rows))
    return (text("Rows left out for lack of a value: {rows}.", rows=listed),) if listed else ()

"""The workbench's JSON, for its routes and for `--json`. Values are in standard units."""

import math
from collections.abc import Iterable
from dataclasses import asdict
from datetime import datetime
from typing import Literal, Self

from pydantic import BaseModel, Field

from app.api.answers import Time
from app.common.clock import Floats, Grid
from app.common.text import Style, Text
from app.workbench import results


def _listed(values: Floats) -> list[float | None]:
    return [float(f"{v:.6g}") if math.isfinite(v) else None for v in values.tolist()]


def _shown(sentences: Iterable[Text], grid: Grid | None = None) -> list[str]:
    return list(map((Style(zone=grid.zone) if grid else Style()).show, sentences))


class Interval(BaseModel):
    """A fitted value with its 95% interval."""

    value: float
    low: float
    high: float


class ConstantsAnswer(BaseModel):
    k: Interval
    km: Interval
    y: Interval
    b: Interval
    n: Interval | None = Field(default=None, description="Only where the test shows it is not 1.")

    @classmethod
    def of(cls, fit: results.KineticsFit) -> Self:
        return cls.model_validate({name: asdict(value) for name, value in fit.constants.items()})


class KineticsAnswer(BaseModel):
    test: Literal["continuous", "batch"]
    constants: ConstantsAnswer
    undetermined: list[str] = Field(description="The constants that this test cannot tell.")
    plots: dict[str, dict[str, float]] = Field(description="Each straight-line plot's estimates.")
    cautions: list[str]
    notes: list[str]

    @classmethod
    def of(cls, fit: results.KineticsFit) -> Self:
        return cls(
            test=fit.test,
            constants=ConstantsAnswer.of(fit),
            undetermined=[name for name, value in fit.constants.items() if not value.determined],
            plots={plot.name: dict(plot.estimates) for plot in fit.plots},
            cautions=_shown(fit.cautions),
            notes=_shown(fit.notes),
        )


class SludgeDesignAnswer(BaseModel):
    washout_srt: float
    point: results.OperatingPoint | None
    curves: dict[str, list[float | None]] = Field(description="srt, effluent, mlss and fm.")
    cautions: list[str]

    @classmethod
    def of(cls, design: results.DesignCurves) -> Self:
        curves = {n: _listed(getattr(design, n)) for n in ("srt", "effluent", "mlss", "fm")}
        return cls(
            washout_srt=design.washout_srt,
            point=design.point,
            curves=curves,
            cautions=_shown(design.cautions),
        )


class BiofilmAnswer(BaseModel):
    verdict: str
    k: float | None
    final_solids: float
    capacity: float | None
    holds: bool | None
    full_after_days: float | None
    bod_when_full: float | None
    since: Time | None = Field(description="For a plant, the time of day 0.")
    desludge_by: Time | None
    curves: dict[str, list[float | None]] = Field(description="day, bod and solids.")
    notes: list[str]

    @classmethod
    def of(cls, course: results.BiofilmCourse, grid: Grid | None = None) -> Self:
        def iso(moment: datetime | None) -> str | None:
            return grid.iso(moment) if grid and moment else None

        verdict, *notes = _shown((course.verdict, *course.notes), grid)
        return cls(
            verdict=verdict,
            k=course.k,
            final_solids=course.final_solids,
            capacity=course.capacity,
            holds=course.holds,
            full_after_days=course.full_after_days,
            bod_when_full=course.bod_when_full,
            since=iso(course.since),
            desludge_by=iso(course.desludge_by),
            curves={
                "day": _listed(course.bod.curve_x),
                "bod": _listed(course.bod.curve_y),
                "solids": _listed(course.solids.curve_y),
            },
            notes=notes,
        )


class SectionAnswer(BaseModel):
    at: Time
    verdict: str
    overloaded: bool
    blanket: float = Field(description="The mean along the length, in m.")
    stored: float = Field(description="In kg.")
    return_ss: float
    places: list[float | None] = Field(description="Shares of the length, from the inlet.")
    heights: list[float | None] = Field(description="In m, from the floor.")
    solids: list[list[float | None]] = Field(description="In mg/L, for each height and place.")

    @classmethod
    def of(cls, section: results.ClarifierSection, grid: Grid) -> Self:
        return cls(
            at=grid.iso(section.at),
            verdict=Style().show(section.verdict),
            overloaded=section.overloaded,
            blanket=section.blanket,
            stored=section.stored,
            return_ss=section.return_ss,
            places=_listed(section.places),
            heights=_listed(section.heights),
            solids=[_listed(layer) for layer in section.solids.round(1)],
        )


class BlanketCheckAnswer(BaseModel):
    """Mean absolute errors in m, on days that the model was not fitted to."""

    days: int
    error: float
    naive_error: float


class ClarifierAnswer(BaseModel):
    now: SectionAnswer
    what_if: SectionAnswer | None
    check: BlanketCheckAnswer | None
    notes: list[str]

    @classmethod
    def of(cls, view: results.ClarifierView, grid: Grid) -> Self:
        check, notes = None, view.notes
        if found := view.check:
            notes = (found.verdict, *notes)
            check = BlanketCheckAnswer(
                days=len(found.days), error=found.error, naive_error=found.naive_error
            )
        return cls(
            now=SectionAnswer.of(view.now, grid),
            what_if=SectionAnswer.of(view.what_if, grid) if view.what_if else None,
            check=check,
            notes=_shown(notes, grid),
        )

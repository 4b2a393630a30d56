"""The permit as it is written: limits by sample, day, week, month and year."""

from collections.abc import Iterable
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from app.common.conversion import parse_quantity
from app.common.errors import Refusal
from app.common.text import Label, Quantity, Text, quantity, text
from app.plant.catalogue import SIGNALS, Entry
from app.plant.fields import Section, in_unit

PeriodName = Literal["sample", "day", "week", "month", "year"]
Kind = Literal["most", "least", "load", "removal"]

KINDS: tuple[Kind, ...] = ("most", "least", "load", "removal")
DAILY_KEYS = (
    *("effluent_ss", "effluent_bod", "effluent_cod", "effluent_nh4", "effluent_no3"),
    "transparency",
)
DAYS_IN = {"sample": 1, "day": 1, "week": 7, "month": 30, "year": 365}
_MOST_DAYS = {"sample": 31, "day": 31, "week": 7, "month": 31, "year": 366}
_BELOW_LIMIT = {"limit": 1.0, "half": 0.5, "zero": 0.0}

_MEANS = {
    "sample": Label("each sample"),
    "day": Label("each day"),
    "week": Label("weekly mean"),
    "month": Label("monthly mean"),
    "year": Label("yearly mean"),
}
_FIGURES = {
    "most": _MEANS,
    "least": _MEANS,
    "load": {
        "day": Label("each day's load"),
        "week": Label("weekly mean load"),
        "month": Label("monthly mean load"),
        "year": Label("yearly mean load"),
    },
    "removal": {
        "day": Label("each day's removal"),
        "week": Label("weekly removal"),
        "month": Label("monthly removal"),
        "year": Label("yearly removal"),
    },
}

_Level = Annotated[float, in_unit("1")]
_Concentration = Annotated[float, in_unit("mg/L"), Field(ge=0)]
_Count = Annotated[int, Field(strict=True)]


class Limit(Section):
    """One line of the permit. A `load` is in kg/d, and a `removal` in percent."""

    signal: str
    period: PeriodName
    most: Annotated[_Level, Field(ge=0)] | None = None
    least: Annotated[_Level, Field(ge=0)] | None = None
    load: Annotated[float, in_unit("kg/d"), Field(gt=0)] | None = None
    removal: Annotated[float, in_unit("%"), Field(gt=0, le=100)] | None = None
    months: Annotated[tuple[Annotated[_Count, Field(ge=1, le=12)], ...], Field(min_length=1)] = (
        tuple(range(1, 13))
    )
    samples: Annotated[_Count, Field(ge=1)] | None = None
    allowed: Annotated[_Count, Field(ge=0)] | None = None

    @model_validator(mode="before")
    @classmethod
    def _in_the_signals_unit(cls, table: Any) -> Any:
        if not isinstance(table, dict) or not (entry := SIGNALS.get(str(table.get("signal")))):
            return table
        written = [key for key in ("most", "least") if isinstance(table.get(key), str)]
        try:
            return table | {key: parse_quantity(table[key], entry.unit) for key in written}
        except Refusal as refusal:
            raise ValueError(refusal.message) from None

    @model_validator(mode="after")
    def _makes_sense(self) -> Self:
        if sum(getattr(self, kind) is not None for kind in KINDS) != 1:
            problem = text("give one of most, least, load and removal. A range is two limits.")
        elif self.period == "sample" and self.kind in ("load", "removal"):
            problem = text('a load or a removal is of a day at least. Write period = "day".')
        elif self.allowed is not None and self.is_mean:
            problem = text('allowed goes only with the periods "sample" and "day".')
        elif (self.samples or 0) > (days := _MOST_DAYS[self.period]):
            problem = text("samples counts days, and there are {days} at most.", days=days)
        elif self.removal is not None and self.removal < 1:
            problem = text("removal is in percent. Write 85, and not 0.85.")
        else:
            return self
        raise ValueError(text("{name}: {problem}", name=self.signal, problem=problem))

    @property
    def kind(self) -> Kind:
        return next(kind for kind in KINDS if getattr(self, kind) is not None)

    @property
    def bound(self) -> float:
        return float(getattr(self, self.kind))

    @property
    def is_floor(self) -> bool:
        return self.kind in ("least", "removal")

    @property
    def is_mean(self) -> bool:
        """Whether a good day can make up for a bad one."""
        return self.period not in ("sample", "day")

    @property
    def is_seasonal(self) -> bool:
        return len(set(self.months)) < 12

    def breaks(self, value: Any) -> Any:
        """Whether a figure, or each of an array, is on the wrong side. NaN is not."""
        return value < self.bound if self.is_floor else value > self.bound

    @property
    def figure(self) -> Label:
        """What is held against the bound, such as the monthly mean."""
        return _FIGURES[self.kind][self.period]

    def measure(self, entry: Entry) -> str:
        return {"load": "mass_rate", "removal": "percent"}.get(self.kind, entry.measure)

    def amount(self, entry: Entry, value: float | None = None) -> Quantity:
        """A figure of this limit's kind, or else its bound."""
        return quantity(self.bound if value is None else value, self.measure(entry))

    def wording(self, entry: Entry) -> Text:
        if self.is_floor:
            return text("{figure} at least {bound}", figure=self.figure, bound=self.amount(entry))
        return text("{figure} at most {bound}", figure=self.figure, bound=self.amount(entry))


class Permit(Section):
    """A signal's own key is a limit on each day: its highest mean, or transparency's lowest."""

    effluent_ss: _Concentration | None = None
    effluent_bod: _Concentration | None = None
    effluent_cod: _Concentration | None = None
    effluent_nh4: _Concentration | None = None
    effluent_no3: _Concentration | None = None
    transparency: Annotated[float, in_unit("cm"), Field(ge=0)] | None = None
    limits: Annotated[tuple[Limit, ...], Field(max_length=200)] = ()
    below_limit: Literal["limit", "half", "zero"] = "limit"
    week_starts: Literal["sun", "mon"] = "sun"

    @property
    def every(self) -> tuple[Limit, ...]:
        """Each limit once, however it was written."""
        daily = (
            Limit.model_validate(
                {"signal": key, "period": "day", "least" if key == "transparency" else "most": at}
            )
            for key in DAILY_KEYS
            if (at := getattr(self, key)) is not None
        )
        return tuple(dict.fromkeys((*daily, *self.limits)))

    @property
    def signals(self) -> tuple[str, ...]:
        return signals_of(self.every)

    def in_month(self, month: int) -> tuple[Limit, ...]:
        return tuple(limit for limit in self.every if month in limit.months)

    @property
    def share_below(self) -> float:
        """The share of a method's limit at which a result below it counts."""
        return _BELOW_LIMIT[self.below_limit]

    @property
    def needs_nitrifiers(self) -> bool:
        return any(is_nitrogen(limit) for limit in self.every)


def signals_of(limits: Iterable[Limit]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(limit.signal for limit in limits))


def is_nitrogen(limit: Limit) -> bool:
    """Whether only a plant that nitrifies can meet it."""
    return limit.signal in ("effluent_nh4", "effluent_tn") and limit.kind != "least"

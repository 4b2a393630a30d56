"""A plant's description, in standard units. `docs/plant-file.md` explains each key."""

from dataclasses import replace
from datetime import date, datetime, time, timedelta
from typing import Annotated, Any, Literal, Self
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, Field, ValidationInfo, field_validator, model_validator
from pydantic.json_schema import SkipJsonSchema

from app.common.clock import DAY, Grid
from app.common.conversion import conversion
from app.common.text import Style, text
from app.common.unit_spellings import unit_named
from app.common.units import System, shown_as
from app.plant import basins
from app.plant.basins import Clarifier, Clarifiers, Table, Tank, Tanks
from app.plant.catalogue import SETPOINTS, SIGNALS, Entry, own_entry, suggestion
from app.plant.fields import (
    AirFlow,
    Concentration,
    Days,
    Duration,
    Flow,
    Loading,
    NotNegative,
    Number,
    Positive,
    Section,
    in_unit,
)
from app.plant.permit import Permit
from app.plant.sources import Source
from app.plant.trains import Train
from app.plant.wasting import MINUTES_A_DAY, Terms, Wasting, flow_in, is_pump_time

_LONGEST_DAY = 25 * 60  # minutes, when the clocks go back


def _ordered(span: tuple[float, float]) -> tuple[float, float]:
    if span[0] > span[1]:
        raise ValueError(text("the low limit is above the high one. Write [low, high]."))
    if span[1] <= 0:
        raise ValueError(text("the high limit must be above 0."))
    return span


Ordered = AfterValidator(_ordered)


Goal = Literal["carbon", "nitrify", "stabilise"]


class Sludge(Section):
    goal: Goal | None = None
    safety_factor: Annotated[Number, Field(ge=1, le=10)] | None = None
    waste_from: Literal["return", "tank"] = "return"
    srt_counts: Literal["tank", "tank+clarifier", "aerated"] = "tank"
    fm_basis: Literal["bod/mlss", "bod/mlvss", "cod/mlss", "cod/mlvss"] = "bod/mlss"
    volatile_fraction: Annotated[Number, Field(gt=0, le=1)] | None = None


class Limits(Section):
    srt: Annotated[tuple[Days, Days], Ordered] | None = None
    mlss: Annotated[tuple[Concentration, Concentration], Ordered] | None = None
    fm: Annotated[tuple[Loading, Loading], Ordered] | None = None
    do: Annotated[tuple[Concentration, Concentration], Ordered] | None = None
    waste_flow: Annotated[tuple[Flow, Flow], Ordered] | None = None
    return_ratio: Annotated[tuple[Number, Number], Ordered] | None = None
    air_flow: Annotated[tuple[AirFlow, AirFlow], Ordered] | None = None
    aeration_pattern: Annotated[tuple[Number, Number], Ordered] | None = None
    waste_change: Annotated[Number, Field(gt=0, le=1)] = 0.15

    def of(self, setpoint: str) -> tuple[float, float] | None:
        return getattr(self, setpoint) if setpoint in SETPOINTS else None


class Targets(Section):
    srt: Annotated[Days, Positive] | None = None
    mlss: Annotated[Concentration, Positive] | None = None
    fm: Annotated[Loading, Positive] | None = None

    @model_validator(mode="after")
    def _only_one(self) -> Self:
        if sum(value is not None for value in (self.srt, self.mlss, self.fm)) > 1:
            raise ValueError(text("give only one of srt, mlss and fm: each fixes the other two."))
        return self


class Costs(Section):
    electricity: Number | None = None
    blower_energy: Annotated[float, in_unit("kWh/m3"), NotNegative] | None = None
    pump_energy: Annotated[float, in_unit("kWh/m3"), NotNegative] | None = None
    sludge: Number | None = None
    pollution: Number | None = None


class Pattern(Section):
    on: Annotated[Duration, Field(gt=timedelta())]
    off: Duration
    repeats: Annotated[int, Field(ge=1, le=200)]


class Sbr(Section):
    cycle_starts: tuple[time, ...] = ()
    aeration: Annotated[Duration, Field(gt=timedelta(), le=DAY)] | None = None
    patterns: tuple[Pattern, ...] = ()
    target_ratio: Annotated[Number, Positive] = 1
    do_threshold: Annotated[Concentration, Positive] = 0.2


class Biofilm(Section):
    """`capacity` is the most solids that the media hold, over the tank's volume."""

    capacity: Annotated[Concentration, Positive] | None = None
    a: Annotated[Number, Positive] = 0.5
    b: Annotated[float, in_unit("1/d"), NotNegative] = 0.1
    kr: Annotated[float, in_unit("1/d"), Positive] = 0.18


class Kinetics(Section):
    """Starting values for Monod kinetics on the substrate of `sludge.fm_basis`."""

    k: Annotated[float, in_unit("1/d"), Positive]
    km: Annotated[Concentration, Positive]
    y: Annotated[Number, Positive]
    b: Annotated[float, in_unit("1/d"), NotNegative]
    n: Annotated[Number, Positive] = 1


class Files(Section):
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    decimal_mark: Literal[".", ","] | None = None
    good_quality: tuple[int | str, ...] = ()
    repeats: Literal["last", "mean"] | None = None


class SignalSpec(Section):
    """`cap` is in the standard unit. For a running total, `unit` is a volume.

    A `label` makes it a signal of the plant's own, which stays in its `unit`.
    """

    column: Annotated[str, Field(min_length=1)] | None = None
    columns: dict[str, Annotated[str, Field(min_length=1)]] = {}  # by tank or clarifier
    unit: str | None = None
    scale: Annotated[Number, Positive] = 1
    delay: Annotated[Duration, Field(le=60 * DAY)] = timedelta()
    cap: Annotated[float, Positive] | None = None
    total: bool = False
    label: Annotated[str, Field(min_length=1, max_length=80)] | None = None


class Plant(Section):
    id: Annotated[str, Field(pattern=r"^[A-Za-z0-9][A-Za-z0-9_.-]{0,63}$")]
    name: Annotated[str, Field(min_length=1, max_length=200)]
    timezone: str
    step: Duration
    units: System = "metric"
    elevation: Annotated[float, in_unit("m"), Field(ge=-450, le=5500)] = 0
    process: Literal["activated-sludge", "sbr", "biofilm"] = "activated-sludge"
    tanks: Tanks = {}
    clarifiers: Clarifiers = {}
    tank: Annotated[Tank, Field(validate_default=True)] = Tank()
    clarifier: Annotated[Clarifier, Field(validate_default=True)] = Clarifier()
    sludge: Sludge = Sludge()
    wasting: Wasting = Wasting()
    limits: Limits = Limits()
    targets: Targets = Targets()
    permit: Permit = Permit()
    costs: Costs = Costs()
    sbr: Sbr = Sbr()
    biofilm: Biofilm = Biofilm()
    kinetics: Kinetics | None = None
    files: Files = Files()
    signals: dict[str, SignalSpec]
    sources: dict[str, Source] = {}
    trains: dict[str, "Plant"] = {}
    train: SkipJsonSchema[Train | None] = None  # worked out for each, and no key of the file

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, name: str) -> str:
        try:
            ZoneInfo(name)
        except (KeyError, ValueError, OSError):
            raise ValueError(
                text(
                    '"{name}" is not a time zone. Write it like "America/Denver" or "UTC".',
                    name=name,
                )
            ) from None
        return name

    @field_validator("step")
    @classmethod
    def _divides_a_day(cls, step: timedelta) -> timedelta:
        if step < timedelta(minutes=1) or DAY % step:
            raise ValueError(text('must divide a day evenly, from "1min" to "1d".'))
        return step

    @field_validator("tank", "clarifier")
    @classmethod
    def _taken_together(cls, whole: Tank | Clarifier, info: ValidationInfo) -> Tank | Clarifier:
        if isinstance(whole, Tank):
            return basins.together(whole, basins.tank_sizes(info.data.get("tanks", {})))
        return basins.together(whole, basins.clarifier_sizes(info.data.get("clarifiers", {})))

    @field_validator("limits", mode="before")
    @classmethod
    def _wasting_as_a_flow(cls, limits: Any, info: ValidationInfo) -> Any:
        span = limits.get("waste_flow") if isinstance(limits, dict) else None
        if not isinstance(span, list) or "wasting" not in info.data:
            return limits
        return limits | {"waste_flow": [info.data["wasting"].as_flow(end) for end in span]}

    @field_validator("signals", mode="before")
    @classmethod
    def _known_signals(cls, signals: Any) -> Any:
        for name, spec in signals.items() if isinstance(signals, dict) else ():
            label = spec.get("label") if isinstance(spec, dict) else getattr(spec, "label", None)
            if name not in SIGNALS and label is None:
                raise ValueError(
                    text(
                        '"{name}" is not a signal. {hint} For one of the plant\'s own, give it a '
                        "label.",
                        name=name,
                        hint=suggestion(name, SIGNALS),
                    )
                )
        return signals

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.timezone)

    @property
    def grid(self) -> Grid:
        return Grid(self.zone, self.step)

    def date_of(self, moment: datetime) -> date:
        return moment.astimezone(self.zone).date()

    @property
    def style(self) -> Style:
        return Style(self.units, self.zone)

    @property
    def goal(self) -> Goal | None:
        """What the plant is run for, where it says so or its permit does."""
        return self.sludge.goal or ("nitrify" if self.permit.needs_nitrifiers else None)

    @property
    def shares_flow(self) -> bool:
        """Whether it is a train whose influent flow is read from the whole plant's meter."""
        return self.train is not None and "influent_flow" in self.train.inherited

    @property
    def flow_share(self) -> float:
        """Its part of what its influent meter reads. Ask the plant as it stands on a day."""
        return self.train.share if self.train and self.shares_flow else 1

    @property
    def horizon_days(self) -> int:
        return 14 if self.grid.daily else 7

    @property
    def delays(self) -> dict[str, int]:
        """How many steps late each signal arrives. One that is made of others waits for them."""
        specs = self.signals | self.stored
        late = {name: self.grid.count(spec.delay) for name, spec in specs.items()}
        for name, entry in SIGNALS.items():
            if self.has(name) and not self.measures(name):
                late[name] = max(late[part] for part in entry.made_from)
        return late

    def measures(self, signal: str) -> bool:
        """Whether it logs this signal of the catalogue. A namesake of its own does not count."""
        return signal in self.signals and self.signals[signal].label is None

    def has(self, signal: str) -> bool:
        """Whether models can read this signal of the catalogue: itself, or what stands in."""
        parts = SIGNALS[signal].made_from if signal in SIGNALS else ()
        return self.measures(signal) or (bool(parts) and all(map(self.measures, parts)))

    def entry(self, name: str) -> Entry:
        """The traits of a stored name: the plant's own, the catalogue's, or one basin's.

        A name that an earlier description had, and that nothing knows now, stands for itself.
        """
        signal, _, basin = name.partition(".")
        if held := self.in_a_train(name):
            return replace(held[0].entry(held[1]), basin=basin)
        spec = self.signals.get(name) or self.signals.get(signal)
        if spec and spec.label is not None:
            entry = own_entry(spec.label, spec.unit or "")
        else:
            entry = SIGNALS.get(signal) or own_entry(signal, "")
        if self.in_pump_time(name):
            high = entry.high if self.spec(name).total else self.scale(name) * _LONGEST_DAY
            entry = replace(entry, measure=self.setpoint(signal).measure, high=high)
        elif spec and entry.measure == "settled_volume" and unit_named(spec.unit or "") == "%":
            entry = replace(entry, measure=shown_as(entry.measure, "percent", 0.1))
        return replace(entry, basin=basin) if basin else entry

    def setpoint(self, name: str, waste_ss: float | None = None) -> Entry:
        """With the wasting in the terms of the log. A log of solids needs to know `waste_ss`."""
        if name != "waste_flow":
            return SETPOINTS[name]
        terms, rate = self.wasting_logged_in, self.wasting.pump_rate
        return replace(SETPOINTS[name], measure=flow_in(terms, pump_rate=rate, waste_ss=waste_ss))

    @property
    def stored(self) -> dict[str, SignalSpec]:
        """Each name that readings are stored under: `mlss`, or `mlss.east` and `mlss.west`."""
        found = {}
        for signal, spec in self.signals.items():
            if spec.column or not spec.columns:
                found[signal] = spec
            for basin, column in spec.columns.items():
                found[f"{signal}.{basin}"] = spec.model_copy(update={"column": column})
        return found

    @property
    def entries(self) -> dict[str, Entry]:
        """By stored name, in the catalogue's order and then the plant's own."""
        places = {signal: place for place, signal in enumerate(SIGNALS) if self.measures(signal)}
        names = sorted(self.stored, key=lambda name: places.get(name.split(".")[0], len(SIGNALS)))
        return {name: self.entry(name) for name in names}

    def basins_of(self, signal: str) -> Table:
        """What a signal's `columns` name."""
        names = self.signals[signal].columns.keys()
        return basins.table_for(signal, names, self.tanks.keys(), self.clarifiers.keys())

    def spec(self, name: str) -> SignalSpec:
        """Of a signal, or of one basin's column of it."""
        if name not in self.signals and (held := self.in_a_train(name)):
            return held[0].spec(held[1])
        return self.signals[name if name in self.signals else name.rpartition(".")[0]]

    def in_a_train(self, name: str) -> tuple["Plant", str] | None:
        """The train that a name such as `mlss.east` is of, and its own name for that."""
        signal, _, rest = name.partition(".")
        train, dot, basin = rest.partition(".")
        return (self.trains[train], signal + dot + basin) if train in self.trains else None

    def column(self, name: str) -> str:
        if name not in self.signals and (held := self.in_a_train(name)):
            return held[0].column(held[1])
        spec = self.spec(name)
        return spec.column or name if name in self.signals else spec.columns[name.split(".")[-1]]

    def in_pump_time(self, name: str) -> bool:
        """Whether it is a waste flow that is logged as the time for which the pump ran."""
        if held := self.in_a_train(name):
            return held[0].in_pump_time(held[1])
        is_waste = name.partition(".")[0] == "waste_flow" and self.measures("waste_flow")
        return is_waste and is_pump_time(self.spec(name).unit)

    @property
    def wasting_logged_in(self) -> Terms:
        if self.in_pump_time("waste_flow"):
            unit = unit_named(self.spec("waste_flow").unit or "")
            return "hours" if unit in ("h", "h/d") else "minutes"
        by_solids = self.measures("waste_solids") and not self.measures("waste_flow")
        return "mass_rate" if by_solids else "small_flow"

    def scale(self, signal: str) -> float:
        """The factor from a value in the `standard_unit` to the one that is stored."""
        if held := self.in_a_train(signal):
            return held[0].scale(held[1])
        rate = self.wasting.pump_rate if self.in_pump_time(signal) else None
        return self.spec(signal).scale * (rate / MINUTES_A_DAY if rate else 1)

    def standard_unit(self, signal: str) -> str:
        """The unit that files and sources are converted to: m3 for a running total."""
        if self.in_pump_time(signal):
            return "min" if self.spec(signal).total else "min/d"
        return "m3" if self.spec(signal).total else self.entry(signal).unit

    def to_standard(self, signal: str, values: Any) -> Any:
        """Values as a file or source gives them, in the standard unit and scaled."""
        spec, standard = self.spec(signal), self.standard_unit(signal)
        factor, offset = conversion(spec.unit or standard, standard)
        return (values * factor + offset) * self.scale(signal)

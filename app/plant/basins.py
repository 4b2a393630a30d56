"""Tanks and clarifiers that share a sludge, and the days on which each is out of service.

`Plant.tank` and `Plant.clarifier` are the named ones taken together, which is all that models see.
"""

import math
import re
from collections.abc import Mapping, Set
from datetime import date, datetime
from typing import Annotated, Any, Literal, Self, TypeVar

from pydantic import AfterValidator, BeforeValidator, ConfigDict, Field, model_validator

from app.common.clock import FIRST_YEAR, LAST_YEAR
from app.common.text import text
from app.plant.fields import Flow, Positive, Section, Volume, in_unit

Table = Literal["tanks", "clarifiers"]
TABLES: tuple[Table, ...] = ("tanks", "clarifiers")

Area = Annotated[float, in_unit("m2"), Positive]
Depth = Annotated[float, in_unit("m"), Positive]
_NAME = re.compile(r"\w[\w-]{0,31}")


def _day(written: Any) -> date:
    try:
        day = date.fromisoformat(written) if isinstance(written, str) else written
    except ValueError:
        day = None
    if not isinstance(day, date) or isinstance(day, datetime):
        raise ValueError(text("must be a date with no time, such as 2024-04-01."))
    if not FIRST_YEAR <= day.year <= LAST_YEAR:
        years = {"first_year": str(FIRST_YEAR), "last_year": str(LAST_YEAR)}
        raise ValueError(text("must be in the years {first_year} to {last_year}.", **years))
    return day


class Outage(Section):
    """Whole local days, the first and the last included."""

    model_config = ConfigDict(serialize_by_alias=True)

    first: Annotated[date, BeforeValidator(_day), Field(alias="from")]
    to: Annotated[date, BeforeValidator(_day)] | None = None

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.to and self.to < self.first:
            raise ValueError(text('"to" is before "from".'))
        return self

    def covers(self, day: date) -> bool:
        return self.first <= day <= (self.to or date.max)


def _listed(outages: Any) -> Any:
    if not isinstance(outages, list | tuple):
        raise ValueError(text("must be a list, such as [{form}].", form="{ from = 2024-04-01 }"))
    return outages


class Basin(Section):
    out_of_service: Annotated[tuple[Outage, ...], BeforeValidator(_listed)] = ()

    def outage_on(self, day: date) -> Outage | None:
        return next((outage for outage in self.out_of_service if outage.covers(day)), None)

    def on(self, day: date) -> Self:
        """With no outage but the day's own, whose end is not yet known."""
        found = self.outage_on(day)
        kept = (found.model_copy(update={"to": None}),) if found else ()
        return self.model_copy(update={"out_of_service": kept})

    def with_outages_of(self, other: "Basin | None") -> Self:
        outages = other.out_of_service if other else ()
        return self.model_copy(update={"out_of_service": outages}) if outages else self


class _Aerated(Basin):
    volume: Volume | None = None
    aerated_volume: Volume | None = None

    @model_validator(mode="after")
    def _aerated_part_fits(self) -> Self:
        if self.volume and self.aerated_volume and self.aerated_volume > self.volume * 1.0001:
            raise ValueError(text("aerated_volume is larger than volume."))
        return self


class NamedTank(_Aerated):
    volume: Volume


class Tank(_Aerated):
    recycle_flow: Flow = 0
    mixing: Literal["plug", "mixed"] = "plug"
    aeration: Literal["do", "air"] = "air"

    @property
    def aerated_share(self) -> float:
        return self.aerated_volume / self.volume if self.aerated_volume and self.volume else 1.0


class Clarifier(Basin):
    area: Area | None = None
    depth: Depth | None = None

    @property
    def volume(self) -> float | None:
        return self.area * self.depth if self.area and self.depth else None


class NamedClarifier(Clarifier):
    area: Area


def _well_named(basins: dict[str, Basin]) -> dict[str, Basin]:
    for name in basins:
        if not _NAME.fullmatch(name):
            raise ValueError(
                text(
                    '"{name}" is not a name for a tank or clarifier. Use up to 32 letters, digits, '
                    "hyphens and underscores.",
                    name=name,
                )
            )
    return basins


def _all_or_no_depths(clarifiers: dict[str, NamedClarifier]) -> dict[str, NamedClarifier]:
    without = [name for name, clarifier in clarifiers.items() if clarifier.depth is None]
    if 0 < len(without) < len(clarifiers):
        raise ValueError(text('"{name}" needs a depth, as the others have one.', name=without[0]))
    return clarifiers


Tanks = Annotated[dict[str, NamedTank], AfterValidator(_well_named)]
Clarifiers = Annotated[
    dict[str, NamedClarifier], AfterValidator(_well_named), AfterValidator(_all_or_no_depths)
]


Named = TypeVar("Named", bound=Basin)


def serving(basins: Mapping[str, Named]) -> dict[str, Named]:
    """Those in service, of a plant as it stands on a day."""
    return {name: basin for name, basin in basins.items() if not basin.out_of_service}


def tank_sizes(tanks: Mapping[str, NamedTank]) -> dict[str, float]:
    """The keys of `[tank]` that some tanks make together."""
    if not tanks:
        return {}
    sizes = {"volume": sum(tank.volume for tank in tanks.values())}
    if any(tank.aerated_volume for tank in tanks.values()):
        sizes["aerated_volume"] = sum(t.aerated_volume or t.volume for t in tanks.values())
    return sizes


def clarifier_sizes(clarifiers: Mapping[str, NamedClarifier]) -> dict[str, float]:
    """The keys of `[clarifier]` that some clarifiers make together. The depth keeps the volume."""
    if not clarifiers:
        return {}
    sizes = {"area": sum(clarifier.area for clarifier in clarifiers.values())}
    if volume := sum(clarifier.volume or 0 for clarifier in clarifiers.values()):
        sizes["depth"] = volume / sizes["area"]
    return sizes


def together(whole: Named, sizes: Mapping[str, float]) -> Named:
    """Refuses what belongs under the named basins, but for their sums, which are stored too."""
    table = "tanks" if isinstance(whole, Tank) else "clarifiers"
    own = ("volume", "aerated_volume") if table == "tanks" else tuple(sizes)
    wrong = [
        key
        for key in own
        if (given := getattr(whole, key)) and not math.isclose(given, sizes.get(key, 0))
    ]
    if sizes and (wrong or whole.out_of_service):
        raise ValueError(
            text(
                "leave out {key} here, and give it under each [{table}.NAME].",
                key=wrong[0] if wrong else "out_of_service",
                table=table,
            )
        )
    return whole.model_copy(update=sizes)


_IN_A_TANK = {"mlss", "mlvss", "do", "do_setpoint", "tank_nh4", "air_flow", "offgas_co2"}
_IN_A_CLARIFIER = {"blanket", "clarifier_ss"}
_AFTER_SETTLING = ("return_", "waste_", "effluent_", "transparency")


def table_for(signal: str, names: Set[str], tanks: Set[str], clarifiers: Set[str]) -> Table:
    """Whether a signal's columns name tanks or clarifiers, which may well have the same names."""
    if signal in _IN_A_TANK | _IN_A_CLARIFIER:
        return "tanks" if signal in _IN_A_TANK else "clarifiers"
    settled = signal.startswith(_AFTER_SETTLING)
    of_clarifiers = (len(names & clarifiers), settled) > (len(names & tanks), not settled)
    return "clarifiers" if of_clarifiers else "tanks"

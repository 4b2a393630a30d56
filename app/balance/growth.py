"""How much sludge the plant makes, and so the MLSS that each SRT leads to.

The sludge follows M′ = P − b·M − losses. P comes from the plant's own mass balance.
"""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from app.balance import loading
from app.balance.operating_point import LONGEST_SRT, OperatingPoint
from app.balance.withholding import Withheld
from app.balance.working import Line, line
from app.common.clock import Floats, Ints
from app.common.text import quantity, text
from app.plant.description import Plant
from app.process import sludge_age
from app.process.monod import Monod

# Of the MLSS as a whole, most of which is inert: doubling an SRT of 10 days adds about half to it.
DECAY = 0.04  # 1/d
BALANCE_DAYS = 21
_FEWEST_FOR_A_TREND = 7
_FEWEST_BETWEEN_UPSETS, _OLDEST_STRETCH = 14, 84  # days


@dataclass(frozen=True)
class SolidsBalance:
    """Means over some days: the sludge held in g, and what left and was stored in g/d."""

    days: int
    held: float
    lost: float
    stored: float

    @property
    def made(self) -> float:
        return self.lost + self.stored


@dataclass(frozen=True)
class Growth:
    """`volume` and `counted` are all the sludge and the SRT's part, over the MLSS, in m3."""

    production: float  # g/d, before decay
    decay: float  # 1/d
    volume: float
    counted: float

    def mlss(self, srt: float) -> float:
        whole = srt * self.volume / self.counted
        mass = sludge_age.steady_inventory(srt=whole, production=self.production, decay=self.decay)
        return mass / self.volume

    def srt(self, mlss: float) -> float:
        whole = sludge_age.srt_for_inventory(
            inventory=mlss * self.volume, production=self.production, decay=self.decay
        )
        return min(whole * self.counted / self.volume, LONGEST_SRT)

    def lost(self, srt: float) -> float:
        """The solids that leave each day once the sludge has settled, in g/d."""
        return self.counted * self.mlss(srt) / srt

    def srt_losing(self, lost: float) -> float:
        """The SRT that the sludge comes to if so many g leave each day, however thick it gets."""
        return self.srt(max(self.production - lost, 1e-9) / (self.decay * self.volume or 1e-9))

    def mlss_after(self, days: float, *, srt: float, start: float) -> float:
        rate = self.counted / self.volume / srt + self.decay
        return self.mlss(srt) + (start - self.mlss(srt)) * math.exp(-rate * days)

    def through(self, *, srt: float, mlss: float) -> Self:
        """The same curve, scaled to pass through a point that a better model gives."""
        return replace(self, production=self.production * mlss / self.mlss(srt))

    def working(self, srt: float) -> tuple[Line, ...]:
        made = quantity(self.production / 1000, "mass_rate")
        how = text(
            "{made} ÷ ({counted} ÷ {srt} + {volume} × {decay})",
            made=made,
            counted=quantity(self.counted, "volume"),
            srt=quantity(srt, "days"),
            volume=quantity(self.volume, "volume"),
            decay=quantity(self.decay, "rate"),
        )
        source = text("what left, was stored and decayed, over up to three weeks")
        return (
            Line(what=text("Sludge made, before decay"), how=source, result=made),
            line(text("MLSS that this SRT leads to"), self.mlss(srt), "concentration", how),
        )


def kinetics_of(plant: Plant) -> Monod | None:
    return Monod(**plant.kinetics.model_dump()) if plant.kinetics else None


def sludge_growth(point: OperatingPoint) -> Growth:
    """Raises `Withheld` where neither a mass balance nor adopted kinetics tell it."""
    mlss, kinetics = point.mlss.value, kinetics_of(point.plant)
    volume, counted = point.volume + point.clarifier_mass / mlss, point.inventory / mlss
    decay = kinetics.b if kinetics else DECAY
    try:
        production = _balance(point, decay)
    except Withheld:
        if kinetics is None or (influent := loading.strength(point)) is None:
            raise
        production = kinetics.y * point.flow * influent
    return Growth(production, decay, volume, counted)


def solids_balance(point: OperatingPoint, days: int = BALANCE_DAYS) -> SolidsBalance:
    """Over so many days, up to the last one whose sludge and losses are both known."""
    return _solids_on(point, point.last_balanced(days))


def _ordinary_days(point: OperatingPoint) -> Ints:
    """The last stretch between upsets that is long enough, or else simply the last days."""
    lately, starts = point.last_balanced(BALANCE_DAYS), point.days.starts()
    upset = np.zeros(len(starts), bool)
    for first, end in point.situation.upset_spans:
        upset |= (starts + point.plant.grid.per_day > first) & (starts < end)
    if not upset[lately[0] :].any():
        return lately
    days = point.balanced_days[~upset[point.balanced_days]]
    days = days[days > lately[-1] - _OLDEST_STRETCH]
    stretches = np.split(days, np.flatnonzero(np.diff(np.cumsum(upset)[days])) + 1)
    enough = [one[-BALANCE_DAYS:] for one in stretches if len(one) >= _FEWEST_BETWEEN_UPSETS]
    return enough[-1] if enough else lately


def _solids_on(point: OperatingPoint, used: Ints) -> SolidsBalance:
    held = point.daily_inventory / point.counted_share
    stored = _trend(used, held[used], point.days.spells[used])
    means = point.turnover(used)
    return SolidsBalance(len(used), means.held / point.counted_share, means.lost, stored)


def _trend(days: Ints, held: Floats, spells: Ints) -> float:
    """The gain a day. What leaves or comes with a whole tank is no growth, so it is left out."""
    apart = days - np.array([days[spells == spell].mean() for spell in spells])
    longest = np.unique(spells, return_counts=True)[1].max()
    return float(apart @ held / (apart @ apart)) if longest >= _FEWEST_FOR_A_TREND else 0.0


def _balance(point: OperatingPoint, decay: float) -> float:
    solids = _solids_on(point, _ordinary_days(point))
    outgoing = solids.lost + decay * solids.held
    production = max(outgoing + solids.stored, outgoing / 2)
    if production <= 0:
        raise Withheld(text("No sludge has left the plant lately, so its growth cannot be told."))
    return production

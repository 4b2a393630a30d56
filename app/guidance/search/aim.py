"""The aim by the search, with what it is expected to change."""

from dataclasses import replace
from functools import partial

from app.balance.cost import running_cost, total_cost
from app.common.text import quantity, text
from app.forecasting.twin import outlook
from app.guidance import safe_srt
from app.guidance.advice import Effect
from app.guidance.aim import Aim, ComingDay
from app.guidance.search import air_schedule, reasons
from app.guidance.search.plan import Search
from app.guidance.search.simulation import AHEAD_DAYS, Figures, Settings


def _held(search: Search, settings: Settings) -> Figures:
    figures, prices = (
        search.simulation.week(search.simulation.grown(settings), settings),
        search.plant.costs,
    )
    return figures | {"cost": running_cost(prices, figures), "total": total_cost(prices, figures)}


def _effects(search: Search, advised: Settings) -> dict[str, Effect]:
    kept, moved = _held(search, search.now), _held(search, advised)
    rows = {
        "air": ("air_flow", text("Air flow"), "air"),
        "sludge": ("sludge", text("Sludge wasted, once settled"), "mass_rate"),
        "mlss": ("mlss", text("MLSS, once settled"), "concentration"),
        "effluent_nh4": ("effluent_nh4", text("Effluent ammonia"), "concentration"),
        "effluent_load": ("load", text("Effluent load"), "mass_rate"),
        "cost": ("cost", text("Running cost a day"), "ratio"),
        "total_cost": ("total", text("Cost a day, with the effluent's"), "ratio"),
    }
    return {
        key: Effect(
            label=label,
            carrying_on=quantity(kept[name], measure),
            advised=quantity(moved[name], measure),
        )
        for key, (name, label, measure) in rows.items()
    }


def _coming_day(search: Search, ratio: float) -> ComingDay:
    """The return's solids are the simulator's, tempered by the last day's: they err apart."""
    point, simulation = search.point, search.simulation
    day = simulation.coming_day(replace(search.start, return_ratio=ratio))
    if return_ss := point.value("return_ss"):
        carried = (
            return_ss * (1 + 1 / ratio) / (1 + 1 / (outlook.return_ratio(simulation.book) or ratio))
        )
        return_ss = (carried + 2 * day["thickening"] * point.mlss.value) / 3
    return ComingDay(day["flow"], day["effluent_ss"], return_ss)


def searched_aim(search: Search) -> Aim:
    srt, aeration, ratio = search.choose()
    air = reasons.aeration(search, aeration)
    advised = replace(
        aeration.settings, srt=srt.settings.srt, return_ratio=ratio.settings.return_ratio
    )
    method = text(
        "This advice comes from a search of the simulator (ASM1 with a layered clarifier), fitted "
        "to this plant's readings. Expected changes are for {days} days from now.",
        days=AHEAD_DAYS,
    )
    return Aim(
        srt=reasons.srt(search, srt),
        return_ratio=reasons.return_ratio(search, ratio),
        aeration=air_schedule.with_schedule(search, aeration, air)
        if search.simulation.by_hand
        else air,
        method=method,
        mlss=srt.figures["mlss"],
        shortest_srt=safe_srt.floor(search.point).washout,
        cautions=tuple(reasons.cautions(search, srt, aeration)),
        coming_day=partial(_coming_day, search),
        effects=_effects(search, advised),
    )

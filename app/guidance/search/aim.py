"""The aim by the search, with what it is expected to change."""

from dataclasses import replace
from functools import partial

from app.common.text import quantity, text
from app.forecasting.twin import outlook
from app.guidance import effects, safe_srt
from app.guidance.aim import Aim, ComingDay
from app.guidance.search import air_schedule, reasons
from app.guidance.search.plan import Search
from app.guidance.search.simulation import AHEAD_DAYS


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
    advised = replace(
        aeration.settings, srt=srt.settings.srt, return_ratio=ratio.settings.return_ratio
    )
    simulation = search.simulation
    weeks = (simulation.week(simulation.grown(one), one) for one in (search.now, advised))
    kept, moved = effects.as_measured(search.point, *weeks)
    air = reasons.aeration(search, aeration, moved)
    method = text(
        "This advice comes from a search of the simulator (ASM1 with a layered clarifier), fitted "
        "to this plant's readings. Expected changes are for {days} days from now, in water at "
        "{temperature}.",
        days=AHEAD_DAYS,
        temperature=quantity(simulation.coldest, "temperature"),
    )
    return Aim(
        srt=reasons.srt(search, srt, moved),
        return_ratio=reasons.return_ratio(search, ratio, moved),
        aeration=air_schedule.with_schedule(search, aeration, air) if simulation.by_hand else air,
        method=method,
        mlss=moved["mlss"],
        shortest_srt=safe_srt.floor(search.point).washout,
        cautions=tuple(reasons.cautions(search, srt, aeration)),
        coming_day=partial(_coming_day, search),
        effects=effects.listed(kept, moved),
    )

"""How to spread a day's air over its hours, at a plant where it is set by hand.

The day's mean is searched with the air spread as the operators spread it now, so it is safe whether
or not they take up the schedule.
"""

from datetime import timedelta

import numpy as np

from app.balance.cost import total_cost
from app.balance.working import line
from app.common.clock import Floats, Ints
from app.common.text import joined, quantity, text
from app.guidance import steps
from app.guidance.advice import Setpoint
from app.guidance.search.plan import Search
from app.guidance.search.surface import Choice

_SHORTEST_HOURS = 4
_WORTH_A_CHANGE = 0.002  # of the total cost


def _clock_hours(search: Search) -> Ints:
    """The hour on the plant's clock of each step of the coming day."""
    per_day, now = search.simulation.book.per_day, search.point.situation.time
    times = (now + timedelta(days=step / per_day) for step in range(per_day))
    return np.array([time.astimezone(search.plant.zone).hour for time in times])


def _high_hours(demand: Floats, hours: Ints) -> tuple[int, int]:
    """The first hour and the length of the spell of high air with which two levels fit best."""

    def explained(spell: tuple[int, int]) -> float:
        high = (hours - spell[0]) % 24 < spell[1]
        return float((demand[high].mean() - demand[~high].mean()) * high.std())

    lengths = range(_SHORTEST_HOURS, 25 - _SHORTEST_HOURS)
    return max(((rise, length) for rise in range(24) for length in lengths), key=explained)


def with_schedule(search: Search, choice: Choice, air: Setpoint) -> Setpoint:
    """Adds a high and a low setting, where they do better than the hours in use."""
    simulation, settings, hours = search.simulation, choice.settings, _clock_hours(search)
    demand = simulation.air_demand(settings, max(choice.figures["do"], 0.5))
    rise, length = _high_hours(demand, hours)
    high = (hours - rise) % 24 < length
    least, most = np.array(steps.span(search.plant, "air_flow")) / settings.aeration
    swing = min(
        demand[high].mean() - demand[~high].mean(),
        (most - 1) / (~high).mean(),
        (1 - least) / high.mean(),
    )
    course = 1 + swing * (high - high.mean())
    kept, tried = (
        simulation.week(simulation.now, settings, one) for one in (simulation.course, course)
    )
    costs = [total_cost(search.plant.costs, figures) for figures in (kept, tried)]
    safer = tried["effluent_nh4"] < 0.9 * kept["effluent_nh4"] and costs[1] <= costs[0]
    cheaper = costs[1] < (1 - _WORTH_A_CHANGE) * costs[0]
    if not (safer or (cheaper and tried["effluent_nh4"] <= kept["effluent_nh4"])):
        note = text("This is the day's mean: keep the usual hours of high and low air.")
        return air.model_copy(update={"reason": joined(air.reason, note)})
    times = {"rise": f"{rise:02}:00", "fall": f"{(rise + length) % 24:02}:00"}
    note = text(
        "This is the day's mean. It does most as {high} of it from {rise} to {fall}, and {low} "
        "for the rest of the day.",
        high=quantity(course.max(), "share"),
        low=quantity(course.min(), "share"),
        **times,
    )
    working = (
        line(text("Air from {rise} to {fall}", **times), settings.aeration * course.max(), "air"),
        line(text("Air from {fall} to {rise}", **times), settings.aeration * course.min(), "air"),
        line(text("Effluent ammonia with these hours"), tried["effluent_nh4"], "concentration"),
    )
    return air.model_copy(
        update={"reason": joined(air.reason, note), "working": air.working + working}
    )

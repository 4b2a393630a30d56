"""Puts the search's choices into words: why, what limits each, and what should follow.

Each reason quotes the same `figures`: those expected once all three setpoints have their aim.
"""

from collections.abc import Iterator

import numpy as np

from app.balance.working import Line, line
from app.common.text import Quantity, Text, joined, quantity, text
from app.guidance import goals, permit_cautions, steps
from app.guidance.advice import Setpoint
from app.guidance.effects import Figures
from app.guidance.search.plan import AERATION, BACKING_OFF, EQUIPMENT, RETURN, SRT, UNTRIED, Search
from app.guidance.search.simulation import AHEAD_DAYS
from app.guidance.search.surface import Choice
from app.plant.catalogue import SETPOINTS, SIGNALS


def _mg(value: float) -> Quantity:
    return quantity(value, "concentration")


def _worst_day(search: Search, choice: Choice, name: str) -> float:
    margin = search.margins[name]
    return float(margin.worst_day(choice.figures[margin.signal], choice.settings.aeration))


def _bound(search: Search, name: str) -> Text:
    if name == BACKING_OFF:
        return text("Aeration and SRT are not lowered while the effluent is worse than predicted.")
    if name == UNTRIED:
        return text("The plant has not run on less DO. It goes lower once this has been tried.")
    if name == EQUIPMENT:
        return text("The waste pump and the sludge line cannot take more on a wasting day.")
    if name == "blanket":
        return text(
            "The clarifier: at a storm flow of {flow} the blanket must stay in its lower half.",
            flow=quantity(search.simulation.storm_flow, "flow"),
        )
    if name in search.margins:
        ceiling = search.margins[name].ceiling
        entry = SIGNALS[ceiling.limit.signal]
        kept = text(
            "The permit: {label}, {limit}, is kept 99 times in a hundred.",
            label=entry.label,
            limit=ceiling.limit.wording(entry),
        )
        return joined(kept, *permit_cautions.circumstances(search.point, ceiling))
    return _range(search, name)


def _range(search: Search, name: str) -> Text:
    if search.plant.limits.of(name):
        return steps.limit_text(search.plant, name)
    return text(
        "The plant file gives no limits for {label}, so it is kept to the usual range.",
        label=SETPOINTS[name].label,
    )


def _limit(search: Search, choice: Choice, axis: int) -> Text:
    surface, name = choice.surface, search.names[axis]
    choices, place = surface.axes[axis].choices, choice.place[axis]
    if bound := surface.limiting(axis, choice.within):
        return _bound(search, bound)
    if 0 < place < len(choices) - 1:
        return text("No limit is reached: more or less would cost more in all.")
    if name == "srt" and np.isclose(choices[place], search.goal_range).any():
        return goals.range_text(search.point)
    if name == "air_flow" and choices[place] not in steps.span(search.plant, name):
        return text("The search looks no further from the air in use than this.")
    return _range(search, name)


def _costs(search: Search, figures: Figures) -> Iterator[Line]:
    how = text("as measured, with the simulator's change")
    yield line(text("Air flow"), figures["air_flow"], "air", how)
    yield line(text("Sludge to waste"), figures["sludge"], "mass_rate", how)
    how = text("electricity for air and return, plus sludge")
    yield line(text("Running cost a day"), figures["cost"], "ratio", how)
    yield line(text("Effluent load"), figures["load"], "mass_rate")
    how = text(
        "running cost + {price} × effluent load in kg",
        price=quantity(search.plant.costs.pollution or 0, "ratio"),
    )
    yield line(text("Total cost a day"), figures["total"], "ratio", how)


def _neighbours(search: Search, choice: Choice, axis: int, total: float) -> Iterator[Line]:
    """The cost to either side, which shows how little or how much the choice matters."""
    surface, entry = choice.surface, SETPOINTS[search.names[axis]]
    choices = surface.axes[axis].choices
    for factor in (0.8, 1.25):
        place = list(choice.place)
        place[axis] = surface.axes[axis].place(factor * choices[choice.place[axis]])
        if place[axis] != choice.place[axis]:
            what = text(
                "Total cost at {value}", value=quantity(choices[place[axis]], entry.measure)
            )
            breaches = set(surface.breached(tuple(place))) - set(surface.breached(choice.place))
            how = text("outside a limit or the permit's margin") if breaches else None
            more = surface.cost[tuple(place)] - surface.cost[choice.place]
            yield line(what, total + more, "ratio", how)


def _permit(search: Search, choice: Choice) -> Iterator[Line]:
    entry = SETPOINTS[search.names[AERATION]]
    ahead = text(
        "{days} days from now, with {label} at {value}",
        days=AHEAD_DAYS,
        label=entry.label,
        value=quantity(choice.settings.aeration, entry.measure),
    )
    when = ahead if choice.surface.settled else text("with today's sludge")
    for name, margin in search.margins.items():
        label = SIGNALS[margin.signal].label
        how = text(
            "the last {days} days' influent, and the simulator's recent error of {error}",
            days=search.simulation.book.days,
            error=quantity(margin.error, "share"),
        )
        usual = choice.figures[margin.signal]
        yield line(text("{label} on a usual day", label=label), usual, "concentration", when)
        what = text("{label} on the worst day in a hundred", label=label)
        if (count := margin.ceiling.samples) > 1:
            what = text(
                "{label}: the worst mean of {count} days in a hundred", label=label, count=count
            )
        yield line(what, _worst_day(search, choice, name), "concentration", how)


def _setpoint(
    search: Search, choice: Choice, axis: int, figures: Figures, expected: Text
) -> Setpoint:
    value = float(choice.surface.axes[axis].choices[choice.place[axis]])
    shown = quantity(value, SETPOINTS[search.names[axis]].measure)
    reason = text(
        "In the simulator {value} gives the lowest total cost within the limits, {cost} a day.",
        value=shown,
        cost=quantity(figures["total"], "ratio"),
    )
    if choice.surface.breached(choice.place):
        reason = text("No setting keeps every limit, and {value} comes nearest.", value=shown)
    costs = (*_costs(search, figures), *_neighbours(search, choice, axis, figures["total"]))
    return Setpoint(
        value=value,
        reason=reason,
        limited_by=_limit(search, choice, axis),
        expected=expected,
        working=(*costs, *_permit(search, choice)),
    )


def srt(search: Search, choice: Choice, figures: Figures) -> Setpoint:
    ahead = text(
        "It is chosen for the sludge of {days} days from now, and for water at {temperature}.",
        days=AHEAD_DAYS,
        temperature=quantity(search.simulation.coldest, "temperature"),
    )
    expected = text(
        "MLSS should come to about {mlss}, with {sludge} of sludge to waste.",
        mlss=_mg(figures["mlss"]),
        sludge=quantity(figures["sludge"], "mass_rate"),
    )
    found = _setpoint(search, choice, SRT, figures, expected)
    return found.model_copy(update={"reason": joined(found.reason, ahead)})


def aeration(search: Search, choice: Choice, figures: Figures) -> Setpoint:
    expected = text(
        "With today's sludge, a usual day should have a DO of {do} and {ammonia} of effluent "
        "ammonia.",
        do=_mg(round(choice.figures["do"], 1)),
        ammonia=_mg(choice.figures["effluent_nh4"]),
    )
    return _setpoint(search, choice, AERATION, figures, expected)


def return_ratio(search: Search, choice: Choice, figures: Figures) -> Setpoint:
    expected = text(
        "At a storm flow of {flow} the blanket should stay under {blanket}.",
        flow=quantity(search.simulation.storm_flow, "flow"),
        blanket=quantity(choice.figures["blanket"], "length"),
    )
    return _setpoint(search, choice, RETURN, figures, expected)


def cautions(search: Search, ahead: Choice, today: Choice) -> Iterator[Text]:
    for name, margin in search.margins.items():
        if not margin.binds_today:
            continue
        label, limit = SIGNALS[name].label, quantity(margin.ceiling.level, SIGNALS[name].measure)
        if margin.excess:
            yield text(
                "{label} has been worse than predicted in the last two days. The advice keeps "
                "that much further from the permit until it has passed.",
                label=label,
            )
        if name not in today.surface.breached(today.place):
            continue
        if today.figures[margin.signal] > margin.limit:
            found = text(
                "{label} is expected to be over the permit's {limit} even on a usual day. No "
                "setting that is open meets it, so the least bad is advised.",
                label=label,
                limit=limit,
            )
        else:
            found = text(
                "{label} should meet the permit's {limit} on a usual day, but no setting that is "
                "open keeps it there on the worst days. The least bad is advised.",
                label=label,
                limit=limit,
            )
        mends = name not in ahead.surface.breached(ahead.place)
        yield joined(found, text("The advised SRT should mend this in time.")) if mends else found
    if "blanket" in today.surface.breached(today.place):
        yield text(
            "At a storm flow of {flow} the blanket could rise to {blanket}, whatever the return. "
            "Watch it when it rains.",
            flow=quantity(search.simulation.storm_flow, "flow"),
            blanket=quantity(today.figures["blanket"], "length"),
        )

"""A plant's own aeration patterns, simulated under its last week or under a what-if."""

import math
from dataclasses import replace

import numpy as np

from app.balance.days import WEEK
from app.balance.operating_point import OperatingPoint
from app.balance.withholding import Withheld, described, known
from app.common.clock import Floats
from app.common.text import Text, quantity, text
from app.guidance.batch import patterns, spells
from app.guidance.batch.results import Outcome, Ranking, WhatIf
from app.guidance.batch.spells import MINUTE
from app.plant.description import Pattern, Sbr
from app.process import wastewater
from app.process.asm1 import SNH, SNO
from app.process.batch_reactor import (
    MINUTES_A_DAY,
    Contents,
    Cycle,
    Inflow,
    Reactor,
    aerobic_minutes,
    air_by_minute,
    settle_in,
)
from app.process.oxygen import pressure_ratio
from app.process.spells import aerobic_ratio

OUTLOOK_DAYS = 14
_MOST_PATTERNS = 20
_WARM_UP_DAYS, _FITTING_DAYS, _FITTING_ROUNDS = 30, 5, 8
_USUAL_KLA, _KLA_RANGE = 7.0 * 24, (0.5 * 24, 40.0 * 24)  # 1/d
_USUAL_TEMPERATURE = 15.0
_PATIENCE = 30  # days
_LEAST_KEPT, _MOST_KEPT = 0.25, 0.98  # of the full volume
_NEAR_ENOUGH = 0.05  # of the aeration phase


def _recent(point: OperatingPoint, signal: str) -> float:
    point.days.level(signal, patience=_PATIENCE)
    return point.lately(signal, WEEK, patience=_PATIENCE) or 0.0


def _inflow(point: OperatingPoint, asked: WhatIf, notes: list[Text]) -> Inflow:
    cod = known(lambda: _recent(point, "influent_cod"))
    if cod is None:
        signal = "influent_cod" if point.plant.has("influent_cod") else "influent_bod"
        bod = known(lambda: _recent(point, "influent_bod"))
        cod = wastewater.COD_PER_BOD * bod if bod else _recent(point, signal)
    if (ammonia := known(lambda: _recent(point, "influent_nh4"))) is None:
        ammonia = wastewater.AMMONIA_PER_COD * cod
        shown = quantity(ammonia, "concentration")
        notes.append(text("Influent ammonia is not measured, and is taken as {n}.", n=shown))
    if (temperature := asked.temperature or point.value("temperature", patience=WEEK)) is None:
        temperature = _USUAL_TEMPERATURE
        shown = quantity(temperature, "temperature")
        notes.append(text("The temperature is not measured, and is taken as {t}.", t=shown))
    strength = np.array([asked.load / asked.rain])
    feed = wastewater.components(cod=cod * strength, ammonia=ammonia * strength)[0]
    return Inflow(flow=point.flow * asked.rain, feed=feed, temperature=temperature)


def _reactor(point: OperatingPoint, flow: float, mlss: float | None) -> Reactor:
    """It is decanted by as much as flows in."""
    sbr, full = point.plant.sbr, point.volume
    cycle = MINUTES_A_DAY // len(set(described(sbr.cycle_starts or None, "cycle_starts", "sbr")))
    aeration = round(described(sbr.aeration, "aeration", "sbr") / MINUTE)
    if not 0 < aeration < cycle:
        raise Withheld(text("The aeration phase leaves no time to settle. Check [sbr]."))
    kept = 1 - flow * cycle / MINUTES_A_DAY / full
    if kept < _LEAST_KEPT:
        raise Withheld(
            text(
                "A flow of {flow} would replace {share} of the reactor in each cycle, and its "
                "sludge with it. Check the flow, the volume and cycle_starts.",
                flow=quantity(flow, "flow"),
                share=quantity(1 - kept, "share"),
            )
        )
    return Reactor(
        full=full,
        kept=full * min(kept, _MOST_KEPT),
        cycle=cycle,
        aeration=aeration,
        kla=_USUAL_KLA,
        mlss=mlss or _recent(point, "mlss"),
        pressure=pressure_ratio(elevation=point.plant.elevation),
    )


def _air(reactor: Reactor, pattern: Pattern) -> Floats:
    on, off = pattern.on / MINUTE, pattern.off / MINUTE
    return air_by_minute(on=on, off=off, repeats=pattern.repeats, phase=reactor.aeration)


def _fitted(
    reactor: Reactor, start: Contents, inflow: Inflow, air: Floats, share: float, threshold: float
) -> tuple[Reactor, float]:
    """With the KLa at which the share of time with oxygen is as measured, and what is left off."""
    (low, high), off = _KLA_RANGE, 0.0
    for _ in range(_FITTING_ROUNDS):
        reactor = replace(reactor, kla=math.sqrt(low * high))
        cycle = settle_in(reactor, start, inflow, air, days=_FITTING_DAYS)
        off = aerobic_minutes(reactor, cycle, threshold=threshold) / reactor.aeration - share
        low, high = (low, reactor.kla) if off > 0 else (reactor.kla, high)
    return reactor, off


def _as_it_runs(
    point: OperatingPoint, in_use: int | None, notes: list[Text]
) -> tuple[float, Contents]:
    """The reactor's KLa and its sludge."""
    sbr, inflow = point.plant.sbr, _inflow(point, WhatIf(), [])
    reactor = _reactor(point, inflow.flow, None)
    air = _air(reactor, sbr.patterns[in_use - 1 if in_use else len(sbr.patterns) // 2])
    sludge = settle_in(reactor, Contents.seeded(reactor), inflow, air, days=_WARM_UP_DAYS).after
    day = known(lambda: spells.measured(point).last_day)
    if not in_use or day is None or day.ratio is None:
        notes.append(
            text(
                "Oxygen transfer is a usual value, not this plant's: fitting it takes the last "
                "day's DO and the pattern in use."
            )
        )
        return reactor.kla, sludge
    share = day.aerobic / (day.aerobic + day.anoxic)
    reactor, off = _fitted(reactor, sludge, inflow, air, share, sbr.do_threshold)
    ratio = quantity(day.ratio, "ratio")
    notes.append(
        text("Oxygen transfer is fitted to the last day's aerobic ratio, {ratio}.", ratio=ratio)
        if abs(off) <= _NEAR_ENOUGH
        else text(
            "No oxygen transfer gives the last day's aerobic ratio of {ratio}, so the model does "
            "not fit this reactor. Check the load, the volume and the pattern in use.",
            ratio=ratio,
        )
    )
    return reactor.kla, settle_in(reactor, sludge, inflow, air, days=_FITTING_DAYS).after


def _outcome(
    sbr: Sbr, reactor: Reactor, rank: int | None, pattern: Pattern, cycle: Cycle
) -> Outcome:
    aerobic = aerobic_minutes(reactor, cycle, threshold=sbr.do_threshold)
    phase = cycle.trace[: reactor.aeration]
    return Outcome(
        rank=rank,
        pattern=pattern,
        air_minutes=patterns.air_minutes(sbr, pattern),
        ratio=aerobic_ratio(aerobic=aerobic, anoxic=reactor.aeration - aerobic),
        ammonia=float(cycle.effluent[SNH]),
        nitrate=float(cycle.effluent[SNO]),
        trace={"do": phase[:, 0], "ammonia": phase[:, 1], "nitrate": phase[:, 2]},
    )


def rank(point: OperatingPoint, asked: WhatIf) -> Ranking:
    """Each pattern after two weeks. Raises `Withheld` where the reactor cannot be simulated."""
    sbr, using, notes = point.plant.sbr, patterns.in_use(point), list[Text]()
    own = described(sbr.patterns or None, "patterns", "sbr")
    if len(own) > _MOST_PATTERNS:
        raise Withheld(text("At most {count} patterns can be simulated.", count=_MOST_PATTERNS))
    in_use = using[0] if using and using[0] <= len(own) else None
    inflow = _inflow(point, asked, notes)
    reactor = _reactor(point, inflow.flow, asked.mlss)
    kla, sludge = _as_it_runs(point, in_use, notes)
    reactor = replace(reactor, kla=kla)
    start = sludge.refilled(reactor)
    tried = [*enumerate(own, start=1), *([(None, asked.pattern)] if asked.pattern else [])]
    outcomes = []
    for place, pattern in tried:
        cycle = settle_in(reactor, start, inflow, _air(reactor, pattern), days=OUTLOOK_DAYS)
        outcomes.append(_outcome(sbr, reactor, place, pattern, cycle))
    best = min(outcomes, key=lambda outcome: outcome.nitrogen)
    notes.append(
        text("The kinetics are ASM1's usual ones, so trust the order more than the level.")
    )
    return Ranking(tuple(outcomes), best, in_use, _verdict(best), (*notes,))


def _verdict(best: Outcome) -> Text:
    parts = {"n": quantity(best.nitrogen, "concentration"), "ratio": quantity(best.ratio, "ratio")}
    if best.rank is None:
        return text(
            "The pattern that you tried leaves the least nitrogen: {n}, at a ratio of {ratio}.",
            **parts,
        )
    return text(
        "Pattern {rank} leaves the least nitrogen: {n}, at a ratio of {ratio}.",
        rank=best.rank,
        **parts,
    )

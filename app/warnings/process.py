"""The rules on the plant itself, for each live run."""

from collections.abc import Callable, Iterator
from functools import partial

from app.balance.operating_point import OperatingPoint
from app.balance.permit_days import PermitDays
from app.balance.withholding import known
from app.forecasting.results import Forecast
from app.plant.situation import Situation
from app.warnings import folding, permit, sludge
from app.warnings.verdicts import Key, Level, Verdict


def assess(situation: Situation, forecast: Forecast) -> list[Verdict]:
    point, plant = OperatingPoint(situation), situation.plant
    days = PermitDays.of(situation)
    rules: dict[Key, Callable[[], Verdict]] = {
        ("permit", signal): partial(permit.judge, point, days, forecast, signal)
        for signal in plant.permit.signals
    }
    if plant.process == "activated-sludge":
        rules["blanket", ""] = partial(sludge.blanket, point, forecast)
        rules["clarifier", ""] = partial(sludge.overload, point)
        rules["bulking", ""] = partial(sludge.bulking, point)
        if {"effluent_nh4", "tank_nh4"} & {*plant.signals, *plant.permit.signals}:
            rules["nitrification", ""] = partial(sludge.nitrification, point)
    judged = [known(rule) or Verdict(*key, Level.UNKNOWN) for key, rule in rules.items()]
    return folding.with_symptoms([*_findings(point), *judged])


def _findings(point: OperatingPoint) -> Iterator[Verdict]:
    """One whose signal has gone stale is not known to be over."""
    situation = point.situation
    yield from map(folding.verdict, situation.findings)
    named = {found.cause for found in situation.findings}
    for cause, upset in {upset.cause: upset for upset in situation.upsets}.items():
        if cause not in named and point.value(upset.signal) is None:
            yield Verdict("finding", cause, Level.UNKNOWN)

"""The rules on the plant itself, for each live run."""

from collections.abc import Callable
from functools import partial

from app.balance.operating_point import OperatingPoint
from app.balance.permit_days import PermitDays
from app.balance.withholding import known
from app.forecasting.results import Forecast
from app.plant.situation import Situation
from app.warnings import permit, sludge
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
    return [known(rule) or Verdict(*key, Level.UNKNOWN) for key, rule in rules.items()]

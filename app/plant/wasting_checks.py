"""Refuses a log of wasting that cannot be read, and limits that the pump cannot keep."""

from app.common.errors import Refusal
from app.common.text import quantity
from app.common.unit_spellings import MASSES, unit_named
from app.plant.description import Plant


def check_wasting(plant: Plant) -> None:
    if plant.measures("waste_flow"):
        _check_flow(plant)
    if plant.measures("waste_solids"):
        unit = unit_named(plant.spec("waste_solids").unit or "")
        if unit in MASSES:
            raise Refusal(
                'signals.waste_solids.unit: write "{unit}/d" for what is wasted in a day.',
                unit=unit,
            )
    least, rate = (plant.limits.waste_flow or (0, 0))[0], plant.wasting.pump_rate
    if rate and least > rate:
        raise Refusal(
            "limits.waste_flow asks for at least {least}, and wasting.pump_rate gives only {most} "
            "in a whole day.",
            least=quantity(least, "small_flow"),
            most=quantity(rate, "small_flow"),
        )


def _check_flow(plant: Plant) -> None:
    spec = plant.spec("waste_flow")
    unit = unit_named(spec.unit or "") or ""
    if unit.partition("/")[0] in MASSES:
        raise Refusal(
            'signals.waste_flow.unit: "{unit}" is a mass. Name this signal waste_solids instead.',
            unit=spec.unit or "",
        )
    if plant.in_pump_time("waste_flow") and not plant.wasting.pump_rate:
        raise Refusal(
            "signals.waste_flow.unit: a time of pumping needs pump_rate under [wasting], such as "
            'pump_rate = "100 gpm".'
        )
    if plant.in_pump_time("waste_flow") and spec.total == ("/" in unit):
        raise Refusal(
            'signals.waste_flow: write unit = "{time}/d" for each day\'s time of pumping, or '
            'unit = "{time}" with total = true for a meter that keeps counting.',
            time=unit.partition("/")[0],
        )

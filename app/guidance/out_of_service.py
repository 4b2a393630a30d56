"""A train with every tank out of service has no sludge to run."""

from app.common.text import text
from app.guidance import aeration
from app.guidance.advice import Advice, Setpoint
from app.guidance.batch import patterns
from app.plant.description import Plant
from app.plant.trains import OUT_OF_SERVICE


def withheld(plant: Plant) -> Advice:
    names = {
        "activated-sludge": ("waste_flow", "srt", "mlss", "fm", "return_ratio"),
        "sbr": (patterns.NAME,),
    }.get(plant.process, ())
    aerating = () if plant.process == "sbr" else (aeration.name_of(plant),)
    return Advice(
        setpoints=dict.fromkeys((*names, *aerating), Setpoint(reason=OUT_OF_SERVICE)),
        method=text("Advice returns once a tank is back in service and has readings."),
    )

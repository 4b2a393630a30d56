"""The simulator's tanks and sludge, from a plant's description and its fitted values."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from app.plant.description import Plant
from app.process.asm1 import Asm1
from app.process.oxygen import pressure_ratio
from app.process.simulator import MINUTE, State, Works
from app.process.takacs import Settling
from app.process.wastewater import Fractions

# Daily means come within 1% of those at a one-minute step, in a fifth of the time.
RESOLUTION = 7.5 * MINUTE
_USUAL_DEPTH = 4.0  # m
_PLUG_ZONES = (2, 3)  # unaerated, aerated


def works_of(plant: Plant, values: Mapping[str, float]) -> Works:
    """The unaerated part comes first, and DO is read in the middle of the aerated part."""
    tank, limits = plant.tank, plant.limits
    assert tank.volume and plant.clarifier.area
    total, share = tank.volume, min(tank.aerated_share, 1.0)
    unaerated, aerated = _PLUG_ZONES if tank.mixing == "plug" else (1, 1)
    unaerated *= share < 0.98
    air = values["taper"] ** np.arange(aerated)
    volumes = [total * (1 - share) / unaerated for _ in range(unaerated)]
    volumes += [(total - sum(volumes)) / aerated] * aerated
    return Works(
        volumes=tuple(volumes),
        air_shares=(0.0,) * unaerated + tuple(air / air.sum()),
        probe=unaerated + aerated // 2,
        area=plant.clarifier.area,
        depth=plant.clarifier.depth or _USUAL_DEPTH,
        recycle_flow=tank.recycle_flow,
        transfer=values["transfer"],
        exponent=values["air_exponent"],
        pressure=pressure_ratio(elevation=plant.elevation),
        loop_gain=values["loop_gain"],
        air_range=limits.air_flow or (0.01 * total, 20 * total),
        waste_from=plant.sludge.waste_from,
        srt_counts=plant.sludge.srt_counts,
        kinetics=Asm1(
            y_h=values["yield"],
            b_h=values["decay"],
            k_oh=values["anoxic_do"],
            mu_a=values["nitrifier_growth"],
            k_oa=values["nitrifier_do"],
            k_nh=values["nitrifier_nh4"],
        ),
        settling=Settling(r_h=values["hindrance"] / 1000, r_p=values["flocculation"] / 1000),
    )


def fractions_of(values: Mapping[str, float]) -> Fractions:
    return Fractions(values["inert_soluble"], values["inert_solids"], values["organic_nitrogen"])


def fitted_to(state: State, works: Works) -> State:
    """The same sludge, in as many zones as the works now has."""
    zones = np.linspace(0, len(state.tanks) - 1, len(works.volumes)).round().astype(int)
    return replace(state, tanks=state.tanks[zones])

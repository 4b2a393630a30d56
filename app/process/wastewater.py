"""From what a plant measures in its influent to the components of ASM1."""

from dataclasses import dataclass

import numpy as np

from app.common.clock import Floats
from app.process.asm1 import COMPONENTS, SALK, SI, SND, SNH, SS, XBH, XI, XND, XS

ORDINARY_BOD = 250.0  # mg/L, of town sewage
COD_PER_BOD = 2.1
AMMONIA_PER_COD = 0.07
PARTICULATE_SHARE = 0.7
_ALKALINITY = 7.0  # mol/m3; no rate in ASM1 depends on it
_BIOMASS_SHARE = 0.1  # of the particulate COD
_SOLUBLE_NITROGEN_SHARE = 0.38  # of the degradable organic nitrogen


@dataclass(frozen=True)
class Fractions:
    """The make-up of a municipal wastewater. Reference: our own, near the influent of BSM1."""

    soluble_inert: float = 0.3  # share of the soluble COD
    particulate_inert: float = 0.18  # share of the particulate COD
    organic_nitrogen: float = 0.045  # degradable organic N per COD


def components(
    *,
    cod: Floats,
    ammonia: Floats,
    particulate_share: Floats | float = PARTICULATE_SHARE,
    fractions: Fractions = Fractions(),
) -> Floats:
    """The influent as (step, component), from its COD and NH4-N in mg/L.

    Reference: our own, in the components of Henze et al. (1987).
    """
    particulate = cod * particulate_share
    soluble, nitrogen = cod - particulate, cod * fractions.organic_nitrogen
    feed = np.zeros((len(cod), COMPONENTS))
    feed[:, SI] = soluble * fractions.soluble_inert
    feed[:, SS] = soluble * (1 - fractions.soluble_inert)
    feed[:, XI] = particulate * fractions.particulate_inert
    feed[:, XBH] = particulate * _BIOMASS_SHARE
    feed[:, XS] = particulate * (1 - fractions.particulate_inert - _BIOMASS_SHARE)
    feed[:, SNH] = ammonia
    feed[:, SND] = nitrogen * _SOLUBLE_NITROGEN_SHARE
    feed[:, XND] = nitrogen * (1 - _SOLUBLE_NITROGEN_SHARE)
    feed[:, SALK] = _ALKALINITY
    return feed

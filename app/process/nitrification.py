"""The sludge age that nitrifiers need, where nothing better has been fitted."""

import math

import numpy as np

SRT_AT_15C = 3.4  # d
PER_DEGREE = 1.103
SODA_ASH = 1.06  # g of Na2CO3 for each of CaCO3, by their molar masses
_COD_LOADS, _FACTORS = (2.4e6, 12e6), (2.1, 1.5)  # g/d


def washout_srt(*, temperature: float) -> float:
    """The aerobic SRT in days below which nitrification is lost, at a temperature in °C.

    Reference: DWA-A 131 (2016), the aerobic sludge age without its process factor.
    """
    return SRT_AT_15C * math.pow(PER_DEGREE, 15 - temperature)


def safety_factor(*, cod_load: float) -> float:
    """What covers the daily peak of nitrogen, which is sharper at a small plant. Load in g/d.

    Reference: DWA-A 131 (2016), the process factor where no peaks have been measured.
    """
    return float(np.interp(cod_load, _COD_LOADS, _FACTORS))


def alkalinity_to_dose(*, left: float, kept: float, ammonia: float) -> float:
    """The mg/L as CaCO3 that nitrify `ammonia` more mg/L of N, and raise what is `left` to `kept`.

    Reference: our own. A mole of N frees two of acid: 100 g of CaCO3 for 14 g of N.
    """
    return kept - left + 100 / 14 * ammonia

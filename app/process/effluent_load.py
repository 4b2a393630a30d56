"""One figure for what an effluent does to the river, weighted as in the IWA benchmark BSM1."""

from typing import TypeVar

from app.common.clock import Floats

Values = TypeVar("Values", float, Floats)


def effluent_load(
    *, flow: Values, ss: Values, cod: Values, tkn: Values, no3: Values, bod: Values
) -> Values:
    """In kg/d, from a flow in m3/d and concentrations in mg/L.

    Reference: BSM1, the effluent quality index.
    """
    return flow * (2 * ss + cod + 30 * tkn + 10 * no3 + 2 * bod) / 1000

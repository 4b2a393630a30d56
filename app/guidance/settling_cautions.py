"""Where an SVI that is worked out from the SV30 is not to be trusted."""

from collections.abc import Iterator

from app.balance.operating_point import OperatingPoint
from app.common.text import Text, quantity, text
from app.process.solids_flux import sludge_volume_index

_UNHINDERED_SV30 = 300.0  # mL/L, above which the cylinder's wall holds the sludge up
_LEAST_SVI = 40.0  # mL/g


def of_the_sv30(point: OperatingPoint, *, bulking: bool) -> Iterator[Text]:
    sv30, mlss = point.value("sv30"), point.value("mlss")
    if point.plant.measures("svi") or not sv30 or not mlss:
        return
    if sludge_volume_index(sv30=sv30, mlss=mlss) < _LEAST_SVI:
        yield text(
            "An SV30 of {sv30} is very little for an MLSS of {mlss}. If it is logged in per cent, "
            'set unit = "%" for signals.sv30 in the plant file, and import its readings again.',
            sv30=quantity(sv30, "settled_volume"),
            mlss=quantity(mlss, "concentration"),
        )
    elif bulking and sv30 > _UNHINDERED_SV30:
        yield text(
            "That SVI comes from an SV30 above {most}, where the test overstates it. Repeat it on "
            "a sample diluted with effluent, and log the result as the signal svi.",
            most=quantity(_UNHINDERED_SV30, point.plant.entry("sv30").measure),
        )

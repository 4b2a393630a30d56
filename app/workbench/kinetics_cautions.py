"""What a lab test cannot tell, or tells wrongly, and how to run one that can."""

from collections.abc import Iterator, Mapping

import numpy as np

from app.common.text import Text, joined, quantity, text
from app.plant.lab_tests import Batch, Culture, LabTest
from app.workbench.experiments import GONE
from app.workbench.regression import Regression
from app.workbench.results import SYMBOLS, Estimate

_ENTANGLED = 0.8  # the correlation from which two estimates move together
_POOR_FIT = 0.2
# Past these a wrong unit is likelier than an unusual sludge.
_PLAUSIBLE = {"k": (0.3, 100), "y": (0.05, 1.5), "b": (0, 1)}


def cautions(test: LabTest, fit: Regression, constants: Mapping[str, Estimate]) -> tuple[Text, ...]:
    return (*_undetermined(test, fit, constants), *_misfits(test, fit, constants))


def _undetermined(
    test: LabTest, fit: Regression, constants: Mapping[str, Estimate]
) -> Iterator[Text]:
    for pair, remedy in ((("k", "km"), _for_saturation(test)), (("y", "b"), _for_decay(test))):
        loose = [name for name in pair if not constants[name].determined]
        one, other = (SYMBOLS[name] for name in pair)
        if len(loose) == 2 or (loose and abs(fit.correlation(*pair)) > _ENTANGLED):
            finding = text(
                "The data cannot separate {one} from {other}: other pairs fit about as well.",
                one=one,
                other=other,
            )
            yield joined(finding, remedy)
        elif loose:
            finding = text("The data cannot determine {one}.", one=SYMBOLS[loose[0]])
            yield joined(finding, remedy)


def _for_saturation(test: LabTest) -> Text:
    if isinstance(test, Culture):
        return text("Add SRTs near washout and far from it, so that the effluent spans Km.")
    return text("Start with substrate well above Km, and sample often as the last of it goes.")


def _for_decay(test: LabTest) -> Text:
    if isinstance(test, Culture):
        return text("Add much longer and much shorter SRTs.")
    return text(
        "Start with little sludge, and go on sampling for days after the substrate is gone."
    )


def _misfits(test: LabTest, fit: Regression, constants: Mapping[str, Estimate]) -> Iterator[Text]:
    if fit.scatter.max() > _POOR_FIT:
        yield text(
            "The model misses the samples by about {share}. Look for a typing error in the charts; "
            "too little oxygen, poor settling or a toxic feed also break these laws.",
            share=quantity(fit.scatter.max(), "share"),
        )
    if any(constants[n].high < lo or constants[n].low > hi for n, (lo, hi) in _PLAUSIBLE.items()):
        yield text(
            "k = {k}, Y = {y} and b = {b} are not like activated sludge. Check that times are in "
            "days and concentrations in mg/L, or name the unit in the header, as in hrt (h).",
            k=quantity(fit.values["k"], "rate"),
            y=quantity(fit.values["y"], "ratio"),
            b=quantity(fit.values["b"], "rate"),
        )
    if isinstance(test, Batch) and (level := _residue(test)):
        yield text(
            "The substrate levels off at about {level}, which the sludge does not take up. "
            "Subtract that from every sample and fit again.",
            level=quantity(level, "concentration"),
        )


def _residue(test: Batch) -> float | None:
    """The level at which the substrate stays over the last three samples, if it is not gone."""
    taken = np.isfinite(test.substrate)
    time, substrate = test.time[taken], test.substrate[taken]
    last = substrate[time >= np.unique(time)[-3]]
    level = float(np.median(last))
    remains = max(GONE * substrate[0], test.detection_limit) < level < substrate[0] / 2
    return level if remains and np.ptp(last) < 0.25 * level else None

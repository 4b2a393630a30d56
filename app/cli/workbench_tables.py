"""The workbench's results for a terminal."""

import numpy as np

from app.common.text import Moment, Style, quantity
from app.common.units import number_text
from app.workbench import results

_UNITS = {"k": "1/d", "km": "mg/L", "y": "", "b": "1/d", "n": ""}
_POINT = {
    "srt": ("SRT", "days"),
    "effluent": ("Effluent", "concentration"),
    "mlss": ("MLSS", "concentration"),
    "fm": ("F/M", "loading"),
    "waste_flow_from_return": ("Wasting from the return", "small_flow"),
    "waste_flow_from_tank": ("Wasting from the tank", "small_flow"),
    "return_flow_mixed": ("Return flow, mixed tank", "flow"),
    "return_flow_plug": ("Return flow, plug flow", "flow"),
}
_ROWS = 10
_SHADES, _SHADE_FROM = " .:+#@", (30, 300, 1500, 4000, 8000)  # mg/L


def _row(*cells: str | float) -> None:
    print("".join(f"{c if isinstance(c, str) else number_text(c):>18}" for c in cells))


def _spaced(length: int) -> list[int]:
    return [round(place) for place in np.linspace(0, length - 1, _ROWS)]


def print_fit(fit: results.KineticsFit) -> None:
    print(f"{'Constant':<12}{'Value':>10}   95% interval")
    for name, found in fit.constants.items():
        unit = "(mg/L)^n" if name == "km" and "n" in fit.constants else _UNITS[name]
        value, low, high = (number_text(x, 4) for x in (found.value, found.low, found.high))
        doubt = "" if found.determined else "  (not determined)"
        print(f"{results.SYMBOLS[name]:<3}{unit:<9}{value:>10}   {low} to {high}{doubt}")
    print("\nStraight-line plots, for comparison")
    for plot in fit.plots:
        estimates = (f"{results.SYMBOLS[n]} {number_text(v)}" for n, v in plot.estimates.items())
        print(f"  {plot.name.replace('_', '-').title():<17}{', '.join(estimates) or 'not drawn'}")
    print()
    for note in fit.notes:
        print(Style().show(note))


def print_sludge_design(design: results.DesignCurves) -> None:
    print(f"{'Washout SRT':<25}{Style().show(quantity(design.washout_srt, 'days'))}")
    for name, (label, measure) in _POINT.items():
        if (value := getattr(design.point, name, None)) is not None:
            print(f"{label:<25}{Style().show(quantity(value, measure))}")
    print()
    _row("SRT, d", "Effluent, mg/L", "MLSS, mg/L", "F/M, kg/kg/d")
    for i in _spaced(len(design.srt)):
        _row(design.srt[i], design.effluent[i], design.mlss[i], design.fm[i])
    for caution in design.cautions:
        print(f"Caution: {Style().show(caution)}")


def print_biofilm(course: results.BiofilmCourse, style: Style) -> None:
    print(style.show(course.verdict), end="\n\n")
    days = f"From {style.show(Moment(at=course.since))}, d" if course.since else "Day"
    _row(days, "BOD, mg/L", "Solids, mg/L")
    for i in _spaced(len(course.bod.curve_x)):
        _row(course.bod.curve_x[i], course.bod.curve_y[i], course.solids.curve_y[i])
    for note in course.notes:
        print(style.show(note))


def print_clarifier(view: results.ClarifierView, style: Style) -> None:
    for title, section in (("As of", view.now), ("In the what-if, at", view.what_if)):
        if section:
            print(title, style.show(Moment(at=section.at, shown_as="time")))
            print(style.show(section.verdict))
            _print_section(section, style)
    shades = zip(_SHADES[1:], _SHADE_FROM, strict=True)
    print("The inlet is on the left. Solids in mg/L, from:", *(f"{s} {c:,} " for s, c in shades))
    for note in (*([view.check.verdict] if view.check else []), *view.notes):
        print(style.show(note))


def _print_section(section: results.ClarifierSection, style: Style) -> None:
    for height in (np.arange(_ROWS)[::-1] + 0.5) / _ROWS * section.depth:
        solids = [np.interp(height, section.heights, column) for column in section.solids.T]
        drawn = "".join(_SHADES[shade] * 3 for shade in np.digitize(solids, _SHADE_FROM))
        print(f"{style.show(quantity(height, 'length')):>9} |{drawn}|")
    print()

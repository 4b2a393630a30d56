"""The arithmetic behind a figure, as it is stored and shown."""

from app.common.text import Frozen, Quantity, Text, quantity


class Line(Frozen):
    """One line of the arithmetic, as an operator would write it: what = how = result."""

    what: Text
    how: Text | None = None
    result: Quantity


def line(what: Text, value: float, measure: str, how: Text | None = None) -> Line:
    return Line(what=what, how=how, result=quantity(value, measure))

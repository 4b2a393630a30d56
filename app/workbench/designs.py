"""What a design is given, in standard units. Light to import: no numerics are loaded."""

from collections.abc import Mapping
from typing import Annotated, TypeVar

from pydantic import ConfigDict, Field, ValidationError
from pydantic_core import ErrorDetails

from app.common.errors import Refusal
from app.common.text import Text, lines, text
from app.plant.fields import Section, demand, in_unit, own_words

Strength = Annotated[float, Field(ge=0.001, le=1e6), in_unit("mg/L")]
Span = Annotated[float, Field(ge=0.001, le=10_000), in_unit("d")]
Given = TypeVar("Given", bound=Section)


class Constants(Section):
    """Monod constants, within the range that a fit searches."""

    model_config = ConfigDict(extra="forbid")

    k: Annotated[float, Field(ge=0.001, le=1000), in_unit("1/d")]
    km: Annotated[float, Field(ge=0.01, le=1e7), in_unit("mg/L")]
    y: Annotated[float, Field(ge=0.001, le=100), in_unit("1")]
    b: Annotated[float, Field(ge=0, le=20), in_unit("1/d")]
    n: Annotated[float, Field(ge=0.25, le=4), in_unit("1")] = 1


class SludgeDesign(Constants):
    """A tank with sludge return. Give a wanted `effluent` or an `srt` to get the flows."""

    flow: Annotated[float, Field(ge=1e-6, le=1e8), in_unit("m3/d")]
    volume: Annotated[float, Field(ge=1e-6, le=1e8), in_unit("m3")]
    influent: Strength
    effluent: Strength | None = None
    srt: Span | None = None
    return_ss: Strength | None = None
    effluent_ss: Annotated[float, Field(ge=0, le=3000), in_unit("mg/L")] = 0


class BiofilmDesign(Section):
    """A tank of packed media. `k` is in L/mg/d, and `start` is the BOD on day 0."""

    model_config = ConfigDict(extra="forbid")

    influent: Strength
    retention: Span
    k: Annotated[float, Field(ge=1e-12, le=1000), in_unit("L/mg/d")]
    capacity: Strength | None = None
    start: Strength | None = None
    a: Annotated[float, Field(ge=0.001, le=100), in_unit("1")] = 0.5
    b: Annotated[float, Field(ge=0, le=100), in_unit("1/d")] = 0.1
    kr: Annotated[float, Field(ge=0, le=100), in_unit("1/d")] = 0.18


Rain = Annotated[float, Field(ge=0.2, le=5, description="A factor on the flow."), in_unit("1")]


class ClarifierChanges(Section):
    """A what-if for the clarifier, as it is written on the command line."""

    waste_flow: Annotated[float, in_unit("m3/d")] | None = None
    return_ratio: Annotated[float, in_unit("1")] | None = None
    rain: Rain = 1
    days: int | None = None


def checked(
    kind: type[Given], values: Mapping[str, float | str], labels: Mapping[str, str] | None = None
) -> Given:
    """A string may carry its own unit. `labels` are the names that a refusal uses."""
    try:
        return kind.model_validate(dict(values))
    except ValidationError as error:
        raise Refusal(lines(*(_explain(e, labels or {}) for e in error.errors()))) from None


def _explain(error: ErrorDetails, labels: Mapping[str, str]) -> Text:
    problem = own_words(error) or (
        text("is required.")
        if error["type"] == "missing"
        else text("{demand}.", demand=demand(error))
    )
    if not error["loc"]:
        return problem
    name = str(error["loc"][0])
    return text("{name}: {problem}", name=labels.get(name, name), problem=problem)

"""The building blocks of the plant file: tables, numbers with units, and durations."""

import re
from datetime import timedelta
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, PlainSerializer, model_validator
from pydantic_core import ErrorDetails

from app.common.clock import duration_text, parse_duration
from app.common.conversion import parse_quantity
from app.common.errors import Refusal
from app.common.text import Text, either, text
from app.plant.catalogue import suggestion


class Section(BaseModel):
    """A table of the plant file."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, table: Any) -> Any:
        known = [field.alias or name for name, field in cls.model_fields.items()]
        for key in table if isinstance(table, dict) else ():
            if key not in known:
                raise ValueError(
                    text(
                        'unknown key "{key}". {hint}',
                        key=key,
                        hint=suggestion(key, known),
                    )
                )
        return table


def in_unit(standard: str) -> BeforeValidator:
    """Takes a bare number as it is, and converts a string that carries its own unit."""

    def convert(value: Any) -> Any:
        if isinstance(value, bool):
            raise ValueError(text("must be a number."))
        try:
            return parse_quantity(value, standard) if isinstance(value, str) else value
        except Refusal as refusal:
            raise ValueError(refusal.message) from None

    return BeforeValidator(convert)


Positive = Field(gt=0)
NotNegative = Field(ge=0)
Volume = Annotated[float, in_unit("m3"), Positive]
Flow = Annotated[float, in_unit("m3/d"), NotNegative]
AirFlow = Annotated[float, in_unit("m3/h"), NotNegative]
Concentration = Annotated[float, in_unit("mg/L"), NotNegative]
Days = Annotated[float, in_unit("d"), NotNegative]
Loading = Annotated[float, in_unit("kg/kg/d"), NotNegative]
Number = Annotated[float, in_unit("1"), NotNegative]


def _duration(value: Any) -> timedelta:
    try:
        return value if isinstance(value, timedelta) else parse_duration(str(value))
    except Refusal as refusal:
        raise ValueError(refusal.message) from None


Duration = Annotated[timedelta, BeforeValidator(_duration), PlainSerializer(duration_text)]


def own_words(error: ErrorDetails) -> Text | None:
    """What a validator of Flocwise's own said, if one did."""
    if error["type"] != "value_error":
        return None
    said = error["ctx"]["error"]
    return said.args[0] if isinstance(said.args[0], Text) else Text(template=str(said))


def demand(error: ErrorDetails) -> Text:
    """What pydantic asks of a value. Its rarer demands stay in its own English."""
    limit = error["msg"].rpartition(" ")[2]
    match error["type"]:
        case "greater_than":
            return text("must be greater than {limit}", limit=limit)
        case "greater_than_equal":
            return text("must be greater than or equal to {limit}", limit=limit)
        case "less_than":
            return text("must be less than {limit}", limit=limit)
        case "less_than_equal":
            return text("must be less than or equal to {limit}", limit=limit)
        case "literal_error":
            choices = re.split(", | or ", error["ctx"]["expected"])
            but_last = [", ".join(choices[:-1])] if choices[1:] else []
            return text("must be {choices}", choices=either(*but_last, choices[-1]))
        case "finite_number":
            return text("must be a finite number")
        case "float_type" | "float_parsing":
            return text("must be a valid number")
        case "int_type" | "int_parsing" | "int_from_float":
            return text("must be a valid integer")
        case "string_type":
            return text("must be a valid string")
        case "bool_type" | "bool_parsing":
            return text("must be true or false")
    return Text(template=error["msg"].replace("Input should", "must"))

"""Reads the text of a plant file, and says what is wrong with one."""

import json
import re
import tomllib
import unicodedata
from contextlib import suppress
from typing import Any

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from app.common.conversion import conversion, parse_quantity
from app.common.errors import Refusal
from app.common.text import Label, Text, joined, lines, text
from app.plant import inheriting
from app.plant.basin_checks import check_columns, check_service
from app.plant.catalogue import SIGNALS, suggestion
from app.plant.description import Plant
from app.plant.fields import demand, own_words
from app.plant.own_signals import check_own_signals
from app.plant.pasted import with_plain_spaces, with_plain_syntax
from app.plant.permit_signals import check_permit
from app.plant.sources import check_sources
from app.plant.wasting_checks import check_wasting
from app.plant.whole_sheet import is_of_a_sludge

MAX_BYTES = 1_000_000
UNNAMED = Label("plant file")


def decode(content: bytes, name: str) -> str:
    """The text of a plant file as it was saved or pasted, tidied no further than it needs."""
    if len(content) > MAX_BYTES:
        raise Refusal("{name} is over 1 MB, so it is not a plant file.", name=name)
    if content.startswith((b"{\\rtf", b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise Refusal("{name} is a document or a workbook. Save it as plain text.", name=name)
    try:
        source = content.decode(json.detect_encoding(content))
    except UnicodeDecodeError as error:
        line = len(content[: error.start + 1].splitlines())
        raise Refusal(
            "{name}: line {line} is not UTF-8 text. Save the file as UTF-8.",
            name=name,
            line=str(line),
        ) from None
    tidied = with_plain_syntax(source)
    for attempt in (source, tidied):
        with suppress(Refusal):
            parse(attempt)
            return attempt
    return with_plain_spaces(tidied)


def parse(source: str, name: Text | str = UNNAMED) -> Plant:
    try:
        table = tomllib.loads(source)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        invalid = text("{name} is not valid TOML: {error}.", name=name, error=str(error))
        raise Refusal(joined(invalid, *_causes(source, str(error)))) from None
    try:
        plant = _with_trains(table) if "trains" in table else _single(table)
        if "\\u0000" in plant.model_dump_json():
            raise Refusal("it holds a NUL character.")
    except ValidationError as error:
        said = (text("{name}: {problem}", name=name, problem=_explain(e)) for e in error.errors())
        raise Refusal(lines(*said)) from None
    except Refusal as refusal:
        raise Refusal("{name}: {problem}", name=name, problem=refusal.message) from None
    return plant


def _described(table: dict[str, Any]) -> Plant:
    if "train" in table:
        raise Refusal(
            'unknown key "{key}". {hint}', key="train", hint=suggestion("train", ["trains"])
        )
    _convert_caps(table)
    return Plant.model_validate(table)


def _single(table: dict[str, Any], *, is_train: bool = False) -> Plant:
    plant = _described(table)
    if not plant.signals:
        raise Refusal(
            "{name}: {problem}", name="signals", problem=text("needs at least one entry.")
        )
    check_own_signals(plant)
    check_wasting(plant)
    _check_signals(plant)
    check_columns(plant)
    if not is_train:
        check_service(plant)
    check_permit(plant)
    check_sources(plant.sources, {signal: plant.column(signal) for signal in plant.stored})
    return plant


def _with_trains(table: dict[str, Any]) -> Plant:
    """The whole plant may say half of a thing, so it is the trains that are checked in full."""
    shared = {key: value for key, value in table.items() if key != "trains"}
    shared.setdefault("signals", {})
    whole = _described(shared)
    own, trains, shares = inheriting.own_tables(whole, table["trains"]), {}, {}
    for name, its in own.items():
        try:
            shares[name] = inheriting.Own.model_validate({"share": its.get("share")}).share
            trains[name] = _single(inheriting.train_table(shared, name, its), is_train=True)
        except ValidationError as error:
            problem = _explain(error.errors()[0])
            raise Refusal("{name}: {problem}", name=f"trains.{name}", problem=problem) from None
        except Refusal as refusal:
            raise Refusal(
                "{name}: {problem}", name=f"trains.{name}", problem=refusal.message
            ) from None
    whole = inheriting.joined_up(whole, trains, own, shares)
    inheriting.check_whole_sources(whole)
    wide = {name: spec for name, spec in whole.signals.items() if not is_of_a_sludge(whole, name)}
    _check_signals(whole.model_copy(update={"signals": wide}))
    return whole


def _causes(source: str, error: str) -> list[Text]:
    """What to look for in the line at which the parser stopped."""
    if not (at := re.search(r"\(at (?:line (\d+), column (\d+)|end of document)", error)):
        return []
    number = int(at[1]) if at[1] else source.count("\n") + 1
    line = source.split("\n")[number - 1].rstrip("\r")
    here = line[int(at[2] or len(line) + 1) - 1 :][:1]
    odd = re.search(r"[^ -~\t]", here) or re.search("[“”‘’„«»]", line)
    if odd:
        called = f"U+{ord(odd[0]):04X} {unicodedata.name(odd[0], '')}".strip()
        retype = text(
            "Line {line} has the character {called}. Type the line again, with plain quotes and "
            "spaces.",
            line=str(number),
            called=called,
        )
        return [retype]
    if "\\" in line:
        return [text("Put a path that has backslashes in single quotes, as in 'C:\\logs'.")]
    return []


def _convert_caps(table: dict[str, Any]) -> None:
    signals = table.get("signals")
    for signal, spec in signals.items() if isinstance(signals, dict) else ():
        if isinstance(spec, dict) and isinstance(spec.get("cap"), str):
            own = "label" in spec or signal not in SIGNALS
            unit = str(spec.get("unit", "1")) if own else SIGNALS[signal].unit
            try:
                spec["cap"] = parse_quantity(spec["cap"], unit)
            except Refusal as refusal:
                raise Refusal(
                    "signals.{signal}.cap: {problem}", signal=signal, problem=refusal.message
                ) from None


def _check_signals(plant: Plant) -> None:
    for signal, spec in plant.signals.items():
        if spec.total and not signal.endswith("_flow"):
            raise Refusal(
                "signals.{signal}.total: only a flow can be a running total.", signal=signal
            )
        standard = plant.standard_unit(signal)
        try:
            conversion(spec.unit or standard, standard)
        except Refusal as refusal:
            raise Refusal(
                "signals.{signal}.unit: {problem}", signal=signal, problem=refusal.message
            ) from None


def _explain(error: ErrorDetails) -> Text:
    where = ".".join(str(part) for part in error["loc"] if isinstance(part, str))
    in_pair = error["loc"][:1] == ("limits",)
    match error["type"]:
        case "tuple_type" | "too_long" | "missing" if in_pair:
            problem = text("must be [low, high].")
        case "missing":
            problem = text("is required.")
        case "too_short":
            problem = text("needs at least one entry.")
        case "string_pattern_mismatch" if where == "id":
            problem = text("use up to 64 letters, digits, dots, hyphens and underscores.")
        case "model_type" | "dict_type":
            problem = text("must be a table, such as { key = value }.")
        case _:
            problem = own_words(error) or text(
                "{demand}, not {given}.", demand=demand(error), given=repr(error["input"])
            )
    return text("{name}: {problem}", name=where, problem=problem) if where else problem

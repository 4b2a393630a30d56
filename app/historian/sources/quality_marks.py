"""What a sender says of a value's quality. Each gateway has its own key and its own codes."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from app.plant.readings import Quality

GOOD, SUSPECT, BAD = Quality.GOOD, Quality.SUSPECT, Quality.BAD
VALUE = ("value", "val", "v")

_KEY = re.compile(
    r"(opc|opcua|ua|data|tag|value|sensor)?(quality|status)(code|flag|text|string|name)?|q|qc|qual"
)
_SOUND = ("good", "isgood", "valid", "isvalid", "validity")
_FAULTY = (
    "bad",
    "isbad",
    "error",
    "errorcode",
    "fault",
    "invalid",
    "stale",
    "isnull",
    "questionable",
)
_ASIDE = ("properties", "meta", "metadata")
_PARTS = ("code", "value", "symbol", "name", "level")
_OF_OPC_UA = {"sourcetimestamp", "servertimestamp", "datasetwriterid", "nodeid", "messagetype"}
_GOOD = re.compile(r"good.*|true|ok|valid|normal|online|connected")
_BAD = re.compile(r"(bad|err|fail|fault|invalid|stale).*|false|offline|disconnected")
_OF_A_MACHINE = re.compile(r"run(ning)?|stop(ped)?|on|off|idle|standby|auto|manual|active")
_WORST_FIRST = (BAD, SUSPECT, Quality.BELOW, Quality.ABOVE, GOOD)

# The low bits of a status code (OPC UA part 4) count only where its info type is DataValue.
_INFO_TYPE, _DATA_VALUE, _LIMIT = 0xC00, 0x400, 0x300
_LIMITS = {0x100: Quality.BELOW, 0x200: Quality.ABOVE}


@dataclass(frozen=True)
class Mark:
    """One statement of quality, as sent, and what it means: None for a 0 that could be either."""

    key: str
    written: Any
    meaning: Quality | None


def plain(key: str) -> str:
    return re.sub(r"[\W_]", "", key.lower())


def worst(marks: tuple[Mark, ...]) -> tuple[Quality, Mark | None]:
    """The quality of a value, and the mark that decides it. A value with no mark is good."""
    found = ((q, mark) for q in _WORST_FIRST for mark in marks if mark.meaning == q)
    return next(found, (SUSPECT, marks[0]) if marks else (GOOD, None))


def marks_in(record: Mapping[str, Any]) -> Iterator[Mark]:
    """The marks of one JSON object, which hold for every value in it."""
    keys = set(map(plain, record))
    of_one_value = bool(keys & {*VALUE})
    for key, written in record.items():
        name, word = plain(key), str(written).strip().lower()
        if written is None:
            continue
        if name in _ASIDE and isinstance(written, dict) and of_one_value:
            yield from marks_in({k: v for k, v in written.items() if plain(k) not in _ASIDE})
        elif name in _SOUND:
            yield Mark(key, written, GOOD if word in ("1", "yes") or _GOOD.fullmatch(word) else BAD)
        elif name in _FAULTY and written and word not in ("0", "false", "no", "none", "ok"):
            if of_one_value or not isinstance(written, float):  # a controller's error is a number
                yield Mark(key, written, BAD)
        elif name == "state" and _BAD.fullmatch(word) and not isinstance(written, bool):
            yield Mark(key, written, BAD)
        elif _KEY.fullmatch(name):
            # Among several measurements, Q is as likely a flow, and a status that of a pump.
            a_flow = name == "q" and not (_GOOD.fullmatch(word) or _BAD.fullmatch(word))
            if of_one_value or not (a_flow or _OF_A_MACHINE.fullmatch(word)):
                yield from _marks(key, written, keys)


def marks_beside(field: str, record: Mapping[str, Any]) -> Iterator[Mark]:
    """Marks that are named after one field, such as `do_quality` for `do`."""
    for key, written in record.items():
        if key.startswith(field) and _KEY.fullmatch(plain(key[len(field) :])):
            yield from marks_in({key[len(field) :].lstrip("_.- "): written, "value": None})


def _marks(key: str, written: Any, keys: set[str]) -> Iterator[Mark]:
    name, parts = plain(key), [written]
    if isinstance(written, dict):
        # OPC UA leaves out a code of 0.
        parts = [v for k, v in written.items() if plain(k) in _PARTS] if written else [0]
    of_opc_ua = key == "Status" or isinstance(written, dict) or keys & _OF_OPC_UA
    scheme = "statuscode" if "statuscode" in name or ("status" in name and of_opc_ua) else name
    for part in parts or [written]:
        yield Mark(key, written, _meaning(str(part).strip().lower(), scheme, keys))


def _meaning(word: str, scheme: str, keys: set[str]) -> Quality | None:
    if not (number := re.fullmatch(r"(-?[0-9]{1,10})(?:\.0)?|(0x[0-9a-f]{1,8})", word)):
        return GOOD if _GOOD.fullmatch(word) else BAD if _BAD.fullmatch(word) else SUSPECT
    code = int(number[1]) if number[1] else int(number[2], 16)
    if scheme == "qc" and "val" in keys and 0 <= code <= 3:  # Siemens Industrial Edge
        return (BAD, SUSPECT, GOOD, GOOD)[code]
    if 192 <= code <= 219:  # classic OPC, and Ignition
        return GOOD
    if scheme == "statuscode" and (code == 0 or info_bits(code) or code >= 0x1_0000):
        return of_status_code(code)
    if code == 0:  # bad in classic OPC, good in OPC UA
        return None
    return BAD if code < 0 or code >= 0x8000_0000 or 4 <= code < 64 else SUSPECT


def info_bits(code: int) -> int:
    return code & 0x3FF if code & _INFO_TYPE == _DATA_VALUE else 0


def of_status_code(code: int) -> Quality:
    """The quality that an OPC UA status code stands for."""
    if severity := code >> 30:
        return SUSPECT if severity == 1 else BAD
    return _LIMITS.get(info_bits(code) & _LIMIT, GOOD)

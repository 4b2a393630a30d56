"""What a column of quality flags means. The same code is good in one product and bad in another."""

import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass

from app.common.errors import Refusal
from app.common.text import Text, text
from app.historian.files.account import listed, quoted
from app.historian.files.marks import mark
from app.historian.files.words import Vocabulary, folded, words
from app.plant.readings import Quality

GOOD, SUSPECT, BAD = Quality.GOOD, Quality.SUSPECT, Quality.BAD
_WORDS = {
    BAD: Vocabulary(
        "(ihopc|opc(quality)?)?(bad|error|err|fail|fault|invalid|notgood|notvalid|stale|reject).*",
        ".*(timeout|offline|notconnected|commlost|commfail|outofservice|outofserv|nodata)",
        "shutdown|ptcreated|scanoff|configure|disabled|void|cancell?ed|deleted|missing|ng|nok",
        "calibrat.*|maintenance|schlecht|ungültig|fehler|gestört|欠測|異常|不良|無効|故障|点検中?|校正中?",
    ),
    SUSPECT: Vocabulary(
        "(ihopc|opc(quality)?)?(uncertain|doubt|questionable|suspect).*|unsicher|不確か|疑わしい"
    ),
    GOOD: Vocabulary(
        "(ihopc|opc(quality)?)?good.*|ok|valid(ated)?|normal|g|final|approved|authori[sz]ed|raw",
        "accepted|complete(d)?|verified|released|reported|pass(ed)?|provisional|preliminary|manual",
        "historical|initialvalue|gut|gültig|bon(ne)?|bueno|正常|良好?|有効|確定",
    ),
    Quality.BELOW: Vocabulary("below|nd|bdl|lt|nondetect|notdetected|未満|以下|不検出"),
    Quality.ABOVE: Vocabulary("above|gt|以上|超"),
}
_SIGNS = {"<": Quality.BELOW, "≤": Quality.BELOW, ">": Quality.ABOVE, "≥": Quality.ABOVE}
_LAB = Vocabulary(".*(qualifiers?|flags?|qual)(code)?|remarkcode|q")
_YES = {"true": 1, "yes": 1, "wahr": 1, "y": 1, "false": 0, "no": 0, "falsch": 0, "n": 0}

Scheme = tuple[Text, Callable[[int], Quality]]


def _opc(code: int) -> Quality:
    """OPC DA's low byte. WinCC follows PROFIBUS, in which 128 to 191 are good too."""
    return (BAD, SUSPECT, GOOD, GOOD)[(code & 0xFF) >> 6] if 0 <= code < 2**16 else BAD


def _ignition(code: int) -> Quality:
    low = code & 0xFFFF
    return _opc(low) if low < 256 else SUSPECT if low < 300 else BAD


def _opc_ua(code: int) -> Quality:
    return (GOOD, SUSPECT, BAD, BAD)[(code >> 30) & 3]


def _wonderware(code: int) -> Quality:
    return {0: GOOD, 133: GOOD, 16: SUSPECT}.get(code, BAD)


def _only(good: Collection[int], otherwise: Quality = BAD) -> Callable[[int], Quality]:
    return lambda code: GOOD if code in good else otherwise


@dataclass(frozen=True)
class FlagColumn:
    """`cells` are all its different cells; `measured` those seen beside a number other than 0."""

    header: str
    neighbours: Sequence[str]
    cells: Sequence[str]
    measured: Collection[str]
    marks: bool


def meanings(column: FlagColumn, good: Collection[str]) -> tuple[list[Quality | None], Text | None]:
    """The quality of each cell (None where it is unknown), and a sentence on how that was told."""
    if column.marks:
        return [mark(column.header, cell) or GOOD for cell in column.cells], None
    codes = {cell: code for cell in column.cells if (code := _code(cell)) is not None}
    scheme = _scheme(column, codes, good) if codes else None
    wanted = set(map(folded, good))
    read = [
        GOOD
        if folded(cell) in wanted
        else scheme[1](codes[cell])
        if scheme and cell in codes
        else _worded(cell, lab=column.header in _LAB)
        for cell in column.cells
    ]
    return read, text(
        "{header} is read as {scheme}.", header=quoted(column.header), scheme=scheme[0]
    ) if scheme else None


def could_be_flags(cells: Sequence[str]) -> bool:
    """A pump's "Status" in a wide table says Running, and nothing of the readings beside it."""
    filled = [cell for cell in cells if cell]
    known = [
        cell for cell in filled if _code(cell) is not None or _worded(cell, lab=True) is not None
    ]
    return 2 * len(known) >= len(filled)


def _code(cell: str) -> int | None:
    text = folded(cell)
    if re.fullmatch("0x[0-9a-f]{1,8}", text):
        return int(text, 16)
    found = re.fullmatch(r"(-?[0-9]{1,10})([.,]0*)?", text)
    return int(found[1]) if found else _YES.get(text)


def _worded(cell: str, *, lab: bool) -> Quality | None:
    text = folded(cell)
    if text in ("", "=", "-") or text[0] in _SIGNS:
        return _SIGNS.get(text[:1], GOOD)
    if lab and (marked := mark("", cell)):
        return marked
    if text == "uj" and lab:
        return Quality.BELOW
    if len(text) == 1 and lab:  # a lab's letters remark on a result, and only R rejects it
        return BAD if text == "r" else GOOD if text in "jde" else SUSPECT
    if text in ("e", "d", "s", "u", "b", "*"):  # FactoryTalk: error, disabled, stale, uninitialised
        return BAD
    return next((quality for quality, said in _WORDS.items() if cell in said), mark("", cell))


_OPC: Scheme = text("OPC codes, where 192 is good"), _opc
_IGNITION: Scheme = text("Ignition's codes, where 192 is good"), _ignition
_WONDERWARE: Scheme = text("Wonderware's codes, where 0 is good"), _wonderware
_VALIDITY: Scheme = text("validity, where 1 or true is good"), _only({1, -1})
_PI_DOUBT: Scheme = text("PI's mark of doubt"), _only({0}, SUSPECT)
_BY_HEADER: dict[str, Scheme] = {
    **dict.fromkeys(("validity", "valid", "good", "isgood"), _VALIDITY),
    **dict.fromkeys(("questionable", "isquestionable"), _PI_DOUBT),
    "dataintegrity": _IGNITION,
    "opcquality": _OPC,
    "flags": (text("bits that say nothing of quality"), lambda code: GOOD),
    "qualitydetail": (
        text("Wonderware's detail, where 192 is good"),
        _only({*range(192, 220), 44, 150, 151, 252}),
    ),
}


def _scheme(column: FlagColumn, codes: dict[str, int], good: Collection[str]) -> Scheme:
    """The header decides first, then the plant file, then the codes that occur."""
    header, seen = words(column.header).replace(" ", ""), set(codes.values())
    beside = {words(name).replace(" ", "") for name in column.neighbours}
    if header in _BY_HEADER:
        return _BY_HEADER[header]
    if header == "quality" and beside & {"qualitydetail", "opcquality", "vvalue", "wwtagkey"}:
        return _WONDERWARE
    if given := {code for cell in good if (code := _code(cell)) is not None} & seen:
        return text("the plant file's good_quality says"), _only(given)
    if scheme := _scheme_of_codes(header, seen):
        return scheme
    if header == "quality" and seen <= {0, 1} and {"tagname", "datetime"} <= beside:
        return _WONDERWARE
    if set(map(folded, codes)) <= _YES.keys() and column.header not in _LAB:
        return _VALIDITY
    measured = {codes[cell] for cell in column.measured if cell in codes}
    if good or not measured:
        return text("codes of which none is known to be good"), _only(())
    if len(measured) == 1 and measured <= {0, 1, 3}:
        return text(
            "{measured} for good, since no other code has a value", measured=str(min(measured))
        ), _only(measured)
    raise Refusal(
        "{header} holds the codes {codes}, which products use in opposite ways. Set good_quality "
        "under [files] in the plant file to the codes of good readings, such as good_quality = "
        "[0].",
        header=quoted(column.header),
        codes=listed(sorted(codes), 8),
    )


def _scheme_of_codes(header: str, seen: set[int]) -> Scheme | None:
    if seen & {128, *range(192, 220)}:
        # OPC DA's high byte is the vendor's own, where Ignition has further codes.
        return _OPC if any(1024 <= code < 2**16 for code in seen) else (_OPC[0], _ignition)
    if "statuscode" in header or any(abs(code) >= 2**30 for code in seen):
        return text("OPC UA status codes, where 0 is good"), _opc_ua
    if seen <= {0, 1, 16, 133} and seen & {16, 133}:
        return _WONDERWARE
    if max(seen) == 100 and min(seen) >= 0:
        return text("per cent good"), lambda code: GOOD if code == 100 else SUSPECT if code else BAD
    if "status" in header and 0 in seen and len(seen) > 1 and not seen & set(range(1, 200)):
        return text("PI's status, where 0 is good"), _only({0})
    return None

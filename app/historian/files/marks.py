"""What a lab notes beside a result, known by the cell itself under whatever heading."""

import re
from collections.abc import Sequence
from functools import lru_cache

from app.historian.files.headings import stem
from app.historian.files.words import ROW_KIND, Vocabulary, folded, words
from app.plant.readings import Quality

BELOW, ABOVE, BAD = Quality.BELOW, Quality.ABOVE, Quality.BAD
_LIMIT = (
    "(the)?(lower|upper|method)?((detection|reporting|quanti(fic|t)ation)(limit|level)?|limit|"
    "limitof(detection|quanti(fic|t)ation)|range|m?[dr]l|pql|lo[dqr]|[bn]g)"
)
_SIGN = re.compile(rf"=?([<≤≦]|[>≥≧])=?({_LIMIT})?")
_SAID = {
    BELOW: Vocabulary(
        "nd|bdl|(not|non|un)detect(ed)?(atreportinglimit)?|lessthan|不検出|(定量|検出)下限値?未満|未満",
        f"(present|detected)?(below|under|lessthan){_LIMIT}|nichtnachweisbar|nondétecté",
    ),
    ABOVE: Vocabulary(f"greaterthan|tntc|(present)?(above|over|greaterthan){_LIMIT}"),
    BAD: Vocabulary(
        "(sample|result|data|lab|qc)?(reject|invalid|void|(rejected|invalidated|voided|cancell?ed).*)",
        "donot(use|report)|notreportable|unusable|verworfen|ungültig|棄却|無効",
        r"(qualitycontrol|qc)?(sample)?(field|trip|travel|equipment|rinsate|method|lab(oratory)?|"
        r"reagent|filter|bottle|dilutionwater)?blank(sample)?\d*|(matrix|lab|field)spike.*",
        "blindwert|blindprobe|ブランク|空試験",
    ),
}
# Letters are marks only under a heading that promises some: elsewhere EB may be the east basin.
_REMARK = Vocabulary(
    ".*(qual|flag|remark|rmk|censor|detect|condition|sign|symbol|operator|prefix|modifier).*",
    ".*(comment|note|status|bemerkung|vorzeichen|備考|不等号).*|lt|gt|ltgt|nd|q",
)
_VERDICT = Vocabulary(".*(qual|flag|remark|rmk|validat|review).*")
_SAMPLE = Vocabulary("(lab|client|field)?sample(id|name|no|number|code)?")
_LETTERS = {"u": BELOW, "lt": BELOW, "gt": ABOVE}
_NO_SAMPLE = Vocabulary(
    r"(?!.*(dup|replicate)).*(blank|spike|control|standard|calib).*|min(imum)?|max(imum)?",
    r"(fb|tb|eb|rb|lb|mb|fbl?k|blk|lcsd?|msd?|[ci]c[vb]|qc)\d*",
)
_YES = {"y", "yes", "true", "1", "x", "t", "ja", "wahr"}
_NO = {"n", "no", "false", "0", "f", "nein", "falsch"}
_ANSWERS = (
    (Vocabulary("(is|result)?detect(ed|ion)?(flag|yn)?"), _NO, BELOW),
    (
        Vocabulary("(is)?(nd|bdl|(non|not)detect(ed)?|(left)?censored|lessthan|lt)(flag)?"),
        _YES,
        BELOW,
    ),
    (Vocabulary(f"(is)?below{_LIMIT}(flag)?"), _YES, BELOW),
    (Vocabulary("(is)?(reject(ed)?|invalid|void|excluded?|(field)?blank)(flag)?"), _YES, BAD),
    (Vocabulary("(is)?(reportable|usable)(result|flag)?"), _NO, BAD),
)


def _sign(cell: str) -> Quality | None:
    """`<`, `>=` or `< LOQ`."""
    found = _SIGN.fullmatch(folded(cell[:60]).replace(" ", ""))
    return None if not found else BELOW if found[1] in "<≤≦" else ABOVE


def answers(heading: str) -> bool:
    """Whether the heading asks a question, such as "Detected", to which cells say yes or no."""
    return any(heading in asks for asks, _, _ in _ANSWERS)


@lru_cache(maxsize=20_000)
def mark(heading: str, cell: str) -> Quality | None:
    """What a cell says of the result beside it: below, above, bad or nothing."""
    plain = folded(cell[:200])
    for asks, answer, quality in _ANSWERS:
        if plain in answer and heading in asks:
            return quality
    if heading in ROW_KIND and cell in _NO_SAMPLE:
        return BAD
    if plain == "r" and heading in _VERDICT:
        return BAD
    if heading in _SAMPLE and re.fullmatch(r"(fb|tb|mb|blk)[\W\d_]*", plain):
        return BAD
    if plain in _LETTERS and (not heading or heading in _REMARK):
        return _LETTERS[plain]
    return _sign(cell) or next((quality for quality, said in _SAID.items() if cell in said), None)


def only_signs(cells: Sequence[str]) -> bool:
    return any(cells) and all(_sign(cell) or cell in ("", "=") for cell in cells)


def owners(
    column: int, headers: Sequence[str], columns: Sequence[Sequence[str]], figures: list[int]
) -> list[int]:
    """The columns of a wide table that a column of marks may be about."""
    header, own = headers[column], f" {words(headers[column])} "
    signs = only_signs(columns[column])
    named = [c for c in figures if stem(headers[c]) and f" {stem(headers[c])} " in own]
    if header and not (header in _REMARK or answers(header) or signs):
        # A test that has never found anything has "ND" in each cell, and marks no other.
        marks = {mark(header, cell) for cell in columns[column]}
        return figures if BAD in marks and not named else []
    if signs and column + 1 in figures and not headers[column + 1]:
        return [column + 1]
    if named:
        return [max(named, key=lambda c: len(headers[c]))]
    alike = [c for c, other in enumerate(headers) if other == header and c not in figures]
    alike = [c for c in alike if header or any(columns[c])]
    before, after = ([c] if c in figures else [] for c in (column - 1, column + 1))
    if not figures or (header and len(alike) == 1 and not signs):
        return figures
    if len(alike) == 1 and before and after and header in _VERDICT:
        return before + after  # some labs put a qualifier first, and some last
    leading = alike[0] < figures[0] or (signs and alike[-1] < figures[-1])
    return (after or before if leading else before or after) or figures

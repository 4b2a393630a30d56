"""Undoes what word processors, mail and chat do to a plant file. Lines keep their numbers."""

import re
import unicodedata

_FENCE = re.compile(r"\s*(```+|~~~+) ?\w*\s*")
_ENDS_VALUE = r"(?=[^\S\n]*(?:[,，}｝\]］#=＝.\n]|\Z))"
_PART = re.compile(
    r"""(?P<kept>#[^\n]*|"{3}.*?"{3}|'{3}.*?'{3}|"(?:[^"\\\n]|\\.)*"|'[^'\n]*')"""
    rf'|[“”„«＂"](?P<double>[^"“”\n]{{0,500}}?)[“”»＂"]{_ENDS_VALUE}'
    rf"|[‘’'](?P<single>[^'\n]{{0,500}}?)[‘’']{_ENDS_VALUE}"
    r"|(?P<odd>[^ -~\t\n])",
    re.DOTALL,
)


def with_plain_syntax(source: str) -> str:
    """Line ends, code fences, and the spaces, quotes and signs outside of strings."""
    lines = re.split(r"\r*\n|[\r\u2028\u2029\x85]", source.rstrip("\x1a"))
    fences = [n for n, line in enumerate(lines) if _FENCE.fullmatch(with_plain_spaces(line))]
    for n, line in enumerate(lines if fences else ()):
        outside = len(fences) == 2 and not fences[0] < n < fences[1]
        if n in fences or (outside and not re.search(r"=|^\s*[#\[]", line)):
            lines[n] = ""
    return _PART.sub(_plain_part, "\n".join(lines))


def with_plain_spaces(source: str) -> str:
    """With no character that cannot be seen, but for ordinary spaces and line ends."""
    kinds = {"Zs": " ", "Cf": ""}
    return "".join(kinds.get(unicodedata.category(c), c) for c in source)


def _plain_part(found: re.Match[str]) -> str:
    match found.lastgroup:
        case "double":
            return f'"{found["double"]}"'
        case "single":
            return f"'{found['single']}'"
        case "odd" if "！" <= found[0] <= "～":
            return unicodedata.normalize("NFKC", found[0])
        case "odd":
            return with_plain_spaces(found[0]).replace("−", "-")
    return found[0]

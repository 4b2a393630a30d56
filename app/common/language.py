"""The languages that Flocwise speaks. English is the source, and the others are gettext files."""

from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Literal

Language = Literal["en", "ja"]
NAMES: dict[Language, str] = {"en": "English", "ja": "日本語"}
FOLDER = Path(__file__).parents[1] / "locale"


@cache
def translations(language: Language) -> Mapping[str, str]:
    from babel.messages.pofile import read_po

    found: dict[str, str] = {}
    for path in sorted((FOLDER / language).glob("*.po")):
        with path.open("rb") as file:
            found |= {str(m.id): str(m.string) for m in read_po(file) if m.id and m.string}
    return found


def translate(language: Language, message: str) -> str:
    """Sentences that only earlier versions wrote are found in `retired.po`."""
    return message if language == "en" else translations(language).get(message, message)


def preferred(accept_language: str) -> Language:
    """The first of a browser's languages that Flocwise speaks."""
    offered = (
        entry.strip().lower().split(";")[0].split("-")[0] for entry in accept_language.split(",")
    )
    return next((known for tag in offered for known in NAMES if known == tag), "en")

"""Finds every sentence and label that can reach a page, and keeps app/locale in step with them.

python -m tests.translations   # adds what is missing, untranslated, and retires what is left over

Stored advice and warnings name a sentence by its English. So one that has left the code goes to
retired.po, where they still find it. Delete from there what no release can have stored.
"""

import ast
from collections.abc import Iterator
from functools import cache, partial
from pathlib import Path

from babel.messages import Catalog
from babel.messages.pofile import read_po, write_po
from jinja2 import Environment
from jinja2.ext import extract_from_ast

from app.common import errors
from app.common.language import FOLDER, NAMES
from app.plant import catalogue as signals

ROOT = Path(__file__).parents[1]
TRANSLATED = [language for language in NAMES if language != "en"]
RETIRED = "retired"
# The calls whose first argument is translated.
MARKS = {
    *("text", "Label", "Entry", "Undelivered"),
    *(name for name, kind in vars(signals).items() if isinstance(kind, partial)),
    *(name for name, kind in vars(errors).items() if isinstance(kind, type(errors.Refusal))),
} - {"Text"}
ONLY_IN_ENGLISH = (
    *("app/cli/", "app/api/", "app/server.py", "app/services/operations/backups.py"),
    *("app/store/archive.py", "app/store/embedded.py", "app/store/postgres.py"),
)
# A message goes in the file of the first area that has one of these words in a path that uses it.
AREAS = {
    "frame": ("base.html", "macros.html", "catalogue", "error", "sign_in", "account.html"),
    "warnings": ("warning", "notifications", "senders", "deliveries", "destinations"),
    "reports": ("report", "downloads"),
    "workbench": ("workbench", "lab_sheet", "lab_tests", "kinetics", "biofilm", "clarifier.html"),
    "advice": ("guidance", "today", "what_if", "decisions", "scenario", "outlook.py", "curve"),
    "forecasts": ("forecasting", "review", "backtest", "tuning"),
    "data": ("historian", "data", "reading", "source", "lab_entry", "corrections", "doubts"),
    "plants": ("",),
}


def marked() -> Iterator[tuple[str, ast.expr]]:
    """The first argument of each marking call, with its file."""
    for path in sorted((ROOT / "app").rglob("*.py")):
        if not (name := path.relative_to(ROOT).as_posix()).startswith(ONLY_IN_ENGLISH):
            for node in ast.walk(ast.parse(path.read_bytes())):
                if isinstance(node, ast.Call) and getattr(node.func, "id", "") in MARKS:
                    yield from ((name, first) for first in node.args[:1])


def _in_templates() -> Iterator[tuple[str, str]]:
    jinja = Environment(extensions=["jinja2.ext.i18n"])
    for path in sorted((ROOT / "templates").rglob("*.html")):
        for _, _, found in extract_from_ast(jinja.parse(path.read_text("utf-8"))):
            for message in filter(None, found if isinstance(found, tuple) else [found]):
                yield path.relative_to(ROOT).as_posix(), message


@cache
def messages() -> dict[str, list[str]]:
    """Each message, with the files that use it."""
    in_code = [(name, node.value) for name, node in marked() if isinstance(node, ast.Constant)]
    found: dict[str, list[str]] = {}
    for name, message in (*in_code, *_in_templates()):
        if message and name not in found.setdefault(message, []):
            found[message].append(name)
    return found


def _area(files: list[str]) -> str:
    return next(area for area, words in AREAS.items() if any(w in f for w in words for f in files))


def written(language: str, area: str = "*") -> dict[str, str]:
    """Unlike the app's own reading, this has the entries that are not translated yet."""
    found = {}
    for path in sorted((FOLDER / language).glob(f"{area}.po")):
        with path.open("rb") as file:
            found |= {message.id: message.string for message in read_po(file) if message.id}
    return found


def merge(language: str, known: dict[str, str]) -> None:
    catalogues = {area: Catalog(locale=language) for area in (*AREAS, RETIRED)}
    for message in sorted(known.keys() - messages().keys()):
        catalogues[RETIRED].add(message, known[message]).flags.clear()
    for message, files in messages().items():
        places = [(name, None) for name in files]
        catalogues[_area(files)].add(message, known.get(message, ""), places).flags.clear()
    (FOLDER / language).mkdir(parents=True, exist_ok=True)
    for area, catalogue in catalogues.items():
        with (FOLDER / language / f"{area}.po").open("wb") as file:
            file.write(b'msgid ""\nmsgstr "Content-Type: text/plain; charset=utf-8\\n"\n\n')
            write_po(file, catalogue, width=None, omit_header=True)


if __name__ == "__main__":
    for language in TRANSLATED:
        merge(language, known := written(language))
        for message in messages():
            if not known.get(message):
                print(f"{language}/{_area(messages()[message])}.po lacks: {message}")

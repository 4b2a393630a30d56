"""Columns that hold a `Text`, which is put into its reader's language when it is shown."""

from typing import Any

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import JSONB

from app.common.text import Text

_LONGEST = 2000


def storable(words: str) -> str:
    """What a server or a file's name says may be of any length, and need not be valid text."""
    return words.replace("\0", "").encode(errors="replace").decode()[:_LONGEST]


def _cleaned(said: Text) -> Text:
    parts = {
        name: _cleaned(p) if isinstance(p, Text) else storable(p) if isinstance(p, str) else p
        for name, p in said.parts.items()
    }
    return Text(template=storable(said.template), parts=parts)


class Words(sa.TypeDecorator[Text]):
    """As JSON, in a text column."""

    impl, cache_ok = sa.Text, True

    def process_bind_param(self, value: Text | None, dialect: sa.Dialect) -> str | None:
        return None if value is None else _cleaned(value).model_dump_json()

    def process_result_value(self, value: str | None, dialect: sa.Dialect) -> Text | None:
        return None if value is None else Text.model_validate_json(value)


class WordsBySubject(sa.TypeDecorator[dict[str, Text]]):
    impl, cache_ok = JSONB, True

    def process_bind_param(self, value: dict[str, Text] | None, dialect: sa.Dialect) -> Any:
        said = value or {}
        return {storable(name): _cleaned(said[name]).model_dump(mode="json") for name in said}

    def process_result_value(self, value: Any, dialect: sa.Dialect) -> dict[str, Text]:
        return {name: Text.model_validate(said) for name, said in (value or {}).items()}

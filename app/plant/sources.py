"""The `[sources.NAME]` tables of the plant file. `docs/sources.md` explains each key."""

import re
from collections.abc import Iterable, Mapping
from pathlib import PurePosixPath, PureWindowsPath
from typing import Annotated, Literal, Self
from urllib.parse import urlsplit

from pydantic import Field, field_validator, model_validator

from app.common.clock import DAY
from app.common.errors import Forbidden, Refusal
from app.common.text import text
from app.plant.catalogue import suggestion
from app.plant.fields import Duration, Section

# A plant file can name only variables with this prefix, so it cannot read the worker's others.
SECRET_PREFIX = "FLOCWISE_SOURCE_"

_PORTS = {"opcua": {"opc.tcp": 4840}, "mqtt": {"mqtt": 1883, "mqtts": 8883}}
_SECURITY = ("username", "password_env", "trust", "certificate", "private_key")
_KEYS = {
    "opcua": ("url", "prefix", "signals", "history", *_SECURITY),
    "mqtt": ("url", "prefix", "signals", *_SECURITY),
    "folder": ("path", "pattern"),
}
_OF_THE_MACHINE = ("password_env", "trust", "certificate", "private_key", "path")
_NAME = re.compile(r"[\w.-]{1,64}")
_NODE_ID = re.compile(r"(ns=\d{1,5};|nsu=[^;]+;)?(i=\d{1,10}|s=.+|g=[0-9A-Fa-f-]{36}|b=.+)")
_TOPIC = re.compile(r"[^#+\x00-\x1f]{1,1000}")


class Source(Section):
    kind: Literal["opcua", "mqtt", "folder"]
    url: str = ""
    prefix: str = ""
    signals: Annotated[tuple[str, ...], Field(min_length=1)] | None = None
    history: Annotated[Duration, Field(le=3660 * DAY)] | None = None
    username: str | None = None
    password_env: str | None = None
    trust: str | None = None
    certificate: str | None = None
    private_key: str | None = None
    path: str = ""
    pattern: str = "*"

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, table: object) -> object:
        """Only the keys of the source's own kind are known."""
        if not isinstance(table, dict):
            return table
        if "password" in table:
            raise ValueError(
                text(
                    "a password does not belong in the plant file. Put it in an environment "
                    "variable of the worker, and name that: password_env = "
                    '"{secret_prefix}SCADA".',
                    secret_prefix=SECRET_PREFIX,
                )
            )
        kind = table.get("kind")
        keys = ("kind", *_KEYS[kind]) if kind in tuple(_KEYS) else tuple(cls.model_fields)
        for key, value in table.items():
            if key not in cls.model_fields:
                raise ValueError(
                    text('unknown key "{key}". {hint}', key=key, hint=suggestion(key, keys))
                )
            if key not in keys and value != cls.model_fields[key].default:
                raise ValueError(
                    text(
                        '"{key}" is not a key of kind "{kind}". Use: {names}.',
                        key=key,
                        kind=str(kind),
                        names=", ".join(keys),
                    )
                )
        return table

    @field_validator("password_env")
    @classmethod
    def _names_a_secret(cls, name: str | None) -> str | None:
        if name is not None and not re.fullmatch(SECRET_PREFIX + r"[A-Z0-9_]+", name):
            raise ValueError(
                text(
                    "must be the name of an environment variable that starts with "
                    '{secret_prefix}, in capitals, such as "{secret_prefix}SCADA".',
                    secret_prefix=SECRET_PREFIX,
                )
            )
        return name

    @field_validator("path", "trust", "certificate", "private_key")
    @classmethod
    def _full_path(cls, path: str | None) -> str | None:
        if path and not (PurePosixPath(path).is_absolute() or PureWindowsPath(path).is_absolute()):
            raise ValueError(
                text(
                    'must be a full path on the machine that runs the worker, such as "/srv/plant".'
                )
            )
        return path

    @field_validator("pattern")
    @classmethod
    def _stays_in_the_folder(cls, pattern: str) -> str:
        parts = re.split(r"[/\\]", pattern)
        if any(p in ("", ".", "..") or ":" in p or ("**" in p and p != "**") for p in parts):
            raise ValueError(
                text('must match names inside the folder, such as "*.csv" or "**/*.csv".')
            )
        return pattern

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.kind == "folder":
            if not self.path:
                raise ValueError(text('needs the folder to watch, such as path = "/srv/exports".'))
            return self
        self._check_url()
        if self.password_env and not self.username:
            raise ValueError(text("password_env needs a username."))
        if bool(self.certificate) != bool(self.private_key):
            raise ValueError(text("give both certificate and private_key, or neither."))
        if self.kind == "opcua" and bool(self.certificate) != bool(self.trust):
            raise ValueError(
                text(
                    "an encrypted connection needs certificate and private_key, which are "
                    "Flocwise's, and trust, which is the server's certificate."
                )
            )
        if self.url.lower().startswith("mqtt:") and (self.trust or self.certificate):
            raise ValueError(text('certificates need TLS. Start the url with "mqtts://".'))
        return self

    def _check_url(self) -> None:
        scheme, port = next(iter(_PORTS[self.kind].items()))
        advice = text(
            'Write it like url = "{scheme}://scada.example:{port}".', scheme=scheme, port=str(port)
        )
        if "@" in self.url:
            raise ValueError(
                text("the url holds a user or password. Use username and password_env.")
            )
        try:
            parts = urlsplit(self.url)
            sound = parts.scheme in _PORTS[self.kind] and parts.hostname and parts.port != 0
        except ValueError:
            sound = False
        if not sound or re.search(r"\s", parts.netloc):
            raise ValueError(text("needs the address of the server. {advice}", advice=advice))
        if self.kind == "mqtt" and parts.path.strip("/"):
            raise ValueError(
                text(
                    "the start of the topics goes in prefix, not in the url. {advice}",
                    advice=advice,
                )
            )

    @property
    def address(self) -> tuple[str, int]:
        """The server's host and port."""
        parts = urlsplit(self.url)
        return parts.hostname or "", parts.port or _PORTS[self.kind][parts.scheme]

    def fed(self, stored: Iterable[str]) -> list[str]:
        """The stored names that `signals` lists. `mlss` is also `mlss.east` and `mlss.west`."""
        return [name for s in self.signals or () for name in stored if _is_of(name, s)]

    def tags(self, columns: Mapping[str, str]) -> dict[str, str]:
        """The node id or topic of each signal that the source feeds, given every signal's column.

        Without `signals`, those are all whose column can be one.
        """
        form = _NODE_ID if self.kind == "opcua" else _TOPIC
        joint = "/" if self.kind == "mqtt" and self.prefix and self.prefix[-1] != "/" else ""
        tags = {s: self.prefix + joint + columns[s] for s in self.fed(columns) or columns}
        return {signal: tag for signal, tag in tags.items() if form.fullmatch(tag)}


def _is_of(name: str, signal: str) -> bool:
    return name == signal or name.startswith(f"{signal}.")


def check_sources(sources: Mapping[str, Source], columns: Mapping[str, str]) -> None:
    """Refuses sources that do not fit the plant's signals, given every signal's column."""
    for name, source in sources.items():
        if not _NAME.fullmatch(name):
            raise Refusal(
                'sources: "{name}" is not a name for a source. Use up to 64 letters, digits, '
                "dots, hyphens and underscores.",
                name=name,
            )
        for signal in source.signals or ():
            if not any(_is_of(name, signal) for name in columns):
                raise Refusal(
                    'sources.{name}.signals: "{signal}" is not under [signals]. {hint}',
                    name=name,
                    signal=signal,
                    hint=suggestion(signal, columns),
                )
        tags = source.tags(columns)
        untagged = [signal for signal in source.fed(columns) if signal not in tags]
        if source.kind != "folder" and (untagged or not tags):
            form = (
                text('a node id, such as "ns=2;s=Tank1.DO"')
                if source.kind == "opcua"
                else text('a topic with no # or +, such as "plant/tank1/do"')
            )
            whose = (
                text("the column of {untagged}", untagged=untagged[0])
                if untagged
                else text("the column of some signal")
            )
            raise Refusal(
                "sources.{name}: {whose}, after any prefix, must be {form}.",
                name=name,
                whose=whose,
                form=form,
            )


def check_reach(sources: Mapping[str, Source], before: Mapping[str, Source]) -> None:
    """Refuses sources that would read more of the worker's machine, or send it elsewhere.

    For a plant file from someone who has no account on that machine. They could otherwise watch
    any folder, or have a source's password sent to a server of their own.
    """
    allowed = [_reach(source) for source in before.values()]
    for name, source in sources.items():
        own = [key for key in _OF_THE_MACHINE if getattr(source, key)]
        if own and _reach(source) not in allowed:
            raise Forbidden(
                "sources.{name}: a source with {own} uses the server's own files or passwords, so "
                "it is added or pointed elsewhere only there, with `flocwise plant add FILE`. "
                "Here you can rename or remove it, and change its prefix, signals and history.",
                name=name,
                own=str(own[0]),
            )


def _reach(source: Source) -> dict[str, object]:
    return source.model_dump(exclude={"prefix", "signals", "history"})

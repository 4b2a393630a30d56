"""A warning as an e-mail of plain text, in the plant's own units."""

import smtplib
import ssl
from contextlib import closing, suppress
from email.message import EmailMessage
from email.utils import format_datetime
from typing import Literal

from pydantic import Field, SecretStr, ValidationError
from pydantic_settings import BaseSettings, SettingsConfigDict

from app.common.text import Moment, Style, Text, text
from app.plant.description import Plant
from app.services.alerting.deliveries import Delivery, News, Undelivered

_SECONDS = 20.0  # for each answer of the server
_PORTS = {"starttls": 587, "tls": 465, "none": 25}


class MailSettings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="FLOCWISE_", env_ignore_empty=True)

    smtp_host: str
    smtp_from: str
    smtp_security: Literal["starttls", "tls", "none"] = "starttls"
    smtp_port: int | None = Field(None, ge=1, le=65535)
    smtp_user: str | None = None
    smtp_password: SecretStr = SecretStr("")
    public_url: str | None = None


def _settings() -> MailSettings:
    try:
        settings = MailSettings()
    except ValidationError as error:
        first = error.errors()[0]
        name = f"FLOCWISE_{str(first['loc'][0]).upper()}"
        if first["type"] == "missing":
            raise Undelivered("{name} is not set where the worker runs.", name=name) from None
        raise Undelivered(
            "{name} is wrong ({why}) where the worker runs.", name=name, why=first["msg"]
        ) from None
    if settings.smtp_user and settings.smtp_security == "none":
        raise Undelivered("A password is not sent unencrypted. Change FLOCWISE_SMTP_SECURITY.")
    return settings


def _words(news: News, plant: Plant) -> tuple[Text, list[Text]]:
    """The subject, and the paragraphs."""
    wording, name = news.event.wording, plant.name
    raised = Moment(at=news.raised_at, shown_as="time")
    if news.event.action in ("raised", "returned"):
        when = (
            text("Raised at {raised}.", raised=raised)
            if news.event.action == "raised"
            else text("Raised at {raised}, and back from the shelf.", raised=raised)
        )
        subject = text("{plant}: {title}", plant=name, title=wording.title)
        return subject, [wording.title, wording.what, *wording.also, wording.action, when]
    if news.event.action == "cleared":
        subject = text("{plant}, cleared: {title}", plant=name, title=wording.title)
        return subject, [
            text("The warning that was raised at {raised} has cleared.", raised=raised)
        ]
    why = text(
        "The warning that was raised at {raised} is closed, because there have been no readings "
        "to check it by. Its cause may still be there.",
        raised=raised,
    )
    return text("{plant}, no longer checked: {title}", plant=name, title=wording.title), [why]


def _message(delivery: Delivery, plant: Plant | None, settings: MailSettings) -> EmailMessage:
    if delivery.news and plant:
        show = Style(plant.units, plant.zone, delivery.language).show
        subject, paragraphs = _words(delivery.news, plant)
    else:
        show, subject = Style(language=delivery.language).show, text("A test from Flocwise")
        paragraphs = [text("Warnings will reach you at this address.")]
    lines = [show(paragraph) for paragraph in paragraphs]
    if plant and settings.public_url:
        lines.append(f"{settings.public_url.rstrip('/')}/plants/{plant.id}/warnings")
    message = EmailMessage()
    message["From"], message["To"] = settings.smtp_from, delivery.address
    message["Subject"] = " ".join(show(subject).split())
    message["Date"] = format_datetime(delivery.made_at)
    sender = next(iter(message["From"].addresses), None)
    if sender is None or not sender.domain:
        raise Undelivered("FLOCWISE_SMTP_FROM must be an e-mail address.")
    message["Message-ID"] = f"<{delivery.id}@{sender.domain}>"
    message["Auto-Submitted"] = "auto-generated"
    message.set_content("\n\n".join(lines), cte="quoted-printable")
    return message


def _connect(settings: MailSettings) -> smtplib.SMTP:
    host, port = settings.smtp_host, settings.smtp_port or _PORTS[settings.smtp_security]
    if settings.smtp_security == "tls":
        return smtplib.SMTP_SSL(host, port, timeout=_SECONDS, context=ssl.create_default_context())
    return smtplib.SMTP(host, port, timeout=_SECONDS)


def _answered(code: int, words: bytes | str) -> Undelivered:
    words = words.decode(errors="replace") if isinstance(words, bytes) else words
    return Undelivered("The mail server answered {code} {words}", code=str(code), words=words)


def send(delivery: Delivery, plant: Plant | None) -> None:
    settings = _settings()
    message = _message(delivery, plant, settings)
    try:
        with closing(_connect(settings)) as server:
            if settings.smtp_security == "starttls":
                server.starttls(context=ssl.create_default_context())
            if settings.smtp_user:
                server.login(settings.smtp_user, settings.smtp_password.get_secret_value())
            server.send_message(message, to_addrs=[delivery.address])
            with suppress(OSError):  # the message is taken, so it must not be sent again
                server.quit()
    except smtplib.SMTPRecipientsRefused as error:
        raise _answered(*error.recipients[delivery.address]) from None
    except smtplib.SMTPResponseException as error:
        raise _answered(error.smtp_code, error.smtp_error) from None
    except OSError as error:
        raise Undelivered("The mail server cannot be used: {error}", error=str(error)) from None

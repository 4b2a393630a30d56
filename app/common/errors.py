"""Errors that are shown to the user as they are, with no traceback. `status` is HTTP's."""

from app.common.text import Part, Text, text


class Refusal(Exception):
    """Bad input. The message says what is wrong, where, and what to do next.

    It is written like a `text`, so that a page can show it in the reader's language.
    """

    status = 422

    def __init__(self, message: Text | str, /, **parts: Part) -> None:
        self.message = text(message, **parts) if isinstance(message, str) else message
        super().__init__(self.message)


class NotFound(Refusal):
    """The thing that was asked for does not exist."""

    status = 404


class Unauthenticated(Refusal):
    """Nobody is signed in, or the password or token is wrong."""

    status = 401


class Forbidden(Refusal):
    """The person or token may not do this."""

    status = 403


class Conflict(Refusal):
    """What was asked for no longer fits what is stored."""

    status = 409


class Outdated(Conflict):
    """Someone else changed the thing since the caller last saw it."""

    status = 412


class TooLarge(Refusal):
    """The input is past a stated limit."""

    status = 413


class Unavailable(Refusal):
    """The database cannot be reached or started."""

    status = 503

"""Opens a file by what is in it, since exports are often named for another format."""

from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from pathlib import Path

from app.common.errors import Refusal, TooLarge
from app.common.text import text
from app.historian.files.delimited import text_sheet
from app.historian.files.limits import MAX_FILE_BYTES
from app.historian.files.sheet import Sheet
from app.historian.files.workbook import workbook_sheets


@contextmanager
def sheets_of(
    path: Path,
    name: str,
    expected: Collection[str] = (),
    progress: Callable[[float], None] = lambda share: None,
) -> Iterator[Iterator[Sheet]]:
    """Any refusal that is raised while the file is open is given the file's name."""
    try:
        if path.exists() and not path.is_file():
            raise Refusal("it is not a file. Name the files themselves.")
        size = path.stat().st_size
        if size > MAX_FILE_BYTES:
            raise TooLarge(
                "it is over {max_file_bytes} MB. Split it.",
                max_file_bytes=f"{MAX_FILE_BYTES / 1000000.0:,.0f}",
            )
        if not size:
            raise Refusal("the file is empty. Export it again.")
        with path.open("rb") as file:
            start = file.peek(4)[:4]
            if start == b"PK\x03\x04":
                yield workbook_sheets(file, progress)
            elif start == b"\xd0\xcf\x11\xe0":
                raise Refusal("it is an old xls workbook, or has a password. Save it as xlsx.")
            elif start.startswith((b"\x1f\x8b", b"7z\xbc\xaf", b"Rar!")):
                raise Refusal("it is compressed. Unpack it first.")
            else:
                yield iter([text_sheet(file, size, expected, progress)])
    except OSError as error:
        raise Refusal(
            "Cannot read {name}: {cause}.", name=name, cause=str(error.strerror)
        ) from None
    except UnicodeError:
        raise Refusal("{name}: its text is damaged. Export it again.", name=name) from None
    except Refusal as refusal:
        raise type(refusal)(text("{name}: {problem}", name=name, problem=refusal.message)) from None

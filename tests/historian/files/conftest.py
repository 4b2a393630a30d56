"""Reads a file that a test has written, for a plant of a few signals."""

import io
from dataclasses import dataclass

import pytest
import xlsxwriter

from app.common.clock import from_micros
from app.common.errors import Refusal
from app.historian.files import read_file
from app.plant import plant_file
from app.plant.readings import Quality

SIGNALS = 'mlss = { column = "MLSS" }\ndo = { column = "DO" }'


@dataclass
class Read:
    """`readings` are, by signal, "UTC time value" and then any quality but good."""

    readings: dict[str, list[str]]
    account: str


def shown(time, value, quality):
    moment = from_micros(time).replace(tzinfo=None).isoformat(" ")
    written = f"{moment.removesuffix(':00')} {value:.10g}"
    return f"{written} {Quality(quality).name.lower()}" if quality else written


@pytest.fixture(scope="session")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("files") / "export"

    def run(content, *, zone="UTC", signals=SIGNALS, files="", encoding="utf-8"):
        path.write_bytes(content.encode(encoding) if isinstance(content, str) else content)
        plant = plant_file.parse(
            f'id = "a"\nname = "A"\ntimezone = "{zone}"\nstep = "1h"\n'
            f"[files]\n{files}\n[signals]\n{signals}"
        )
        found = read_file(path, plant, name="export.csv")
        readings = {
            signal: list(map(shown, series.times, series.values, series.quality))
            for signal, series in found.readings.items()
        }
        return Read(readings, "\n".join(found.account.lines()))

    return run


@pytest.fixture(scope="session")
def refusal(read):
    def run(content, **options):
        with pytest.raises(Refusal) as caught:
            read(content, **options)
        return str(caught.value)

    return run


@pytest.fixture(scope="session")
def workbook():
    """The bytes of an xlsx file with these sheets, each a list of rows."""

    def write(sheets, hidden=()):
        content = io.BytesIO()
        options = {"in_memory": True, "default_date_format": "dd/mm/yy hh:mm"}
        with xlsxwriter.Workbook(content, options) as book:
            for name, rows in sheets.items():
                sheet = book.add_worksheet(name)
                for number, row in enumerate(rows):
                    sheet.write_row(number, 0, row)
                if name in hidden:
                    sheet.hide()
        return content.getvalue()

    return write

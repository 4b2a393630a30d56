"""A measured value as a person types it, which may be at a limit: `<2` or `>100`."""

import re
import unicodedata

from app.plant.readings import Quality
from app.web.page import PlantPage

_LIMITS = {"<": Quality.BELOW, "≤": Quality.BELOW, ">": Quality.ABOVE, "≥": Quality.ABOVE}
# In many countries a phone's keypad has only a comma. This one cannot be a thousands mark.
_DECIMAL_COMMA = re.compile(r"\s*(0?,\d+|\d+,\d{1,2})")


def typed_sample(page: PlantPage, signal: str, typed: str) -> tuple[float, Quality]:
    written, entry = unicodedata.normalize("NFKC", typed).strip(), page.plant.entry(signal)
    quality = _LIMITS.get(written[:1], Quality.GOOD)
    number = written if quality == Quality.GOOD else written[1:].removeprefix("=")
    if _DECIMAL_COMMA.fullmatch(number):
        number = number.replace(",", ".")
    return page.typed(number, entry.measure, page.style.show(entry.title)), quality

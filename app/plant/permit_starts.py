"""Permits to start from, as text for a plant file. A plant's own will differ."""

from dataclasses import dataclass

from app.common.errors import Refusal
from app.common.text import Label
from app.plant.catalogue import suggestion


@dataclass(frozen=True)
class Start:
    title: Label
    source: str


_US = """\
[permit]
# US secondary treatment (40 CFR 133.102). Check each line against your own permit.
below_limit = "limit"  # what a result such as <2 counts as: "limit", "half" or "zero"
week_starts = "sun"
limits = [
  { signal = "effluent_bod", period = "month", most = 30 },
  { signal = "effluent_bod", period = "week", most = 45 },
  { signal = "effluent_bod", period = "month", removal = 85 },
  { signal = "effluent_ss", period = "month", most = 30 },
  { signal = "effluent_ss", period = "week", most = 45 },
  { signal = "effluent_ss", period = "month", removal = 85 },
  { signal = "effluent_ph", period = "sample", least = 6 },
  { signal = "effluent_ph", period = "sample", most = 9 },
  # Loads, ammonia and the number of samples differ from permit to permit:
  # { signal = "effluent_bod", period = "month", load = "250 lb/d", samples = 4 },
  # { signal = "effluent_nh4", period = "month", most = 2, months = [5, 6, 7, 8, 9, 10] },
]
"""

_EU = """\
[permit]
# EU directive 91/271/EEC. Check each line against your own permit: the number of days that
# are allowed over depends on how many are sampled in a year, and is here that for twelve.
below_limit = "limit"  # what a result such as <2 counts as: "limit", "half" or "zero"
week_starts = "mon"
limits = [
  { signal = "effluent_bod", period = "day", most = 25, allowed = 2 },
  { signal = "effluent_cod", period = "day", most = 125, allowed = 2 },
  { signal = "effluent_ss", period = "day", most = 35, allowed = 2 },
  # Even a day that is allowed over has to stay under these:
  { signal = "effluent_bod", period = "day", most = 50 },
  { signal = "effluent_cod", period = "day", most = 250 },
  { signal = "effluent_ss", period = "day", most = 87.5 },
  # In a sensitive area. Above 100,000 population equivalents they are 10 and 1.
  # { signal = "effluent_tn", period = "year", most = 15, samples = 12 },
  # { signal = "effluent_tp", period = "year", most = 2, samples = 12 },
]
"""

_BLANK = """\
[permit]
below_limit = "limit"  # what a result such as <2 counts as: "limit", "half" or "zero"
week_starts = "sun"  # or "mon"
limits = [
  # A line for each limit. Its period is "sample", "day", "week", "month" or "year", and it has
  # one of most, least, load and removal. It may have months, samples and allowed.
  # { signal = "effluent_ss", period = "month", most = 30, samples = 4 },
]
"""

STARTS = {
    "us": Start(Label("US secondary treatment"), _US),
    "eu": Start(Label("EU directive"), _EU),
    "blank": Start(Label("A blank permit"), _BLANK),
}


def source_of(name: str) -> str:
    if name not in STARTS:
        raise Refusal(
            '"{name}" is no permit to start from. {hint}',
            name=name[:40],
            hint=suggestion(name, STARTS),
        )
    return STARTS[name].source

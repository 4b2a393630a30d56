"""The Jinja environment. Filters show values in the `style` of the template's context."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from functools import cache, partial
from typing import Any

from babel.dates import format_timedelta
from jinja2 import Environment, FileSystemLoader, StrictUndefined, pass_context
from jinja2.runtime import Context
from markupsafe import Markup, escape

from app.common.language import NAMES, Language, translate
from app.common.text import Moment, Quantity, Style
from app.common.units import MEASURES, System, number_text, quantity_text
from app.plant.catalogue import SETPOINTS, SIGNALS
from app.plant.description import Plant
from app.settings import ASSETS
from app.web.charts import figure_json
from app.web.finding_charts import finding_figure

NO_VALUE = "–"


def _style(context: Context) -> Style:
    style: Style = context["style"]
    return style


@pass_context
def show(context: Context, part: Any) -> str:
    """A Text, Quantity, Moment or string."""
    return NO_VALUE if part is None else _style(context).show(part)


class _Marking(Style):
    """Puts each quantity and time between control characters, and keeps those out of the rest."""

    def show(self, part: Any) -> str:
        shown = super().show(part)
        if isinstance(part, Quantity | Moment):
            return f"\x02{shown}\x03"
        return shown.replace("\x02", "").replace("\x03", "") if isinstance(part, str) else shown


@pass_context
def marked(context: Context, part: Any) -> Markup:
    """Like `show`, with each quantity and time set off and kept on one line."""
    shown = escape(_Marking(**vars(_style(context))).show(part))
    return shown.replace("\x02", Markup('<b class="figure">')).replace("\x03", Markup("</b>"))


@pass_context
def quantity(
    context: Context, value: float | None, measure: str, units: System | None = None
) -> str:
    """A standard value with its unit."""
    units = units or _style(context).units
    return NO_VALUE if value is None else quantity_text(value, measure, units)


@pass_context
def number(context: Context, value: float | None, measure: str = "ratio") -> str:
    """A standard value in the reader's unit, without the unit."""
    if value is None:
        return NO_VALUE
    kind = MEASURES[measure]
    return number_text(kind.unit(_style(context).units).from_standard(value), kind.digits)


@pass_context
def unit(context: Context, measure: str) -> str:
    return MEASURES[measure].unit(_style(context).units).symbol


@pass_context
def time(context: Context, moment: datetime | None) -> str:
    return _style(context).show(Moment(at=moment, shown_as="time")) if moment else NO_VALUE


@pass_context
def date(context: Context, moment: datetime | None) -> str:
    return _style(context).show(Moment(at=moment)) if moment else NO_VALUE


@pass_context
def step_time(context: Context, moment: datetime | None, plant: Plant) -> str:
    """On that plant's clock: a date where the step is a day, and otherwise a date and time."""
    if moment is None:
        return NO_VALUE
    style = replace(_style(context), zone=plant.zone)
    return style.show(Moment(at=moment, shown_as="date" if plant.grid.daily else "time"))


def ago(moment: datetime, language: Language) -> str:
    """Such as `3 hours ago`."""
    span = moment - datetime.now(UTC)
    if abs(span) < timedelta(minutes=1):
        span = -timedelta(minutes=1)
    return format_timedelta(span, "minute", threshold=1.9, add_direction=True, locale=language)


def attributes(keywords: Mapping[str, Any]) -> Markup:
    """A macro's spare keywords as HTML attributes. True is bare; false and none are left out."""
    return Markup("").join(
        Markup(" {}" if value is True else ' {}="{}"').format(name.replace("_", "-"), value)
        for name, value in keywords.items()
        if value is not None and value is not False
    )


@cache
def environment(language: Language) -> Environment:
    jinja = Environment(
        loader=FileSystemLoader(ASSETS / "templates"),
        autoescape=True,
        undefined=StrictUndefined,
        extensions=["jinja2.ext.i18n"],
        trim_blocks=True,
        lstrip_blocks=True,
    )
    gettext = partial(translate, language)
    jinja.install_gettext_callables(  # type: ignore[attr-defined]
        gettext, lambda one, many, count: gettext(one if count == 1 else many), newstyle=True
    )
    filters = (show, marked, quantity, number, unit, time, date, step_time, attributes)
    jinja.filters.update({function.__name__: function for function in filters})
    jinja.filters["ago"] = partial(ago, language=language)
    jinja.filters["figure_json"] = partial(figure_json, language=language)
    jinja.globals.update(LANGUAGES=NAMES, SIGNALS=SIGNALS, SETPOINTS=SETPOINTS)
    jinja.globals["finding_figure"] = finding_figure
    return jinja

"""The templates' environment: everything is escaped, and figures are spelled one way."""

import base64
import hashlib
import math
import re
from collections.abc import Callable
from datetime import date
from functools import cache
from importlib.resources import files
from typing import Any

import jinja2
from markupsafe import Markup

from alloc_lib.domain.segments import segment_name
from alloc_lib.report import charts
from alloc_lib.report.held_by import HELD_BY
from alloc_lib.report.listing import ROWS_ON_A_PAGE, ROWS_WORTH_A_FILTER
from alloc_lib.wording import DASH, about, counted, interval


def render(template: str, **context: Any) -> str:
    return _environment().get_template(template).render(context)


def embedded_csv(table: bytes) -> str:
    """An address that holds the whole table, for a file's download link."""
    return f"data:text/csv;base64,{base64.b64encode(table).decode()}"


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("alloc_lib.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(
        whole=_or_dash("{:,.0f}".format),
        about=about,
        figure=_or_dash(lambda value: f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.3g}"),
        share=_or_dash("{:z.0%}".format),
        signed=_or_dash("{:+z.1%}".format),
        day=_day,
        breakable=_breakable,
        counted=counted,
        segment_name=segment_name,
    )
    folder = files("alloc_lib.report") / "templates"
    sizes = {"ROWS_ON_A_PAGE": ROWS_ON_A_PAGE, "ROWS_WORTH_A_FILTER": ROWS_WORTH_A_FILTER}
    script = "".join(f"const {name} = {size};\n" for name, size in sizes.items())
    script += "".join((folder / name).read_text("utf-8") for name in ("page.js", "tables.js"))
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    environment.globals.update(
        sizes,
        charts=charts,
        interval=interval,
        HELD_BY=HELD_BY,
        style=Markup((folder / "page.css").read_text("utf-8")),
        script=Markup(script),
        policy=(
            f"default-src 'none'; script-src 'sha256-{digest}'; style-src 'unsafe-inline'; "
            "img-src data:; form-action 'self'; base-uri 'none'"
        ),
    )
    return environment


def _or_dash(spell: Callable[..., str]) -> Callable[..., str]:
    def spelled(value: float | None, *more: Any) -> str:
        return spell(value, *more) if value is not None and math.isfinite(value) else DASH

    return spelled


def _breakable(name: str) -> Markup:
    """A name such as budget.weekly=30000 may break across lines after its signs."""
    return Markup("<wbr>").join(re.split(r"(?<=[=_,./])(?!\d)|(?<==)", name))


def _day(day: date, with_year: bool = False) -> Markup:
    """Its tag lets a table sort it as a date."""
    text = f"{day.day} {day:%b %Y}" if with_year else f"{day:%a} {day.day} {day:%b}"
    return Markup('<time datetime="{:%Y-%m-%d}">{}</time>').format(day, text)

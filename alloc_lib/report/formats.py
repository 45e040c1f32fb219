"""The templates' environment: everything is escaped, and figures are spelled one way."""

import base64
import hashlib
import math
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
from alloc_lib.wording import counted, money


def render(template: str, **context: Any) -> str:
    return _environment().get_template(template).render(context)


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
        money=_or_dash(money),
        whole=_or_dash("{:,.0f}".format),
        units=_or_dash(lambda units: f"{units:,.{int(abs(units) < 100)}f}"),
        figure=_or_dash(lambda value: f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.3g}"),
        share=_or_dash("{:.0%}".format),
        signed=_or_dash("{:+.1%}".format),
        price=_or_dash("{:,.{}f}".format),
        day=_day,
        counted=counted,
        segment_name=segment_name,
    )
    folder = files("alloc_lib.report") / "templates"
    script = (folder / "page.js").read_text("utf-8")
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    environment.globals.update(
        charts=charts,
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
        return spell(value, *more) if value is not None and math.isfinite(value) else "\N{EN DASH}"

    return spelled


def _day(day: date) -> str:
    return f"{day:%a} {day.day} {day:%b}"

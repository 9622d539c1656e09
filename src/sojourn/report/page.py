"""HTML pages. Everything is escaped unless it is a chart that we drew."""

from functools import cache
from typing import Any

import jinja2
from markupsafe import Markup

from sojourn.report.charts import svg
from sojourn.version import __version__


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("sojourn.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["drawn"] = lambda chart: Markup(svg(chart))
    return environment


def render(template: str, **content: Any) -> str:
    return _environment().get_template(template).render(version=__version__, **content)

"""Pages, and their files. Everything is escaped unless it is a chart or a formula that we drew."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache, partial
from pathlib import Path
from typing import Any, NamedTuple

from sojourn.files.atomic import Writer
from sojourn.version import __version__


class Figure(NamedTuple):
    name: str  # of its file, and its key in `sojourn.charts`
    chart: Any
    caption: str


class Table(NamedTuple):
    columns: Sequence[str]
    rows: Sequence[Sequence[Any]]
    left: int = 1  # columns of text
    folded: str = ""  # what to call it while a long one is folded away


Part = Figure | Table | str


@dataclass(frozen=True)
class Page:
    title: str
    subtitle: str = ""
    findings: Sequence[str] = ()
    cards: Sequence[tuple[str, str, str]] = ()  # a label, a value and a word about it
    notes: Sequence[str] = ()
    sections: dict[str, Sequence[Part]] = field(default_factory=dict)

    @property
    def figures(self) -> list[Figure]:
        return [part for parts in self.sections.values() for part in parts if isinstance(part, Figure)]

    def html(self) -> str:
        return render("report.html", title=self.title, page=self)

    def files(self, folder: Path, pictures: str | None) -> dict[Path, Writer]:
        """The page, and with `pictures` each of its charts in that format."""

        def draw(chart: Any, path: Path) -> None:
            from sojourn.report.drawing import picture

            path.write_bytes(picture(chart, path.suffix))

        charts = self.figures if pictures else []
        return {
            folder / "report.html": lambda path: path.write_text(self.html(), encoding="utf-8"),
            **{folder / "figures" / f"{each.name}.{pictures}": partial(draw, each.chart) for each in charts},
        }


@cache
def _environment() -> Any:
    """Imported late, since a run without a report needs none of this."""
    import jinja2
    from markupsafe import Markup

    from sojourn.report.drawing import svg

    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("sojourn.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["drawn"] = lambda chart, narrow=False: Markup(svg(chart, narrow))
    environment.tests |= {
        "figure": lambda part: isinstance(part, Figure),
        "table": lambda part: isinstance(part, Table),
    }
    return environment


def render(template: str, **content: Any) -> str:
    return _environment().get_template(template).render(version=__version__, **content)

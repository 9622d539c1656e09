"""What a recomputed paper consists of: comparisons, figures, assumptions and misprints."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from numpy.typing import ArrayLike


@dataclass(frozen=True)
class Value:
    """Our number beside the paper's, which is kept as text because its digits say how exact it is."""

    setting: str
    quantity: str
    printed: str | None
    computed: float

    @property
    def difference(self) -> float | None:
        return None if self.printed is None else self.computed - float(self.printed)

    def agrees(self, tolerance: float | None) -> bool | None:
        if self.printed is None:
            return None
        # A whole unit of the last digit, since some papers cut their numbers short and others round them.
        last_digit = 10.0 ** -len(self.printed.partition(".")[2])
        return bool(abs(self.computed - float(self.printed)) <= (last_digit if tolerance is None else tolerance))


@dataclass(frozen=True)
class Comparison:
    """A table of values. Without a `tolerance`, they agree when they match to the last printed digit."""

    title: str
    comment: str
    values: Sequence[Value]
    tolerance: float | None = None

    @property
    def largest_difference(self) -> float | None:
        return max((abs(value.difference) for value in self.values if value.difference is not None), default=None)

    def facts(self) -> dict[str, Any]:
        verdicts = [value.agrees(self.tolerance) for value in self.values]
        return {
            "title": self.title,
            "comment": self.comment,
            "tolerance": self.tolerance,
            "compared": len(verdicts) - verdicts.count(None),
            "agreeing": verdicts.count(True),
            "largest_difference": self.largest_difference,
            "values": [
                {**vars(value), "computed": float(value.computed), "difference": value.difference, "agrees": verdict}
                for value, verdict in zip(self.values, verdicts, strict=True)
            ],
        }


@dataclass(frozen=True)
class Panel:
    """Lines over one `x`, perhaps with a dashed `level`."""

    title: str
    x_title: str
    y_title: str
    x: ArrayLike
    lines: Mapping[str, ArrayLike]
    y_format: str = "~%"
    level: float | None = None
    from_zero: bool = True


@dataclass(frozen=True)
class Portrait:
    """Paths through the plane of two shares. The `reference` path is dashed, and lies on top."""

    title: str
    x_title: str
    y_title: str
    paths: Mapping[str, tuple[ArrayLike, ArrayLike]]
    reference: tuple[ArrayLike, ArrayLike] | None = None


@dataclass(frozen=True)
class Figure:
    """`label` is the paper's own, and `chosen` states the settings that its caption leaves out."""

    label: str
    caption: str
    panels: Sequence[Panel | Portrait]
    chosen: str = ""


@dataclass(frozen=True)
class Section:
    title: str
    comparisons: Sequence[Comparison]
    figures: Sequence[Figure]
    assumptions: Sequence[str]
    setting: str = ""  # what the paper itself fixes, and its symbols


@dataclass(frozen=True)
class Study:
    title: str
    citation: str
    finding: str
    sections: Sequence[Section]
    misprints: Sequence[str]
    not_drawn: str = ""

    def facts(self) -> dict[str, Any]:
        """Everything but the figures' data."""
        return {
            "title": self.title,
            "citation": self.citation,
            "finding": self.finding,
            "comparisons": [each.facts() for section in self.sections for each in section.comparisons],
            "figures": [
                {"label": figure.label, "caption": figure.caption, "chosen": figure.chosen}
                for section in self.sections
                for figure in section.figures
            ],
            "assumptions": [text for section in self.sections for text in section.assumptions],
            "misprints": list(self.misprints),
        }

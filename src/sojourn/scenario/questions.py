"""The blocks of a scenario that ask something about it, and change no run."""

from dataclasses import dataclass

from sojourn.errors import InputError, Problems
from sojourn.files.document import Node
from sojourn.scenario.choices import read_choices
from sojourn.scenario.reporting import FIT, FIT_KEYS
from sojourn.scenario.setup import Setup
from sojourn.scenario.sources import Sources
from sojourn.scenario.unknowns import Unknowns, read_unknowns

BASELINE = "baseline"


@dataclass(frozen=True)
class Questions:
    estimate: Unknowns
    ranges: Unknowns
    alternatives: dict[str, Node]
    optimize: dict[str, Node]


def read_questions(document: Node, setup: Setup, sources: Sources) -> Questions:
    blocks = {key: node for key, node in document.entries().items() if not node.blank}
    problems, estimate, ranges, alternatives, optimize = Problems(), Unknowns(), Unknowns(), {}, {}
    with problems.collect():
        if setup.reporting and (node := blocks["fit"].fields(optional=FIT_KEYS).get("estimate")):
            estimate = read_unknowns(node, setup)
            idle = ["duration", *[FIT + "dispersion"] * setup.reporting.poisson]
            for axis in (axis for axis in estimate.axes if axis.address.key in idle):
                raise InputError(f"'{axis.text}' has no bearing on the counts", "Take it out.", axis.place)
    with problems.collect():
        ranges = read_ranges(blocks["ranges"], setup) if "ranges" in blocks else ranges
    with problems.collect():
        alternatives = read_alternatives(blocks["alternatives"]) if "alternatives" in blocks else {}
    with problems.collect():
        optimize = blocks["optimize"].fields(optional=["choose", "minimize", "budget"]) if "optimize" in blocks else {}
        if "choose" in optimize:
            read_choices(optimize, setup, sources)
    problems.raise_any()
    return Questions(estimate, ranges, alternatives, optimize)


def read_ranges(node: Node, setup: Setup) -> Unknowns:
    ranges = read_unknowns(node, setup)
    for stretch in (stretch for prior, stretch in ranges.groups if prior.pooled):
        raise InputError("only a fit can pool values", "Leave out 'pooled'.", ranges.axes[stretch.start].place)
    return ranges


def read_alternatives(node: Node) -> dict[str, Node]:
    alternatives = node.entries("{cordon: {travel: 0}}")
    for name, entry in alternatives.items():
        if name == BASELINE or not name.strip():
            raise entry.error(f"'{name}' cannot name an alternative", "The scenario itself is the baseline.")
        if not entry.entries("{travel: 0}"):
            raise entry.error(f"'{name}' changes nothing", "Give it addresses and values, or 'interventions'.")
    return alternatives

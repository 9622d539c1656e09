"""The blocks of a scenario that ask something about it, and change no run."""

from dataclasses import dataclass

from sojourn.errors import InputError
from sojourn.files.document import Node
from sojourn.scenario.setup import Setup
from sojourn.scenario.unknowns import Unknowns, read_unknowns


@dataclass(frozen=True)
class Questions:
    estimate: Unknowns


def read_questions(document: Node, setup: Setup) -> Questions:
    blocks = {key: node for key, node in document.entries().items() if not node.blank}
    estimate = Unknowns()
    if setup.reporting and (node := blocks["fit"].entries().get("estimate")):
        estimate = read_unknowns(node, setup)
    for axis in estimate.axes:
        if axis.address.key == "duration" or (axis.address.key == "fit.dispersion" and setup.reporting.poisson):  # type: ignore[union-attr]
            raise InputError(f"'{axis.text}' has no bearing on the counts", "Take it out of 'estimate'.", axis.place)
    return Questions(estimate)

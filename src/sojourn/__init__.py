"""Epidemic models in which people divide their time between places of unequal risk."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from sojourn.errors import ComputationError, InputError, SojournWarning
from sojourn.version import __version__

if TYPE_CHECKING:
    from sojourn.analysis.checking import check
    from sojourn.analysis.equilibria import equilibria
    from sojourn.analysis.explanation import explain_r0
    from sojourn.analysis.reproduction import r0
    from sojourn.analysis.simulation import simulate
    from sojourn.analysis.sweeps import sweep
    from sojourn.model.description import models
    from sojourn.report.decisions import compare, optimize, sensitivity
    from sojourn.report.fits import fit
    from sojourn.report.gallery import charts
    from sojourn.report.results import run
    from sojourn.scenario.public import Scenario, load
    from sojourn.scenario.template import init
    from sojourn.studies.reproduce import reproduce

__all__ = [
    "ComputationError",
    "InputError",
    "Scenario",
    "SojournWarning",
    "__version__",
    "charts",
    "check",
    "compare",
    "equilibria",
    "explain_r0",
    "fit",
    "init",
    "load",
    "models",
    "optimize",
    "r0",
    "reproduce",
    "run",
    "sensitivity",
    "simulate",
    "sweep",
]

# Each name is imported on first use, so that `sojourn --help` does not wait for NumPy.
_HOMES = {
    "Scenario": "scenario.public",
    "charts": "report.gallery",
    "check": "analysis.checking",
    "compare": "report.decisions",
    "equilibria": "analysis.equilibria",
    "explain_r0": "analysis.explanation",
    "fit": "report.fits",
    "init": "scenario.template",
    "load": "scenario.public",
    "models": "model.description",
    "optimize": "report.decisions",
    "r0": "analysis.reproduction",
    "reproduce": "studies.reproduce",
    "run": "report.results",
    "sensitivity": "report.decisions",
    "simulate": "analysis.simulation",
    "sweep": "analysis.sweeps",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'sojourn' has no attribute '{name}'")
    return getattr(import_module(f"sojourn.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__

"""The page of any result, and its charts for a notebook."""

import json
from typing import Any

import xarray as xr

from sojourn.analysis.local_r0 import with_risk_solved
from sojourn.analysis.outcomes import OUTCOMES
from sojourn.errors import InputError
from sojourn.files.document import from_python
from sojourn.report.page import Page
from sojourn.scenario.addresses import assign_written
from sojourn.scenario.public import PathLike, Scenario, loaded, unwrap
from sojourn.scenario.setup import Setup


def charts(scenario: Scenario | PathLike, result: xr.Dataset | None = None) -> dict[str, Any]:
    """The charts of a result's report, by name, as Altair charts: they show in a notebook, and `.save("a.pdf")`.

    `result` is from `run`, `sweep`, `equilibria`, `fit`, `compare`, `optimize` or `sensitivity` on this scenario.
    Without one, the scenario is run.
    """
    from sojourn.report.drawing import STYLE
    from sojourn.report.results import run

    scenario = loaded(scenario)
    setup = unwrap(scenario)[0]
    result = run(scenario) if result is None else result
    if not isinstance(result, xr.Dataset) or "sojourn_version" not in result.attrs:
        raise InputError("this is not a result of Sojourn's", "Pass what run, fit or another analysis gave.")
    if "patch" in result.dims and tuple(result["patch"].values) != setup.patches.ids:
        raise InputError("the result has other patches than the scenario", "Pass the scenario that it was made from.")
    return {figure.name: figure.chart.configure(**STYLE) for figure in page_of(setup, result).figures}


def page_of(setup: Setup, result: xr.Dataset) -> Page:
    """Each page is imported only when needed, since charts take a second to load."""
    if "estimates" in result and "statistic" in result.dims:
        from sojourn.report.fit_page import fit_page

        return fit_page(setup, result)
    if "counted" in result.attrs:
        from sojourn.report.comparison_page import comparison_page

        return comparison_page(setup, result)
    if "minimize" in result.attrs:
        from sojourn.report.optimum_page import optimum_page

        return optimum_page(setup, result)
    if "samples" in result.attrs:
        from sojourn.report.sensitivity_page import sensitivity_page

        return sensitivity_page(result)
    if "notes" in result.attrs:
        from sojourn.report.run_page import run_page

        if "posterior" in result.attrs:
            medians = zip(*(json.loads(result.attrs[key]) for key in ("posterior", "medians")), strict=True)
            setup = assign_written(setup, from_python(dict(medians), "posterior").entries().items())
        return run_page(with_risk_solved(setup), result)
    return Page(result.attrs["title"], sections={"": _view(result).figures()})


def _view(result: xr.Dataset) -> Any:
    from sojourn.report.equilibrium_view import EquilibriumView
    from sojourn.report.sweep_view import SweepView

    if "stable" in result:
        return EquilibriumView(result, next(map(str, result["r0"].dims), None))
    if "incidence" in result:
        raise InputError("a result of 'simulate' has no R0s, which the report needs", "Use 'run' in its place.")
    outcome = next(result[name] for name in OUTCOMES if name in result.data_vars)
    return SweepView(result, [str(name) for name in outcome.dims if name not in ("patch", "replicate")])

"""A fit from start to finish, as a Dataset."""

import json
import secrets
from collections.abc import Callable
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
import xarray as xr

from sojourn.analysis.local_r0 import local_r0, with_risk_solved
from sojourn.analysis.outcomes import OUTCOMES, reproduction_outcomes
from sojourn.analysis.provenance import attributes, patch_coordinates
from sojourn.analysis.ranges import allowed_probes
from sojourn.analysis.workers import Workers
from sojourn.arrays import Array
from sojourn.errors import ComputationError, InputError, suggest, warn
from sojourn.inference.cautions import Caution, about_the_chains, about_the_counts, about_the_estimates
from sojourn.inference.counts import to_fit
from sojourn.inference.density import Density
from sojourn.inference.likelihood import Observation
from sojourn.inference.modes import Mode, find_mode
from sojourn.inference.prediction import predict
from sojourn.inference.sampling import ESS, R_HAT, Chains, diagnostics, sample
from sojourn.scenario.addresses import read_address
from sojourn.scenario.priors import Prior
from sojourn.scenario.public import Origin
from sojourn.scenario.reporting import FIT, FIT_KEYS, Reporting
from sojourn.scenario.setup import Setup
from sojourn.scenario.unknowns import Unknowns
from sojourn.scenario.variants import Axis, variants

METHODS = ("mcmc", "map")
STATISTICS = ("median", "low", "high", "r_hat", "ess")
_DISPERSION = Prior("log_uniform", 0.1, 1000.0, 0.1, 1000.0)
_NORMAL_DRAWS = 1000
_PREDICTED_DRAWS = 1000
_Z_95 = 1.959964


@dataclass(frozen=True)
class Method:
    name: str
    draws: int | None
    chains: int
    starts: int
    seed: int | None
    workers: int | None
    tolerance: float


class Fitting:
    """Making one checks all that can be checked before the long work."""

    def __init__(self, setup: Setup, origin: Origin, method: Method) -> None:
        _check(method)
        if setup.reporting is None or not origin.questions.estimate.axes:
            remedy = (
                "Add a block such as this: fit: {cases: cases.csv, estimate: {local_r0: [1, 4], reporting: [0.01, 1]}}"
            )
            raise InputError("the scenario does not say what to fit", remedy, setup.place)
        self._setup, self._reporting, self._method = setup, setup.reporting, method
        self.unknowns = _with_dispersion(setup, setup.reporting, origin)
        self._seed = secrets.randbits(48) if method.seed is None else int(method.seed)
        self._random, self._workers = np.random.default_rng(self._seed), Workers(method.workers).count
        counts, probes = to_fit(setup, setup.reporting), allowed_probes(setup, self.unknowns)
        self._observation = Observation(setup, setup.reporting, counts, self.unknowns.axes, probes, method.tolerance)
        self._attributes = attributes(setup, origin, method.tolerance) | {"method": method.name, "seed": self._seed}
        self.interruption: BaseException | None = None

    def density(self) -> Density:
        return Density(self._observation, self.unknowns)

    def run(self, keep: Callable[[Callable[[], xr.Dataset]], None]) -> xr.Dataset:
        """`keep` is offered the draws so far, now and then. After an interruption the result has only the draws."""
        density, method = self.density(), self._method
        mode = find_mode(density, self.unknowns, method.starts, self._random)
        if method.name == "map":
            return self._completed(self._around(mode, density))
        densities = [density, *(self.density() for _ in range(method.chains - 1))]
        chains = sample(
            densities, mode, method.draws, self._workers, self._random, lambda so: keep(lambda: self._of_chains(so))
        )
        self.interruption = chains.interruption
        try:
            if not self.interruption:
                return self._completed(self._of_chains(chains))
        except (KeyboardInterrupt, SystemExit) as interruption:
            self.interruption = interruption
        if chains.z.size:
            result, text = self._of_chains(chains), f"keeps its {chains.diverging.size:,} draws."
        else:
            result = self._around(mode, density).assign_attrs(method="map")
            text = "had made no draws. These come from the normal approximation."
        caution = Caution("interrupted", [], f"The fit was interrupted, and {text}")
        return _cautioned(result, [caution]).assign_attrs(interrupted=1)

    def _completed(self, result: xr.Dataset) -> xr.Dataset:
        result = self._with_predictions(result)
        return self._with_reproduction_numbers(_cautioned(result, about_the_counts(result)))

    def _around(self, mode: Mode, density: Density) -> xr.Dataset:
        normal = self._random.standard_normal((self._method.draws or _NORMAL_DRAWS, len(mode.z)))
        z = mode.z + normal @ mode.root.T
        allowed = [density.likelihood.expected(values) is not None for values in self.unknowns.values(z.T).T]
        z = z[allowed] if any(allowed) else mode.z[None]
        reach = _Z_95 * np.linalg.norm(mode.root, axis=1)
        estimates = self.unknowns.values(mode.z[:, None] + reach[:, None] * [0, -1, 1]).T
        cautions = []
        if not mode.settled:
            text = "The search has not converged, so do not trust these values. Use more starts, or the method mcmc."
            cautions.append(Caution("not_converged", [], text))
        if mode.rivals:
            text = "Quite different values fit about as well, and the intervals leave them out. Narrow the priors."
            cautions.append(Caution("rival_modes", [], text))
        return self._dataset(z[None], np.vstack([estimates, np.full((2, len(mode.z)), np.nan)]), cautions)

    def _of_chains(self, chains: Chains) -> xr.Dataset:
        draws = self.unknowns.values(chains.z.T).T
        r_hat, ess = diagnostics(draws)
        names = [axis.text for axis in self.unknowns.axes]
        cautions = about_the_chains(names, r_hat, ess, (R_HAT, ESS), chains.diverging)
        estimates = np.vstack([np.quantile(draws, [0.5, 0.025, 0.975], axis=(0, 1)), r_hat, ess])
        return self._dataset(chains.z, estimates, cautions).assign(diverging=(("chain", "draw"), chains.diverging > 0))

    def _dataset(self, z: Array, estimates: Array, cautions: list[Caution]) -> xr.Dataset:
        cautions += about_the_estimates(self.unknowns, z.reshape(-1, z.shape[2]), estimates[:3])
        variables = {
            "draws": (("chain", "draw", "address"), self.unknowns.values(z.T).T),
            "estimates": (("address", "statistic"), estimates.T, {"long_name": "medians and 95% intervals"}),
            "prior": ("address", np.array([str(prior) for prior in self.unknowns.priors], object)),
        }
        coordinates = {
            "chain": np.arange(len(z)),
            "draw": np.arange(z.shape[1]),
            "address": np.array([axis.text for axis in self.unknowns.axes], object),
            "statistic": np.array(STATISTICS, object),
        }
        converged = int(all(caution.kind != "not_converged" for caution in cautions))
        facts = {"warnings": json.dumps([asdict(caution) for caution in cautions]), "converged": converged}
        return xr.Dataset(variables, coordinates, self._attributes | facts)

    def _with_predictions(self, result: xr.Dataset) -> xr.Dataset:
        stride = -(-result["draws"][..., 0].size // _PREDICTED_DRAWS)
        kept = result["draws"].values[:, ::stride]
        values, tolerance = kept.reshape(-1, kept.shape[2]).T, self._method.tolerance
        variables, coordinates, samples = predict(
            self._setup, self._reporting, self.unknowns.axes, values, tolerance, self._random
        )
        variables["predicted"] = (
            ("chain", "kept_draw", "count"),
            samples.reshape(*kept.shape[:2], -1).astype(np.float32),
        )
        coordinates["kept_draw"] = result["draw"].values[::stride]
        return result.assign_coords(coordinates).assign(variables)

    def _with_reproduction_numbers(self, result: xr.Dataset) -> xr.Dataset:
        """Medians and 95% intervals, overall and of each patch cut off."""
        values = result["draws"].values.reshape(-1, result.sizes["address"])
        most = int(np.clip(40_000 // len(self._setup.patches.ids), 20, 1000))
        try:
            ensemble = with_risk_solved(variants(self._setup, self.unknowns.axes, values[:: -(-len(values) // most)].T))
            found = reproduction_outcomes(ensemble.equations, ensemble.numbers)
            found |= {"local_r0": local_r0(ensemble), "local_r0_host_to_host": local_r0(ensemble, host_to_host=True)}
        except ComputationError as error:  # the estimates are still worth having
            warn(f"there is no R0: {error}")
            return result
        variables: dict[str, Any] = {}
        for name, draws in found.items():
            about = {"long_name": OUTCOMES[name.removeprefix("local_")][0]}
            ends = np.quantile(draws, [0.5, 0.025, 0.975], axis=0, method="nearest").T
            variables[name] = (("patch", "interval")[-draws.ndim :], ends, about)
        intervals = np.array(STATISTICS[:3], object)
        return result.assign_coords(patch_coordinates(self._setup) | {"interval": intervals}).assign(variables)


def _cautioned(result: xr.Dataset, first: list[Caution]) -> xr.Dataset:
    return result.assign_attrs(warnings=json.dumps([*map(asdict, first), *json.loads(result.attrs["warnings"])]))


def _check(method: Method) -> None:
    if method.name not in METHODS:
        raise InputError(f"unknown method '{method.name}'", suggest(str(method.name), METHODS, "methods"))
    limits = {"draws": (10, 10**6), "chains": (2, 64), "starts": (1, 10**4), "seed": (0, 2**63 - 1)}
    for name, (least, most) in limits.items():
        value = getattr(method, name)
        if value is not None and not (isinstance(value, int | np.integer) and least <= value <= most):
            raise InputError(f"'{name}' cannot be {value}", f"Give a whole number from {least} to {most:,}.")


def _with_dispersion(setup: Setup, reporting: Reporting, origin: Origin) -> Unknowns:
    """It is estimated, unless the `fit` block or a change gives it."""
    unknowns, place = origin.questions.estimate, setup.place
    address = read_address(FIT + "dispersion", setup, place)
    given = [
        *(axis.address for axis in unknowns.axes),
        *(read_address(text, setup, place) for text, _ in origin.changes),
    ]
    if (
        reporting.poisson
        or address in given
        or "dispersion" in origin.source.entries()["fit"].fields(optional=FIT_KEYS)
    ):
        return unknowns
    text = "dispersion" if read_address("dispersion", setup, place) == address else FIT + "dispersion"
    return unknowns.extended([Axis(text, address, place)], _DISPERSION)

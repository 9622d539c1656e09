"""Draws from nutpie's No-U-Turn sampler, in rounds, until ArviZ's diagnostics are good enough.

Each round goes on from the last one's points, in coordinates that the draws so far make round.
"""

import math
import timeit
import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from sojourn.arrays import Array
from sojourn.errors import ComputationError
from sojourn.inference.density import Density
from sojourn.inference.modes import Mode
from sojourn.progress import Advance, progress

with warnings.catch_warnings(action="ignore", category=FutureWarning):
    import arviz
    import nutpie
    from nutpie.compiled_pyfunc import from_pyfunc

R_HAT, ESS = 1.01, 400
_FIRST_ROUND, _LONGEST_ROUND, _MOST_DRAWS = 300, 1000, 8000  # in each chain
_WORTH_THREADS = 6e-4  # seconds for a gradient; below this, threads only wait for the interpreter lock


@dataclass
class Chains:
    z: Array  # chains x draws x unknowns
    diverging: Array  # chains x draws
    interruption: BaseException | None = None

    def add(self, z: Array, diverging: Array) -> None:
        if not self.z.size:
            self.z, self.diverging = z, diverging
        elif len(z) == len(self.z):
            self.z, self.diverging = np.hstack([self.z, z]), np.hstack([self.diverging, diverging])


def diagnostics(draws: Array) -> tuple[Array, Array]:
    """The rank-normalised split r_hat, and the bulk effective sample size, of chains x draws x unknowns."""
    columns = np.moveaxis(draws, -1, 0)
    if len(draws) < 2 or draws.shape[1] < 8:
        return np.full(len(columns), np.nan), np.full(len(columns), np.nan)
    with np.errstate(all="ignore"):
        return np.array([float(arviz.rhat(c)) for c in columns]), np.array([float(arviz.ess(c)) for c in columns])


def sample(
    densities: list[Density],
    mode: Mode,
    draws: int | None,
    workers: int,
    random: np.random.Generator,
    keep: Callable[[Chains], None],
) -> Chains:
    """One chain for each density. `keep` is shown the draws after each round."""
    chains = Chains(np.empty((len(densities), 0, len(mode.z))), np.empty((len(densities), 0)))
    points = _first_points(densities[0], mode, len(densities), random)
    cost = min(timeit.repeat(lambda: densities[0](mode.z), number=1, repeat=20))
    threads = workers if cost > _WORTH_THREADS else 1
    centre, root, wanted, false_starts, tune, accept = mode.z, mode.root, draws or _FIRST_ROUND, 0, 150, 0.8
    try:
        while (done := chains.z.shape[1]) < wanted:
            count = min(wanted - done, _LONGEST_ROUND if done else _FIRST_ROUND)
            options, drawn = {"draws": count, "tune": tune, "target_accept": accept}, [0]
            starters: list[Callable[[], Any]] = [
                partial(_start, density, point, centre, root, drawn, seed=int(random.integers(2**32)), **options)
                for density, point in zip(densities, points, strict=True)
            ]
            with progress(f"Drawing {done + 1:,} to {done + count:,}") as advance:
                _round(starters, threads, chains, partial(_show, advance, drawn, len(points) * (count + tune)))
            keep(chains)
            r_hat, ess = (
                np.nan_to_num(each, nan=worst) for each, worst in zip(diagnostics(chains.z), (9, 1), strict=True)
            )
            points, tune, divergent = chains.z[:, -1], 60, chains.diverging[:, done:].mean() > 0.005
            centre, root = _rounder(chains.z.reshape(-1, len(centre)), root, float(np.median(ess)))
            accept = min(1 - (1 - accept) / 2, 0.95) if divergent else accept
            if (
                r_hat.max() > 1.1 and done == 0 and count == _FIRST_ROUND and false_starts < 2
            ):  # it was still warming up
                chains.z, chains.diverging, false_starts, tune = (
                    chains.z[:, :0],
                    chains.diverging[:, :0],
                    false_starts + 1,
                    150,
                )
            elif draws is None and (r_hat.max() >= R_HAT or ess.min() < ESS) and (r_hat.max() < 1.2 or done < 1000):
                short = max(ESS / ess.min(), (r_hat.max() - 1) / (R_HAT - 1))
                wanted = min(math.ceil((done + count) * np.clip(1.1 * short, 1.3, 2)), _MOST_DRAWS)
    except (KeyboardInterrupt, SystemExit) as interruption:
        chains.interruption = interruption
    return chains


def _show(advance: Advance, drawn: list[int], total: int) -> None:
    advance(drawn[0] / total)


def _first_points(density: Density, mode: Mode, count: int, random: np.random.Generator) -> Array:
    """Around the mode and its rivals in turn, so that the diagnostics notice if the chains cannot pass between them."""
    points = []
    for chain in range(count):
        centre = [mode.z, *mode.rivals][chain % (1 + len(mode.rivals))]
        step, least = mode.root @ random.standard_normal(len(centre)), density(centre)[0] - 5 * len(centre)
        points.append(
            next((centre + step / 2**k for k in range(12) if density(centre + step / 2**k)[0] > least), centre)
        )
    return np.array(points)


def _rounder(draws: Array, root: Array, effective: float) -> tuple[Array, Array]:
    """The draws' covariance, drawn towards the one before as far as they are too few to tell."""
    centre, size = draws.mean(axis=0), draws.shape[1]
    white = np.linalg.solve(root, (draws - centre).T)
    trust = effective / (effective + size)
    return centre, root @ np.linalg.cholesky(trust * white @ white.T / len(draws) + (1 - trust) * np.eye(size))


def _start(density: Density, point: Array, centre: Array, root: Array, drawn: list[int], **options: Any) -> Any:
    """A chain in the background. nutpie cannot give the chains of one call a point each."""
    size, first = len(centre), np.linalg.solve(root, point - centre)

    def logp(u: Array) -> tuple[float, Array]:
        value, gradient = density(centre + root @ u)
        return value, gradient @ root

    def expand(u: Array) -> dict[str, Array]:
        drawn[0] += 1
        return {"z": centre + root @ u}

    model = from_pyfunc(
        size,
        lambda: logp,
        lambda *_: expand,
        [np.dtype(float)],
        [(size,)],
        ["z"],
        make_initial_point_fn=lambda _: first,
    )
    return nutpie.sample(model, chains=1, cores=1, blocking=False, progress_bar=False, save_warmup=False, **options)


def _round(starters: list[Callable[[], Any]], at_once: int, chains: Chains, tick: Callable[[], None]) -> None:
    """Add to `chains` as many draws as all have made, also if interrupted."""
    running: list[Any] = []
    traces = []
    try:
        while starters or running:
            while starters and len(running) < at_once:
                running.append(starters.pop(0)())
            with suppress(TimeoutError):
                traces.append(running[0].wait(timeout=0.2))
                del running[0]
            tick()
    except RuntimeError as error:
        raise ComputationError(f"the sampler failed: {error}", "Narrow the priors, or try the method map.") from error
    finally:
        for sampler in running:
            with suppress(Exception):  # one that is still warming up has nothing to give
                traces.append(sampler.abort())
        parts = [(t.posterior["z"].values[0], t.sample_stats["diverging"].values[0]) for t in traces]
        if parts := [part for part in parts if len(part[0])]:
            length = min(len(z) for z, _ in parts)
            chains.add(*(np.array([each[:length] for each in column]) for column in zip(*parts, strict=True)))

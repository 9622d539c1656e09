"""Draws from nutpie's No-U-Turn sampler, in rounds, until ArviZ's diagnostics are good enough.

Each round goes on from the last one's points, in coordinates that the draws so far make round.
"""

import ctypes
import math
import timeit
import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from importlib import import_module
from typing import Any

import numpy as np

from sojourn.arrays import Array
from sojourn.errors import ComputationError
from sojourn.inference.density import Density
from sojourn.inference.modes import Mode
from sojourn.progress import progress

R_HAT, ESS = 1.01, 400
_FIRST_ROUND, _LONGEST_ROUND, _MOST_DRAWS = 300, 1000, 8000  # in each chain
_FEW, _PILOTS = 12, ((40, 5), (60, 6))  # with more unknowns, short rounds of shallow trees learn the shape first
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


def _library(name: str) -> Any:
    """Imported late, since ArviZ takes seconds. It also writes a file then, which two processes can collide on."""
    with warnings.catch_warnings(action="ignore", category=FutureWarning):
        with suppress(OSError):
            return import_module(name)
        try:
            return import_module(name)
        except OSError as error:
            remedy = "Set XDG_CACHE_HOME to a folder that you can write to, or use the method map."
            raise ComputationError(f"ArviZ cannot start: {error}", remedy) from error


def diagnostics(draws: Array) -> tuple[Array, Array]:
    """The rank-normalised split r_hat, and the bulk effective sample size, of chains x draws x unknowns."""
    columns, arviz = np.moveaxis(draws, -1, 0), _library("arviz")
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
    centre, root, wanted = mode.z, mode.root, draws or _FIRST_ROUND

    def draw(label: str, into: Chains, **options: Any) -> None:
        drawn, total = [0], len(points) * (options["tune"] + options["draws"])
        starters: list[Callable[[], Any]] = [
            partial(_start, density, point, centre, root, drawn, seed=int(random.integers(2**32)), **options)
            for density, point in zip(densities, points, strict=True)
        ]
        with progress(label) as advance:
            _round(starters, threads, into, lambda: advance(drawn[0] / total))

    try:
        for length, depth in _PILOTS if len(centre) > _FEW else ():
            draw("Warming up", pilot := Chains(np.empty(0), np.empty(0)), draws=length, tune=30, maxdepth=depth)
            points, (centre, root) = pilot.z[:, -1], _rounder(densities[0], pilot.z, root)
        accept = 0.75
        while (done := chains.z.shape[1]) < wanted:
            if done:
                points, (centre, root) = chains.z[:, -1], _rounder(densities[0], chains.z, root)
            count = min(wanted - done, _LONGEST_ROUND if done else _FIRST_ROUND)
            label = f"Drawing {done + 1:,} to {done + count:,}"
            draw(label, chains, draws=count, tune=60, target_accept=accept)
            keep(chains)
            accept = min((1 + accept) / 2, 0.95) if chains.diverging[:, done:].mean() > 0.005 else accept
            if draws is None and done + count == wanted:
                wanted = _enough(chains.z)
    except (KeyboardInterrupt, SystemExit) as interruption:
        chains.interruption = interruption
    return chains


def _enough(z: Array) -> int:
    """How long the chains should be: as long as they are, if they have converged or are not going to."""
    r_hat, ess = diagnostics(z)
    worst, fewest, done = np.nan_to_num(r_hat, nan=9).max(), np.nan_to_num(ess, nan=1).min(), z.shape[1]
    if (worst < R_HAT and fewest >= ESS) or (worst > 1.2 and done > 1000):
        return done
    short = max(ESS / fewest, (worst - 1) / (R_HAT - 1))
    return min(math.ceil(done * np.clip(1.1 * short, 1.25, 2)), done + _LONGEST_ROUND, _MOST_DRAWS)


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


def _rounder(density: Density, z: Array, root: Array) -> tuple[Array, Array]:
    """A centre and a covariance's root: the geometric mean of what the draws and what their gradients suggest.

    For a normal distribution that is exact with few draws, where their own covariance is not.
    """

    def power(matrix: Array, exponent: float) -> Array:
        sizes, directions = np.linalg.eigh(matrix)
        return directions * sizes**exponent @ directions.T

    size = z.shape[2]
    draws = z.reshape(-1, size)[:: max(1, z[..., 0].size // (10 * size + 200))]
    floor = 0.1 * size / len(draws) * np.eye(size)
    half = power(np.cov(np.linalg.solve(root, draws.T)) + floor, 0.5)
    bends = np.cov(root.T @ np.array([density(draw)[1] for draw in draws]).T) + floor
    return draws.mean(axis=0), root @ np.linalg.cholesky(half @ power(half @ bends @ half, -0.5) @ half)


def _start(density: Density, point: Array, centre: Array, root: Array, drawn: list[int], **options: Any) -> Any:
    """A chain in the background. nutpie cannot give the chains of one call a point each."""
    size, first = len(centre), np.linalg.solve(root, point - centre)

    def logp(u: Array) -> tuple[float, Array]:
        value, gradient = density(centre + root @ u)
        return value, gradient @ root

    def expand(u: Array) -> dict[str, Array]:
        drawn[0] += 1
        return {"z": centre + root @ u}

    def in_its_thread() -> Any:
        # Python sets up and tears down a foreign thread's state at every call, which costs a small model's fit
        # about a fifth of its time. Holding it once more keeps it, at the price of a few kilobytes.
        ctypes.pythonapi.PyGILState_Ensure()
        return logp

    model = _library("nutpie.compiled_pyfunc").from_pyfunc(
        size,
        in_its_thread,
        lambda *_: expand,
        [np.dtype(float)],
        [(size,)],
        ["z"],
        make_initial_point_fn=lambda _: first,
    )
    return _library("nutpie").sample(
        model, chains=1, cores=1, blocking=False, progress_bar=False, save_warmup=False, **options
    )


def _round(starters: list[Callable[[], Any]], at_once: int, chains: Chains, tick: Callable[[], None]) -> None:
    """Add to `chains` as many draws as all have made, also if interrupted."""
    waiting, running, traces = dict(enumerate(starters)), dict[int, Any](), dict[int, Any]()
    try:
        while waiting or running:
            for chain in list(waiting)[: at_once - len(running)]:
                running[chain] = waiting.pop(chain)()
            for chain in list(running):
                with suppress(TimeoutError):
                    traces[chain] = running[chain].wait(timeout=0.1)
                    del running[chain]
            tick()
    except ComputationError:
        raise
    except RuntimeError as error:
        raise ComputationError(f"the sampler failed: {error}", "Narrow the priors, or try the method map.") from error
    finally:
        for chain, sampler in running.items():
            with suppress(Exception):  # one that is still warming up has nothing to give
                traces[chain] = sampler.abort()
        parts = [(t.posterior["z"].values[0], t.sample_stats["diverging"].values[0]) for _, t in sorted(traces.items())]
        if parts := [part for part in parts if len(part[0])]:
            length = min(len(z) for z, _ in parts)
            chains.add(*(np.array([each[:length] for each in column]) for column in zip(*parts, strict=True)))

"""The likelihood of the example `girardot` on `solve_ivp`, sampled by emcee on two cores."""

import datetime
import math
from functools import cache
from multiprocessing import Pool

import numpy as np
from harness import DATA, Array
from scipy.integrate import solve_ivp
from scipy.optimize import minimize
from scipy.special import gammaln

from peers import zika as model

POPULATION, START = 102_225, datetime.datetime(2015, 10, 5)
# local_r0, and the logarithms of the reporting fraction, the first cases and the dispersion
LOW, HIGH = np.array([1, *np.log([0.001, 0.1, 0.1])]), np.array([10, *np.log([1, 10_000, 1000])])
WALKERS, RTOL = 16, 1e-4


@cache
def _cases() -> tuple[Array, Array]:
    rows = [line.split(",") for line in (DATA / "girardot/zika_girardot_2015.csv").read_text().splitlines()[1:]]
    days = np.array([(datetime.datetime.strptime(date, "%d/%m/%Y") - START).days for date, _ in rows])
    return np.arange(days.min() - 1.0, days.max() + 1), np.bincount(days - days.min(), [float(n) for _, n in rows])


def log_posterior(point: Array, rtol: float = RTOL) -> float:
    if not ((point > LOW) & (point < HIGH)).all():
        return -math.inf
    (times, counts), (reporting, seeds, size) = _cases(), np.exp(point[1:]).tolist()
    bites = float(model.biting_rate(point[0])) / POPULATION

    def slope(_: float, state: Array) -> tuple[float, ...]:
        now = state.tolist()  # plain floats are quicker than arrays this small
        return model.slopes(
            now, model.BETA_VH * bites * now[5], model.BETA_HV * bites * (now[2] + now[3]), model.VECTORS * POPULATION
        )

    start = [POPULATION - seeds, 0, 0, seeds, 0, 0]
    s, e = solve_ivp(slope, (0, times[-1]), start, t_eval=times, rtol=rtol, atol=100 * rtol).y[:2]
    means = reporting * (1 - model.Q) * np.maximum(-np.diff(s + e), 0) + 0.001
    terms = gammaln(counts + size) - gammaln(size) - size * np.log1p(means / size) - counts * np.log1p(size / means)
    return float(terms.sum())


def sample(seed: int) -> tuple[Array, int]:
    """Walkers x draws x values, once ArviZ's r_hat is below 1.01 with 400 effective draws; and the evaluations."""
    import arviz
    import emcee

    np.random.seed(seed)
    peak = minimize(lambda point: -log_posterior(point), [2, -4, 6, 1], method="Nelder-Mead", options={"fatol": 0.01})
    with Pool(2) as pool:
        moves = [(emcee.moves.DEMove(), 0.8), (emcee.moves.DESnookerMove(), 0.2)]
        sampler = emcee.EnsembleSampler(WALKERS, 4, log_posterior, pool=pool, moves=moves)
        state = sampler.run_mcmc(peak.x + 0.05 * np.random.randn(WALKERS, 4), 200)
        sampler.reset()
        while True:
            state = sampler.run_mcmc(state, 200)
            columns = sampler.get_chain().T
            if max(map(arviz.rhat, columns)) < 1.01 and min(map(arviz.ess, columns)) >= 400:
                draws = np.stack([columns[0], *np.exp(columns[1:])], axis=-1)
                return draws, peak.nfev + WALKERS * (200 + sampler.iteration)

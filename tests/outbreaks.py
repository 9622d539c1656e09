"""Reported cases from a separate implementation: SEIR on two patches, written out for SciPy."""

import numpy as np
import pandas as pd
from scipy.integrate import solve_ivp

import sojourn

POPULATION = np.array([40_000.0, 25_000.0])
RESIDENCE = np.array([[0.9, 0.1], [0.05, 0.95]])
KAPPA, GAMMA, WEEKS = 1 / 4, 1 / 5, 26


def totals(local_r0, seeds=10.0, onsets=False):
    """Cumulative infections, or onsets, as a function of time."""
    beta, present = GAMMA * np.asarray(local_r0), RESIDENCE.T @ POPULATION

    def slopes(_, flat):
        s, e, i, _ = flat.reshape(4, 2)
        new = s * (RESIDENCE @ (beta * (RESIDENCE.T @ i) / present))
        return np.concatenate([-new, new - KAPPA * e, KAPPA * e - GAMMA * i, KAPPA * e if onsets else new])

    start = np.concatenate([POPULATION - [seeds, 0], [0, 0], [seeds, 0], [0, 0]])
    solution = solve_ivp(slopes, (0, 400), start, "DOP853", dense_output=True, rtol=1e-10, atol=1e-9).sol
    return lambda times: solution(np.maximum(times, 0))[6:]


def weekly(local_r0, seeds=10.0):
    return np.diff(totals(local_r0, seeds)(7.0 * np.arange(WEEKS + 1)))


def table(counts, units=("a", "b")):
    weeks = np.tile(np.arange(1, counts.shape[1] + 1), len(units))
    dates = pd.Timestamp("2020-01-05") + pd.to_timedelta(7 * weeks, "D")
    return pd.DataFrame({"date": dates, "patch": np.repeat(units, counts.shape[1]), "cases": counts.ravel()})


def reported(seed, local_r0=(2.2, 1.4), reporting=0.1, size=20):
    means = reporting * weekly(local_r0)
    return table(np.random.default_rng(seed).negative_binomial(size, size / (size + means)))


def scenario(cases, estimate=None, duration=None, **fit):
    return sojourn.Scenario(
        title="Two towns",
        model="seir",
        patches=pd.DataFrame({"id": ["a", "b"], "population": POPULATION}),
        parameters={"local_r0": np.array([2.0, 2.0]), "kappa": KAPPA, "gamma": GAMMA},
        mobility={"time_spent": RESIDENCE},
        initial={"I": {"a": 10}},
        start="2020-01-05",
        duration=duration,
        fit={"cases": cases, "estimate": estimate or {"local_r0.*": [1, 4], "reporting": [0.01, 1]}, **fit},
    )

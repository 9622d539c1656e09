"""Random numbers. Each replicate has a generator of its own, so results do not depend on how work is shared.

NumPy's generators cannot be called from machine code that is cached without Numba's runtime.
"""

import math

import numpy as np

from sojourn.engine.kernels.simd import Job, inlined

_U = np.uint64
_TAIL = 7.69711747013105
_POISSON_TRIALS = 1e12


@inlined
def _rotated(value: np.uint64, by: int) -> np.uint64:
    return (value << _U(by)) | (value >> _U(64 - by))


@inlined
def uniform(job: Job) -> float:
    """Strictly between 0 and 1, from xoshiro256++ (Blackman and Vigna, 2021)."""
    a, b, c, d = job.random_a, job.random_b, job.random_c, job.random_d
    bits = _rotated(a + d, 23) + a
    c, d = c ^ a, d ^ b
    job.random_a, job.random_b, job.random_c, job.random_d = a ^ d, b ^ c, c ^ (b << _U(17)), _rotated(d, 45)
    return (np.int64(bits >> _U(12)) + 0.5) * 2.0**-52


def _ziggurat() -> np.ndarray:
    """The right edges of 256 layers of equal area under exp(-x) (Marsaglia and Tsang, 2000), widest first."""
    area, edges = (_TAIL + 1) * math.exp(-_TAIL), [_TAIL + 1, _TAIL]
    for _ in range(254):
        edges.append(-math.log(math.exp(-edges[-1]) + area / edges[-1]))
    return np.array([*edges, 0.0])


_EDGES = _ziggurat()


@inlined
def exponential(job: Job) -> float:
    """With mean 1. Nearly always it takes no logarithm."""
    while True:
        draw = 256 * uniform(job)
        layer = int(draw)
        x = (draw - layer) * _EDGES[layer]
        if x < _EDGES[layer + 1]:
            return x
        if layer == 0:
            return _TAIL - math.log(uniform(job))
        low, high = math.exp(-_EDGES[layer]), math.exp(-_EDGES[layer + 1])
        if low + uniform(job) * (high - low) < math.exp(-x):
            return x


@inlined
def _stirling_tail(k: float) -> float:
    """log k!, less Stirling's approximation of it at k + 1."""
    if k < 10:
        factorial = 1.0
        for factor in range(2, int(k) + 1):
            factorial *= factor
        return math.log(factorial) - (k + 0.5) * math.log(k + 1) + k + 1 - 0.5 * math.log(2 * math.pi)
    square = (k + 1) * (k + 1)
    return (1 / 12 - (1 / 360 - 1 / 1260 / square) / square) / (k + 1)


@inlined
def _by_inversion(job: Job, n: float, p: float) -> float:
    left = uniform(job)
    if left < 1 - n * p:  # a lower bound on the chance of none, which spares the exponential
        return 0.0
    mass, odds, k = math.exp(n * math.log1p(-p)), p / (1 - p), 0.0
    while left > mass and k < n and mass > 1e-20:
        left -= mass
        k += 1
        mass *= odds * (n - k + 1) / k
    return k


@inlined
def _by_rejection(job: Job, n: float, p: float) -> float:
    """Hörmann's (1993) transformed rejection with squeeze."""
    spread = math.sqrt(n * p * (1 - p))
    b = 1.15 + 2.53 * spread
    a = -0.0873 + 0.0248 * b + 0.01 * p
    while True:
        u, v = uniform(job) - 0.5, uniform(job)
        inner = 0.5 - abs(u)
        k = np.floor((2 * a / inner + b) * u + n * p + 0.5)
        if 0 <= k <= n:
            if inner >= 0.07 and v <= 0.92 - 4.2 / b:
                return k
            mode, odds = np.floor((n + 1) * p), p / (1 - p)
            bound = (mode + 0.5) * math.log((mode + 1) / (odds * (n - mode + 1)))
            bound += (n + 1) * math.log1p((k - mode) / (n - k + 1)) + (k + 0.5) * math.log(odds * (n - k + 1) / (k + 1))
            bound += _stirling_tail(mode) + _stirling_tail(n - mode) - _stirling_tail(k) - _stirling_tail(n - k)
            if math.log(v * (2.83 + 5.1 / b) * spread / (a / (inner * inner) + b)) <= bound:
                return k


@inlined
def binomial(job: Job, n: float, p: float) -> float:
    if not (p > 0 and n > 0):
        return 0.0
    if p >= 1:
        return n
    rare = min(p, 1 - p)
    k = _by_inversion(job, n, rare) if n * rare < 10 else _by_rejection(job, n, rare)
    return k if rare == p else n - k


@inlined
def as_binomial(mean: float) -> tuple[float, float]:
    """Trials and a chance that give a Poisson count: its variance is short by mean / 1e12 of itself."""
    trials = max(_POISSON_TRIALS, np.floor(100 * mean))
    return trials, mean / trials

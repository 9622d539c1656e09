"""The rate at which a small outbreak grows."""

import numpy as np

from sojourn.analysis.next_generation import NextGeneration
from sojourn.errors import ComputationError


def growth_rate(generation: NextGeneration) -> float:
    """The leading eigenvalue of F - V, found as the extra removal rate that would bring R0 to 1.

    Unlike a search among the eigenvalues of F - V itself, this is no harder for a stiff model.
    """
    from scipy.optimize import brentq

    start = generation.last_vector
    known = {0.0: 1 / max(generation.r0[0], 1e-3) - 1}

    def shortfall(rate: float) -> float:
        nonlocal start
        if rate not in known:
            try:
                discounted = generation.discounted(rate, start)
                known[rate], start = 1 / max(discounted.r0[0], 1e-3) - 1, discounted.last_vector
            except ComputationError:  # the infected would multiply without infecting anyone
                known[rate] = -1.0
        return known[rate]

    if known[0.0] == 0:
        return 0.0
    slowest = 1 / generation.time_spent(np.ones((*generation.shape, 1))).max()
    near, far = 0.0, float(-np.sign(known[0.0]) * slowest / 2)
    for _ in range(200):
        if shortfall(far) * known[0.0] <= 0:
            return float(brentq(shortfall, near, far, xtol=1e-12 * slowest, rtol=1e-9))
        near, far = far, 2 * far
    raise ComputationError("the search for the growth rate did not converge")

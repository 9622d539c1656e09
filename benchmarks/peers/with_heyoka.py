"""Two-patch Zika for heyoka's Taylor integrator in batch mode, with each run's numbers as runtime parameters."""

import heyoka
import numpy as np
from harness import Array

from peers import zika

heyoka.set_nthreads(1)
heyoka.llvm_state.set_diskcache_enabled(False)  # so that compile times are real
SIMD_WIDTH: int = heyoka.recommended_simd_size()


class Batch:
    """Making one compiles it. The tolerance sets the Taylor order, so it is part of the code."""

    def __init__(self, tolerance: float, size: int, compact: bool) -> None:
        state = [heyoka.make_vars(*(f"{name}{i}" for name in ("s", "e", "is", "ia", "ev", "iv"))) for i in (0, 1)]
        weights = [[heyoka.par[2 * i + j] for j in (0, 1)] for i in (0, 1)]
        slopes = zika.two_patch_slopes(state, weights)
        system = [pair for i in (0, 1) for pair in zip(state[i], slopes[i], strict=True)]
        self.size = size
        self.start = np.repeat(zika.first_state(zika.POPULATION, zika.SEEDS).T.reshape(-1, 1), size, axis=1)
        self.integrator = heyoka.taylor_adaptive_batch(
            system, self.start, tol=tolerance, compact_mode=compact, fast_math=True
        )

    def __call__(self, shares: Array, risks: Array) -> Array:
        batches = -(-len(shares) // self.size)
        weights = np.resize(zika.two_patch_weights(shares, risks), (batches, self.size, 4)).transpose(0, 2, 1).copy()
        integrator, susceptible = self.integrator, np.empty((batches, 2, self.size))
        state, parameters, end = integrator.state, integrator.pars, float(zika.DAYS)
        final = state[::6]
        for batch in range(batches):
            integrator.set_time(0.0)
            state[:], parameters[:] = self.start, weights[batch]
            integrator.propagate_until(end)
            susceptible[batch] = final
        return 1 - susceptible.transpose(0, 2, 1).reshape(-1, 2)[: len(shares)] / zika.POPULATION

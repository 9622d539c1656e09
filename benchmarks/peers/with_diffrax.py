"""Two-patch Zika for diffrax, with `vmap` and `jit` in float64."""

from typing import Any

import diffrax
import jax
import jax.numpy as jnp
import numpy as np
from harness import Array

from peers import zika

jax.config.update("jax_enable_x64", True)


def _slope(_: Any, state: Any, weights: Any) -> Any:
    return tuple(zika.two_patch_slopes(state, weights))


class Mapped:
    """Making one compiles it, for any tolerance. Chunks fit the cache, and wait only for their own slowest run."""

    def __init__(self, solver: str, chunk: int) -> None:
        start = tuple(map(tuple, zika.first_state(zika.POPULATION, zika.SEEDS).T))

        def one(weights: Any, rtol: Any) -> Any:
            solution = diffrax.diffeqsolve(
                diffrax.ODETerm(_slope),
                getattr(diffrax, solver)(),
                0.0,
                float(zika.DAYS),
                1.0,
                start,
                args=weights,
                stepsize_controller=diffrax.PIDController(rtol=rtol, atol=100 * rtol),
                adjoint=diffrax.ForwardMode(),  # a plain loop, with no checkpoints for gradients
                throw=False,
            )
            return 1 - jnp.concatenate([patch[0] for patch in solution.ys]) / zika.POPULATION

        self.chunk = chunk
        self.solve = jax.jit(jax.vmap(one, in_axes=(0, None))).lower(np.zeros((chunk, 2, 2)), 1e-6).compile()

    def __call__(self, shares: Array, risks: Array, rtol: float) -> Array:
        chunks = np.resize(zika.two_patch_weights(shares, risks), (-(-len(shares) // self.chunk), self.chunk, 2, 2))
        return np.concatenate([self.solve(weights, rtol) for weights in chunks])[: len(shares)]

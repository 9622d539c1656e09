"""How cases are distributed once the generations have settled, and who owes them to whom."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from sojourn.analysis.next_generation import NextGeneration
from sojourn.analysis.spectral import dense_radius, dense_vector, leading_pair
from sojourn.arrays import Array, share
from sojourn.errors import ComputationError


class Lineage:
    """For one member. Vectors are infected compartments x patches x columns."""

    def __init__(self, generation: NextGeneration) -> None:
        self.generation = generation
        self._host_entries = [entry for entry in generation.entries if generation.is_host[entry]]

    def _leading(
        self, operator: Callable[[Array], Array], entries: list[int], value: float, start: Array | None = None
    ) -> Array:
        shape = self.generation.shape

        def apply(flat: Array) -> Array:
            cases = np.zeros((*shape, flat.size // (len(entries) * shape[1])))
            cases[entries] = flat.reshape(len(entries), shape[1], -1)
            return operator(cases)[entries].reshape(flat.shape)

        size = len(entries) * shape[1]
        if self.generation.is_small:
            vector = dense_vector(apply(np.eye(size)), value)
        elif pair := leading_pair(apply, size, start):
            vector = pair[1]
        else:
            raise ComputationError("the patches are too weakly linked for one pattern of cases to stand out")
        cases = np.zeros((*shape, 1))
        cases[entries] = vector.reshape(len(entries), -1, 1) / vector.sum()
        return cases

    def next_hosts(self, cases: Array) -> Array:
        """The host cases that host cases cause, directly or through vectors."""
        return self.generation.into_hosts @ self.generation.through_vectors(cases)

    @cached_property
    def host_cases(self) -> Array:
        """One generation of host cases, adding up to 1."""
        generation = self.generation
        value = float(generation.host_to_host[0])
        return self._leading(self.next_hosts, self._host_entries, value, generation.last_vector)

    @cached_property
    def cases(self) -> Array:
        """The right eigenvector of the next-generation matrix."""
        generation, r0 = self.generation, float(self.generation.r0[0])
        if generation.alternates or generation.is_host.all():
            return self.host_cases + generation(self.host_cases) / r0
        return self._leading(generation, generation.entries, r0)

    @cached_property
    def worth(self) -> Array:
        """The left eigenvector: what a case in each compartment and patch adds to later generations."""
        generation, r0 = self.generation, float(self.generation.r0[0])

        def back(worth: Array) -> Array:
            return generation.time_spent(generation.infections.pull(worth), transposed=True) / r0

        if generation.alternates:
            hosts = self._leading(lambda worth: back(back(worth)), self._host_entries, 1.0)
            return back(hosts + back(hosts))
        return back(self._leading(back, generation.entries, 1.0))

    @cached_property
    def typical_case(self) -> Array:
        """One host case in every patch, divided between the ways to enter as cases there are."""
        anywhere = self.generation.into_hosts @ np.ones((*self.generation.shape, 1))
        mix = self.host_cases + 1e-12 * share(anywhere, anywhere.max())
        mix[self._host_entries] += 1e-30
        return mix / mix.sum(axis=0)


def patch_reproduction_numbers(generation: NextGeneration) -> Array:
    """Each patch's R0 under mobility, counting only the infections of its own residents and vectors.

    It is a lower bound on R0, so above 1 the infection persists in that patch whatever happens elsewhere.
    """
    own = generation.infections.own_blocks() @ np.linalg.inv(generation.transitions.own_blocks())
    return dense_radius(own[:, generation.entries][:, :, generation.entries])

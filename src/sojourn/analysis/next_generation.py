"""The next-generation operator F V^-1 of van den Driessche and Watmough (2002), derived from the flows."""

import copy
from collections.abc import Callable, Collection
from functools import cached_property
from typing import Any, Protocol

import numpy as np

from sojourn.analysis.infection_free import infection_free_state
from sojourn.analysis.spectral import dense_radius, iterated_radius, leading_pair
from sojourn.arrays import Array
from sojourn.engine.linear import Linearisation
from sojourn.errors import ComputationError
from sojourn.model.definition import Model
from sojourn.model.expression import ZERO, given
from sojourn.scenario.equations import Equations
from sojourn.scenario.numbers import Numbers

# Up to this many kinds of new case (patches times entry compartments), a small matrix is quickest.
SMALL = 96
_REMOVAL = given("extra removal")


class Solver(Protocol):
    def __call__(self, cases: Array, /, transposed: bool = False) -> Array: ...


class NextGeneration:
    """Vectors are infected compartments x cells x columns, with a cell being one patch of one member."""

    def __init__(
        self, equations: Equations, numbers: Numbers, state: Array | None = None, guess: Array | None = None
    ) -> None:
        """At the infection-free state, unless another `state` is given."""
        self.equations, self.numbers, self.model = equations, numbers, equations.model
        self.state = infection_free_state(equations, numbers) if state is None else state
        entered = {flow.target for flow in self.model.flows if flow.infection}
        self.entries = [index for index, name in enumerate(self.model.infected) if name in entered]
        self.is_host = np.array([name in self.model.hosts for name in self.model.infected])
        self._leaving = [-equations.change(n, equations.other_fluxes, equations.fluxes) for n in self.model.infected]
        self.last_vector = guess  # of the last search on a large system, to start the next from
        self.linearised_at = self.state
        self.infections, self.transitions = self._linearise_both()
        if not (self.infections.is_finite and self.transitions.is_finite):
            self._linearise_in_the_limit()
        self.time_spent = self._inverse()

    def _linearise_both(self) -> tuple[Linearisation, Linearisation]:
        return self.infections_into(self.model.infected), self.linearise(self._leaving)

    def _linearise_in_the_limit(self) -> None:
        """The slope of a term such as I * sqrt(I) reads 0 * infinity at I = 0, yet has a limit."""
        infected, images = list(self.equations.indices(self.model.infected)), []
        for trace in (1e-100, 1e-200):
            self.linearised_at = self.state.copy()
            self.linearised_at[infected] = trace * self.state.sum(axis=0)
            self.infections, self.transitions = self._linearise_both()
            with np.errstate(all="ignore"):
                images.append([part @ np.ones((*self.shape, 1)) for part in (self.infections, self.transitions)])
        if not (np.isfinite(images).all() and np.allclose(images[0], images[1], rtol=1e-9, atol=1e-12)):
            raise ComputationError(
                f"'{self.model.name}' has no finite R0: a rate has no finite slope where there is no infection",
                "Look for a root, a logarithm or a power below 1 of an infected compartment.",
            )

    def linearise(self, outputs: list[Any]) -> Linearisation:
        variables = [self.equations.states[name] for name in self.model.infected]
        return Linearisation(outputs, variables, self.numbers, self.linearised_at)

    def infections_into(self, compartments: Collection[str]) -> Linearisation:
        fluxes = self.equations.fluxes
        rows = [self.equations.infections([n], fluxes) if n in compartments else ZERO for n in self.model.infected]
        return self.linearise(rows)

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.model.infected), self.transitions.cells

    def discounted(self, rate: float, start: Array | None) -> "NextGeneration":
        """The operator if all the infected were also removed at `rate`. `start` is a guess at its vector."""
        other = copy.copy(self)
        for name in ("matrix", "r0", "host_to_host", "through_vectors"):
            vars(other).pop(name, None)
        leaving = zip(self._leaving, self.model.infected, strict=True)
        other.numbers = self.numbers.updated({_REMOVAL.value: np.array([[rate]])})
        other.transitions = other.linearise([flow + _REMOVAL * self.equations.states[name] for flow, name in leaving])
        other.time_spent, other.last_vector = other._inverse(), start
        return other

    def _inverse(self) -> Solver:
        """V^-1: how long those who enter each compartment go on to spend in each."""
        blocks = self.transitions.blocks()
        try:
            solve = _local_solver(blocks) if self.transitions.is_local else sparse_solver(self.transitions.matrix())
            stays = solve(np.ones((*self.shape, 1)))
        except (np.linalg.LinAlgError, RuntimeError):
            stays = np.zeros(1)
        if not ((stays > 0) & (stays * abs(blocks.diagonal(axis1=1, axis2=2)).sum(axis=1)[:, None] < 1e14)).all():
            raise ComputationError(
                f"'{self.model.name}' has no finite R0: some of the infected never recover or die",
                "Give every infected compartment a way out with a rate above 0, or take it off 'infected'.",
            )
        return solve

    def __call__(self, cases: Array) -> Array:
        """The next generation of cases."""
        return self.infections @ self.time_spent(cases)

    @property
    def is_small(self) -> bool:
        return len(self.entries) * self.numbers.patches <= SMALL

    @cached_property
    def matrix(self) -> Array:
        """For small systems: members x kinds x kinds, ordered by entry compartment and then by patch."""
        members, patches = self.numbers.members, self.numbers.patches
        kinds = len(self.entries) * patches
        probes = np.zeros((len(self.model.infected), members, patches, kinds))
        probes[self.entries] = np.eye(kinds).reshape(len(self.entries), 1, patches, kinds)
        images = self(probes.reshape(*self.shape, kinds)).reshape(probes.shape)[self.entries]
        return images.swapaxes(0, 1).reshape(members, kinds, kinds)

    def _reaches(self, hosts: bool) -> bool:
        """Whether hosts infect hosts, or vectors vectors."""
        cases = np.ones((*self.shape, 1)) * (self.is_host == hosts)[:, None, None]
        return bool(self(cases)[self.is_host == hosts].any())

    @cached_property
    def alternates(self) -> bool:
        """Whether every generation passes between hosts and vectors. The eigenvalues then come in +/- pairs."""
        return not self.is_host.all() and not self._reaches(hosts=True) and not self._reaches(hosts=False)

    @cached_property
    def r0(self) -> Array:
        if self.alternates:
            return np.sqrt(self.host_to_host)
        if self.is_small:
            return dense_radius(self.matrix)
        return self._radius(self, self.entries, self.infections)

    @cached_property
    def host_to_host(self) -> Array:
        """The type reproduction number of hosts. It is infinite where vectors keep the infection up alone."""
        if self.is_host.all():
            return self.r0
        if self.is_small:
            return _type_radius(self.matrix, np.repeat(self.is_host[self.entries], self.numbers.patches))
        if self._reaches(hosts=False):
            vector_entries = [entry for entry in self.entries if not self.is_host[entry]]
            among_vectors = self._radius(
                lambda x: self.into_vectors @ self.time_spent(x), vector_entries, self.into_vectors
            )
            if among_vectors[0] >= 1:
                return np.array([np.inf])
        host_entries = [entry for entry in self.entries if self.is_host[entry]]
        return self._radius(
            lambda x: self.into_hosts @ self.through_vectors(x), host_entries, self.into_hosts, self.into_vectors
        )

    @cached_property
    def into_hosts(self) -> Linearisation:
        return self.infections_into(self.model.hosts)

    @cached_property
    def into_vectors(self) -> Linearisation:
        return self.infections_into(set(self.model.infected) - set(self.model.hosts))

    @cached_property
    def through_vectors(self) -> Callable[[Array], Array]:
        """The time that cases spend infected, with that of the vectors that they infect, directly or not."""
        if self._reaches(hosts=False):
            return sparse_solver(self.transitions.matrix() - self.into_vectors.matrix())

        def solve(cases: Array) -> Array:
            stays = self.time_spent(cases)
            return stays + self.time_spent(self.into_vectors @ stays)

        return solve

    def _radius(
        self,
        generation: Callable[[Array], Array],
        entries: list[int],
        counted: Linearisation,
        uncounted: Linearisation | None = None,
    ) -> Array:
        """For a large system, which must have one member. `uncounted` infections count as transitions."""

        def apply(flat: Array) -> Array:
            cases = np.zeros((*self.shape, 1))
            cases[entries] = flat.reshape(len(entries), -1, 1)
            return generation(cases)[entries].ravel()

        pair = leading_pair(apply, len(entries) * self.numbers.patches, self.last_vector)
        if pair is not None:
            self.last_vector = pair[1]
            return np.array([pair[0]])
        transitions = self.transitions.matrix() - uncounted.matrix() if uncounted else self.transitions.matrix()
        return np.array([iterated_radius(counted.matrix(), transitions)])


def members_at_once(model: Model, patches: int) -> int:
    kinds = len({flow.target for flow in model.flows if flow.infection}) * patches
    return max(1, 500_000 // max(kinds, 1) ** 2) if kinds <= SMALL else 1


def reproduction_numbers(equations: Equations, numbers: Numbers, host_to_host: bool = False) -> Array:
    """R0, or the host-to-host number, of every member."""
    at_once = members_at_once(equations.model, numbers.patches)
    results = []
    for first in range(0, numbers.members, at_once):
        generation = NextGeneration(equations, numbers.select(slice(first, first + at_once)))
        results.append(generation.host_to_host if host_to_host else generation.r0)
    return np.concatenate(results)


def _local_solver(blocks: Array) -> Solver:
    blocks = blocks[:1] if (blocks == blocks[0]).all() else blocks  # the usual case: only infection differs by patch
    inverse = np.ascontiguousarray(np.linalg.inv(blocks).transpose(1, 2, 0))
    terms = [(row, column, inverse[row, column, :, None]) for row, column in np.argwhere(inverse.any(axis=2))]

    def solve(cases: Array, /, transposed: bool = False) -> Array:
        result = np.zeros(cases.shape)
        for row, column, factor in terms:
            result[column if transposed else row] += factor * cases[row if transposed else column]
        return result

    return solve


def sparse_solver(matrix: Any) -> Solver:
    from scipy.sparse.linalg import splu

    factors = splu(matrix.tocsc())

    def solve(cases: Array, /, transposed: bool = False) -> Array:
        return factors.solve(cases.reshape(matrix.shape[0], -1), "T" if transposed else "N").reshape(cases.shape)

    return solve


def _type_radius(matrix: Array, is_host: Any) -> Array:
    hosts, vectors = np.flatnonzero(is_host), np.flatnonzero(~is_host)
    among_vectors = matrix[:, vectors][:, :, vectors]
    from_hosts: Any = matrix[:, vectors][:, :, hosts]
    unbounded = np.zeros(len(matrix), bool)
    if among_vectors.any():
        unbounded = dense_radius(among_vectors) >= 1
        from_hosts = np.linalg.solve(np.eye(len(vectors)) - among_vectors * ~unbounded[:, None, None], from_hosts)
    radius = dense_radius(matrix[:, hosts][:, :, hosts] + matrix[:, hosts][:, :, vectors] @ from_hosts)
    return np.where(unbounded, np.inf, radius)

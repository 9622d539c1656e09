"""Repeated runs of one scenario with other inputs, and the gradient of anything computed from their outputs."""

import ctypes
from collections.abc import Sequence

import numpy as np

from sojourn.arrays import Array, aligned
from sojourn.engine.edges import field_weights, stops_from
from sojourn.engine.layout import AT_STEP, AT_TIME, AT_TIME_WEIGHT, EDGE, FINISHED, LANES, MAX_MATRICES
from sojourn.engine.native import assembled, kernel_from
from sojourn.engine.packing import for_lanes, packed
from sojourn.engine.program import Program
from sojourn.engine.reverse_code import ReversePlan
from sojourn.engine.tableau import INTERPOLANT, NODES, ROWS
from sojourn.engine.workspace import DriverCall, Options, Workspace
from sojourn.errors import InputError
from sojourn.scenario.movement import TRANSPOSED
from sojourn.scenario.numbers import Numbers

MOST_STEPS = 100_000
_MOST_TAPE_BYTES = 2 * 2**30
_REVERSE = "from sojourn.engine.kernels.reverse import kernel"
_LINK_WEIGHTS = "from sojourn.engine.kernels.link_weights import kernel"
_TABLEAU = np.array(
    [
        [*row, *[0.0] * (7 - len(row)), node, *b]
        for row, node, b in zip(((), *ROWS), (0, *NODES), INTERPOLANT, strict=True)
    ]
)
_Brief = ctypes.PYFUNCTYPE(None, ctypes.c_void_p, ctypes.c_void_p, ctypes.c_void_p)  # keeps the interpreter lock


def flat_inputs(numbers: Numbers, keys: Sequence[str], networks: Sequence[str]) -> Array:
    """Members x inputs: each key's value in every patch, then the weights of each network's varied links."""
    parts = [numbers.spread(numbers.values[key]) for key in keys]
    parts += [numbers.networks[name].weights for name in networks]
    return np.hstack(
        [np.empty((numbers.members, 0)), *(np.broadcast_to(p, (numbers.members, p.shape[1])) for p in parts)]
    )


class Adjoint(Workspace):
    """For a lone member with a duration. Its outputs are the states `seeded` at `count` times. Not for two threads."""

    def __init__(
        self,
        program: Program,
        plan: ReversePlan,
        numbers: Numbers,
        options: Options,
        keys: Sequence[str],
        networks: Sequence[str],
        seeded: Sequence[str],
        count: int,
    ) -> None:
        self._plan, self._keys = plan, len(keys)
        ends = np.cumsum([len(keys) * numbers.patches, *(len(numbers.networks[name].rows) for name in networks)])
        self._links = {name: slice(ends[index], ends[index + 1]) for index, name in enumerate(networks)}
        self._gradient, self.times = np.zeros(ends[-1]), np.zeros(count)
        super().__init__(program, numbers, options, self.times)
        assert self.trajectory is not None
        self._outputs, self._seeded = self.trajectory, np.array([program.names.index(n) for n in seeded], np.int32)

        blocks, states, _ = self._state.shape
        self._padded = np.minimum(np.arange(blocks * LANES), numbers.patches - 1)
        self._inputs = aligned(len(plan.inputs) + len(plan.fields), blocks * LANES)
        self._inputs[: len(plan.inputs)] = flat_inputs(numbers, plan.inputs, []).reshape(-1, numbers.patches)[
            :, self._padded
        ]
        self._made = aligned(1 + len(plan.moving) + states + len(plan.fields), blocks * LANES)
        self._moving = np.array(plan.moving, int)
        self._found = aligned(len(keys), blocks * LANES)
        self._weights, self.time_weights = aligned(count, len(seeded), blocks * LANES), np.zeros(count)
        self._width = LANES * (1 + blocks * (states + max(7 * states, len(program.plan.slots))))
        texts = {"pull_derivative": plan.pull_derivative, "pull_edge": plan.pull_edge, "pull_watch": plan.pull_watch}
        self._set(
            **{field: assembled(text).address for field, text in texts.items() if text},
            weigh_links=kernel_from(_LINK_WEIGHTS, 3, "the gradients").address if plan.pairs else 0,
            sums=aligned(2 * plan.products, blocks, LANES),
            pairs=aligned(2 * plan.pairs, blocks, LANES),
            reverse=aligned(10, blocks, states, LANES),
            state_weights=aligned(blocks, states, LANES),
            constant_weights=aligned(blocks, len(program.plan.slots), LANES),
            tableau=_TABLEAU,
            seeded=self._seeded,
            seeded_count=len(seeded),
            output_weights=self._weights,
            time_weights=self.time_weights,
            tape_width=self._width,
            budget=MOST_STEPS,
        )
        self._prepare, self._pull_prepare = (_Brief(assembled(t).address) for t in (plan.prepare, plan.pull_prepare))
        self._reverse = DriverCall(kernel_from(_REVERSE, 0, "the gradients").address)
        self._at = [array.ctypes.data for array in (self._job, self._inputs, self._made, self._found)]
        self._fresh, self._length = self._job.copy(), self._job["tape_length"]
        self._bytes = self._job.view(np.uint8), self._fresh.view(np.uint8)
        self._lengthen(64)

    def _matrix_names(self) -> tuple[str, ...]:
        if len(self._plan.matrices) > MAX_MATRICES:
            raise InputError("the interventions split the links into too many groups", "Use 'travel' and 'access'.")
        return tuple(self._plan.matrices)

    def _set_matrices(self) -> None:
        self._varied = []
        for index, matrix in enumerate(self.matrices):
            links, part = self.numbers.links(matrix), self._links.get(matrix.removesuffix(TRANSPOSED))
            fields, places = packed(links)
            if part:
                self._varied.append((fields["lone_weights"], places, part))
                fields |= {**for_lanes(links, 1), "link_weights": self._gradient[part]}
            self._set_matrix(index, fields)

    def _lengthen(self, entries: int) -> None:
        self._tape = aligned(entries, self._width)
        self._fresh["tape"], self._fresh["tape_capacity"] = self._tape.ctypes.data, entries

    def run(self, inputs: Array) -> Array | None:
        """Seeded states x `times` x patches, or None if a value is out of range or the explicit solver gives up."""
        patches, (job, given, made, _) = self.numbers.patches, self._at
        self._bytes[0][:] = self._bytes[1]
        self._inputs[: self._keys] = inputs[: self._keys * patches].reshape(-1, patches).take(self._padded, axis=1)
        for weights, places, part in self._varied:
            weights[places] = inputs[part]
        self._prepare(job, given, made)
        if self._made[0].any():
            return None
        first, last = 1 + len(self._moving), 1 + len(self._moving) + len(self.states)
        self.constants[self._moving, 0] = self._made[1:first, :patches]
        self.states[:, 0] = self._made[first:last, :patches]
        if self._plan.fields:
            try:
                self._stops = stops_from(self.program, self._made[last:, None, :patches], self.numbers.duration, np.inf)
            except InputError:
                return None
            self._job["member_stops"], self._job["edge_count"] = self._stops.ctypes.data, self._stops.shape[1]
        self.status[0] = 0
        self._stepper(job)
        length = self._length[0]
        if self.status[0] != FINISHED or 8 * length * self._width > _MOST_TAPE_BYTES:
            return None
        if length > len(self._tape):
            self._lengthen(length + length // 4)
            return self.run(inputs)
        return self._outputs[self._seeded]

    def gradient(self, weights: Array) -> Array:
        """By the inputs of the last run, given the derivatives by its outputs. It also fills `time_weights`."""
        patches, (job, given, _, found) = self.numbers.patches, self._at
        self._weights[..., :patches] = weights.swapaxes(0, 1)
        self._gradient[:] = 0
        self._reverse(job)
        if count := len(self._plan.fields):
            tape = self._tape[: self._length[0], :LANES]
            edges = tape[(tape[:, AT_STEP] == EDGE) & (tape[:, AT_TIME_WEIGHT] != 0)]
            fields = self._made[-count:, :patches]
            self._inputs[-count:, :patches] = field_weights(
                self.program, fields, edges[:, AT_TIME], edges[:, AT_TIME_WEIGHT]
            )
        self._pull_prepare(job, given, found)
        self._gradient[: self._keys * patches] = self._found[:, :patches].ravel()
        return self._gradient

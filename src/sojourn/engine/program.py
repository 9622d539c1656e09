"""What the kernels compute: a scenario's equations, rearranged for speed."""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from sojourn.engine.codegen import Plan
from sojourn.engine.guards import guards_for, with_safe_roots
from sojourn.engine.rewriting import conservation, find_edge, gather_constants
from sojourn.model.expression import ONE, ZERO, Expr, rewrite, state, substitute, total, walk
from sojourn.scenario.actions import Action
from sojourn.scenario.conditions import running_conditions
from sojourn.scenario.equations import Equations
from sojourn.scenario.jumps import jumps_of
from sojourn.scenario.networks import ROUNDING
from sojourn.scenario.numbers import Numbers
from sojourn.scenario.places import infections_by_place

INFECTIONS = "cumulative infections"  # not a valid name, so no compartment has it
PLACES = "cumulative infections by place"
COUNTED = "cumulative count"


@dataclass(frozen=True)
class Variant:
    by_place: bool = False  # keep a total of where infections happen, which costs another sparse product
    stochastic: bool = False  # the outputs are the rates of the channels, and not derivatives
    isolated: bool = False  # there are no links, so no products are needed
    totals_only: bool = False  # leave out the compartments that no rate reads, and stop once the outbreak is over
    counted: tuple[int, ...] = ()  # keep a total of these flows


@dataclass(frozen=True)
class Channel:
    """One way for an individual to change: a flow, or migration over one matrix."""

    source: str | None
    target: str | None
    infection: bool  # of a host
    matrix: str | None = None


@dataclass(frozen=True, eq=False)
class Program:
    names: tuple[str, ...]  # infected compartments, the others, what interventions remember, then running totals
    states: tuple[Expr, ...]
    infected: int
    controlled: int  # the states after this many are sinks, which no rate reads
    initial: tuple[Expr, ...]
    outputs: tuple[Expr, ...]  # a derivative for each state, or a rate for each channel
    recurs: bool  # a patch can have another outbreak after its first
    channels: tuple[Channel, ...]
    guards: tuple[Expr, ...]  # must not be negative
    trusted: tuple[Expr, ...]  # constants that the guards take to be positive
    balances: tuple[tuple[Expr, Expr], ...]  # pairs of constants that it takes to be equal
    edges: tuple[Expr, ...]  # times at which a rate jumps
    actions: tuple[Action, ...]
    jumps: dict[Expr, Expr]  # the states that change at edges, and their new values
    signal: Expr | None

    @cached_property
    def plan(self) -> Plan:
        return Plan(self.states, self.outputs, self.guards, self.jumps, self.signal)

    @cached_property
    def follows_time(self) -> bool:
        """Whether rates change with time other than by jumping at edges."""
        return any("time" in output.kinds for output in self.outputs)


def program_for(equations: Equations, numbers: Numbers, variant: Variant = Variant()) -> Program:
    """The quickest program whose assumptions these numbers meet."""
    program = _program(equations, variant, True, True)
    positive = not any((value < -ROUNDING).any() for value in numbers.evaluate(program.trusted))
    balanced = all(np.allclose(a, b, rtol=1e-13, atol=0) for a, b in map(numbers.evaluate, program.balances))
    return _program(equations, variant, positive, balanced)


@lru_cache(maxsize=64)
def _program(equations: Equations, variant: Variant, trust_constants: bool, trust_balances: bool) -> Program:
    model, jumps = equations.model, jumps_of(equations, whole_people=variant.stochastic)
    compartments = (*model.infected, *(name for name in model.compartments if name not in model.infected))
    kept = conservation(equations, variant.stochastic, trust_balances)
    conserved = kept.totals
    rates = with_safe_roots(substitute(equations.rates, conserved))
    fluxes = equations.fluxes_at(rates)
    totals = {INFECTIONS: equations.infections(model.hosts, fluxes)}
    if variant.by_place:
        totals[PLACES] = with_safe_roots(substitute([infections_by_place(equations)], conserved))[0]
    if variant.counted:
        totals[COUNTED] = total(fluxes[flow] for flow in variant.counted)

    states = {name: equations.states[name] for name in compartments}
    states |= {f"memory {node.value}": node for node in jumps.memory}
    states |= {name: state(len(states) + index) for index, name in enumerate(totals)}
    after = jumps.after | {states[name]: states[name] + jumps.infections for name in totals if name != COUNTED}
    channels: dict[int, tuple[Channel, Expr]] = {}
    if variant.stochastic:
        channels = dict(enumerate(_channels(equations, rates)))
        outputs = [rate for _, rate in channels.values()]
    else:
        outputs = [
            equations.change(name, fluxes, fluxes) if name in compartments else totals.get(name, ZERO)
            for name in states
        ]

    conditions = running_conditions(equations)
    values = substitute([condition.value for condition in conditions], conserved)
    guards = guards_for([replace(c, value=value) for c, value in zip(conditions, values, strict=True)], trust_constants)
    roots = substitute([*outputs, *guards.watched], kept.implied)
    if variant.isolated:
        roots = substitute(roots, {node: ZERO for node in walk(roots) if node.op == "product"})
    edges: list[Expr] = []
    roots = rewrite(roots, lambda node: gather_constants(find_edge(node, edges)))
    changes = dict(zip(states, roots, strict=False))
    # What flows into a sink flows out of a state whose error is controlled, so the sink needs no control itself.
    # The total of infections is the exception: it is the result that matters most, and comes first among them.
    read = set(walk(roots)) | set(states.values() if variant.stochastic else ())
    fed = {
        flow.target
        for flow in model.flows
        if flow.source is None and equations.states[flow.target or ""] not in kept.implied
    }
    sinks = [name for name, node in states.items() if node not in read and name not in (*model.infected, *fed)]
    unwanted = [name for name in sinks if name in compartments and variant.totals_only and not equations.actions]
    states = {
        name: states[name]
        for name in sorted(states, key=lambda name: (name in sinks) * (1 if name == INFECTIONS else 2))
        if name not in unwanted
    }
    initial = dict(zip(model.compartments, equations.initial, strict=True))
    return Program(
        names=tuple(states),
        states=tuple(states.values()),
        infected=len(model.infected),
        controlled=len(states) - len(sinks) + len(unwanted),
        initial=tuple(initial.get(name, ZERO) for name in states),
        outputs=tuple(roots[: len(outputs)] if variant.stochastic else (changes[name] for name in states)),
        recurs=model.can_be_endemic or bool(equations.actions) or equations.changes_with_time,
        channels=tuple(channel for channel, _ in channels.values()),
        guards=tuple(roots[len(outputs) :]),
        trusted=guards.trusted,
        balances=kept.balances,
        edges=tuple(dict.fromkeys(edges)),
        actions=equations.actions,
        jumps={node: value for node, value in after.items() if value is not node},
        signal=jumps.signal,
    )


def _channels(equations: Equations, rates: list[Expr]) -> list[tuple[Channel, Expr]]:
    """Those that share a source stand together."""
    model = equations.model
    channels = [
        (Channel(flow.source, flow.target, flow.infection and flow.target in model.hosts), rate)
        for flow, rate in zip(model.flows, rates, strict=True)
    ]
    for matrix, factor in equations.migration.layers:
        leaving = factor * Expr("product", (ONE,), matrix)
        channels += [(Channel(name, name, False, matrix), leaving) for name in model.hosts]
    return sorted(channels, key=lambda each: each[0].source or "")

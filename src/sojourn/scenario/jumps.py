"""What interventions do at an instant: moving people, and flipping triggers."""

from dataclasses import dataclass

from sojourn.model.expression import (
    CLOCK,
    EVERYWHERE,
    ONE,
    ZERO,
    Expr,
    call,
    number,
    product,
    rewrite,
    state,
    substitute,
    total,
)
from sojourn.scenario.actions import Action, Move, Trigger
from sojourn.scenario.equations import Equations


@dataclass(frozen=True)
class Jumps:
    """Applying `after` twice is the same as once, so the solver may apply it whenever it stops."""

    memory: tuple[Expr, ...]  # states beyond the compartments: switches, then what each move has done so far
    after: dict[Expr, Expr]
    infections: Expr  # hosts whom the moves infect
    signal: Expr | None  # turns positive when a trigger is due to flip


def jumps_of(equations: Equations, whole_people: bool) -> Jumps:
    """Moves happen in the order listed. One that a trigger sets off comes last."""
    model, actions = equations.model, equations.actions
    memory = [action.switch for action in actions if action.trigger]
    after = {count: count for count in equations.states.values()}
    infections = ZERO

    def apply(action: Action, move: Move, due: Expr) -> None:
        nonlocal infections
        left = total(after[equations.states[name]] for name in move.sources)
        amount = (
            ONE
            if move.amount == "table"
            else substitute([equations.setting(action.key(f"move.{move.amount}"))], after)[0]
        )
        wanted = action.number("patches") * due * amount
        for name in move.sources:
            count = after[equations.states[name]]
            taken = wanted * (
                count if move.amount == "share" else call("share", count, left) if len(move.sources) > 1 else ONE
            )
            taken = call("min", call("floor", taken + number(0.5)) if whole_people else taken, call("max", ZERO, count))
            after[equations.states[name]] = count - taken
            if move.target:
                after[equations.states[move.target]] += taken
                infections += taken if move.target in model.infected_hosts and name not in model.infected else ZERO

    for action in actions:
        if action.move and not action.trigger:
            done = state(len(model.compartments) + len(memory))
            so_far = Expr("series", value=action.key("moved")) if action.move.amount == "table" else action.rounds_begun
            if action.move.amount != "table":  # rounds from before the run are past
                so_far = call("max", ZERO, so_far - _rounds_before_the_start(action))
            apply(action, action.move, so_far - done)
            memory.append(done)
            after[done] = so_far
    signal = None
    for action in actions:
        if action.trigger:
            own = _signal(equations, action, action.trigger)
            signal = own if signal is None else call("max", signal, own)
            flips = call(">", substitute([own], after)[0], ZERO)
            after[action.switch] = call("where", flips, ONE - action.switch, action.switch)
            if action.move:
                apply(action, action.move, flips * (ONE - action.switch))
    return Jumps(tuple(memory), after, infections, signal)


def _rounds_before_the_start(action: Action) -> Expr:
    return substitute([action.rounds_begun], {CLOCK: number(-1e-9)})[0]


def _signal(equations: Equations, action: Action, trigger: Trigger) -> Expr:
    """How far the watched value is past its threshold, as a share of the threshold."""

    def pool(node: Expr) -> Expr:
        return product(EVERYWHERE, action.number("watched") * node) if node.op in ("state", "input") else node

    watch = equations.resolve(trigger.watch)
    watch = rewrite([watch], pool)[0] if trigger.pooled else watch

    def past(gap: Expr, threshold: Expr) -> Expr:
        return gap / call("where", threshold, call("max", threshold, -threshold), ONE)

    above, below = action.number("trigger.above"), action.number("trigger.below")
    lifting = past(below - watch, below) if trigger.lifts else -ONE
    signal = call("where", action.switch, lifting, past(watch - above, above))
    return call("where", (ONE if trigger.pooled else action.number("patches")) * action.window, signal, -ONE)

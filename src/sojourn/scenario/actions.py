"""What an intervention does, as expressions. Its numbers are settings, so they can be changed and swept."""

from dataclasses import dataclass

from sojourn.model.expression import CLOCK, ONE, ZERO, Expr, call, given

INTERVENTIONS = "interventions."
NETWORKS = ("time_spent", "migration")


@dataclass(frozen=True)
class Move:
    sources: tuple[str, ...]
    target: str | None  # None: they are removed
    amount: str  # the number that says how many: `count` or `share`; or `table`


@dataclass(frozen=True)
class Trigger:
    watch: Expr
    pooled: bool  # the watched patches count as one, instead of each patch watching itself
    lifts: bool
    slot: int  # the state that holds its switch


@dataclass(frozen=True)
class Action:
    name: str
    multiply: tuple[str, ...] = ()
    set: tuple[str, ...] = ()
    replaces_mobility: bool = False
    move: Move | None = None
    trigger: Trigger | None = None
    repeats: bool = False
    has_end: bool = False  # given by `end` and not by `duration`
    always: bool = False  # in force whatever its calendar and trigger say

    def key(self, field: str) -> str:
        return f"{INTERVENTIONS}{self.name}.{field}"

    def number(self, field: str) -> Expr:
        return given(self.key(field))

    @property
    def length(self) -> Expr:
        return self.number("end") - self.number("start") if self.has_end else self.number("duration")

    @property
    def last_round(self) -> Expr:
        """Counted from 0. Rounds start before `until`."""
        if not self.repeats:
            return ZERO
        fitting = -call("floor", (self.number("start") - self.number("until")) / self.number("every"))
        return call("min", call("floor", self.number("times")), fitting) - ONE

    @property
    def last_start(self) -> Expr:
        return self.number("start") + (self.last_round * self.number("every") if self.repeats else ZERO)

    @property
    def rounds_begun(self) -> Expr:
        if not self.repeats:
            return call(">=", CLOCK, self.number("start"))
        latest = call("floor", (CLOCK - self.number("start")) / self.number("every"))
        return call("max", ZERO, call("min", latest, self.last_round) + ONE)

    @property
    def window(self) -> Expr:
        """1 while the calendar allows it, and 0 otherwise."""
        if self.always:
            return call(">=", self.number("patches"), ZERO)
        begun = self.rounds_begun
        began = self.number("start") + ((begun - ONE) * self.number("every") if self.repeats else ZERO)
        return call(">", begun, ZERO) * call("<", CLOCK - began, self.length)

    @property
    def switch(self) -> Expr:
        return Expr("switch", value=self.trigger.slot) if self.trigger and not self.always else ONE

    @property
    def active(self) -> Expr:
        """1 where and when it is in force."""
        return self.number("patches") * self.window * self.switch

    @property
    def on_links(self) -> Expr:
        """The same for links, by the patch that they leave. That may lie outside the action's own patches."""
        return self.window * self.switch

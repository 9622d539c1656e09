"""The mobility terms as sparse products.

With O the residence matrix off its diagonal, and for people who travel alike:

    at_home        = 1 - travel * (O @ access)
    present(x)     = at_home * x + access * (O.T @ (travel * x))
    experienced(x) = at_home * x + travel * (O @ (access * x))
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from sojourn.errors import InputError
from sojourn.model.expression import ONE, ZERO, Expr, product, total, walk

TRANSPOSED = ".T"


@dataclass(frozen=True)
class Network:
    """A sum of matrices, each with its rows scaled. Interventions on links split a network into such layers."""

    layers: Sequence[tuple[str, Expr]]

    def outward(self, x: Expr) -> Expr:
        return total(factor * product(matrix, x) for matrix, factor in self.layers)

    def inward(self, x: Expr) -> Expr:
        return total(product(matrix + TRANSPOSED, factor * x) for matrix, factor in self.layers)


@dataclass(frozen=True)
class Movement:
    network: Network
    travel: Expr
    access: Expr
    habits: Mapping[Expr, Expr]  # the compartments that travel differently, and their multipliers

    def at_home(self, habit: Expr = ONE) -> Expr:
        return ONE - habit * (self.travel * self.network.outward(self.access))

    def experienced(self, x: Expr, habit: Expr = ONE) -> Expr:
        return self.at_home(habit) * x + habit * self.travel * self.network.outward(self.access * x)

    def present(self, x: Expr) -> Expr:
        """Each compartment in `x` is where its own habit takes it."""
        return self.present_of(self._by_habit(x))

    def present_of(self, parts: Mapping[Expr, Expr]) -> Expr:
        """`parts` maps a habit to what has it."""
        staying = total(self.at_home(habit) * part for habit, part in parts.items())
        leaving = total(habit * part for habit, part in parts.items())
        return staying + self.access * self.network.inward(self.travel * leaving)

    def _by_habit(self, x: Expr) -> dict[Expr, Expr]:
        parts: dict[Expr, dict[Expr, Expr]] = {}
        for node in walk([x], stop=lambda node: node.op == "product"):
            parts[node] = self._split(node, [parts[arg] for arg in node.args] if node.op != "product" else [])
        return parts[x]

    def _split(self, node: Expr, args: list[dict[Expr, Expr]]) -> dict[Expr, Expr]:
        special = [set(arg) != {ONE} for arg in args]
        if node.op in ("/", "share"):
            special[1] = False  # a denominator is not who travels
        if not any(special):
            return {self.habits.get(node, ONE): node}
        if node.op in ("+", "-"):
            combine = Expr.__add__ if node.op == "+" else Expr.__sub__
            return {habit: combine(args[0].get(habit, ZERO), args[1].get(habit, ZERO)) for habit in args[0] | args[1]}
        if node.op in ("*", "/", "share") and sum(special) == 1:
            side = special.index(True)
            return {
                habit: Expr(node.op, (*node.args[:side], part, *node.args[side + 1 :]))
                for habit, part in args[side].items()
            }
        raise InputError(
            "with 'compartment_travel', present(x) must tell whose travel counts",
            "In the model, make x a sum of compartments, each times a factor.",
        )


def transposed(matrix: str) -> str:
    return matrix.removesuffix(TRANSPOSED) if matrix.endswith(TRANSPOSED) else matrix + TRANSPOSED

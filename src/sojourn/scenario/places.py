"""Where infections are caught, as opposed to where those who catch them live."""

from sojourn.model.derivative import partial
from sojourn.model.expression import ZERO, Expr, call, substitute, total, walk
from sojourn.scenario.equations import Equations


def infections_by_place(equations: Equations) -> Expr:
    """New host infections per unit time in each place.

    What a rate takes from `experienced(x)` happens where x is met, and the rest happens at home.
    """
    flux = equations.infections(equations.model.hosts, equations.fluxes)
    exposures = [node for node in walk([flux], stop=equations.exposures.__contains__) if node in equations.exposures]
    weights = [partial([flux], exposure)[0] for exposure in exposures]
    (at_home,) = substitute([flux], dict.fromkeys(exposures, ZERO))
    if not set(exposures).isdisjoint(walk(weights)):
        # The rate saturates, so the exposures share what they cause in proportion to their slopes.
        linear = total(weight * exposure for weight, exposure in zip(weights, exposures, strict=True))
        weights = [weight * call("share", flux - at_home, linear) for weight in weights]
    pairs = zip(weights, exposures, strict=True)
    met = [(*equations.exposures[exposure], weight) for weight, exposure in pairs]
    return at_home + total(x * equations.movement.present_of({habit: weight}) for x, habit, weight in met)

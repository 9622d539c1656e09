"""What a reader of the estimates must be told."""

from dataclasses import dataclass

import numpy as np
import xarray as xr
from scipy.sparse.csgraph import connected_components

from sojourn.arrays import Array
from sojourn.errors import listing
from sojourn.scenario.reporting import FIT
from sojourn.scenario.unknowns import Unknowns

_ENTANGLED = 0.9  # a correlation of ranks
_WIDE = 0.3  # an interval over its median
_UNINFORMED = 0.85  # a standard deviation, where the prior's is 1


@dataclass(frozen=True)
class Caution:
    kind: str
    addresses: list[str]
    message: str


def about_the_estimates(unknowns: Unknowns, z: Array, estimates: Array) -> list[Caution]:
    """`z` is draws x unknowns, and `estimates` has the rows median, low and high."""
    names, (median, low, high) = np.array([axis.text for axis in unknowns.axes], object), estimates
    found = []
    uninformed = (z.std(axis=0) > _UNINFORMED) & (abs(z.mean(axis=0)) < 0.5)
    if chosen := names[uninformed].tolist():
        text = f"The data say next to nothing about {listing(chosen)}: the interval is that of the prior."
        found.append(Caution("uninformed", chosen, text))
    for side, end in (("lower", low), ("upper", high)):
        pressed: dict[float, list[str]] = {}
        for index, (axis, prior) in enumerate(zip(unknowns.axes, unknowns.priors, strict=True)):
            bound, width = prior.low if side == "lower" else prior.high, high[index] - low[index]
            gap, harmless = abs(end[index] - bound), side == "upper" and axis.address.key == FIT + "dispersion"
            near = (
                gap < 0.08 * width and abs(median[index] - bound) < 0.4 * width and gap < (0.25 * abs(bound) or np.inf)
            )
            if near and bound in prior.bounds and not uninformed[index] and not harmless:
                pressed.setdefault(bound, []).append(axis.text)
        for bound, chosen in pressed.items():
            text = (
                f"The estimate of {listing(chosen)} lies at its {side} bound, {bound:g}, so the bound sets it and not "
                "the data. Widen the range if it can be wider; if not, the model may miss something."
            )
            found.append(Caution("at_bound", chosen, text))
    if len(names) > 1 and len(z) > 20:
        wide = high - low > _WIDE * abs(median)
        ranks = np.corrcoef(z.argsort(axis=0).argsort(axis=0), rowvar=False) - np.eye(len(names))
        tied = (abs(ranks) > _ENTANGLED) & (wide | wide[:, None])
        labels = connected_components(tied)[1]
        groups = [names[labels == label].tolist() for label in np.unique(labels[tied.any(axis=0)])]
        if groups:
            told = "; ".join(" and ".join(g) if len(g) == 2 else listing(g, 6) for g in groups[:4])
            told += f"; and {len(groups) - 4} more such sets" * (len(groups) > 4)
            text = (
                f"The data cannot tell these apart: {told} (correlation up to {abs(ranks[tied]).max():.2f}). A change "
                "in one is made up for by another, so do not read one alone. Fix one from other evidence if you can."
            )
            found.append(Caution("entangled", [name for group in groups for name in group], text))
    return found


def within_band(result: xr.Dataset) -> float:
    """The share of the fitted counts that lie within the predicted 95% band."""
    fitted = result["fitted"].values
    observed, band = result["observed"].values[fitted], result["predicted_band"].values[:, fitted]
    return float(((band[0] <= observed) & (observed <= band[-1])).mean())


def about_the_counts(result: xr.Dataset) -> list[Caution]:
    share, number = within_band(result), int(result["fitted"].sum())
    text = (
        f"Only {share:.0%} of the counts lie within the predicted 95% band, so the model does not describe them, and "
        "the intervals are too narrow. Look at the report; estimate more, or use negative binomial noise."
    )
    return [Caution("poor_fit", [], text)] if share < min(0.85, 0.95 - 3 * (0.95 * 0.05 / number) ** 0.5) else []


def about_the_chains(
    names: list[str], r_hat: Array, ess: Array, limits: tuple[float, int], diverging: Array
) -> list[Caution]:
    found, poor = [], ~(r_hat < limits[0]) | ~(ess >= limits[1])
    if chosen := np.array(names, object)[poor].tolist():
        text = f"The chains have not converged for {listing(chosen, 6)}"
        if not np.isnan(r_hat).any():
            text += f": r_hat is up to {r_hat.max():.3f} and the effective draws as few as {ess.min():.0f}"
            text += f", where below {limits[0]} and at least {limits[1]} are wanted"
        found.append(
            Caution("not_converged", chosen, text + ". Do not trust the intervals. Draw more, or narrow the priors.")
        )
    if diverging.mean() > 0.01:
        text = (
            f"{diverging.mean():.1%} of the sampler's moves diverged, so the intervals may be too narrow. "
            "Narrow the priors to values that the scenario allows, or estimate fewer."
        )
        found.append(Caution("divergences", [], text))
    return found

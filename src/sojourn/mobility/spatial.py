"""Links from coordinates, for places where nobody counted trips."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from sojourn.arrays import Array, Indices, share

EARTH_RADIUS = 6371.0  # km
# Residents of Puerto Rico's municipios spend about this share of their time at work in another.
_TIME_AWAY = 0.05
DEFAULTS = {
    "gravity": {"time_away": _TIME_AWAY, "distance_exponent": 2.0, "population_exponent": 1.0},
    "radiation": {"time_away": _TIME_AWAY},
}


@dataclass(frozen=True, eq=False)
class Neighbourhood:
    """The nearest other patches of each patch, nearest first. Only these are linked, so the network is sparse."""

    others: Indices  # patches x neighbours
    distances: Array  # along the ground, in km

    @classmethod
    def of(cls, coordinates: Array, neighbours: int) -> "Neighbourhood":
        from scipy.spatial import KDTree

        longitude, latitude = np.radians(coordinates).T
        points = np.column_stack(
            [np.cos(latitude) * np.cos(longitude), np.cos(latitude) * np.sin(longitude), np.sin(latitude)]
        )
        patches, count = len(points), min(neighbours, len(points) - 1)
        chords, others = KDTree(points).query(points, range(1, count + 2))
        keep = others != np.arange(patches)[:, None]
        keep[keep.all(axis=1), -1] = False  # among patches at one point, a patch may not find itself
        distances = 2 * EARTH_RADIUS * np.arcsin(np.minimum(chords[keep] / 2, 1))
        return cls(others[keep].reshape(patches, count), distances.reshape(patches, count))


@dataclass(frozen=True, eq=False)
class Spatial:
    kind: str
    near: Neighbourhood
    population: Array
    numbers: Mapping[str, Array]  # each with one value for all members, or one for each

    @property
    def ends(self) -> tuple[Indices, Indices]:
        patches, count = self.near.others.shape
        return np.repeat(np.arange(patches), count), self.near.others.ravel()

    def shares(self) -> Array:
        """Members x links: each patch's time away, divided between its neighbours."""
        numbers = {key: values[:, None, None] for key, values in self.numbers.items()}
        if self.kind == "gravity":
            sizes, distances = self.population[self.near.others], self.near.distances
            pull = (sizes / self.population.max()) ** numbers["population_exponent"]
            pull = pull * (distances[:, :1] / distances) ** numbers["distance_exponent"]
        else:
            pull = self._radiation()
        shares = numbers["time_away"] * share(pull, pull.sum(axis=-1, keepdims=True))
        return shares.reshape(len(shares), -1)

    def _radiation(self) -> Array:
        """Simini and others (2012). Patches at one distance share what they draw together, by population."""
        own, sizes = self.population[:, None], self.population[self.near.others]
        within = np.cumsum(sizes, axis=1)
        farther = np.diff(self.near.distances, axis=1, prepend=-np.inf, append=np.inf) > 1e-6
        nearer = np.maximum.accumulate(np.where(farther[:, :-1], within - sizes, 0), axis=1)
        reached = np.minimum.accumulate(np.where(farther[:, 1:], within, np.inf)[:, ::-1], axis=1)[:, ::-1]
        return share(own * sizes, (own + nearer) * (own + reached))

"""The networks that the jobs share, as scenarios for Sojourn and as arrays for its peers."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from harness import DATA, Array
from scipy import sparse

import sojourn

DAYS = 730
LINKS_EACH = 43


@dataclass(frozen=True)
class Network:
    places: Path
    trips: Path
    id_column: str
    seeded: str | None  # the patch with ten first cases; without it, every patch has one

    def scenario(self, model: str | Path, parameters: dict[str, Any], infected: str, days: int) -> sojourn.Scenario:
        return sojourn.Scenario(
            model=model,
            patches={"file": self.places, "id": self.id_column},
            parameters=parameters,
            mobility={"commuters": {"file": self.trips, "hours_per_day": 8}},
            initial={infected: {self.seeded: 10} if self.seeded else 1},
            duration=days,
        )

    def zika(self, local_r0: float | dict[str, float] = 2) -> sojourn.Scenario:
        return self.scenario("zika", {"local_r0": local_r0}, "Ia", DAYS)

    def arrays(self) -> tuple[sparse.csr_array, Array, Array]:
        """The residence matrix, the populations and the first cases, read without Sojourn."""
        places = pd.read_csv(self.places, index_col=self.id_column)
        trips = pd.read_csv(self.trips).query("home != work")
        population = places["population"].to_numpy(float)
        home, work = (places.index.get_indexer(trips[end]).astype(np.int32) for end in ("home", "work"))
        away = sparse.csr_array((trips["workers"] / population[home] / 3, (home, work)), shape=(len(places),) * 2)
        residence = (away + sparse.diags_array(1 - away.sum(axis=1))).tocsr()
        seeds = 10.0 * (places.index == int(self.seeded)) if self.seeded else np.ones(len(places))
        return residence, population, seeds


COUNTIES = Network(DATA / "us-counties" / "counties.csv", DATA / "us-counties" / "commuting.csv", "geoid", "06037")
PUERTO_RICO = Network(DATA / "puerto-rico" / "municipios.csv", DATA / "puerto-rico" / "commuting.csv", "geoid", "72127")


def write_network(folder: Path, patches: int) -> Network:
    """Patches on a ring, whose commuters mostly stay near home."""
    network = Network(folder / "places.csv", folder / "trips.csv", "id", None)
    rng = np.random.default_rng(0)
    ids = np.array([f"{patch:06d}" for patch in range(patches)])
    home = np.repeat(np.arange(patches), LINKS_EACH)
    reach = np.cumsum(rng.geometric(0.1, (patches, LINKS_EACH)), axis=1).ravel()
    work = (home + reach * rng.choice([-1, 1], len(home))) % patches
    pd.DataFrame({"id": ids, "population": rng.integers(20_000, 200_000, patches)}).to_csv(network.places, index=False)
    trips = pd.DataFrame({"home": ids[home], "work": ids[work], "workers": rng.integers(1, 300, len(home))})
    trips.to_csv(network.trips, index=False)
    return network


def two_patch_grid(shares: int, risks: int) -> dict[str, Array]:
    """Values to sweep in the example `two-communities`."""
    return {
        "time_spent.high_risk.low_risk": np.linspace(0, 1, shares),
        "local_r0.high_risk": np.linspace(1.2, 3, risks),
    }

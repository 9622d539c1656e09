"""MEmilio's `oseir_metapop` with one age group.

Half of its contacts are among a patch's residents alone, and half follow the commuting matrix, which it keeps dense.
In Sojourn's `seir` all contacts follow the matrix. `half_at_home.yaml` states MEmilio's equations for Sojourn.
"""

import memilio.simulation as mio
import numpy as np
from harness import Array
from memilio.simulation import oseir_metapop
from scipy import sparse

mio.set_log_level(mio.LogLevel.Off)


class Seir:
    def __init__(self, residence: sparse.csr_array, population: Array, seeds: Array, rates: dict[str, float]) -> None:
        self.population, self.model = population, oseir_metapop.Model(len(population), 1)
        parameters, age, states = self.model.parameters, mio.AgeGroup(0), oseir_metapop.InfectionState
        for patch, (size, infected) in enumerate(zip(population, seeds, strict=True)):
            region = mio.Region(patch)
            self.model.populations[region, age, states.Susceptible] = size - infected
            self.model.populations[region, age, states.Infected] = infected
            parameters.TimeExposed[region, age] = 1 / rates["kappa"]
            parameters.TimeInfected[region, age] = 1 / rates["gamma"]
            parameters.TransmissionProbabilityOnContact[region, age] = 1.0
        contacts = parameters.ContactPatterns.cont_freq_mat[0]
        contacts.baseline = np.full(contacts.baseline.shape, rates["beta"])
        self.model.set_commuting_strengths(residence.toarray())

    def __call__(self, days: int, rtol: float) -> Array:
        """Attack rates, from its default Cash-Karp pair with free steps, interpolated to days as its users do."""
        integrator = mio.RungeKuttaCashKarp54IntegratorCore(100 * rtol, rtol, 1e-10, days)
        daily = oseir_metapop.interpolate_simulation_result(oseir_metapop.simulate(0, days, 1, self.model, integrator))
        return 1 - daily.get_last_value()[::4] / self.population

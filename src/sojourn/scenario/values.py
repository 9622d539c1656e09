"""The number that stands at an address."""

import numpy as np

from sojourn.scenario.addresses import Address
from sojourn.scenario.setup import Setup


def value_at(setup: Setup, address: Address) -> float:
    """Of a single member. NaN where there is no one number: it is unset, changes in the run, or differs by patch."""
    key, patches = address.key, list(address.patches)
    if setting := setup.settings.get(key):
        values = setting.values[0]
        if setting.formulas:
            formula = setup.equations.setting(key)
            computed = setup.numbers.stack([formula])[0, 0] if formula.is_constant else np.nan
            values = np.where(setting.choice > 0, computed, values)
        values = values[patches or slice(None)]
        return float(values[0]) if (values == values[0]).all() else np.nan
    if key in setup.networks:
        return float(setup.networks[key].matrix()[patches[0], patches[1]])
    if setup.spatial and key.startswith(setup.spatial.kind):
        return float(setup.spatial.numbers[key.partition(".")[2]][0])
    return float(setup.duration[0] if key == "duration" or setup.commuting_hours is None else setup.commuting_hours[0])

"""The two ways to say how risky a patch is: the model's `risk` parameter, or `local_r0`."""

from collections.abc import Mapping

import numpy as np

from sojourn.errors import InputError
from sojourn.model.definition import Model
from sojourn.scenario.identity import Patches
from sojourn.scenario.settings import Setting


def reconcile_risk(model: Model, patches: Patches, settings: Mapping[str, Setting]) -> dict[str, Setting]:
    """Leave each patch with one of the two. A `default` gives way to a patch that is set by name."""
    target = settings["local_r0"]
    if not target.is_set.any():
        return dict(settings)
    if model.risk is None:
        raise InputError(
            f"the model '{model.name}' does not say which parameter 'local_r0' sets",
            "Add 'risk: PARAMETER' to the model file.",
            target.place(int(np.argmax(target.is_set))),
        )
    risk = settings[model.risk]
    for patch in np.flatnonzero(risk.explicit & target.explicit)[:1].tolist():
        raise InputError(
            f"'{model.risk}' and 'local_r0' are both set for '{patches.ids[patch]}'",
            f"'local_r0' (from {target.place(patch)}) works by setting '{model.risk}', so keep one of the two.",
            risk.place(patch),
        )
    target = target.filled(risk.explicit, np.nan)
    # Any valid number can stand in until the real value has been solved for.
    parameter = model.parameters[model.risk]
    stand_in = float(np.clip(1.0, parameter.minimum, parameter.maximum))
    return {**settings, "local_r0": target, model.risk: risk.filled(target.is_set, stand_in)}

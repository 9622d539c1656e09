"""How well gravity and radiation stand in for Puerto Rico's counted commuting."""

import numpy as np
from harness import DATA

import sojourn
from sojourn.scenario.public import unwrap


def scenario(mobility: dict[str, object] | None) -> sojourn.Scenario:
    return sojourn.Scenario(
        model="zika",
        patches=DATA / "puerto-rico" / "municipios.csv",
        parameters={"local_r0": {"default": 1.2, "72127": 1.8}},
        mobility=mobility,
        initial={"Ia": {"72127": 10}},
        duration=730,
    )


def person_time(case: sojourn.Scenario) -> np.ndarray:
    setup, _ = unwrap(case)
    return setup.population.T * setup.networks["time_spent"].matrix().toarray()


counted = scenario({"commuters": DATA / "puerto-rico" / "commuting.csv"})
real, rates = person_time(counted), sojourn.simulate(counted)
print(f"counted: time away {sojourn.check(counted)['time_away']['mean']:.4f}, attack rate {rates['attack_rate']:.3f}")
for name, mobility in {
    "gravity": {"gravity": {"time_away": 0.05}},
    "radiation": {"radiation": {"time_away": 0.05}},
    "none": None,
}.items():
    guessed, result = person_time(scenario(mobility)), sojourn.simulate(scenario(mobility))
    common = 2 * np.minimum(real, guessed).sum() / (real.sum() + guessed.sum())
    moved = abs(result["patch_attack_rate"] - rates["patch_attack_rate"])
    print(f"{name}: common part {common:.2f}, attack rate {result['attack_rate']:.3f}, ", end="")
    print(f"patches move by {moved.mean():.3f} on average and {moved.max():.3f} at most")

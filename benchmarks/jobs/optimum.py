"""The best vector control among Puerto Rico's municipios, with the curve of gain against budget."""

from harness import DATA, duration, has_data, heading, require, timed

import sojourn


def main() -> None:
    heading("Vector control on Puerto Rico: 78 choices, at 9 budgets")
    if not has_data("puerto-rico"):
        return
    scenario = sojourn.load("puerto-rico-spraying", data=DATA)
    sojourn.optimize(scenario, budget=1e9)
    for objective in ("attack_rate", "peak_size", "r0", "worst_attack_rate"):
        seconds, result = timed(lambda objective=objective: sojourn.optimize(scenario, minimize=objective))
        baseline, best, *rules = result["outcome"].values
        require(best <= min(rules), f"a rule gives a lower {objective}")
        duration(f"{objective}: {baseline:.5g} to {best:.4g}; best rule {min(rules):.4g}", seconds, 60)

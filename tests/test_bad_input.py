"""Each mistake exits with status 2, and names the file, the line, the cause and a remedy."""

import pytest

from sojourn.model.library import find_model

GOOD = """\
format: 1
model: sir
patches:
  - {id: centro, population: 1000}
  - {id: norte, population: 500}
  - {id: sur, population: 200}
parameters:
  local_r0: {centro: 2, default: 1}
  gamma: 0.2
mobility:
  time_spent:
    centro: {norte: 0.1, sur: 0.2}
initial:
  I: {centro: 1}
duration: 100
"""


def assert_located(outcome, name, text, new, words):
    line = next(number for number, line in enumerate(text.split("\n"), 1) if new.split("\n")[-1] in line)
    assert (outcome.status, outcome.out) == (2, "")
    first, shown, *remedy = outcome.err.strip().split("\n")
    assert first.startswith(f"{name}:{line}: ")
    assert shown == "    " + text.split("\n")[line - 1].strip()
    assert remedy
    assert words in outcome.err


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("duration:", "durration:", "Did you mean 'duration'?"),
        ("patches:", "pathces:", "Did you mean 'patches'?"),
        ("model: sir", "model: zica", "Did you mean 'zika'?"),
        ("gamma:", "gama:", "Did you mean 'gamma'?"),
        ("I: {centro", "i: {centro", "Did you mean 'I'?"),
        ("I: {centro", "S: {centro", "holds everyone"),
        ("I: {centro: 1}", "I: {cetnro: 1}", "Did you mean 'centro'?"),
        ("I: {centro: 1}", "I: {centro: 1001}", "takes 1,001 of the 1,000"),
        ("I: {centro: 1}", "I: {centro: -1}", "is -1 in 'centro'"),
        ("norte: 0.1, sur: 0.2", "norte: 0.7, sur: 0.6", "residents of 'centro' would spend 130% of their time away"),
        ("norte: 0.1", "norte: -0.1", "0 or more"),
        ("norte: 0.1", "nort: 0.1", "Did you mean 'norte'?"),
        ("norte: 0.1", "centro: 0.1", "add up to 0.3"),
        ("norte: 0.1", "sur: 0.1", "given twice"),
        ("population: 500", "population: -500", "'norte' is negative"),
        ("population: 500", "population: many", "not a number"),
        ("population: 500", "populaton: 500", "Did you mean 'population'"),
        ("id: sur, population: 200", "id: norte, population: 200", "listed twice"),
        ("gamma: 0.2", "gamma: -0.2", "0 or more"),
        ("gamma: 0.2", "gamma: 1/0", "is inf"),
        ("gamma: 0.2", "gamma: .nan", "unexpected"),
        ("gamma: 0.2", "gamma: [1, 2, 3]", "which patch"),
        ("gamma: 0.2", "gamma: __import__('os').getcwd()", "unknown function"),
        ("gamma: 0.2", "gamma: 2 * bta", "Did you mean 'beta'?"),
        ("gamma: 0.2", "beta: 0.2", "both set for 'centro'"),
        ("gamma: 0.2", "travel: 4", "time left at home is -0.2"),
        ("gamma: 0.2", "access: 4", "time left at home is -0.2"),
        ("gamma: 0.2", "gamma: 2 * gamma", "circle"),
        ("gamma: 0.2", "travel: 1 / present(N)", "circle"),
        ("default: 1}", "default: 1 + t}", "cannot change"),
        ("default: 1}", "default: -1}", "0 or more"),
        ("duration: 100", "duration: 0", "above 0"),
        ("duration: 100", "duration: 2016-01-01", "'start'"),
        ("duration: 100", "start: 23/11/2015", "year-month-day"),
        ("format: 1", "format: 2", "Upgrade"),
        ("  gamma: 0.2", "\tgamma: 0.2", "tabs"),
        ("{id: sur, population: 200}", "{id: sur, population: 200", "not valid YAML"),
    ],
)
def test_scenario_mistakes(cli, write, old, new, words):
    text = GOOD.replace(old, new)
    assert_located(cli("run", write("city.yaml", text), "--json"), "city.yaml", text, new, words)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("to: R", "to: Rr", "Did you mean 'R'?"),
        ("rate: gamma", "rate: gama", "Did you mean 'gamma'?"),
        ("rate: gamma", "rte: gamma", "Did you mean 'rate'?"),
        ("rate: gamma", "inflow: gamma", "per member"),
        ("rate: gamma", "rate: -gamma", "the rate of the flow I -> R is -0.2"),
        ("rate: gamma", "rate: max(0, gamma)", "quotes"),
        ("rate: gamma", "rate: gamma.real", "unexpected '.'"),
        ("from: I, to: R", "from: I, to: I", "back to"),
        ("infected: [I]", "infected: [S]", "susceptible one first"),
        ("risk: beta", "risk: bet", "Did you mean 'beta'?"),
        ("total: N", "total: beta", "declared twice"),
        ("total: N", "total: t", "already has a meaning"),
    ],
)
def test_model_mistakes(cli, write, old, new, words):
    text = find_model("sir").text.replace(old, new)
    write("mine.yaml", text)
    outcome = cli("run", write("city.yaml", GOOD.replace("model: sir", "model: mine.yaml")))
    assert_located(outcome, "mine.yaml", text, new, words)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["run", "two-comunities"], "Did you mean 'two-communities'?"),
        (["run", "citty.yaml"], "Did you mean 'city.yaml'?"),
        (["run", "."], "no file or example"),
        (["run", "city.yaml", "--set", "gama=1"], "--set gama=1: unknown address 'gama'\nDid you mean 'gamma'?"),
        (["run", "city.yaml", "--set", "gamma"], "no '='"),
        (["run", "city.yaml", "--set", "gamma.sud=1"], "Did you mean 'sur'?"),
        (["run", "city.yaml", "--set", "gamma=-1"], "--set gamma=-1: 'gamma' is -1"),
        (["run", "city.yaml", "--set", "beta.centro=1"], "both set"),
        (["run", "city.yaml", "--set", "time_spent.centro=1"], "time_spent.FROM.TO"),
        (["run", "city.yaml", "--set", "population.sur=-1"], "negative"),
        (["run", "city.yaml", "--set", "duration=1e12"], "the limit is"),
        (["run", "city.yaml", "--out", "city.yaml"], "is a file, not a folder"),
        (["sweep", "city.yaml", "--vary", "time_spent.centro.norte=0:1:11"], "120% of their time"),
        (["sweep", "city.yaml", "--vary", "gamma=0:1"], "FROM:TO:COUNT"),
        (["sweep", "city.yaml", "--vary", "gamma=0:1:1e12"], "the limit is"),
        (["sweep", "city.yaml", "--vary", "gamma=1,x"], "not a number"),
        (["sweep", "city.yaml", "--vary", "gamma=1", "--vary", "gamma=2"], "twice"),
        (["sweep", "city.yaml", "--vary", "gamma=1", "--output", "atack_rate"], "Did you mean 'attack_rate'?"),
        (["init", "city.yaml"], "already exists"),
    ],
)
def test_command_line_mistakes(cli, write, arguments, words):
    path = write("city.yaml", GOOD)
    outcome = cli(*arguments)
    assert (outcome.status, outcome.out) == (2, "")
    assert words in outcome.err
    assert path.read_text() == GOOD


def test_independent_problems_are_listed_together(cli, write):
    text = GOOD.replace("gamma:", "gama:").replace("norte: 0.1", "nort: 0.1").replace("I: {", "J: {")
    assert [line[:12] for line in cli("check", write("c.yaml", text)).err.split("\n") if line.startswith("c.yaml")] == [
        "c.yaml:9: un", "c.yaml:14: u", "c.yaml:12: u",
    ]  # fmt: skip


def test_a_rate_that_turns_nan_names_the_patch_time_flow_and_values(cli, write):
    write("mine.yaml", find_model("sir").text.replace("rate: gamma", "rate: gamma * sqrt(1 - t * population / 40000)"))
    outcome = cli("run", write("city.yaml", GOOD.replace("model: sir", "model: mine.yaml")))
    assert outcome.status == 1
    assert outcome.err.startswith(
        "mine.yaml:15: the rate of the flow I -> R is NaN at t = 40 in 'centro'\n    - {from: I"
    )
    assert "gamma = 0.2, population = 1000" in outcome.err

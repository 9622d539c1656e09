"""The explorer's server, started as a user starts it and asked over loopback."""

import http.client
import json
import socket
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import urlsplit

import pytest
from serving import served

import sojourn
from sojourn.report.explorer import answers
from sojourn.report.explorer.answers import Explorer
from sojourn.report.explorer.server import listen
from sojourn.scenario.examples import example_paths
from sojourn.scenario.public import unwrap


@pytest.fixture(scope="module")
def ask():
    with served("two-communities", "--slider", "q=0:1") as address:
        port = urlsplit(address).port

        def request(path, body=None, **headers):
            connection = http.client.HTTPConnection("127.0.0.1", port, timeout=60)
            headers = {"Content-Type": "application/json"} | {
                k.replace("_", "-"): v.format(port) for k, v in headers.items()
            }
            connection.request(
                "GET" if body is None else "POST", path, json.dumps(body) if isinstance(body, dict) else body, headers
            )
            with connection.getresponse() as response:
                return response.status, response.read().decode()

        request.port = port
        yield request


def test_answers_are_the_commands(ask, cli, write):
    state = {"sliders": {"all risk": 1.5, "local_r0.low_risk": 0.6, "all travel": 0.5, "q": 0.3}}
    options = [
        "--set",
        "local_r0.high_risk=3",
        "--set",
        "local_r0.low_risk=0.9",
        "--set",
        "travel=0.5",
        "--set",
        "q=0.3",
    ]
    expected, found = cli("run", "two-communities", *options, "--json").json, json.loads(ask("/api/run", state)[1])
    downloaded = cli("run", write("now.yaml", json.loads(ask("/api/scenario", state)[1])["text"]), "--json").json
    for key in ("r0", "r0_host_to_host", "attack_rate"):
        assert found[key] == pytest.approx(expected[key], rel=1e-9) and downloaded[key] == pytest.approx(
            expected[key], rel=1e-9
        )
    curve = json.loads(ask("/api/travel", state)[1])
    swept = sojourn.sweep(
        sojourn.load("two-communities").with_values({"local_r0.high_risk": 3, "q": 0.3}), {"travel": curve["x"]}
    )
    assert curve["attack_rate"] == pytest.approx(swept.attack_rate.values, abs=1e-6)


def test_bad_requests_get_errors_and_the_server_goes_on(ask):
    good = {"sliders": {}}
    for status, words, (found, text) in [
        (400, "valid JSON", ask("/api/run", "{")),
        (400, "valid JSON", ask("/api/run", b"\xff\xfe\x00")),
        (400, "valid JSON", ask("/api/run", "[" * 9000)),
        (400, "right form", ask("/api/run", "[]")),
        (400, "right form", ask("/api/run", {"sliders": {}, "scenario": "other.yaml"})),
        (400, "no slider 'duration'", ask("/api/run", {"sliders": {"duration": 1e9}})),
        *(
            (400, "from 0 to 1", ask("/api/run", {"sliders": {"q": bad}}))
            for bad in (2, "1", True, None, float("nan"), 10**400)
        ),
        (413, "larger than", ask("/api/run", " " * 20_000)),
        (413, "larger than", ask("/api/run", iter([b" " * 9000] * 3))),
        (415, "JSON", ask("/api/run", good, Content_Type="text/plain")),
        (422, "time left at home", ask("/api/run", {"sliders": {"all travel": 3, "time_spent.high_risk.low_risk": 1}})),
        (403, "only the page", ask("/", Host="elsewhere.invalid:{}")),
        (403, "only the page", ask("/api/run", good, Origin="http://elsewhere.invalid")),
        (403, "only the page", ask("/api/run", good, Origin="http://127.0.0.1:1")),
        (403, "only the page", ask("/api/run", good, Origin="null")),
        (404, "Not Found", ask("/../pyproject.toml")),
        (405, "Not Allowed", ask("/api/run")),
    ]:
        assert found == status and words in json.loads(text)["error"], text
    assert ask("/api/run", good, Host="localhost:{}", Origin="http://localhost:{}")[0] == 200


def test_a_flood_is_turned_away(ask):
    with ThreadPoolExecutor(30) as pool:
        statuses = {status for status, _ in pool.map(lambda _: ask("/api/travel", {"sliders": {}}), range(90))}
    assert statuses == {200, 429} and ask("/api/run", {"sliders": {}})[0] == 200


def test_it_listens_on_loopback_and_names_a_busy_port(ask, cli):
    with listen(0) as listener:
        assert listener.family == socket.AF_INET and listener.getsockname()[0] == "127.0.0.1"
    outcome = cli("serve", "two-communities", "--port", ask.port)
    assert outcome.status == 2 and "--port" in outcome.err
    assert "is empty" in cli("serve", "two-communities", "--slider", "q=1:0").err


def test_long_work_is_cut_short(monkeypatch):
    monkeypatch.setattr(answers, "PATIENCE", 0)
    scenario = sojourn.load("zika-spraying").with_values({"duration": 400_000})
    with pytest.raises(sojourn.ComputationError, match="takes more than"):
        Explorer(*unwrap(scenario)).run({})


@pytest.mark.parametrize("name", [name for name, path in example_paths().items() if "file:" not in path.read_text()])
def test_every_examples_sliders_stand_for_addresses(name):
    scenario = sojourn.load(name)
    explorer = Explorer(*unwrap(scenario))
    positions = {each.name: each.start + 0.05 * (each.low - each.start) for each in explorer.sliders}
    values = {axis.text: value for axis, value in answers.values_at(explorer.sliders, positions).items()}
    assert values and bool(explorer.travel({})["x"]) == (len(scenario.patches) > 1)
    expected = sojourn.simulate(scenario.with_values(values)).patch_attack_rate.values
    assert explorer.run(positions)["patch_attack_rate"] == pytest.approx(expected, rel=1e-6)

import json
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from networks import solved
from numpy.testing import assert_allclose

import sojourn

pytestmark = pytest.mark.filterwarnings("ignore::sojourn.SojournWarning")

PATCHES = [{"id": "San José", "population": 1000}, {"id": "09001", "population": 2000}, {"id": "c", "population": 400}]
AWAY = np.array([[0, 0.25, 0.125], [0.05, 0, 0], [0, 0.5, 0]])
LONG = "San José,09001,{}\nSan José,c,{}\n09001,San José,{}\nc,09001,{}\n"
MATRIX = "San José,0.625,0.25,0.125\n09001,0.05,0.95,0\nc,0,0.5,0.5\n"


def away(patches=PATCHES, **arguments):
    return solved(sojourn.Scenario(model="sir", patches=patches, **arguments)).networks["time_spent"].matrix().toarray()


@pytest.mark.parametrize(
    ("kind", "text", "options"),
    [
        ("time_spent", "from,to,share\n" + LONG.format(0.25, 0.125, 0.05, 0.5), {}),
        ("time_spent", LONG.format(0.25, 0.125, 0.05, 0.5), {}),
        ("time_spent", "Origin,Destination,x\n" + LONG.format("25%", "12.5%", "5%", "50%"), {}),
        ("time_spent", "from,to,percent\n" + LONG.format(25, 12.5, 5, 50), {}),
        ("time_spent", "from,to,hours\n" + LONG.format(6, 3, 1.2, 12), {}),
        ("time_spent", "a,b,v\n" + LONG.format(6, 3, 1.2, 12), {"from": "a", "to": "b", "unit": "hours"}),
        ("time_spent", "to,from,share\n" + LONG.format(0.25, 0.125, 0.05, 0.5), {"transpose": True}),
        ("time_spent", ",San José,09001,c\n" + MATRIX, {}),
        ("time_spent", "San José,09001,c\n" + MATRIX, {}),
        ("time_spent", "from,c,san_jose,9001,Total\nC,50,0,50,100\n9001,0,5,95,100\nSAN JOSE,12.5,62.5,25,100\n", {}),
        ("time_spent", "0.625 0.25 0.125\n0.05 0.95 0\n0 0.5 0.5\n", {}),
        ("time_spent", "San José,09001,c\n-,0.25,0.125\n0.05,-,\n0,0.5,-\n", {}),
        ("commuters", "home,work,workers\n" + LONG.format(500, 250, 200, 400) + "Total,,1350\n", {"hours_per_day": 12}),
        (
            "commuters",
            "home,work,n\n" + LONG.format(200, 125, 100, 200) + "San José,09001,50\n",
            {"hours_per_day": 24, "repeated": "sum"},
        ),
        (
            "time_spent",
            "from,to,share\n" + LONG.format(0.25, 0.125, 0.05, 0.5).replace("c,0", "Cee,0") + "Mars,c,NA\n",
            {"aliases": {"Cee": "c"}, "drop": ["Mars"]},
        ),
    ],
    ids=range(15),
)
def test_every_form_gives_the_same_matrix(write, kind, text, options):
    assert_allclose(away(mobility={kind: {"file": write("m.csv", text), **options}}), AWAY)


def test_frames_join_by_their_labels():
    ids = [patch["id"] for patch in PATCHES]
    frame = pd.DataFrame(AWAY, ids, ids).iloc[::-1, [1, 2, 0]]
    assert_allclose(away(mobility={"time_spent": frame}), AWAY)
    assert_allclose(away(mobility={"time_spent": frame.stack().rename_axis(["from", "to"]).reset_index()}), AWAY)
    assert_allclose(away(mobility={"time_spent": pd.DataFrame(AWAY)}), AWAY)


def test_rounding_is_mended_and_the_run_says_what_it_did(write, cli):
    write("m.csv", "0.33,0.33,0.33\n0.34,0.33,0.34\n0,0,1\n")
    write("i.csv", "id,value\nsan_jose,1\n9001,2\n")
    document = {
        "model": "sir",
        "patches": PATCHES,
        "mobility": {"time_spent": "m.csv"},
        "initial": {"I": {"file": "i.csv", "default": 0}},
    }
    assert_allclose(away(mobility=document["mobility"])[:2], [[0, 1 / 3, 1 / 3], [34 / 101, 0, 34 / 101]])
    outcome = cli("run", write("s.yaml", json.dumps(document)), "--json")
    for words in ("no labels", "scaled the shares of San José, 09001", "'san_jose' to 'San José', '9001' to '09001'"):
        assert words in outcome.err
        assert any(words in notice for notice in outcome.json["input_notices"])


@pytest.mark.parametrize(
    ("kind", "text", "words"),
    [
        ("time_spent", "0.625 0.05 0\n0.25 0.95 0.5\n0.125 0 0.5\n", "probably transposed"),
        ("time_spent", "62.5 5 0\n25 95 50\n12.5 0 50\n", "probably transposed"),
        ("time_spent", "0.5 0.25 0.125\n0.05 0.95 0\n0 0.5 0.5\n", "add up to 0.875"),
        ("time_spent", "from,to,v\nc,09001,1.01\n", "101% of their time"),
        ("time_spent", "from,to,v\nc,09001,25\n", "unit: percent"),
        ("time_spent", "0 0\n0 0\n", "no matrix for 3 patches"),
        (
            "time_spent",
            "from,to,v\nSan Jos,c,0.1\nc,xyz,0.1\n",
            r"'San Jos' \(line 2\): nearest: 'San José'\n  'xyz' \(line 3\)",
        ),
        (
            "time_spent",
            "from,to,v\nc,09001,0.1\nC,9001,0.1\n",
            r"m\.csv:3: this pair of patches is listed twice, first at m\.csv:2",
        ),
        ("time_spent", "a,b,v\nc,09001,0.1\n", "'from: COLUMN'"),
        ("commuters", "home,work,n\nc,09001,401\n", "401 commuters leave 'c', which has only 400"),
    ],
    ids=range(10),
)
def test_wrong_mobility_is_named(write, kind, text, words):
    with pytest.raises(sojourn.InputError, match=words):
        away(mobility={kind: write("m.csv", text)})


def test_a_spelling_that_fits_two_patches_is_an_error(write):
    patches = [{"id": name, "population": 9} for name in ("007", "07", "x")]
    with pytest.raises(sojourn.InputError, match="could be 007, 07"):
        away(patches, mobility={"time_spent": write("m.csv", "from,to,share\n7,x,0.1\n")})


def scattered(size, seed=0):
    rng = np.random.default_rng(seed)
    return pd.DataFrame(
        {
            "id": range(size),
            "pop": rng.integers(1, 9999, size),
            "lon": rng.uniform(0, 9, size),
            "lat": rng.uniform(50, 59, size),
        }
    )


@pytest.mark.parametrize("kind", ["gravity", "radiation"])
def test_spatial_models_equal_their_formulas(kind):
    places = scattered(12)
    size, lon, lat = places["pop"].to_numpy(float), *np.radians(places[["lon", "lat"]].to_numpy().T)
    pull = np.zeros((12, 12))
    for i, j in np.argwhere(np.eye(12) == 0):
        far = np.arcsin(
            np.sqrt(np.sin((lat - lat[i]) / 2) ** 2 + np.cos(lat) * np.cos(lat[i]) * np.sin((lon - lon[i]) / 2) ** 2)
        )
        nearer = size[far < far[j]].sum()
        pull[i, j] = size[j] / far[j] ** 2 if kind == "gravity" else size[i] * size[j] / (nearer * (nearer + size[j]))
    assert_allclose(away(places, mobility={kind: {"time_away": 0.2}}), 0.2 * pull / pull.sum(axis=1, keepdims=True))


def test_the_numbers_of_a_spatial_model_have_addresses():
    def scenario(**numbers):
        return sojourn.Scenario(
            model="sir", patches=scattered(9), parameters={"local_r0": "lon"}, mobility={"gravity": numbers}
        )

    swept = sojourn.sweep(
        scenario(), {"gravity.time_away": [0.1, 0.4], "gravity.distance_exponent": [1, 3]}, outputs=["r0"]
    )
    assert swept["r0"][1, 0] == pytest.approx(sojourn.r0(scenario(time_away=0.4, distance_exponent=1)))


def test_equally_distant_patches_are_treated_alike():
    line = [{"id": x, "population": 100, "longitude": x, "latitude": 0} for x in (-1, 0, 1)]
    assert_allclose(away(line, mobility="radiation")[1], [0.025, 0, 0.025])


def test_thirty_thousand_patches_stay_sparse():
    tracemalloc.start()
    facts = sojourn.check(sojourn.Scenario(model="sir", patches=scattered(30_000), mobility="radiation"))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (facts["links"], facts["time_away"]["mean"]) == (3_000_000, pytest.approx(0.05))
    assert peak < 500e6


def test_boundaries_join_by_name_and_give_centroids(write):
    def square(x, y, side):
        return [[x, y], [x + side, y], [x + side, y + side], [x, y + side], [x, y]]

    shapes = {
        "C": {"type": "MultiPolygon", "coordinates": [[[[179, 0], [-179, 0], [-179, 2], [179, 2]]]]},
        "San Jose": {"type": "Polygon", "coordinates": [square(0, 0, 4), square(0, 0, 2)]},
        "9001": {"type": "Point", "coordinates": [5, 6, 100]},
    }
    features = [{"properties": {"code": 1, "label": name}, "geometry": shape} for name, shape in shapes.items()]
    path = write("b.json", json.dumps({"type": "FeatureCollection", "features": features}))
    setup = solved(sojourn.Scenario(model="sir", patches=PATCHES, boundaries=path, mobility="gravity"))
    assert_allclose(setup.geography.coordinates, [[7 / 3, 7 / 3], [5, 6], [-180, 1]])
    with pytest.raises(sojourn.InputError, match="where each patch is"):
        away(mobility="gravity")

"""Every public data file loads unedited. Totals are checked against the standard library's reading of it."""

import csv

import pytest
from networks import solved

import sojourn

pytestmark = pytest.mark.filterwarnings("ignore::sojourn.SojournWarning")

MUNICIPALITIES = {"file": "colombia/lat_lon_complete.txt", "id": "admin2"}
DEPARTMENTS = {"file": "colombia/lat_lon_complete.txt", "id": "admin1_code", "name": "admin1_name", "repeated": "sum"}
STATES = {"file": "other-tools/flepimop/geodata_2019_statelevel.csv"}
PROVINCES = {"file": "other-tools/flepimop/geodata_sample_2pop.csv"}
TOWN = [{"id": "town", "population": 1e5}]


@pytest.fixture(autouse=True)
def in_data(data, monkeypatch):
    monkeypatch.chdir(data)


def total(file, column, delimiter=",", skip=1):
    with open(file, encoding="utf-8") as lines:
        rows = [
            row for row in csv.reader(lines, delimiter=delimiter) if row and "Total" not in row[0] and row[0][:1] != "#"
        ]
    return sum(
        float(cell) for row in rows[skip:] for cell in (row if column is None else [row[column]]) if cell != "NA"
    )


def totals(**arguments):
    facts = sojourn.check(sojourn.Scenario(model="sir", start="2013-01-01", **arguments))
    return [table.get("total") for table in facts["tables"]]


@pytest.mark.parametrize(
    ("patches", "size", "trips", "count"),
    [
        ({"file": "puerto-rico/municipios.csv"}, (2,), "puerto-rico/commuting.csv", (2,)),
        ({"file": "us-counties/counties.csv"}, (2,), "us-counties/commuting.csv", (2,)),
        (STATES, (2,), "other-tools/flepimop/mobility_2011-2015_statelevel.csv", (2,)),
        (PROVINCES, (1,), "other-tools/flepimop/mobility_sample_2pop.csv", (2,)),
        (
            {"file": "other-tools/epymorph/pei-population.csv"},
            (0, ",", 0),
            "other-tools/epymorph/pei-commuters.csv",
            (None, ",", 0),
        ),
    ],
)
def test_commuting(patches, size, trips, count):
    assert totals(patches=patches, mobility={"commuters": trips}) == [
        total(patches["file"], *size),
        total(trips, *count),
    ]


def test_patchsim():
    people, network = "other-tools/patchsim/test_pop.txt", "other-tools/patchsim/test_net.txt"
    assert totals(patches=people, mobility={"time_spent": network}) == pytest.approx([total(people, 1, " ", 0), 3])


@pytest.mark.parametrize(
    ("patches", "cases", "column"),
    [
        (TOWN, {"file": "girardot/zika_girardot_2015.csv", "absent": "zero"}, (1,)),
        (TOWN, {"file": "girardot/zika_sanandres_2015.csv", "absent": "zero"}, (1,)),
        ("french-polynesia/archipelagos.csv", {"file": "french-polynesia/cases.csv"}, (2,)),
        (
            MUNICIPALITIES,
            {"file": "colombia/zika_admin2_time_series.txt", "patch": "admin2", "weeks": "cdc", "absent": "zero"},
            (4,),
        ),
        (
            DEPARTMENTS,
            {
                "file": "colombia/zika_admin1_series.txt",
                "patch": "admin1",
                "weeks": "cdc",
                "absent": "zero",
                "aliases": {81: 84},
            },
            (5, "\t"),
        ),
    ],
)
def test_cases(patches, cases, column):
    assert totals(patches=patches, cases=cases)[-1] == total(cases["file"], *column)


def test_colombia():
    risks = {"file": "colombia/R0_municip_NatMicro.csv", "id": "ID_ESPACIA", "drop": [99999], "default": 1}
    with open(risks["file"], encoding="utf-8") as lines:
        expected = sum(
            float(row["R0"]) for row in csv.DictReader(lines) if row["R0"] != "NA" and row["ID_ESPACIA"] != "99999"
        )
    found = totals(patches=MUNICIPALITIES, parameters={"local_r0": risks}, mobility="radiation")
    assert found == pytest.approx([total(MUNICIPALITIES["file"], 7, "\t"), expected])

    names = {
        "file": "colombia/admin1_names.txt",
        "id": "admin1_code",
        "name": "admin1_map",
        "population": "admin1_code",
    }
    boundaries = {
        "file": "colombia/colombia.geojson",
        "aliases": {"San Andrés y Providencia": 88},
        "drop": ["Bogota", ""],
    }
    setup = solved(sojourn.Scenario(model="sir", patches=names, boundaries=boundaries))
    assert setup.geography.coordinates[setup.patches.names.index("Antioquia")] == pytest.approx([-75.6, 6.9], abs=0.2)


def test_el_salvador(data, cli):
    with open(data / "el-salvador/cumulative_suspected.csv", encoding="utf-8") as lines:
        rows = [
            row
            for row in csv.DictReader(lines)
            if row["location_type"] != "country" and "Guatemala" not in row["location"]
        ]
    last_of_each_year = sum(float(row["value"]) for row in rows if row["report_date"] in ("2015-12-27", "2016-04-02"))
    facts = cli("check", "el-salvador", "--data", data, "--json").json
    assert (facts["patches"], facts["links"]) == (14, 14 * 13)
    assert facts["population"] == total(data / "el-salvador/departments.csv", 1)
    assert facts["tables"][-1]["total"] == last_of_each_year
    assert "--data" in cli("run", "el-salvador").err

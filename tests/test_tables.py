"""A file as people save or type it gives the same result as a clean one."""

import contextlib
import gzip
import io
import json

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from networks import solved

import sojourn

pytestmark = pytest.mark.filterwarnings("ignore::sojourn.SojournWarning")

CLEAN = "id,population,heat\nAñasco,28500,1.5\nSan Juan,1371400,0.25\n09001,700,2\n"
FRAME = pd.DataFrame(
    {"id": ["Añasco", "San Juan", "09001"], "population": [28500, 1371400, 700], "heat": [1.5, 0.25, 2]}
)
EXPECTED = (tuple(FRAME["id"]), FRAME["population"].tolist(), FRAME["heat"].tolist())


def workbook(*sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for rows in sheets:
        page = book.create_sheet()
        for row in rows:
            page.append(row)
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


def understood(file, heat="heat", **options):
    setup = solved(sojourn.Scenario(model="sir", patches={"file": file, **options}, parameters={"beta": heat}))
    return (
        setup.patches.ids,
        setup.population[0].tolist(),
        setup.numbers.stack([setup.equations.meanings["beta"]])[0, 0].tolist(),
    )


ROWS = [list(FRAME), *FRAME.values.tolist()]
SAVED = {
    "clean": CLEAN,
    "bom": CLEAN.encode("utf-8-sig"),
    "utf16": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "utf16 unmarked": CLEAN.encode("utf-16-be"),
    "windows": CLEAN.encode("cp1252"),
    "old mac line ends": CLEAN.replace("\n", "\r").encode(),
    "doubled returns": CLEAN.replace("\n", "\r\r\n").encode(),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "declared delimiter": "sep=|\n" + CLEAN.replace(",", "|"),
    "european thousands": "id;population;heat\nAñasco;28.500;1,5\nSan Juan;1.371.400;0,25\n09001;700;2\n",
    "english thousands": 'id,population,heat\nAñasco,"28,500",1.5\nSan Juan,"1,371,400",.25\n09001,700,2\n',
    "spaced thousands": "id;population;heat\nAñasco;28\u202f500;150 %\nSan Juan;1 371 400;25%\n09001;700;200%\n",
    "spaces and case": ' ID , Population, Heat \n Añasco , 28500, 1.5\n "San Juan", 1371400 , 0.25\n09001,7e2,2',
    "comments": '# a "quote\n' + CLEAN.replace("\n09", "\n# more, here\n09"),
    "title": "Residents, 2015 census\n\n" + CLEAN,
    "padded title and note": "Census 2015,,\n,,\n" + CLEAN + ",,\nSource: a survey,,\n",
    "empty rows and columns": CLEAN.replace("\n", ",,\n\n,,,,\n"),
    "total row": CLEAN + "Grand Total,1400600,\n",
    "r table": '"id" "population" "heat"\n"1" "Añasco" 28500 1.5\n"2" "San Juan" 1371400 0.25\n"3" "09001" 700 2\n',
    "r csv": '"","id","population","heat"\n"1","Añasco",28500,1.5\n"2","San Juan",1371400,0.25\n"3","09001",700,2\n',
    "ids as row names": '"population"\t"heat"\n"Añasco"\t28500\t1.5\n"San Juan"\t1371400\t0.25\n"09001"\t700\t2\n',
    "commented header": "# " + CLEAN,
    "aligned": (
        'id          population  heat\nAñasco          28,500  1.5\n"San Juan"   1,371,400  0.25\n09001  700  2\n'
    ),
    "exponents": CLEAN.replace("28500", "2.850E+04"),
    "guarded zeros": CLEAN.replace("09001", '="09001"'),
    "gzip": gzip.compress(CLEAN.encode()),
    "xlsx": workbook([["Census"], [], *ROWS, ["Total", 1400600]], []),
    "parquet": FRAME.to_parquet(),
    "geojson": json.dumps(
        {
            "type": "FeatureCollection",
            "features": [{"properties": row, "geometry": None} for row in FRAME.to_dict("records")],
        }
    ),
}


@pytest.mark.parametrize("form", SAVED)
def test_every_form_gives_the_same_table(write, form):
    assert understood(write("places", SAVED[form])) == EXPECTED


@pytest.mark.parametrize("ending", ["", "# done\n", "Total,9,\n", ",,\n", "Source: us\n"])
def test_long_files_read_as_short_ones_do(write, ending):
    rows = "".join(f'p{i} ,"{i + 1}",0.5\n' for i in range(999))
    text = "A title\nid,population,heat\n" + rows + ending
    assert understood(write("p.csv", text))[:2] == (tuple(f"p{i}" for i in range(999)), list(range(1, 1000)))
    with pytest.raises(sojourn.InputError, match=r"p\.csv:902: '9oo' in the column 'population'.*\n    p899 "):
        understood(write("p.csv", text.replace('"900"', "9oo")))


def test_frames_and_files_without_a_header(write):
    assert understood(FRAME) == understood(FRAME.set_index("id")) == EXPECTED
    assert understood(write("p.txt", "a 10\nb 20"), "1")[:2] == (("a", "b"), [10, 20])
    assert understood(write("p.txt", "# sizes\n10\n20"), "1", ids=["a", "b"])[:2] == (("a", "b"), [10, 20])
    assert understood(write("p.txt", "7,x,10\n8,y,20"), "1", id=2, population=3)[:2] == (("x", "y"), [10, 20])


@pytest.mark.parametrize(
    ("content", "words", "options"),
    [
        ("id;population\na;1.234\nb;56\n", "'1.234' in the column 'population' is ambiguous", {"decimal": ","}),
        ("id,population,x\na,1.234,0.5\nb,56,1\n", 'decimal: ","', {"decimal": ","}),
        ("id;population\na;1,234\nb;56\n", "is ambiguous", {"decimal": "."}),
        ("id,population,name\na,1234,Москва\nb,56,Омск\n".encode("cp1251"), "'encoding'", {"encoding": "cp1251"}),
        ("id,folk,area\na,1234,1\nb,56,2\n", "'population: COLUMN'", {"population": "Folk"}),
        ("id,population\na,1000\nb,56\na,234\n", "listed twice", {"repeated": "sum"}),
        ("id,population\na,1234\nb,56\nc,NA\n", "no value here", {"drop": ["c"]}),
        ("id,year,population\na,1,1234\nb,1,56\na,2,7\n", "listed twice", {"where": {"year": 1}}),
        (workbook([["notes"]], [["id", "population"], ["a", 1234], ["b", 56]]), "several sheets", {"sheet": "Sheet1"}),
    ],
    ids=range(9),
)
def test_an_ambiguous_file_names_the_option_that_settles_it(write, content, words, options):
    with pytest.raises(sojourn.InputError) as error:
        understood(write("p", content), "1")
    assert words in str(error.value)
    assert understood("p", "1", **options)[:2] == (("a", "b"), [1234, 56])


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", "no rows"),
        (CLEAN.encode() + b"\xe9,1,1", "encoding is unclear"),
        ("id,population\n", "no rows"),
        ("id,population\na,1\nb,2\nc,3,400\n", "p:4: the row has 3"),
        ('id,population\na,"1\nb,2\n', "never closed"),
        (b"PK\x03\x04junk", "xlsx"),
        (b"PAR1\x00junk", "Parquet"),
        (gzip.compress(CLEAN.encode())[:30], "cannot read"),
        ('{"a": ', "JSON"),
        ("id,population\na,1e999\n", "not a number"),
    ],
    ids=range(10),
)
def test_a_broken_file_is_refused(write, content, words):
    with pytest.raises(sojourn.InputError, match=words):
        understood(write("p", content), "1")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize("end", ["\r\n", "\r"])
def test_scenario_and_model_files_get_the_same_care(write, cli, encoding, end):
    write("m.yaml", ("# é\n" + cli("models", "sir", "--source").out).replace("\n", end).encode(encoding))
    text = "model: m.yaml\npatches:\n  - {id: Añasco, population: 5}\n"
    assert sojourn.load(write("s.yaml", text.replace("\n", end).encode(encoding))).patches == ("Añasco",)


CELLS = st.sampled_from(
    [
        "a",
        "b",
        "1",
        "0.5",
        "1.234",
        "1,5",
        "",
        '"',
        "Total",
        "#",
        "NA",
        "é",
        "2016-01-31",
        "03/04/2016",
        "2016-W05",
        "50%",
        "id",
        "population",
        "from",
        "to",
        "date",
        "week",
        "year",
        "cases",
        "-1",
        "1e999",
        "\x00",
        "{",
        "²",
        "٣",
        "9" * 30,
    ]
)
TEXTS = st.builds(
    lambda rows, mark: "\n".join(mark.join(row) for row in rows).encode(),
    st.lists(st.lists(CELLS, max_size=4), max_size=5),
    st.sampled_from([",", ";", "\t", " "]),
)


@settings(max_examples=500)
@given(
    content=TEXTS | st.binary(max_size=40),
    role=st.sampled_from(["patches", "mobility", "cases", "series", "parameters"]),
)
def test_no_table_gives_a_traceback(tmp_path_factory, content, role):
    path = tmp_path_factory.getbasetemp() / "fuzzed"
    path.write_bytes(content)
    table = {"file": path}
    use = {"mobility": {"time_spent": table}, "series": {"x": table}, "parameters": {"beta": table}}.get(role, table)
    arguments = {
        "model": "sir",
        "patches": [{"id": i, "population": 9} for i in "ab"],
        "start": "2016-01-01",
        role: use,
    }
    with contextlib.suppress(sojourn.InputError):
        assert np.isfinite(sojourn.check(sojourn.Scenario(**arguments))["population"])

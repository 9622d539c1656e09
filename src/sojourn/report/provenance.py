"""The part of a page that says what a result was made from."""

import json

import xarray as xr

from sojourn.report.page import Part, Table


def provenance(result: xr.Dataset) -> list[Part]:
    facts = result.attrs
    rows = [("Sojourn", facts["sojourn_version"]), ("Method", f"{facts['method']}, tolerance {facts['tolerance']:g}")]
    if facts["seed"] != "none":
        rows.append(("Seed", str(facts["seed"])))
    if "posterior" in facts:
        rows.append(("From a posterior", ", ".join(json.loads(facts["posterior"]))))
    if changes := json.loads(facts["scenario"])["changes"]:
        rows.append(("Changed from the file", ", ".join(f"{address} = {value}" for address, value in changes)))
    rows += [(name, f"SHA-256 {digest[:16]}…") for name, digest in json.loads(facts["input_hashes"]).items()]
    rows += [("While reading", notice) for notice in json.loads(facts["input_notices"])]
    return [Table((), rows, left=2)]

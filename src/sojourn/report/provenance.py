"""The part of a page that says what a result was made from."""

import json

import xarray as xr

from sojourn.errors import listing
from sojourn.report.page import Part, Table

LIMITS = (
    "Everyone in a patch mixes evenly, and behaves the same throughout unless the scenario says otherwise. Such models "
    "overstate how many are infected in the end. Trust the direction and the ranking of effects more than their size."
)


def provenance(result: xr.Dataset) -> list[Part]:
    facts = result.attrs
    rows = [("Sojourn", facts["sojourn_version"]), ("Method", f"{facts['method']}, tolerance {facts['tolerance']:g}")]
    if facts["seed"] != "none":
        rows.append(("Seed", str(facts["seed"])))
    for source in (source for source in ("posterior", "ranges") if source in facts):
        rows.append((f"{facts['replicates']:,} draws from the {source}", listing(json.loads(facts[source]))))
    if changes := json.loads(facts["scenario"])["changes"]:
        rows.append(("Changed from the file", ", ".join(f"{address} = {value}" for address, value in changes)))
    rows += [(name, f"SHA-256 {digest[:16]}…") for name, digest in json.loads(facts["input_hashes"]).items()]
    rows += [("While reading", notice) for notice in json.loads(facts["input_notices"])]
    return [Table((), rows, left=2)]

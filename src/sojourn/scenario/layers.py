"""Splitting the networks by which interventions act on each link, so that a closed link is exactly closed."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import compress

import numpy as np
from scipy import sparse

from sojourn.arrays import Array, Indices, Mask
from sojourn.errors import InputError
from sojourn.mobility.links import Links
from sojourn.scenario.actions import NETWORKS, Action

MAX_LAYERS = 30


@dataclass(frozen=True)
class Layer:
    matrix: str
    network: str  # time_spent or migration
    brought_by: str | None  # the action whose own mobility this is part of
    scaled_by: tuple[str, ...]


def split_networks(
    networks: Mapping[str, Links],
    actions: Sequence[Action],
    replacements: Mapping[str, Links],
    chosen_links: Mapping[str, sparse.csr_array],
    patches: Mapping[str, Array],
) -> dict[Layer, Links]:
    """An action without a list of links acts on all that start or end in its `patches`."""

    def touched(name: str, rows: Indices, columns: Indices) -> Mask:
        if name not in chosen_links:
            return (patches[name][rows] > 0) | (patches[name][columns] > 0)
        listed, size = chosen_links[name].tocoo(), np.int64(len(patches[name]))
        return np.isin(rows * size + columns, listed.row * size + listed.col)

    layers: dict[Layer, Links] = {}
    wholes = [
        *((name, None, networks[name]) for name in NETWORKS),
        *(("time_spent", *each) for each in replacements.items()),
    ]
    for network, owner, links in wholes:
        names = [action.name for action in actions if network in action.multiply]
        if not links.count and network == "migration":
            continue
        if not names or not links.count:
            layers[Layer(network if owner is None else f"{network} {len(layers)}", network, owner, ())] = links
            continue
        shared = links.shared.tocoo()
        rows, columns = np.r_[shared.row, links.rows], np.r_[shared.col, links.columns]
        kinds, kind = np.unique([touched(name, rows, columns) for name in names], axis=1, return_inverse=True)
        for index, acting in enumerate(kinds.T):
            fixed, varied = np.split(kind.ravel() == index, [shared.nnz])
            part = Links.between(links.patches, shared.row[fixed], shared.col[fixed], shared.data[fixed]).shared
            layer = Layer(f"{network} {len(layers)}", network, owner, tuple(compress(names, acting)))
            layers[layer] = Links(part, links.rows[varied], links.columns[varied], links.weights[:, varied])
    if len(layers) > MAX_LAYERS:
        cause = f"the interventions split the links into more than {MAX_LAYERS} groups"
        raise InputError(cause, "Use 'travel' and 'access', which act on whole patches, for most of them.")
    return layers

"""A sweep as a table with one row for each point."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr


def sweep_columns(result: xr.Dataset, addresses: Sequence[str]) -> dict[str, Any]:
    """The addresses, the overall outcomes, then `outcome.<id>` for each patch."""
    grid = np.meshgrid(*(result[address].values for address in addresses), indexing="ij")
    columns = {address: values.ravel() for address, values in zip(addresses, grid, strict=True)}
    columns |= {
        str(name): value.values.ravel() for name, value in result.data_vars.items() if "patch" not in value.dims
    }
    for name, value in result.data_vars.items():
        if "patch" in value.dims:
            by_patch = zip(result["patch"].values, value.values.reshape(-1, result.sizes["patch"]).T, strict=True)
            columns |= {f"{str(name).removeprefix('patch_')}.{patch}": values for patch, values in by_patch}
    return columns

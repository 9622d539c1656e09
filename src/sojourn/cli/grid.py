"""The values of `--vary`."""

import numpy as np

from sojourn.analysis.sweeps import check_members
from sojourn.arrays import Array
from sojourn.cli.options import split_assignment
from sojourn.errors import InputError
from sojourn.files.document import Node
from sojourn.model.parser import read_number

_FORMS = "Give FROM:TO:COUNT, such as 0:1:101, or a list such as 1.5,2,3."


def read_grid(options: list[str]) -> dict[str, Array]:
    grid: dict[str, Array] = {}
    members = 1
    for option in options:
        address, text, place = split_assignment("--vary", option, "travel=0:1:101")
        if address in grid:
            raise InputError("this address is varied twice", "List all of its values in one place.", place)
        parts = [read_number(Node(part, place)) for part in text.split(":" if ":" in text else ",")]
        if ":" not in text:
            grid[address] = np.array(parts)
        elif len(parts) != 3 or parts[2] < 2 or not parts[2].is_integer():
            raise InputError("a range needs two ends and a whole number of points, 2 or more", _FORMS, place)
        else:
            check_members(members * int(parts[2]))
            # Rounding gives 0.3 where the arithmetic gives 0.30000000000000004.
            digits = 13 - int(np.log10(max(abs(parts[0]), abs(parts[1]), 1e-280)))
            grid[address] = np.linspace(parts[0], parts[1], int(parts[2])).round(digits)
            grid[address][[0, -1]] = parts[:2]
        members *= len(grid[address])
    return grid

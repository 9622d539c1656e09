"""The outlines and centres of GeoJSON shapes."""

from typing import Any

import numpy as np

from sojourn.arrays import Array

Polygon = list[Array]  # an outer ring and then its holes, each points x (longitude, latitude)


def polygons(shape: Any) -> list[Polygon]:
    """A point is a polygon of one corner. Raises ValueError, KeyError or TypeError on a malformed shape."""
    kind = shape["type"]
    if kind == "GeometryCollection":
        return [polygon for part in shape["geometries"] for polygon in polygons(part)]
    nested = shape["coordinates"]
    for _ in range({"MultiPolygon": 0, "Polygon": 1, "Point": 3}[kind]):
        nested = [nested]
    found = [[np.array([point[:2] for point in ring], float).reshape(-1, 2) for ring in polygon] for polygon in nested]
    if not found or not all(
        polygon and all(len(ring) and np.isfinite(ring).all() for ring in polygon) for polygon in found
    ):
        raise ValueError("an empty ring")
    return found


def centroid(parts: list[Polygon]) -> Array:
    """The centre of area, in a plane of longitude and latitude, also across the date line."""
    origin, area, moment = parts[0][0][0], 0.0, np.zeros(2)
    for polygon in parts:
        for rank, ring in enumerate(polygon):
            here = (ring - origin + 180) % 360 - 180
            ahead = np.roll(here, -1, axis=0)
            cross = here[:, 0] * ahead[:, 1] - ahead[:, 0] * here[:, 1]
            sign = np.sign(cross.sum()) * (-1 if rank else 1)
            area += sign * cross.sum()
            moment += sign * cross @ (here + ahead) / 3
    centre = origin + (moment / area if area > 0 else 0)
    return np.array([(centre[0] + 180) % 360 - 180, centre[1]])

"""Maps of values at the stations, with axes in the user's own coordinates."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from scipy.spatial import KDTree

from ensinv.arrays import Array
from ensinv.report.places import axis_titles, user_ticks
from ensinv.survey.coverage import usual_gap
from ensinv.survey.model import Survey

# Stations count as a grid if they fill most of its nodes.
_SPARSEST_GRID = 1.3
_PIXELS_PER_INCH = 90


def map_shape(east: Array, north: Array) -> float:
    """A map's height over its width, within what suits a page."""
    return float(np.clip(np.ptp(north) / max(np.ptp(east), 1e-9), 0.4, 1.6))


def paint(axes: Axes, survey: Survey, values: Array, inches: float, **colours: Any) -> ScalarMappable:
    """Each place in the colour of its nearest station, on a map about `inches` wide.

    Nothing is interpolated, and ground with no station near it stays blank.
    """
    axes.set_aspect("equal")
    east, column = np.unique(survey.easting.round(3), return_inverse=True)
    north, row = np.unique(survey.northing.round(3), return_inverse=True)
    if min(len(east), len(north)) > 1 and len(east) * len(north) <= _SPARSEST_GRID * len(values):
        grid = np.full((len(north), len(east)), np.nan)
        grid[row, column] = values
        return axes.pcolormesh(east, north, grid, shading="nearest", **colours)
    extent, nearest = _nearest_stations(survey, round(_PIXELS_PER_INCH * inches))
    image = np.append(np.asarray(values, float), np.nan)[nearest]
    return axes.imshow(image, extent=extent, origin="lower", interpolation="nearest", **colours)


def _nearest_stations(survey: Survey, pixels: int) -> tuple[tuple[float, float, float, float], Array]:
    """An image's edges, and the station nearest each pixel: one past the last where none is near."""
    places = np.column_stack([survey.easting, survey.northing])
    sides = np.ptp(places, axis=0)
    step = (sides.max() or 1.0) / pixels
    # A few lines far apart are not a map of the ground between them.
    even = np.sqrt(sides.prod() / len(places))
    reach = max(np.clip(0.62 * usual_gap(places), 0.75 * even, 3 * even), 1.5 * step)
    low, high = places.min(axis=0) - 0.6 * reach, places.max(axis=0) + 0.6 * reach
    edges = [
        np.linspace(first, last, int((last - first) / step) + 2)
        for first, last in zip(low, high, strict=True)
    ]
    centres = np.stack(np.meshgrid(*((along[1:] + along[:-1]) / 2 for along in edges)), axis=-1)
    return (low[0], high[0], low[1], high[1]), KDTree(places).query(centres, distance_upper_bound=reach)[1]


def as_map(axes: Axes, survey: Survey, first: bool = True, count: int = 3) -> None:
    """Label a finished map. Only the `first` of a row has its northings written."""
    (west, east), (south, north), titles = axes.get_xlim(), axes.get_ylim(), axis_titles(survey)
    axes.set_xticks(*user_ticks(survey, 0, (west, east), south, count))
    axes.set_yticks(*user_ticks(survey, 1, (south, north), west, count + 1))
    axes.set(aspect="equal", xlabel=titles[0], ylabel=titles[1] if first else "")
    axes.tick_params(labelleft=first, labelsize=8.5)

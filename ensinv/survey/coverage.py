"""How closely a map's stations cover the ground."""

import numpy as np
from scipy.spatial import KDTree

from ensinv.arrays import Array


def usual_gap(places: Array) -> float:
    """The distance across the gaps between stations, such as that between flight lines.

    It is measured from points between pairs of stations, which lie within any convex survey.
    """
    rng = np.random.default_rng(0)
    some = places[rng.integers(len(places), size=2000)]
    distances = KDTree(places).query(some + rng.random((len(some), 1)) * (some[::-1] - some))[0]
    # Between lines, half of all places are within a quarter of the gap. Far places lie in holes in the survey.
    return 4 * float(np.median(distances[distances <= 6 * np.quantile(distances, 0.25)]))

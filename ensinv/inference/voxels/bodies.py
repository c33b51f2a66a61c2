"""What a voxel model amounts to: the cells beyond a cut-off, gathered into bodies."""

from dataclasses import dataclass

import numpy as np

from ensinv.arrays import Array
from ensinv.physics.voxels.mesh import Mesh
from ensinv.physics.voxels.operators import Operator

# A group of cells is a speck, and no body, with under these shares of all the signal and of the strongest's.
# The first alone would drop every body of a wide survey that has dozens.
SPECK_OF_ALL, SPECK_OF_STRONGEST = 0.05, 0.2
MOST_BODIES = 200


@dataclass(frozen=True, eq=False)
class VoxelBody:
    """Cells that touch. `amount` is contrast times volume, `centre` its centroid, `top` an elevation.

    Where cells hold vectors, their size is the contrast, and `resultant` is the sum of vector times volume.
    """

    volume: float
    amount: float
    centre: tuple[float, float, float]
    top: float
    bottom: float
    footprint: Array
    resultant: Array | None = None


def beyond(model: Array, cutoff: float) -> Array:
    """Cells at or above a positive cut-off, or at or below a negative one."""
    return model >= cutoff if cutoff > 0 else model <= cutoff


def find_bodies(
    mesh: Mesh, model: Array, cutoff: float, visibility: Array, vectors: Array | None = None
) -> list[VoxelBody]:
    """The bodies, first the one with most signal, which is contrast times each cell's `visibility`.

    By volume, a vague mass at the floor of the mesh would outrank the body that makes the anomaly.
    """
    from scipy import ndimage

    labels, count = ndimage.label(beyond(model, cutoff), np.ones((3, 3, 3)))
    if not count:
        return []
    volumes = mesh.volumes
    signals = np.bincount(labels.ravel(), np.abs(model * visibility).ravel())[1:]
    least = min(SPECK_OF_ALL * signals.sum(), SPECK_OF_STRONGEST * signals.max())
    bodies = []
    for index in np.argsort(-signals, kind="stable")[: min(np.sum(signals >= least), MOST_BODIES)]:
        cells = labels == index + 1
        k, j, i = np.nonzero(cells)
        amounts = model[cells] * volumes[cells]
        east, north, up = (
            float(np.average(centres[along], weights=amounts))
            for centres, along in zip(mesh.centres, (i, j, k), strict=True)
        )
        top, bottom = float(mesh.upward[k.max() + 1]), float(mesh.upward[k.min()])
        bodies.append(
            VoxelBody(
                float(volumes[cells].sum()),
                float(amounts.sum()),
                (east, north, up),
                top,
                bottom,
                cells.any(axis=0),
                None if vectors is None else vectors[:, cells] @ volumes[cells],
            )
        )
    return bodies


def typical_contrast(model: Array, operator: Operator) -> float:
    """The contrast in the cores of the bodies, with the sign of those that make more of the anomaly."""
    dense, light = (np.std(operator.forward(part)) for part in (model.clip(min=0), model.clip(max=0)))
    sign = 1 if dense >= light else -1
    return sign * core_size(sign * model)


def core_size(model: Array) -> float:
    """The size of the positive values in the cores of the bodies."""
    sizes = model[model > 0]
    # Not the peak, which may be one cell under a bad reading.
    return float(np.quantile(sizes, 0.8, weights=sizes, method="inverted_cdf")) if len(sizes) else 0.0

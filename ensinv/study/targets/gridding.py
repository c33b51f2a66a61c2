"""Readings at any stations as a smooth, padded grid, on which anomalies are sought. No fit uses it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from scipy import fft, ndimage

from ensinv.arrays import Array
from ensinv.inference.noise.likelihood import regional_basis
from ensinv.survey.coverage import usual_gap

_MOST_NODES = 1_500_000
# The grid runs on past the survey by this share of its size, so that opposite edges lie far apart when it wraps.
_PADDING = 0.12
_PASSES_PER_OCTAVE = 12
# A node counts as surveyed within this many of the usual gaps between lines or stations.
_COVERED = 1.5


@dataclass(frozen=True, eq=False)
class Grid:
    """Node (row, column) lies at `corner` plus `cell` times (column, row), in metres.

    `gap` is the usual distance across the gaps between `stations`, such as that between flight lines.
    """

    stations: Array
    shape: tuple[int, int]
    corner: Array
    cell: float
    gap: float

    @classmethod
    def under(cls, stations: Array) -> Self:
        cell, gap = _cell_and_gap(stations)
        extent = np.rint(np.ptp(stations, axis=0) / cell).astype(int) + 1
        size = [fft.next_fast_len(int(n * (1 + 2 * _PADDING)) + 12, real=True) for n in extent]
        return cls(
            stations, (size[1], size[0]), stations.min(axis=0) - (size - extent) // 2 * cell, cell, gap
        )

    @cached_property
    def _nodes(self) -> Array:
        """The row and column nearest each station, (2, stations)."""
        return np.rint((self.stations - self.corner) / self.cell).astype(int).T[::-1]

    @cached_property
    def _counts(self) -> Array:
        return self._summed(np.ones(len(self.stations)))

    def _summed(self, values: Array) -> Array:
        index = np.ravel_multi_index(tuple(self._nodes), self.shape)
        return np.bincount(index, values, np.prod(self.shape)).reshape(self.shape)

    @cached_property
    def covered(self) -> Array:
        """The morphological closing of the stations, which spans the gaps between them but goes no further out."""
        radius, known = _COVERED * self.gap / self.cell, self._counts > 0
        near = ndimage.distance_transform_edt(~known) <= radius + 1
        return (ndimage.distance_transform_edt(near) > radius + 0.5) | known

    def places(self, rows: Array, columns: Array) -> Array:
        return self.corner + self.cell * np.stack([columns, rows], axis=-1)

    def wavenumbers(self) -> tuple[Array, Array]:
        """Eastward and northward, in radians per metre, as `rfft2` lays them out."""
        rows, columns = self.shape
        return 2 * np.pi * fft.rfftfreq(columns, self.cell), 2 * np.pi * fft.fftfreq(rows, self.cell)[:, None]

    def of(self, values: Array) -> Array:
        """Readings less a quadratic regional, averaged in cells, with the cells between and around them filled."""
        left, known, counts = (
            _without_regional(self.stations, values),
            self._counts > 0,
            np.maximum(self._counts, 1),
        )
        filled = _filled(self._summed(left) / counts, known)
        shifts = (self.places(*self._nodes) - self.stations).T[::-1] / self.cell
        if np.abs(shifts).max() < 0.01:
            return filled
        # On a slope, moving a reading to its node makes a bump, unless it is moved along the slope.
        slopes = np.array(np.gradient(ndimage.gaussian_filter(filled, 0.5 * self.gap / self.cell)))
        left += np.sum(slopes[:, *self._nodes] * shifts, axis=0)
        return _filled(self._summed(left) / counts, known)


def _without_regional(places: Array, values: Array) -> Array:
    basis = regional_basis(places, "quadratic")
    left = values - basis @ values @ basis
    # Strong anomalies would bend the regional, so it is fitted again without them.
    quiet = np.abs(left) <= np.quantile(np.abs(left), 0.8)
    return left - np.linalg.lstsq(basis.T[quiet], left[quiet])[0] @ basis


def _cell_and_gap(places: Array) -> tuple[float, float]:
    least = float(np.sqrt(np.ptp(places, axis=0).prod() / _MOST_NODES))
    steps = [np.diff(np.unique(axis.round(2))) for axis in places.T]
    if all(len(step) and np.ptp(step) < 0.02 * step.min() for step in steps):
        # A lattice keeps its own nodes, where they are not needlessly close.
        cell, gap = min(step.mean() for step in steps), max(step.mean() for step in steps)
        cell *= np.ceil(max(least, gap / 6) / cell)
        return float(cell), float(max(gap, cell))
    gap = usual_gap(places)
    return max(gap / 3, least), max(gap, least)


def _filled(values: Array, known: Array) -> Array:
    """Minimum-curvature filling, by smoothing ever less (after Garcia 2010). The grid wraps round with no seam."""
    rows, columns = (2 - 2 * np.cos(2 * np.pi * fft.fftfreq(n)) for n in values.shape)
    curvature = ((rows[:, None] + columns[: len(columns) // 2 + 1]) ** 2).astype(np.float32)
    distance, nearest = ndimage.distance_transform_edt(~known, return_indices=True)
    scale = np.abs(values).max() or 1.0
    values = (values / scale).astype(np.float32)
    filled, widest = values[tuple(nearest)], max(distance.max() / 2, 2.0)
    for length in np.geomspace(widest, 0.5, int(_PASSES_PER_OCTAVE * np.log2(2 * widest))):
        smooth = fft.irfft2(fft.rfft2(filled) / (1 + np.float32(length**4) * curvature), values.shape)
        filled = np.where(known, values, smooth)
    return filled * scale

"""White plus exponentially correlated noise, at a cost linear in the number of stations.

A noise level is a row (white, correlated, length). Each covariance C offers `gram`, the products
aᵀC⁻¹b among the regional's terms and a residual (last) together with log det C, and `whitener`.
"""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy.linalg import lapack

from ensinv.arrays import Array

Whitener = Callable[[Array], Array]

_TILE = 500
_RUNGS = 6


def diagonal_gram(basis: Array, residual: Array, precision: Array) -> Array:
    """The Gram matrices, (terms + 1, terms + 1, models), for independent errors."""
    terms = len(basis)
    weighted = residual * precision
    gram = np.empty((terms + 1, terms + 1, len(residual)))
    gram[-1, -1] = np.einsum("bn,bn->b", weighted, residual)
    gram[-1, :-1] = gram[:-1, -1] = basis @ weighted.T
    gram[:-1, :-1] = (basis[:, None] * basis) @ precision.T
    return gram


class Independent:
    """The given errors, plus unknown white noise where the level has a column."""

    def __init__(self, variance: Array, basis: Array) -> None:
        self.variance, self.basis = variance, basis

    def gram(self, residual: Array, levels: Array) -> tuple[Array, Array]:
        variance = self.variance + levels**2 if levels.shape[1] else self.variance[None]
        return diagonal_gram(self.basis, residual, 1 / variance), np.log(variance).sum(axis=1)

    def whitener(self, level: Array) -> Whitener:
        weight = 1 / np.sqrt(self.variance + np.sum(level**2))
        return lambda rows: rows * weight


class AlongLine:
    """Noise on a profile.

    Subtracting from each reading what its predecessor predicts of the correlated part leaves a tridiagonal
    covariance. That is the Kalman filter's recursion in a form that LAPACK runs for a whole batch at once,
    and it holds for repeated stations too.
    """

    def __init__(self, variance: Array, basis: Array, distance: Array) -> None:
        self.variance, self.basis = variance, basis
        self.gap = np.diff(distance, prepend=-np.inf)

    def _bands(self, levels: Array) -> tuple[Array, Array, Array]:
        white = self.variance + levels[:, :1] ** 2
        carry = np.exp(-self.gap / levels[:, 2:])
        diagonal = levels[:, 1:2] ** 2 * (1 - carry**2) + white
        # The first station of each model carries nothing over, so the models can be laid end to end.
        carry, diagonal = carry.ravel()[1:], diagonal.ravel()
        beside = -carry * white.ravel()[:-1]
        diagonal[1:] -= carry * beside
        return carry, diagonal, beside

    def gram(self, residual: Array, levels: Array) -> tuple[Array, Array]:
        carry, diagonal, beside = self._bands(levels)
        columns = np.empty((len(self.basis) + 1, *residual.shape))
        columns[:-1], columns[-1] = self.basis[:, None], residual
        flat = columns.reshape(len(columns), -1)
        flat[:, 1:] -= carry * flat[:, :-1]
        pivots, _, solved, failed = lapack.dptsv(diagonal, beside, flat.T, overwrite_d=True, overwrite_e=True)
        if failed:
            raise np.linalg.LinAlgError("the noise covariance is singular")
        gram = np.einsum("ibn,jbn->ijb", columns, solved.T.reshape(columns.shape))
        return gram, np.log(pivots).reshape(residual.shape).sum(axis=1)

    def whitener(self, level: Array) -> Whitener:
        carry, diagonal, beside = self._bands(level[None])
        pivots, below, _ = lapack.dpttrf(diagonal, beside)
        band, weight = np.array([np.ones_like(pivots), np.append(below, 0.0)]), 1 / np.sqrt(pivots)

        def whiten(rows: Array) -> Array:
            rows = rows.copy()
            rows[:, 1:] -= carry * rows[:, :-1]
            return lapack.dtbtrs(band, rows.T, uplo="L", diag="U", overwrite_b=True)[0].T * weight

        return whiten


class OverMap:
    """Noise on a map, diagonalised once for each of a ladder of correlation lengths.

    Two simplifications make that possible. The white part keeps the pattern `relative` from station to
    station and only changes in size; and tiles of a few hundred stations are independent of each other.
    """

    def __init__(
        self, relative: Array, typical: float, basis: Array, places: Array, lengths: tuple[float, float]
    ) -> None:
        self.scale, self.typical, self.basis, self.places = np.sqrt(relative), typical, basis, places
        self.steps = np.geomspace(*lengths, _RUNGS + 1)
        self.tiles = _tiles(places, np.arange(len(places)))

    def __getstate__(self) -> dict:
        return {name: value for name, value in vars(self).items() if name != "_rungs"}

    @cached_property
    def _rungs(self) -> list[tuple[list[Array], Array, Array]]:
        from scipy.spatial.distance import cdist

        rungs = []
        for length in np.sqrt(self.steps[1:] * self.steps[:-1]):
            spectra, vectors = zip(
                *(
                    np.linalg.eigh(
                        np.exp(-cdist(self.places[tile], self.places[tile]) / length)
                        / np.outer(self.scale[tile], self.scale[tile])
                    )
                    for tile in self.tiles
                ),
                strict=True,
            )
            spectrum = np.maximum(np.concatenate(spectra), 0)
            rungs.append((list(vectors), spectrum, self._rotate(self.basis, list(vectors))))
        return rungs

    def _rotate(self, rows: Array, vectors: list[Array]) -> Array:
        rows = rows / self.scale
        if len(vectors) == 1:
            return rows @ vectors[0]
        return np.hstack([rows[:, tile] @ axes for tile, axes in zip(self.tiles, vectors, strict=True)])

    def _rung_of(self, length: Array) -> Array:
        return np.searchsorted(self.steps[1:-1], length)

    def gram(self, residual: Array, levels: Array) -> tuple[Array, Array]:
        gram = np.empty((len(self.basis) + 1, len(self.basis) + 1, len(residual)))
        log_det = np.full(len(residual), 2 * np.log(self.scale).sum())
        rung_of = self._rung_of(levels[:, 2])
        for rung in np.unique(rung_of):
            rows, (vectors, spectrum, basis) = rung_of == rung, self._rungs[rung]
            variance = self.typical + levels[rows, :1] ** 2 + levels[rows, 1:2] ** 2 * spectrum
            gram[:, :, rows] = diagonal_gram(basis, self._rotate(residual[rows], vectors), 1 / variance)
            log_det[rows] += np.log(variance).sum(axis=1)
        return gram, log_det

    def whitener(self, level: Array) -> Whitener:
        vectors, spectrum, _ = self._rungs[int(self._rung_of(level[2]))]
        weight = 1 / np.sqrt(self.typical + level[0] ** 2 + level[1] ** 2 * spectrum)
        weights = np.split(weight, np.cumsum([len(tile) for tile in self.tiles])[:-1])
        # The symmetric root keeps each whitened value at its own station.
        roots = [(axes * part) @ axes.T for axes, part in zip(vectors, weights, strict=True)]

        def whiten(rows: Array) -> Array:
            rows = rows / self.scale
            for tile, root in zip(self.tiles, roots, strict=True):
                rows[:, tile] = rows[:, tile] @ root
            return rows

        return whiten


def _tiles(places: Array, members: Array) -> list[Array]:
    if len(members) <= _TILE:
        return [members]
    longer = np.argmax(np.ptp(places[members], axis=0))
    ordered = members[np.argsort(places[members, longer], kind="stable")]
    # Uneven parts keep the tiles large, and the first cuts away from the middle, where the target is.
    count = -(-len(members) // _TILE)
    cut = len(members) * (count // 3 or 1) // count
    return _tiles(places, ordered[:cut]) + _tiles(places, ordered[cut:])

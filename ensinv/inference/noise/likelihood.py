"""The likelihood of a residual, with the regional integrated out and the noise level unknown."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ensinv.arrays import Array
from ensinv.inference.noise.correlation import AlongLine, Independent, OverMap
from ensinv.inference.priors import Prior, Ranges, sobol_normal
from ensinv.messages import InputError

NOISE_NAMES = ("white", "correlated", "length")
_DEGREE = {"none": -1, "constant": 0, "linear": 1, "quadratic": 2}
# Up to so many stations, on a line and on a map, one matrix is the fastest way to whiten correlated noise.
_DENSE_STATIONS = {1: 200, 2: 500}


def regional_basis(places: Array, regional: str) -> Array:
    """Orthonormal rows that span the polynomials in the places' one or two coordinates."""
    scaled = (places - places.mean(axis=0)) / max(np.ptp(places, axis=0).max(), 1e-300)
    degree, last = _DEGREE[regional], scaled[:, -1]
    terms = [
        scaled[:, 0] ** first * last**second
        for first in range(degree + 1)
        for second in range(degree + 1 - first if places.shape[1] == 2 else 1)
    ]
    if not terms:
        return np.zeros((0, len(places)))
    _, strengths, rows = np.linalg.svd(np.array(terms), full_matrices=False)
    return rows[strengths > 1e-9 * strengths[0]]


@dataclass(frozen=True, eq=False)
class Noise:
    """The errors of one survey.

    `places` has one column on a profile and two on a map. `variance` is what is known at each station.
    `priors` cover what is not, in the order of NOISE_NAMES: none, the first, or all three. `rough` is a
    first guess of the white noise.
    """

    places: Array
    variance: Array
    basis: Array
    priors: tuple[Prior, ...]
    rough: float

    @cached_property
    def ranges(self) -> Ranges:
        return Ranges(self.priors)

    @cached_property
    def rough_variance(self) -> Array:
        """The given variances, topped up to the first guess where the level is unknown."""
        return self.variance + bool(self.priors) * max(self.rough**2 - np.median(self.variance), 0)

    @cached_property
    def covariance(self) -> Independent | AlongLine | OverMap:
        if len(self.priors) < 3:
            return Independent(self.variance, self.basis)
        if self.places.shape[1] == 1:
            return AlongLine(self.variance, self.basis, self.places[:, 0])
        relative = self.rough_variance / np.median(self.rough_variance)
        lengths = self.priors[2].low, self.priors[2].high
        return OverMap(relative, float(np.median(self.variance)), self.basis, self.places, lengths)

    def log_likelihood(self, residual: Array, levels: Array) -> Array:
        """For residuals (models, stations), under a flat prior on the regional's coefficients."""
        gram, log_det = self.covariance.gram(residual, levels)
        for term in range(len(self.basis)):
            log_det = log_det + np.log(gram[term, term])
            gram[term + 1 :] -= gram[term + 1 :, term, None] * (gram[term] / gram[term, term])
        return -0.5 * (gram[-1, -1] + log_det + (residual.shape[1] - len(self.basis)) * np.log(2 * np.pi))

    def regionals(self, residual: Array, levels: Array, rng: np.random.Generator | None = None) -> Array:
        """The regional under each residual: its best estimate or, with `rng`, a draw."""
        gram = self.covariance.gram(residual, levels)[0].transpose(2, 0, 1)
        normal, right = gram[:, :-1, :-1], gram[:, :-1, -1:]
        if rng is not None:
            right = right + np.linalg.cholesky(normal) @ rng.standard_normal(right.shape)
        return np.linalg.solve(normal, right)[:, :, 0] @ self.basis

    def estimate(self, residual: Array, rng: np.random.Generator) -> tuple[Array, Array, float]:
        """The level under one residual: its coordinates' mean and covariance, and the log of the evidence."""
        size = len(self.priors)
        mean, root = np.zeros(size), np.eye(size)
        steps = sobol_normal(4**size * 2, size, rng)
        rows = np.broadcast_to(residual, (len(steps), len(residual)))
        for _ in range(8):
            points = mean + steps @ root.T
            score = self.log_likelihood(rows, self.ranges.values(points)) + np.log(np.diag(root)).sum()
            score += 0.5 * (steps**2 - points**2).sum(axis=1)
            weight = np.exp(score - score.max())
            evidence = score.max() + np.log(weight.mean())
            weight /= weight.sum()
            mean = weight @ points
            # A share of the last spread stops one lucky point from freezing the search.
            spread = (weight * (points - mean).T) @ (points - mean) + 0.08 * root @ root.T
            root = 1.2 * np.linalg.cholesky(spread)
            if 1 / np.sum(weight**2) > 0.25 * len(steps):
                break
        return mean, spread, float(evidence)


class Whitening:
    """Turns residuals into independent unit errors with the regional taken out.

    `level` is a row of noise values, or None for the first guess, which has no correlation.
    """

    def __init__(self, noise: Noise, level: Array | None) -> None:
        self._noise, self.level = noise, level
        if level is None:
            self._scale = Independent(noise.rough_variance, noise.basis).whitener(np.zeros(0))
        else:
            self._scale = noise.covariance.whitener(level)
        self._regional = np.linalg.qr(self._scale(noise.basis).T)[0] if len(noise.basis) else None
        self._matrix: Array | None = None
        correlated = level is not None and not isinstance(noise.covariance, Independent)
        if correlated and len(noise.variance) <= _DENSE_STATIONS[noise.places.shape[1]]:
            self._matrix = self(np.eye(len(noise.variance)))

    def __reduce__(self) -> tuple:
        return Whitening, (self._noise, self.level)

    def __call__(self, residuals: Array) -> Array:
        rows = residuals.reshape(-1, residuals.shape[-1])
        if self._matrix is not None:
            return (rows @ self._matrix).reshape(residuals.shape)
        rows = self._scale(rows)
        if self._regional is not None:
            rows -= (rows @ self._regional) @ self._regional.T
        return rows.reshape(residuals.shape)


def neighbours(places: Array, count: int) -> Array:
    """The indices of each station's nearest others, (stations, count)."""
    from scipy.spatial import KDTree

    count = min(count, len(places) - 1)
    found = KDTree(places).query(places, count + 1)[1]
    others = np.argsort(found == np.arange(len(places))[:, None], axis=1, kind="stable")
    return np.take_along_axis(found, others[:, :count], axis=1)


def span_and_spacing(places: Array) -> tuple[float, float]:
    """The survey's longest side, and the usual distance between neighbouring stations."""
    distinct = np.unique(places, axis=0)
    if len(distinct) < 2:
        raise InputError("Every station is at the same place; check which column was read as the distance.")
    gaps = np.linalg.norm(distinct - distinct[neighbours(distinct, 1)[:, 0]], axis=1)
    return float(np.ptp(places, axis=0).max()), float(np.median(gaps))


def scatter(places: Array, values: Array) -> float:
    """A robust first guess of the white noise, from how far readings stand from their neighbours' mean."""
    near = neighbours(places, 2 * places.shape[1])
    departure = values - values[near].mean(axis=1)
    return float(1.4826 * np.median(np.abs(departure)) / np.sqrt(1 + 1 / near.shape[1]))

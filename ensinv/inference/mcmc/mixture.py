"""Mixtures of Student-t distributions: the proposals that learn the posterior's shape."""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from scipy.special import gammaln

from ensinv.arrays import Array

_FITTED_FREEDOM = 12.0
_ROWS = 1024
# Bounds that keep single precision clear of overflow, and of the subnormal numbers on which it is slow.
_FARTHEST, _LEAST_LOG_SHARE = 1e30, -40.0


def _features(offsets: Array) -> Array:
    """Products, values and 1, (features, points). A quadratic form is linear in these, for all components at once."""
    size = offsets.shape[1] + 1
    padded, features = np.ones((size, len(offsets))), np.empty((size * (size + 1) // 2, len(offsets)))
    padded[:-1], row = offsets.T, 0
    for first in range(size):
        np.multiply(padded[first], padded[first:], out=features[row : row + size - first])
        row += size - first
    return features


def _remoteness(coefficients: Array, features: Array) -> Array:
    """1 + squared distance / freedom, (components, points).

    The sum cancels, and needs double precision. What follows does not, and logarithms and exponentials are
    several times faster in single: a log density is then good to about 1e-5.
    """
    with np.errstate(over="ignore"):
        remoteness = (coefficients @ features).astype(np.float32)
    return remoteness.clip(1.0, _FARTHEST, out=remoteness)


@cache
def _pairs(size: int) -> tuple[Array, ...]:
    """Which two coordinates each feature is the product of."""
    return np.triu_indices(size)


def _roots(covariances: Array) -> Array:
    """Cholesky factors, even where rounding has left a matrix barely indefinite."""
    identity = np.eye(covariances.shape[-1])
    jitter = 1e-13
    while jitter <= 1e3:
        try:
            return np.linalg.cholesky(covariances * (1 + jitter * identity) + 1e-30 * identity)
        except np.linalg.LinAlgError:
            jitter *= 100
    # A component that rests on copies of one point may even be left with a variance below zero.
    variances = np.abs(np.einsum("...ii->...i", covariances)) + 1e-30
    if covariances.ndim == 2:
        return np.diag(np.sqrt(variances))
    return np.array([_roots(covariance) for covariance in covariances])


@dataclass(frozen=True, eq=False)
class Mixture:
    """One row per component; `roots` are Cholesky factors of the scale matrices."""

    weights: Array
    means: Array
    roots: Array
    freedom: Array

    @classmethod
    def of(cls, weights: Array, means: Array, covariances: Array, freedom: float) -> "Mixture":
        return cls(weights / weights.sum(), means, _roots(covariances), np.full(len(weights), freedom))

    @classmethod
    def blend(cls, *parts: tuple[float, "Mixture"]) -> "Mixture":
        weights = np.concatenate([share * part.weights for share, part in parts])
        rest = (
            np.concatenate([getattr(part, name) for _, part in parts])
            for name in ("means", "roots", "freedom")
        )
        return cls(weights / weights.sum(), *rest)

    def _only(self, kept: Array, weights: Array) -> "Mixture":
        kept = kept[weights[kept] > 1e-5 * weights.max()]
        return Mixture(
            weights[kept] / weights[kept].sum(), self.means[kept], self.roots[kept], self.freedom[kept]
        )

    def reweighted(self, weights: Array) -> "Mixture":
        """Under new weights, without the components that then count for nothing."""
        return self._only(np.argsort(-weights, kind="stable"), weights)

    def thinned(self, most: int) -> "Mixture":
        """At most so many components, heavy and far apart. The heaviest alone would all lie in the core."""
        kept, apart = [int(np.argmax(self.weights))], np.full(len(self.weights), np.inf)
        worth = np.where(self.weights > 1e-5 * self.weights.max(), self.weights, 0.0)
        while len(kept) < most:
            apart = np.minimum(apart, np.linalg.norm(self.means - self.means[kept[-1]], axis=1).clip(max=4.0))
            if not (worth * apart).any():
                break
            kept.append(int(np.argmax(worth * apart)))
        return self._only(np.array(kept), self.weights)

    @cached_property
    def _centre(self) -> Array:
        return self.means[np.argmax(self.weights)]

    @cached_property
    def _log_peaks(self) -> Array:
        size, freedom = self.means.shape[1], self.freedom
        volume = np.log(np.einsum("kii->ki", self.roots)).sum(axis=1) + size / 2 * np.log(np.pi * freedom)
        return np.log(self.weights) + gammaln((freedom + size) / 2) - gammaln(freedom / 2) - volume

    def _coefficients(self, centre: Array) -> Array:
        inverse = np.linalg.inv(self.roots) / np.sqrt(self.freedom)[:, None, None]
        affine = np.concatenate([inverse, inverse @ (centre - self.means)[:, :, None]], axis=2)
        first, second = _pairs(affine.shape[2])
        coefficients = (affine.transpose(0, 2, 1) @ affine)[:, first, second] * np.where(
            first == second, 1, 2
        )
        coefficients[:, -1] += 1
        return coefficients

    @cached_property
    def _own_coefficients(self) -> Array:
        return self._coefficients(self._centre)

    def _terms(self, remoteness: Array) -> tuple[Array, Array]:
        """Each component's density over the greatest at each point, and the log of that greatest."""
        terms = np.log(remoteness)
        terms *= (-(self.freedom + self.means.shape[1]) / 2).astype(np.float32)[:, None]
        terms += self._log_peaks.astype(np.float32)[:, None]
        top = terms.max(axis=0)
        terms -= top
        return np.exp(terms.clip(_LEAST_LOG_SHARE, 0.0, out=terms), out=terms), top

    def _terms_at(self, points: Array) -> tuple[Array, Array]:
        return self._terms(_remoteness(self._own_coefficients, _features(points - self._centre)))

    def shares(self, points: Array) -> Array:
        """Each component's share of the density at each point, (components, points)."""
        terms = self._terms_at(points)[0].astype(float)
        return terms / terms.sum(axis=0)

    def log_density(self, points: Array) -> Array:
        log_density = np.empty(len(points))
        for at in range(0, len(points), _ROWS):
            terms, top = self._terms_at(points[at : at + _ROWS])
            log_density[at : at + _ROWS] = top + np.log(terms.sum(axis=0))
        return log_density

    def steps(self, components: Array, rng: np.random.Generator) -> Array:
        """Normal steps shaped like the given components."""
        normal = rng.standard_normal((len(components), self.means.shape[1]))
        return np.einsum("bij,bj->bi", self.roots[components], normal)

    def draw(self, count: int, rng: np.random.Generator) -> Array:
        components = rng.choice(len(self.weights), count, p=self.weights)
        freedom = self.freedom[components]
        return (
            self.means[components]
            + self.steps(components, rng) * np.sqrt(freedom / rng.chisquare(freedom))[:, None]
        )


def fit_mixture(
    points: Array, weights: Array, count: int, rng: np.random.Generator, rounds: int = 14
) -> Mixture:
    """Weighted expectation-maximisation, with each component shrunk toward one of middling width."""
    size, weights = points.shape[1], weights / weights.sum()
    effective = 1 / np.sum(weights**2)
    count = int(np.clip(effective // (6 * (size + 2)), 1, count))
    centre = weights @ points
    offsets = points - centre
    features, (first, second) = _features(offsets), _pairs(size + 1)
    shares = pulls = _first_shares(offsets, weights, count, rng)
    weighted = (features * weights).T
    for left in reversed(range(rounds)):
        mass = shares @ weights
        alive = mass * effective > 1.5 if len(mass) > 1 else mass > 0
        alive[np.argmax(mass)] = True
        moments = np.empty((alive.sum(), size + 1, size + 1))
        moments[:, first, second] = moments[:, second, first] = (pulls @ weighted)[alive]
        mass, moments = mass[alive], moments / moments[:, -1:, -1:]
        means = moments[:, -1, :-1]
        covariances = moments[:, :-1, :-1] - means[:, :, None] * means[:, None]
        support = (mass * effective)[:, None, None]
        widths = np.argsort(np.log(np.einsum("kii->ki", covariances).clip(1e-300)).sum(axis=1))
        typical = covariances[widths[np.searchsorted(np.cumsum(mass[widths]), mass.sum() / 2)]]
        # A component resting on few points is widened: too narrow a proposal is the costlier mistake.
        covariances = (covariances * (support + 2 * size) + typical) / (support + 1) + 1e-22 * np.eye(size)
        mixture = Mixture.of(mass, centre + means, covariances, _FITTED_FREEDOM)
        if left:
            remoteness = _remoteness(mixture._coefficients(centre), features)
            shares = mixture._terms(remoteness)[0]
            shares /= shares.sum(axis=0)
            pulls = shares / remoteness
    # Light components stand for the tails and arms, which deserve more than their share of proposals.
    return mixture.reweighted(mixture.weights**0.8)


def _first_shares(offsets: Array, weights: Array, count: int, rng: np.random.Generator) -> Array:
    """Each point given to the nearest of some well-spread seeds (as in k-means++), (components, points)."""
    spread = (weights * offsets.T) @ offsets
    scaled = offsets @ np.linalg.inv(_roots(spread + 1e-22 * np.eye(len(spread)))).T
    lengths = (scaled**2).sum(axis=1)
    nearest, owner, chance = np.full(len(scaled), np.inf), np.zeros(len(scaled), dtype=int), weights
    for component in range(count):
        seed = min(np.searchsorted(np.cumsum(chance), rng.random() * chance.sum()), len(chance) - 1)
        distance = np.maximum(lengths - 2 * scaled @ scaled[seed] + lengths[seed], 0)
        owner[distance < nearest] = component
        nearest = np.minimum(nearest, distance)
        chance = weights * nearest
    return (np.arange(count)[:, None] == owner).astype(float)

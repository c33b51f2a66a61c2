"""What a body is made of, before any reading: its density contrast and its magnetisation.

Each law gives scores, (bodies, k), and a log scale: the log density of the contrast is that scale less half the
sum of the squared scores. Least squares and sampling can then share one prior.
"""

from dataclasses import dataclass
from math import lgamma, log, pi, sqrt

import numpy as np

from ensinv.arrays import Array

Range = tuple[float, float]

# Median (kg/m³) and spread of the log. The Student-t tails reach a granite at 90 and a void at 2,700.
USUAL_CONTRAST = 650.0, 0.7
# The most contrast, that of steel in soil; and the most that a void lacks, where the host is not known.
DENSEST, DENSEST_HOST = 6000.0, 3000.0
DENSE_SHARE = 0.7
# The same of the magnetisation over the Earth's field (SI), from a weak dyke to massive magnetite.
USUAL_SUSCEPTIBILITY = 0.07, 1.2
# Fisher distributions about the Earth's field, as (share, concentration): induced, partly remanent, and any way.
DIRECTIONS = (0.35, 40.0), (0.4, 6.0), (0.25, 1e-6)
# Remanence moves the magnetisation from that which a known susceptibility induces, by about this in the log, and
# now and then by far more.
REMANENCE = 0.3
# No body's contrast is even, so one given as a single number is held to this in the log.
UNEVEN = 0.06

# A halo gives part of the anomaly, and a deep root hides in the regional. The log of a body's mass or moment over that
# which is seen has this spread, and this skew toward the root.
UNSEEN = 0.06, 0.015
# On a line the unknown length along strike covers most of that. On a map, pipes need this much more.
_UNSEEN_ON_A_MAP = 1.5

_FREEDOM = 6.0
_STUDENT_SCALE = lgamma((_FREEDOM + 1) / 2) - lgamma(_FREEDOM / 2) - log(_FREEDOM * pi) / 2


def unseen_factor(normal: Array, on_map: bool) -> Array:
    """A body's mass or moment over that of the anomaly fitted to it."""
    normal = normal * (_UNSEEN_ON_A_MAP if on_map else 1.0)
    return np.exp(normal * (UNSEEN[0] + UNSEEN[1] * normal))


def beyond(value: Array, low: float | Array, high: float | Array, softness: float | Array) -> Array:
    """The score of a wall: 0 within the range, and 1 for each `softness` outside it."""
    return (np.maximum(value - high, 0) - np.maximum(low - value, 0)) / softness


def _magnitude(
    size: Array, usual: tuple[float, float], known: Range | None, blur: float, heavy: bool = False
) -> tuple[Array, Array]:
    """Of the log of a size: Student-t about the usual, or even over a known range, with shoulders that are
    normal or `heavy` (Student-t with two degrees of freedom).
    """
    logarithm = np.log(size + 1e-300)
    if known is None:
        t = (logarithm - log(usual[0])) / usual[1]
        score = np.copysign(np.sqrt((_FREEDOM + 1) * np.log1p(t * t / _FREEDOM)), t)
        return score, _STUDENT_SCALE - log(usual[1]) - logarithm
    low, high = np.log(known)
    inset = min(blur, (high - low) / 2)
    score = beyond(logarithm, low + inset, high - inset, blur)
    if heavy:
        score = np.copysign(np.sqrt(3 * np.log1p(score * score / 2)), score)
    return score, -log(high - low - 2 * inset + blur * sqrt(8 if heavy else 2 * pi)) - logarithm


@dataclass(frozen=True)
class Rock:
    """Ranges of magnitude where the user knows them, and the contrast's sign: 1, -1, or 0 for either.

    No body lacks more than the `host_density`.
    """

    density_contrast: Range | None = None
    susceptibility: Range | None = None
    sign: int = 0
    host_density: float = DENSEST_HOST

    def of_density(self, contrast: Array) -> tuple[Array, Array]:
        """For contrasts in kg/m³, (bodies,)."""
        size, dense = np.abs(contrast), contrast > 0
        score, scale = _magnitude(size, USUAL_CONTRAST, self.density_contrast, UNEVEN)
        limit = np.where(dense, DENSEST, self.host_density) if self.density_contrast is None else np.inf
        impossible = np.maximum(np.log(size / limit + 1e-300), 0) / UNEVEN + 10.0 * (contrast * self.sign < 0)
        if not self.sign:
            scale = scale + np.where(dense, log(DENSE_SHARE), log(1 - DENSE_SHARE))
        return np.column_stack([score, impossible]), scale

    def of_magnetisation(self, vector: Array, earth: Array) -> tuple[Array, Array]:
        """For magnetisations over the Earth's field (SI), (bodies, 3), and that field's direction."""
        size = np.sqrt(np.einsum("bc,bc->b", vector, vector)) + 1e-150
        # A sphere's demagnetising factor of a third stands for that of any shape.
        known = self.susceptibility and tuple(each / (1 + each / 3) for each in self.susceptibility)
        score, scale = _magnitude(size, USUAL_SUSCEPTIBILITY, known, REMANENCE, heavy=True)  # type: ignore[arg-type]
        away = np.sum(vector * earth, axis=1) / size - 1
        peaks = [(share * sharp / (2 * pi * -np.expm1(-2 * sharp)), sharp) for share, sharp in DIRECTIONS]
        likeliest = sum(peak for peak, _ in peaks)
        density = sum(peak * np.exp(sharp * away) for peak, sharp in peaks)
        turned = np.sqrt(np.maximum(2 * np.log(likeliest / density), 0))
        return np.column_stack([score, turned]), scale + log(likeliest) - 2 * np.log(size)

"""Integrals of 1/r over rectangles that run along the strike: a sheet is one, and a slab has four.

Seen from a station, a rectangle lies at the distance p along its normal, spans s from `near` to `far` in the
section, and ends at two distances along the strike. Each integral is a sum over those two ends, which are
equal for a station on the centre line. The forms are chosen to keep their digits for any length of strike,
and on the rectangle's own plane.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np

from ensinv.arrays import Array
from ensinv.physics.units import SOFTENING

Ends = tuple[Array, ...]


def strike_ends(half_strike: Array, y: Array | None) -> Ends:
    """The distances to the ends at -y and +y, negative beyond an end. One stands for both when y is None."""
    return (half_strike,) if y is None else (half_strike + y, half_strike - y)


def mean(terms: Iterable[Array]) -> Array:
    """The mean over the ends. Integrals over the whole strike are twice this."""
    listed = list(terms)
    return listed[0] if len(listed) == 1 else 0.5 * reduce(np.add, listed)


def imbalance(terms: Iterable[Array]) -> Array:
    """Half of the value at the end at -y less that at +y: what `mean` is to the terms even in y."""
    first, second = terms
    return 0.5 * (first - second)


def _angle(y: Array, x: Array) -> Array:
    """`np.arctan2`, which takes twice as long on most processors and would be half the cost of a sheet."""
    x = x + 1e-150
    return np.arctan(y / x) + np.copysign(np.pi, y) * (x < 0)


def _angle_sum(first: tuple[Array, Array], second: tuple[Array, Array]) -> Array:
    """The angles of two (y, x), added by one arctangent: that of their product as complex numbers."""
    (y1, x1), (y2, x2) = first, second
    y, down = x1 * y2 + y1 * x2, np.signbit(y1)
    past_half_turn = (np.signbit(y2) == down) & (np.signbit(y) != down)
    return _angle(y, x1 * x2 - y1 * y2) + np.copysign(2 * np.pi, y1) * past_half_turn


class Edge:
    """A line along the strike, at a squared distance in the section from each station."""

    def __init__(self, squared: Array, ends: Ends) -> None:
        self.ends = ends
        self.squared = squared + SOFTENING
        self.reach = [np.sqrt(self.squared + end * end) for end in ends]

    @cached_property
    def growth(self) -> Array:
        """exp(∫ dy/r). Edges are compared by the logarithm of a ratio of these, which saves a logarithm."""
        if len(self.ends) == 1:
            return np.square(self.reach[0] + self.ends[0]) / self.squared
        first, second = (reach + np.abs(end) for reach, end in zip(self.reach, self.ends, strict=True))
        beside = (self.ends[0] >= 0) & (self.ends[1] >= 0)
        beyond = np.maximum(first, second) / np.minimum(first, second)
        return np.where(beside, first * second / self.squared, beyond)

    @cached_property
    def potential(self) -> Array:
        """Half of ∫ dy/r."""
        return 0.5 * np.log(self.growth)

    @cached_property
    def pull(self) -> Array:
        """Half of ∫ dy/r³."""
        return mean(end / reach for end, reach in zip(self.ends, self.reach, strict=True)) / self.squared


@dataclass(frozen=True)
class Strip:
    """The rectangle between two edges, which lie at s = `near` and s = `far` = `near` + `width`."""

    p: Array
    near: Array
    far: Array
    width: Array
    near_edge: Edge
    far_edge: Edge

    @property
    def ends(self) -> Ends:
        return self.near_edge.ends

    @property
    def reaches(self) -> Iterable[tuple[Array, Array]]:
        """The distances to the near and the far corner, at each end."""
        return zip(self.near_edge.reach, self.far_edge.reach, strict=True)

    @cached_property
    def along(self) -> Array:
        """Half of ∬ s/r³."""
        return 0.5 * np.log(self.near_edge.growth / self.far_edge.growth)

    @cached_property
    def normal(self) -> Array:
        """Half of ∬ p/r³, the solid angle. Two arctangents are joined, which removes the division by p."""
        product, squared = self.near * self.far, self.p * self.p
        sides = [
            (self.p * end * (self.far * a - self.near * b), squared * a * b + end * end * product)
            for end, (a, b) in zip(self.ends, self.reaches, strict=True)
        ]
        return _angle(*sides[0]) if len(sides) == 1 else 0.5 * _angle_sum(*sides)

    @cached_property
    def second_moment(self) -> Array:
        """Half of ∬ s²/r³."""
        rims = mean(end * line for end, line in zip(self.ends, self.end_potentials, strict=True))
        return rims - self.p * self.normal

    @property
    def potential(self) -> Array:
        """Half of ∬ 1/r."""
        return self.second_moment + self.far * self.far_edge.potential - self.near * self.near_edge.potential

    @cached_property
    def end_potentials(self) -> list[Array]:
        """∫ ds/r along each end."""
        return [np.log1p(2 * self.width / np.maximum(a + b - self.width, SOFTENING)) for a, b in self.reaches]

    @cached_property
    def end_pulls(self) -> list[Array]:
        """∫ ds/r³ along each end."""
        pulls = []
        for a, b in self.reaches:
            total = a + b
            slack = np.maximum(total - self.width, SOFTENING)
            pulls.append(2 * self.width * total / (a * b * slack * (total + self.width)))
        return pulls

    @cached_property
    def end_shears(self) -> list[Array]:
        """∫ s ds/r³ along each end."""
        spread = self.width * (self.near + self.far)
        return [spread / (a * b * (a + b)) for a, b in self.reaches]

    def curvatures(self) -> tuple[Array, Array, Array]:
        """Half of the second derivatives of ∬ 1/r: by s twice, by s and p, and by y twice."""
        near, far = self.near_edge.pull, self.far_edge.pull
        by_yy = -mean(end * pull for end, pull in zip(self.ends, self.end_pulls, strict=True))
        return self.near * near - self.far * far, self.p * (near - far), by_yy

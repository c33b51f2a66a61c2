"""One quantity, such as tonnage, for every draw of every explanation."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ensinv.arrays import Array
from ensinv.drilling.chances import Percentiles, percentiles
from ensinv.inference.bodies.explanation import Explanation
from ensinv.messages import InputError, did_you_mean

# Those that add up over bodies, the most telling first.
SIZES = {
    "tonnage": "t",
    "volume": "m³",
    "excess_mass": "kg",
    "tonnage_per_metre": "t/m",
    "volume_per_metre": "m³/m",
    "moment": "A·m²",
    "susceptibility_volume": "SI·m³",
}
# The readings all but fix these, so a body's is narrowed only on request.
_MAGNETIC_SIZES = ("moment", "susceptibility_volume")
# Of several bodies, the shallowest counts.
DEPTHS = ("depth", "depth_to_top", "centre_depth")


@dataclass(frozen=True, eq=False)
class Quantity:
    """A value and a weight for each draw; the weight is 0 where the draw's shape has no such quantity."""

    name: str
    values: Array
    weights: Array

    @property
    def varies(self) -> bool:
        return bool(self.weights.any() and np.ptp(self.values[self.weights > 0]) > 0)

    def among(self, rows: Array) -> Percentiles:
        return percentiles(self.values, self.weights * rows)

    def standardised(self) -> Array:
        """On the scale whose spread is narrowed: logarithms where all share a sign, the last 1 % pulled in."""
        known = self.weights > 0
        values = self.values[known]
        if values.min() > 0 or values.max() < 0:
            values = np.log(np.abs(values))
        low, high = np.quantile(values, (0.01, 0.99), weights=self.weights[known], method="inverted_cdf")
        scaled = np.zeros(len(known))
        scaled[known] = (np.clip(values, low, high) - low) / ((high - low) or 1.0)
        return scaled


def quantity(explanations: Sequence[Explanation], name: str) -> Quantity:
    """By its full name (`sheet_dip`) or its short one.

    For several bodies a short name means the total of a size, and the shallowest of a depth.
    """
    values, weights = [], []
    for one in explanations:
        count, found = draw_count(one), _of(one, name)
        values.append(np.zeros(count) if found is None else found)
        weights.append(np.full(count, 0.0 if found is None else one.probability / count))
    return Quantity(
        name, np.concatenate(values), np.concatenate(weights) * np.isfinite(np.concatenate(values))
    )


def draw_count(explanation: Explanation) -> int:
    return len(next(iter(explanation.bodies[0].values.values())))


def _of(one: Explanation, name: str) -> Array | None:
    bodies = one.bodies
    for body in one.bodies:
        short = name.removeprefix(f"{body.name}_")
        if short != name and short in body.values:
            # The bodies of one target share its name.
            name, bodies = short, tuple(other for other in one.bodies if other.name == body.name)
            break
    found = [body.values[name] for body in bodies if name in body.values]
    if name in SIZES:
        return np.sum(found, axis=0) if len(found) == len(bodies) else None
    if name in DEPTHS and found:
        return np.min(found, axis=0)
    return found[0] if len(found) == 1 else None


def sizes(explanations: Sequence[Explanation]) -> list[Quantity]:
    """The sizes that the shapes with at least half of the bodies' probability have; no tonnage of a void."""
    total = sum(one.probability for one in explanations)
    found = (quantity(explanations, name) for name in SIZES if name not in _MAGNETIC_SIZES)
    return [size for size in found if size.weights.sum() >= 0.5 * total and not _may_be_nothing(size)]


def _may_be_nothing(size: Quantity) -> bool:
    return size.name.startswith("tonnage") and bool(size.weights[size.values <= 0].any())


def to_narrow(explanations: Sequence[Explanation], name: str | None) -> Quantity | None:
    """The quantity named; by default the first size that the shapes share, or else depth, unless fixed."""
    if name is None:
        shared = sorted(sizes(explanations), key=lambda size: -round(size.weights.sum(), 1))
        return next(
            (one for one in (*shared, *(quantity(explanations, depth) for depth in DEPTHS)) if one.varies),
            None,
        )
    chosen = quantity(explanations, name)
    if chosen.varies:
        return chosen
    bodies = [body for one in explanations for body in one.bodies]
    short = dict.fromkeys(key for body in bodies for key in body.values)
    if chosen.weights.any():
        raise InputError(
            f"narrow: {name} is fixed, so there is nothing to learn of it; name another quantity."
        )
    if name in SIZES:
        raise InputError(
            f"narrow: this result has no {name}. A tonnage or volume needs bodies fitted with a density_contrast "
            f"or susceptibility, and an endless body has one only per metre. Choose from: {', '.join(short)}."
        )
    full = [f"{body.name}_{key}" for body in bodies for key in body.values]
    if name in short:
        own = ", ".join(dict.fromkeys(f"{body.name}_{name}" for body in bodies if name in body.values))
        raise InputError(f"narrow: several bodies have a {name}; choose from: {own}.")
    raise InputError(
        f"narrow: there is no quantity '{name}'. {did_you_mean(name, dict.fromkeys([*short, *full]))}"
    )

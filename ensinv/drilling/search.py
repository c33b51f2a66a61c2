"""Search the holes that a rig may drill for the one that scores best."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ensinv.arrays import Array
from ensinv.drilling.borehole import Borehole
from ensinv.drilling.chances import quantiles
from ensinv.drilling.ore import Ground, OreDraws
from ensinv.drilling.resampling import resampled
from ensinv.physics.solids import heading

# A score for each of some lines, from their collars and directions.
Score = Callable[[Array, Array], Array]
# The same, from the distance along each line to each draw, (lines, draws).
Worth = Callable[[Array], Array]
Area = tuple[float, float, float, float]

# The share of its worth given up for a hole that is shorter by the whole scale.
_SHORTNESS = 0.01
# No rig aims better than this share of a body's depth, so a hit on a knife's edge does not count.
_AIM = 0.01
# Among equal holes, prefer one that keeps its hits if bodies are this far out, and shorter than fitted.
_JOSTLE, _MARGIN_WEIGHT = 0.45, 0.02
# Degrees; drillers set a rig no finer.
_ANGLE_STEP = 5.0
# Collars are on a grid of 0.1, 1, 10... m: the coarsest with at least this many steps in the ore's depth.
_STEPS_IN_DEPTH = 20
# The evolutionary search: rounds of breeding, parents in each, and lines kept.
_ROUNDS, _PARENTS, _FINALISTS = 6, 12, 32


@dataclass(frozen=True)
class SearchEffort:
    """Lines tried at first and in each round, the draws that a chance is bred on, and one in how many is jostled."""

    first: int = 600
    children: int = 160
    draws: int = 600
    jostle_every: int = 2


@dataclass(frozen=True)
class Rig:
    """What may be drilled.

    `area` is west, east, south and north. Holes are preferred along `bearing`, across the strike, and on the
    profile that passes `through` a place on that bearing. `scale` is the length that would reach most of
    the ore, and collars and lengths are multiples of `step`.
    """

    plunge: tuple[float, float]
    max_length: float
    area: Area | None
    ground: Ground
    bearing: float
    through: tuple[float, float] | None
    scale: float
    step: float
    effort: SearchEffort = SearchEffort()

    def aside(self, places: Array) -> Array:
        """The step from the profile to each place; none on a map."""
        if self.through is None:
            return np.zeros_like(places)
        side = heading(self.bearing + 90, 0.0)[:2]
        return np.outer((places - self.through) @ side, side)

    def rounded(self, places: Array) -> Array:
        """To whole steps on the map, or along and beside a profile that has no map coordinates."""
        axes = np.eye(2)
        if self.through == (0, 0):
            axes = heading(self.bearing + np.array([0, 90]), 0.0)[:, :2]
        return np.round(np.round(places @ axes.T / self.step) * self.step @ axes, 6) + 0.0


def rig_for(
    ore: OreDraws,
    ground: Ground,
    rng: np.random.Generator,
    plunge: tuple[float, float] = (45.0, 90.0),
    max_length: float | None = None,
    area: Area | None = None,
    bearing: float = 90.0,
    through: tuple[float, float] | None = None,
) -> Rig:
    """The limits, with the scales that the ore's depth sets. Some draw must hold ore."""
    points = aims(ore, ore.weights, rng)
    depth = np.abs(ground(points[:, :2]) - points[:, 2])
    aside = np.linalg.norm(points[:, :2] - _within(points[:, :2], area), axis=1)
    # Most of the ore and nearly every body, but not the far tail of a body whose bottom the data cannot see.
    needed = 2 * max(np.quantile(np.hypot(depth, aside), 0.7), ore.deepest)
    scale = rounded_up(float(needed / np.sin(np.radians(plunge[1]))))
    step = 10.0 ** np.floor(np.log10(np.median(depth) / _STEPS_IN_DEPTH))
    return Rig(plunge, max_length or scale, area, ground, bearing, through, scale, float(step))


def aims(ore: OreDraws, weights: Array, rng: np.random.Generator) -> Array:
    """Points that are as likely to be drawn as to be ore, each body counting once."""
    return ore.take(resampled(weights, 1000, rng)).points(rng)


def scoring(
    ore: OreDraws, rows: Array, worth: Worth, rig: Rig, glancing: float, rng: np.random.Generator
) -> Score:
    """A line's worth on some draws, with a little more for a short hole and for a margin of safety.

    `glancing` is the share of its worth that a hole loses by running along a tabular body.
    """
    few = ore.take(rows[:: max(len(rows) // 40, 1)])
    exact = ore.take(rows).jostled(_AIM, rng)
    every = rig.effort.jostle_every
    jostled = ore.take(rows[::every]).jostled(_JOSTLE, rng)

    def score(collars: Array, directions: Array) -> Array:
        entries = exact.entries(collars, directions)
        hits = entries <= rig.max_length
        count = np.maximum(hits.sum(axis=1), 1)
        usual = np.where(hits, entries, 0).sum(axis=1) / count
        kept = (
            ((jostled.entries(collars, directions) <= rig.max_length) & hits[:, ::every]).sum(axis=1)
            * every
            / count
        )
        safety = (1 + _MARGIN_WEIGHT * kept) * (1 - glancing * few.glancing(directions))
        return worth(entries) * safety / (1 + _SHORTNESS * usual / rig.scale)

    return score


def rounded_up(metres: float) -> float:
    """To two significant digits."""
    digit = 10.0 ** (np.floor(np.log10(metres)) - 1)
    return float(f"{np.ceil(metres / digit) * digit:.2g}")


def _within(places: Array, area: Area | None) -> Array:
    return places if area is None else np.clip(places, area[::2], area[1::2])


def _laid_out(plans: Array, rig: Rig) -> Array:
    """Rows of collar, azimuth and plunge, from rows of the point aimed at, azimuth and plunge."""
    aim = plans[:, :3]
    azimuth = rig.bearing + np.round((plans[:, 3] - rig.bearing) / _ANGLE_STEP) * _ANGLE_STEP
    plunge = np.clip(np.round(plans[:, 4] / _ANGLE_STEP) * _ANGLE_STEP, *rig.plunge)
    direction, place = heading(azimuth, plunge), aim[:, :2]
    for _ in range(3):  # the ground at the collar decides where the collar is
        back = np.maximum(rig.ground(place) - aim[:, 2], 0) / direction[:, 2]
        place = aim[:, :2] + back[:, None] * direction[:, :2]
    wanted = rig.rounded(place)
    place = _within(wanted, rig.area)
    elevation = np.round(rig.ground(place), max(2, 1 - int(np.log10(rig.step))))
    moved, (east, north) = (place != wanted).any(axis=1), (aim[:, :2] - place).T
    azimuth = np.where(moved, np.round(np.degrees(np.arctan2(east, north))), azimuth)
    steep = np.round(np.degrees(np.arctan2(elevation - aim[:, 2], np.hypot(east, north))))
    plunge = np.where(moved, np.clip(steep, *rig.plunge), plunge)
    return np.column_stack([place, elevation, np.where(plunge == 90, 0, azimuth % 360), plunge])


def _scores(score: Score, lines: Array, rig: Rig, neatness: float) -> Array:
    askew = np.abs(np.sin(np.radians(lines[:, 3] - rig.bearing))) * (lines[:, 4] < 90)
    off_line = np.linalg.norm(rig.aside(lines[:, :2]), axis=1) > 0.75 * rig.step
    return score(lines[:, :3], heading(lines[:, 3], lines[:, 4])) * (1 - neatness * (askew + off_line))


def best_line(
    rough: Score, fine: Score, points: Array, rig: Rig, neatness: float, rng: np.random.Generator
) -> Borehole:
    """The longest hole allowed along the best line.

    Lines are aimed through the `points`, the best by the `rough` score breed more, and the `fine` score
    picks among the last. Steps between two of the points keep an aim within a thin body's plane.
    `neatness` is the share of its score given up for a hole that lies in section.
    """
    first, children = rig.effort.first, rig.effort.children
    azimuth = rng.uniform(0, 360, first)
    plunge = rng.uniform(rig.plunge[0] - _ANGLE_STEP, rig.plunge[1] + 2 * _ANGLE_STEP, first)
    fresh = np.column_stack([rng.choice(points, first), azimuth, plunge])
    plans, lines, scores = np.zeros((0, 5)), np.zeros((0, 5)), np.zeros(0)
    for _ in range(_ROUNDS + 1):
        fresh[::4, :2] -= rig.aside(fresh[::4, :2])
        square = rng.random(len(fresh)) < 0.5
        fresh[square, 3] = rig.bearing + 180 * np.round((fresh[square, 3] - rig.bearing) / 180)
        plans, lines = np.vstack([plans, fresh]), np.vstack([lines, _laid_out(fresh, rig)])
        # Rounding makes many plans the same line, which is scored once.
        distinct = np.unique(lines, axis=0, return_index=True)[1]
        new, scores = distinct[distinct >= len(scores)], np.append(scores, np.zeros(len(fresh)))
        scores[new] = _scores(rough, lines[new], rig, neatness)
        kept = distinct[np.argsort(-scores[distinct], kind="stable")[:_FINALISTS]]
        plans, lines, scores = plans[kept], lines[kept], scores[kept]
        apart = rng.choice(points, children) - rng.choice(points, children)
        turns = rng.normal(0, (90, 30), (children, 2)) * (rng.random((children, 2)) < 0.6)
        stride = 10 ** rng.uniform(-1.5, 0, (children, 1))
        fresh = rng.choice(plans[:_PARENTS], children) + stride * np.hstack([apart, turns])
        fresh[:, 4] = np.clip(fresh[:, 4], *rig.plunge)
    easting, northing, elevation, azimuth, plunge = lines[
        np.argmax(_scores(fine, lines, rig, neatness))
    ].tolist()
    return Borehole("", (easting, northing, elevation), azimuth, plunge, rig.max_length)


def enough_length(line: Borehole, ore: OreDraws, weights: Array, rig: Rig) -> float | None:
    """The length that reaches the bodies on a line and cores them; None if it meets none.

    The deepest few are left where doubling the length for them would add less than 1 % to the chance.
    """
    entries, _, intercepts = ore.intersection(line)
    hits = weights * (entries <= line.length)
    if not hits.any():
        return None
    shares = np.linspace(0.9, 1, 41)
    reaches = quantiles(entries, hits, tuple(shares))
    reach = reaches[np.argmax(shares / (1 + _SHORTNESS * reaches / max(reaches[0], rig.step)))]
    cored = quantiles(np.nan_to_num(intercepts), hits, (0.5,))[0]
    length = 1.1 * reach + min(cored, max(reach, 0.1 * rig.scale))
    return min(rounded_up(max(length, rig.step)), rig.max_length)

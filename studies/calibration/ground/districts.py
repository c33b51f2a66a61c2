"""Whole surveys over many irregular bodies whose truth is known.

Bodies of every family lie at random, no nearer each other than their sizes allow, under patchy cover and a regional
that no plane fits. Magnetic ones have remanence up to three times their induced magnetisation.
"""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from ensinv import Survey, make_survey
from studies.calibration.ground.families import MORE_FAMILIES
from studies.calibration.ground.sites import FAMILIES, USUAL, anomaly, bury, heading, log_uniform, waves

LAYOUTS = ("grid", "lines", "scattered")
READINGS_PER_BODY, SIDE_PER_BODY = 2500, 2000.0
CLEARANCE = {"gravity": 0.0, "magnetic": 40.0}
INTENSITY = 52_000


@dataclass
class Buried:
    """`cells` are points within the body, and `peak` is its anomaly's range."""

    cells: np.ndarray
    volumes: np.ndarray
    top: float
    family: str
    peak: float = 0.0

    @property
    def centre(self):
        return self.volumes @ self.cells / self.volumes.sum()

    def gap(self, places):
        """The least distance in plan from some places to the body."""
        return float(KDTree(self.cells[::10, :2]).query(np.atleast_2d(places)[:, :2])[0].min())


@dataclass
class District:
    survey: Survey
    bodies: list[Buried]


def make_district(seed, field, layout, count=12):
    rng, side = np.random.default_rng([seed, 7]), SIDE_PER_BODY * np.sqrt(count)
    stations = _stations(layout, side, READINGS_PER_BODY * count, CLEARANCE[field], rng)
    inclination, declination = rng.uniform(20, 80) * rng.choice([-1, 1]), rng.uniform(-15, 15)
    earth = heading(declination, inclination)
    induced = {"moment": earth, "earth": earth} if field == "magnetic" else {}
    bodies, values = _bodies(count, side, rng), np.zeros(len(stations))
    for body in bodies:
        if induced:
            remanence = rng.standard_normal(3)
            moment = earth + log_uniform(rng, 0.3, 3) * remanence / np.linalg.norm(remanence)
            strength = log_uniform(rng, *USUAL.susceptibility) * INTENSITY * 1e-9 / (4e-7 * np.pi)
            own = strength * _anomaly(stations, body, moment=moment, earth=earth)
        else:
            own = log_uniform(rng, *USUAL.density) * rng.choice([1, 1, 1, -0.5]) * _anomaly(stations, body)
        body.peak, values = float(np.ptp(own)), values + own

    weakest, usual = np.quantile([body.peak for body in bodies], (0, 0.5))
    depth = np.exp(rng.uniform(np.log(120), np.log(2000), 60 * count))
    sources = np.column_stack([rng.uniform(-0.1, 1.1, (len(depth), 2)) * side, -depth])
    strengths = rng.standard_normal(len(depth)) * depth ** (3.2 if induced else 2.4)
    cover = sum(anomaly(stations, sources[k::6], strengths[k::6], **induced) for k in range(6))
    values += cover / cover.std() * weakest * log_uniform(rng, 0.02, 0.08)
    values += usual * (0.3 * waves(rng, 1, side / 2)(stations)[:, 0] + stations @ rng.normal(0, 1, 3) / side)
    values += weakest * log_uniform(rng, 0.01, 0.04) * rng.standard_normal(len(values))
    keys = {"inclination": inclination, "declination": declination, "intensity": INTENSITY} if induced else {}
    east, north, up = stations.T
    survey = make_survey(
        values,
        easting=east,
        northing=north,
        elevation=up,
        field=field,
        sensor_height=CLEARANCE[field],
        **keys,
    )
    return District(survey, bodies)


def _stations(layout, side, count, height, rng):
    if layout == "scattered":
        places = rng.uniform(0, side, (count, 2))
    else:
        lines = round(np.sqrt(count / (5 if layout == "lines" else 1)))
        east, north = np.meshgrid(np.linspace(0, side, count // lines), np.linspace(0, side, lines))
        if layout == "lines":
            north = north + 8 * np.sin(east / 400 + rng.uniform(0, 7, (lines, 1)))
        places = np.column_stack([east.ravel(), north.ravel()])
    return np.column_stack([places.round(1), np.full(len(places), height)])


def _bodies(count, side, rng):
    families, bodies = [*FAMILIES.values(), *MORE_FAMILIES.values()], []
    while len(bodies) < count:
        family = families[rng.integers(len(families))]
        ore, top = bury(family, rng), log_uniform(rng, 40, 160)
        scale = min(top / ore.top, 250 / ore.size)
        for _ in range(50):
            turn = np.radians(rng.uniform(0, 360))
            rotation = np.array(
                [[np.cos(turn), np.sin(turn), 0], [-np.sin(turn), np.cos(turn), 0], [0, 0, 1]]
            )
            cells = scale * (ore.cells - [*ore.cells[:, :2].mean(axis=0), 0]) @ rotation
            body = Buried(
                cells + np.append(rng.uniform(0.06, 0.94, 2) * side, 0),
                scale**3 * ore.volumes,
                scale * ore.top,
                family.__name__,
            )
            if all(other.gap(body.cells[::10]) > -(body.centre[2] + other.centre[2]) for other in bodies):
                bodies.append(body)
                break
    return bodies


def _anomaly(stations, body, **magnetic):
    """Of unit contrast. Cells are lumped into blocks of a sixth of their distance from the stations."""
    distance = KDTree(body.cells[:: 1 + len(body.cells) // 1500]).query(stations, eps=0.2)[0]
    octaves, values = np.floor(np.log2(distance)), np.zeros(len(stations))
    for octave in np.unique(octaves):
        block = np.unique(np.floor(body.cells / (2**octave / 6)) @ [1, 1e5, 1e10], return_inverse=True)[1]
        volumes = np.bincount(block, body.volumes)
        centres = np.column_stack(
            [np.bincount(block, body.volumes * axis) / volumes for axis in body.cells.T]
        )
        values[octaves == octave] = anomaly(stations[octaves == octave], centres, volumes, **magnetic)
    return values

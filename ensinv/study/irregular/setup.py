"""Surveys and the `[fit]` table as what the irregular body's inference needs."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ensinv.arrays import Array
from ensinv.inference.irregular.condensing import Condensed, condense
from ensinv.inference.irregular.readings import Readings
from ensinv.inference.irregular.site import Site
from ensinv.inference.noise.likelihood import regional_basis, span_and_spacing
from ensinv.messages import InputError
from ensinv.physics.stations import Stations
from ensinv.study.model_setup import places_of, readings_and_noise, stations_of
from ensinv.study.tables.bodies import Fit
from ensinv.survey.model import Survey

# More readings than these are condensed. A likelihood costs their square, and more tell no more of three bodies.
MOST_ON_A_LINE, MOST_ON_A_MAP = 112, 224
# Beyond the regional, fewer readings than this cannot place a body, size it and show the noise.
_FEWEST = 6
# The least white noise, as a share of the anomaly: below it lies only the error of the rods and of rounding.
_LEAST_NOISE = 0.002
# The least geological noise on a map, as a share of the anomaly, once this many readings lie over half its peak.
_LEAST_GEOLOGY, _WELL_COVERED = 0.06, 20
# Lines whose stations stray no further to the side than this share of their length are one line.
_ONE_LINE = 0.03


@dataclass(frozen=True)
class LocalFrame:
    """Metres from a place near the stations. x runs along `azimuth`, which is that of a profile or else east."""

    origin: tuple[float, float]
    azimuth: float
    datum: float

    @classmethod
    def of(cls, survey: Survey) -> Self:
        if survey.is_profile:
            return cls(survey.origin, survey.azimuth, survey.datum)
        return cls((float(survey.easting.mean()), float(survey.northing.mean())), 90.0, survey.datum)

    def turned(self, east: Array, north: Array) -> tuple[Array, Array]:
        """A vector's x and y."""
        sin, cos = np.sin(np.radians(self.azimuth)), np.cos(np.radians(self.azimuth))
        return east * sin + north * cos, north * sin - east * cos

    def from_map(self, easting: Array, northing: Array) -> tuple[Array, Array]:
        return self.turned(easting - self.origin[0], northing - self.origin[1])

    def to_map(self, x: Array, y: Array) -> tuple[Array, Array]:
        sin, cos = np.sin(np.radians(self.azimuth)), np.cos(np.radians(self.azimuth))
        return self.origin[0] + x * sin - y * cos, self.origin[1] + x * cos + y * sin

    def stations(self, survey: Survey) -> Stations:
        x, y = self.from_map(survey.easting, survey.northing)
        return replace(stations_of(survey), x=x, y=y, azimuth=self.azimuth)


@dataclass(frozen=True, eq=False)
class Prepared:
    """One survey, whole and as fitted. `observed` lacks a polynomial, and `variance` is the least white noise."""

    survey: Survey
    stations: Stations
    observed: Array
    variance: Array
    condensed: Condensed
    readings: Readings


def site_of(surveys: Sequence[Survey], frame: LocalFrame) -> Site:
    x, y = np.hstack([frame.from_map(survey.easting, survey.northing) for survey in surveys])
    ground = np.concatenate([survey.ground_elevation for survey in surveys])
    clearance = np.maximum(np.concatenate([survey.upward for survey in surveys]) - ground, 0)
    if len(surveys) > 1:
        # Surveys flown at several heights share one surface to measure from: that of the lowest.
        clearance[:] = min(np.median(survey.upward - survey.ground_elevation) for survey in surveys)
    lines = all(survey.is_profile for survey in surveys)
    on_map = not lines or (len(surveys) > 1 and np.ptp(y) > _ONE_LINE * np.ptp(x))
    spacing = min(span_and_spacing(places_of(survey))[1] for survey in surveys)
    return Site(x, y, ground - frame.datum, clearance, on_map, float(max(np.ptp(x), np.ptp(y))), spacing)


def prepare(survey: Survey, fit: Fit, frame: LocalFrame, doubted: Array | float = 0.0) -> Prepared:
    """`doubted` is variance to add at readings that are thought to be bad."""
    observed, noise, _ = readings_and_noise(survey, fit)
    if len(survey) - len(noise.basis) < _FEWEST:
        raise InputError(
            f"{len(survey)} stations are too few for a body of unknown shape and the {fit.regional} regional. "
            "Use more stations, or name a shape and fix some of its parameters."
        )
    size, given = float(np.abs(observed).max()), float(np.sqrt(np.median(noise.variance)))
    least, most = fit.white_noise or (0.0 if given else noise.rough / 8, 4 * max(noise.rough, given))
    variance = np.maximum(noise.variance + least**2, (_LEAST_NOISE * size) ** 2)
    widest = 1.0 if fit.noise == "given" else max(np.hypot(given, most) / np.sqrt(np.median(variance)), 1.0)
    variance = variance + doubted

    stations, limit = frame.stations(survey), MOST_ON_A_LINE if survey.is_profile else MOST_ON_A_MAP
    scatter = max(noise.rough**2 / np.median(variance), 1.0)
    cells = condense(noise.places, observed, scatter * variance, limit)
    kept = cells.stations
    readings = Readings(
        survey.field,
        replace(stations, x=stations.x[kept], y=stations.y[kept], height=cells.mean(stations.height)),
        cells.mean(observed),
        cells.variance(variance),
        regional_basis(noise.places[kept], fit.regional),
        None,
        span_and_spacing(noise.places)[0],
        fit.correlation_length,
        white_scales=(1.0, widest),
    )
    if len(noise.priors) == 3:
        faint = 0.2 * np.sqrt(np.median(readings.variance))
        if not survey.is_profile:
            faint = max(faint, _least_geology(observed))
        readings = replace(readings, correlated=fit.correlated_noise or (faint, max(size, 10 * faint)))
    return Prepared(survey, stations, observed, variance, cells, readings)


def _least_geology(observed: Array) -> float:
    """An uneven contrast passes for another depth and leaves no residual, so many readings do not average it away."""
    size = np.abs(observed - np.median(observed))
    return float(_LEAST_GEOLOGY * size.max() * min(np.sum(size > size.max() / 2) / _WELL_COVERED, 1))

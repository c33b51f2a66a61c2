"""A result's targets in words and figures, whatever kind of body they come from."""

import numpy as np

from ensinv.arrays import Array
from ensinv.physics.solids import heading
from ensinv.report.blocks import Table
from ensinv.report.brief import KeyFigure
from ensinv.report.estimate import Estimate, capital, from_interval, label, percent
from ensinv.report.places import centre_precision, place_words, source_place
from ensinv.study.result.records import Target
from ensinv.survey.model import Survey

_MOST_LISTED = 6
_SIZE_UNITS = {"excess_mass": "kg", "volume": "m³", "moment": "A·m²"}

Labelled = tuple[str, Estimate]


def depths(target: Target) -> list[Labelled]:
    """Those that are known, the top first."""
    known = {"depth_to_top": target.depth_to_top, "centre_depth": target.centre_depth}
    return [(label(name), from_interval(name, "m", each)) for name, each in known.items() if each]


def sizes(target: Target) -> list[Labelled]:
    """Those that are known, the most telling first. A deficit of mass is told as a positive missing mass."""
    told = []
    for name, unit in _SIZE_UNITS.items():
        if interval := getattr(target, name):
            estimate, missing = from_interval(name, unit, interval), interval.p95 < 0
            told.append(("missing mass", estimate.mapped(-1)) if missing else (label(name), estimate))
    return told


def key_figure(known: list[Labelled]) -> list[KeyFigure]:
    """The first as a large figure, with the next as its note; none of none."""
    note = "".join(f"{name} {estimate}" for name, estimate in known[1:2])
    return [KeyFigure.of(capital(name), estimate, note) for name, estimate in known[:1]]


def target_place(survey: Survey, target: Target) -> str:
    if target.easting is None or target.northing is None:
        return ""
    east, north, widths = (
        target.easting.p50,
        target.northing.p50,
        np.array([target.easting.width, target.northing.width]),
    )
    if not survey.is_profile:
        return source_place(survey, east, north, widths.min() / 2)
    along, across = (widths @ np.abs(heading(survey.azimuth + turn, 0.0)[:2]) / 2 for turn in (0, 90))
    # Only another survey, or a hole, can show that it lies to one side of the line.
    if abs(survey.to_profile(np.array(east), np.array(north))[1]) > max(across, along):
        return place_words(survey, east, north, centre_precision(along))
    return source_place(survey, east, north, along)


def nearest(targets: tuple[Target, ...], point: Array) -> int:
    """The number of the target whose centre is nearest a point, in plan."""
    places = [
        (each.easting.p50, each.northing.p50) if each.easting and each.northing else (np.inf, np.inf)
        for each in targets
    ]
    return int(np.argmin(np.linalg.norm(places - point[:2], axis=1))) + 1


def title(target: Target, number: int) -> str:
    """With its number, which marks it in the pictures."""
    return f"Target {number}" + ("" if target.name == f"target_{number}" else f" ({target.name})")


def _rock(target: Target) -> str:
    mass = target.excess_mass
    words = {"dense": mass and mass.p05 > 0, "light": mass and mass.p95 < 0, "magnetic": target.moment}
    return ", ".join(word for word, holds in words.items() if holds) or "–"


def targets_table(survey: Survey, targets: tuple[Target, ...]) -> Table:
    rows, mixed = [], len(set(map(_rock, targets))) > 1
    for number, target in enumerate(targets[:_MOST_LISTED], 1):
        row = {"Target": title(target, number)} | ({"Rock": _rock(target)} if mixed else {})
        row |= {
            "Chance that it is there": percent(target.probability),
            "Near": target_place(survey, target) or "–",
        }
        rows.append(
            row | {capital(name): str(each) for name, each in (*depths(target)[:1], *sizes(target)[:1])}
        )
    header = list(dict.fromkeys(name for row in rows for name in row))
    caption = f"targets.csv lists all {len(targets)}." * (len(targets) > _MOST_LISTED)
    return Table(header, [[row.get(name, "–") for name in header] for row in rows], caption)

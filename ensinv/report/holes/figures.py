"""The chance of the body in plan and along strike, with every hole drawn on."""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from ensinv.arrays import Array
from ensinv.report.blocks import Picture
from ensinv.report.figures import GREEN, MUTED, new_figure, picture
from ensinv.report.ground.drawing import chance_seen, draw_ground, draw_holes, draw_labels, shade
from ensinv.report.ground.planes import PLAN, vertical
from ensinv.report.ground.section import section_plane
from ensinv.report.ground.underground import Underground
from ensinv.report.maps import as_map
from ensinv.report.places import compass
from ensinv.survey.model import is_oriented

_NODES = 3000


def plan_picture(underground: Underground, extra_stations: Array) -> Picture:
    """`extra_stations` are rows of easting and northing."""
    survey, holes, shown = underground.survey, underground.holes, underground.framed(underground.holes)
    figure = new_figure(4.7)
    plan, side = figure.subplots(1, 2)
    collars = [hole.path.points for hole in holes if hole.forecast.purpose]
    window = PLAN.window(np.vstack([shown, *collars, np.pad(extra_stations, ((0, 0), (0, 1)))]), 1.0)
    colours = shade(plan, *chance_seen(underground, PLAN, window, _NODES))
    plan.set(xlim=window[:2], ylim=window[2:])
    plan.set_title("Plan (projected)", loc="left")
    draw_labels(plan, underground.labels, PLAN)
    handles = [
        *draw_holes(plan, holes, PLAN, underground.best_hole),
        *_draw_stations(plan, underground, extra_stations),
    ]
    as_map(plan, survey)

    section = section_plane(underground)
    middle = section.in_space(np.median(section.project(underground.bulk), axis=0))
    along_strike = vertical(middle, section.azimuth - 90)
    flat = along_strike.project(np.vstack([shown, *collars]))
    shape = float(np.clip(1.15 * np.ptp(flat[:, 1]) / (np.ptp(flat[:, 0]) or 1e-3), 0.3, 1.0))
    left, right, bottom, top = along_strike.window(along_strike.in_space(flat), shape)
    lowered = max(top - shown[:, 2].max() - 0.08 * (top - bottom), 0)
    window = left, right, bottom - lowered, top - lowered
    shade(side, *chance_seen(underground, along_strike, window, _NODES))
    draw_ground(side, survey, underground.ground, along_strike, window)
    draw_holes(side, holes, along_strike, underground.best_hole, named=False)
    side.locator_params(axis="x", nbins=5)
    oriented = is_oriented(survey)
    facing = compass(along_strike.azimuth - 90) if oriented else "back along the line"
    side.set_title(f"Long section (projected),\nlooking {facing}", loc="left")
    side.set(
        aspect="equal",
        xlabel=f"Distance {compass(along_strike.azimuth) if oriented else 'left'} of the middle (m)",
    )
    figure.colorbar(colours, ax=[plan, side], label=f"{underground.measure} (%)", shrink=0.7, format="%.0f")
    figure.legend(handles=handles, loc="outside lower center", ncols=4)
    return picture(
        figure,
        "These are projections, not slices: the chance that the body lies anywhere under each point of the plan, and "
        "anywhere behind each point of the long section. Both are cropped to the likely bodies. Holes are projected "
        "too; a square marks the collar, and a dot the likeliest point of entry.",
    )


def _draw_stations(axes: Axes, underground: Underground, extra: Array) -> list[Artist]:
    survey = underground.survey
    size = 2.5 if len(survey) < 500 else 1
    lines = axes.plot(survey.easting, survey.northing, ".", color=MUTED, ms=size, label="Station")
    if len(extra):
        lines += axes.plot(*extra.T, "^", color=GREEN, mec="white", ms=8, zorder=4, label="Extra station")
    return list(lines)

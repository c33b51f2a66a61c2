"""`ensinv targets` on simulated surveys whose truth is known, beside Harmonica's Euler deconvolution.

    python -m studies.calibration.whole_surveys [SURVEYS]     bodies found, false targets, and tops held
    python -m studies.calibration.whole_surveys growth        time against the size of the survey

Each survey's scores are kept in studies/out, so a run can be stopped and resumed; delete them to measure afresh.
"""

import json
import sys
import time
import warnings

import numpy as np
from scipy.interpolate import griddata
from scipy.optimize import linear_sum_assignment

import ensinv
from ensinv.study.runner import one_thread
from ensinv.study.tables.targets import Targets
from ensinv.study.targets.detection import find_anomalies
from studies.calibration.ground.districts import LAYOUTS, make_district
from studies.common import OUT, table, trials

# The method was developed on seeds below this.
FIRST_SEED = 1000
KEPT = OUT / "whole-surveys"
# The structural indices of a compact body, a pipe and a sheet's edge. Gravity's for a sheet, 0, has no solution.
INDICES = {"magnetic": (3, 2, 1), "gravity": (2, 1)}
EULER_CELL = 40.0


def district_of(number):
    """Two of every three are magnetic, and each field meets every layout."""
    field = "gravity" if number % 3 == 2 else "magnetic"
    layout = LAYOUTS[(number + number // 3) % 3]
    return field, layout, make_district(FIRST_SEED + number, field, layout)


def matched(targets, bodies):
    """Each body's target, or None: the nearest whose centre lies over it, give or take half its centre's depth."""
    places = [(target["easting"]["p50"], target["northing"]["p50"]) for target in targets]
    gaps = np.array([[body.gap(place) / -body.centre[2] for place in places] for body in bodies])
    pairs = dict(zip(*linear_sum_assignment(np.minimum(gaps, 1)), strict=True))
    return [targets[pairs[k]] if k in pairs and gaps[k, pairs[k]] < 0.5 else None for k in range(len(bodies))]


def euler_depths(survey, bodies):
    """By structural index, a depth and its standard error for each body, in a window centred on the truth."""
    import harmonica
    import xarray
    import xrft

    east, north = (
        np.arange(axis.min(), axis.max(), EULER_CELL) for axis in (survey.easting, survey.northing)
    )
    nodes, stations = tuple(np.meshgrid(east, north)), (survey.easting, survey.northing)
    values = griddata(stations, survey.values, nodes, "cubic")
    values = np.where(np.isnan(values), griddata(stations, survey.values, nodes, "nearest"), values)
    grid = xarray.DataArray(values, {"northing": north, "easting": east}, ("northing", "easting"))
    padding = {"northing": len(north) // 3, "easting": len(east) // 3}
    # Continuing upward by a cell is the usual cure for noise in the derivatives.
    smooth = harmonica.upward_continuation(xrft.pad(grid, padding, "edge", constant_values=None), EULER_CELL)
    slopes = (harmonica.derivative_easting, harmonica.derivative_northing, harmonica.derivative_upward)
    data = [xrft.unpad(each, padding).values for each in (smooth, *(slope(smooth) for slope in slopes))]
    height, depths = survey.upward[0] + EULER_CELL, {index: [] for index in INDICES[survey.field]}
    for body in bodies:
        x, y, z = body.centre
        window = np.hypot(nodes[0] - x, nodes[1] - y) < 1.5 * (height - z)
        places = (nodes[0][window], nodes[1][window], np.full(window.sum(), height))
        for index, found in depths.items():
            euler = harmonica.EulerDeconvolution(index)
            euler.fit(places, tuple(each[window] for each in data))
            found.append((-euler.location_[2], np.sqrt(euler.covariance_[2, 2])))
    return depths


def scored(number):
    kept = KEPT / f"{number}.json"
    if kept.exists():
        return json.loads(kept.read_text())
    field, layout, district = district_of(number)
    began = time.process_time()
    study = ensinv.Study(data=district.survey, targets={}, drill={"suggest": 0})
    result = ensinv.run(study, KEPT / str(number), report=False)
    seconds, targets = time.process_time() - began, result.summary["targets"]
    with warnings.catch_warnings(action="ignore"):
        euler = euler_depths(district.survey, district.bodies)
    bodies = [
        {"top": body.top, "centre": -body.centre[2], "target": target}
        | {"euler": {str(index): depths[k] for index, depths in euler.items()}}
        for k, (body, target) in enumerate(
            zip(district.bodies, matched(targets, district.bodies), strict=True)
        )
    ]
    score = {"field": field, "layout": layout, "seconds": seconds, "targets": len(targets), "bodies": bodies}
    score |= {"fitted": len(result.summary["anomalies"]), "readings": len(district.survey)}
    score["split"] = len(targets) - len({target["anomaly"] for target in targets})
    kept.write_text(json.dumps(score))
    return score


def _found(scores):
    return [body for score in scores for body in score["bodies"] if body["target"]]


def _depth_row(name, estimates, truths):
    """`estimates` are rows of the 5th, 50th and 95th percentiles."""
    low, middle, high = np.transpose(estimates)
    error = np.median(np.abs(middle - truths) / truths)
    held, width = np.mean((low <= truths) & (truths <= high)), np.median((high / low)[low > 0])
    return name, len(truths), f"{held:.0%}", f"{width:.2f}", f"{error:.0%}"


def report(scores):
    rows = []
    for score in scores:
        found = _found([score])
        held = sum(
            each["target"]["depth_to_top"]["p05"] <= each["top"] <= each["target"]["depth_to_top"]["p95"]
            for each in found
        )
        counts = len(score["bodies"]), len(found), score["targets"] - len(found), held
        rows.append(
            (
                score["field"],
                score["layout"],
                score["readings"],
                *counts,
                score["fitted"],
                score["split"],
                round(score["seconds"]),
            )
        )
    rows.append(("all", "", *np.sum([row[2:] for row in rows], axis=0)))
    header = (
        "Field",
        "Layout",
        "Readings",
        "Bodies",
        "Found",
        "False",
        "Tops held",
        "Anomalies",
        "Split",
        "CPU seconds",
    )
    table("Whole surveys", header, rows)

    rows = []
    for field, indices in INDICES.items():
        found = _found([score for score in scores if score["field"] == field])
        for truth, quantity in (("top", "depth_to_top"), ("centre", "centre_depth")) if found else ():
            truths = np.array([body[truth] for body in found])
            ours = [list(body["target"][quantity].values()) for body in found]
            rows.append((field, truth, *_depth_row("ensinv", ours, truths)))
            for index in indices:
                depth, error = np.transpose([body["euler"][str(index)] for body in found])
                ends = depth[:, None] + error[:, None] * (-1.645, 0, 1.645)
                rows.append((field, truth, *_depth_row(f"Euler, index {index}", ends, truths)))
    table(
        "Depths",
        ("Field", "Depth of", "Method", "Bodies", "Held by the 90 % interval", "Width", "Median error"),
        rows,
    )


def growth():
    """The search is the only step that sees the whole survey; each fit after it sees one window."""
    rows = []
    for count in (6, 12, 24, 48):
        survey = make_district(FIRST_SEED, "magnetic", "grid", count).survey
        began = time.process_time()
        with one_thread():
            found = len(find_anomalies(survey, Targets().threshold).shares)
        seconds = time.process_time() - began
        rows.append((count, len(survey), found, round(seconds, 1), round(seconds / found, 2)))
    table("The search", ("Bodies", "Readings", "Anomalies", "CPU seconds", "For each"), rows)


if __name__ == "__main__":
    if sys.argv[1:] == ["growth"]:
        growth()
    else:
        report(trials(scored, int(sys.argv[1]) if sys.argv[1:] else 12))

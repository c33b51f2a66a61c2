"""The short answer to a voxel study."""

from typing import Any

import numpy as np

from ensinv.messages import rounded
from ensinv.report.blocks import Table
from ensinv.report.brief import Brief, KeyFigure
from ensinv.report.estimate import Estimate, capital
from ensinv.report.holes import words as drilling
from ensinv.report.places import datum_words, place_words
from ensinv.report.trust import trust_in
from ensinv.study.result.result import Result
from ensinv.study.voxels.files import AXES, property_of
from ensinv.study.voxels.ground import stored_ground
from ensinv.study.voxels.notices import fits

Entry = dict[str, Any]

NAMES = {"density": "density contrast", "susceptibility": "susceptibility", "magnetisation": "magnetisation"}
SHOWN_UNITS = {"density": "kg/m³", "susceptibility": "SI", "magnetisation": "A/m"}
NOT_A_POSTERIOR = (
    "This is a spread of models that fit, not a calibrated posterior: the truth can lie outside it."
)
_MOST_LISTED = 5
# Noise and smoothing alone turn a body's direction by up to about this many degrees.
_INDUCED_WITHIN = 30


def property_name(result: Result) -> str:
    return property_of(result.survey, result.study.voxels)


def brief(result: Result) -> Brief:
    found = result.summary["voxels"]
    bodies, ensemble = found["bodies"], found.get("ensemble")
    misfit = KeyFigure("Misfit", f"{found['chi2_per_datum']:.2f}", note="χ² per reading; 1 is ideal")
    if not bodies:
        finding = f"The model has no body with {threshold(result)}."
        if fits(found["chi2_per_datum"], len(result.survey)) and not result.arrays["ore/excess_mass"].any():
            finding = "No body is needed: the readings lie within their errors of the background."
        trust = trust_in(result, "a smooth model spreads a small or deep body too thin to show")
        return Brief(finding, [misfit], trust, [*drilling.answer(result), *choices(result)])
    finding = f"One body with {threshold(result)}, near {place(bodies[0], result)}."
    if len(bodies) > 1:
        finding = f"{len(bodies)} bodies with {threshold(result)}. The strongest is near {place(bodies[0], result)}."
    whose = " (body 1)" if len(bodies) > 1 else ""
    figures = [_top(bodies[0], result, whose), _size(found, result)]
    figures += [_direction(bodies[0], whose)] if "inclination" in bodies[0] else []
    if ensemble:
        caveat = "the ranges are a spread of models, which the truth can lie outside"
        unplanned = KeyFigure(
            "Where to drill", "No hole was asked for", note=f"for one, run {drilling.HOW_TO_ASK}"
        )
    else:
        caveat = "this is one of many models that fit"
        unplanned = KeyFigure(
            "Where to drill", "Needs an ensemble", note="add --members 32, for ranges and holes"
        )
    return Brief(
        finding,
        [*figures, *(drilling.key_figures(result) or [unplanned])],
        trust_in(result, caveat),
        [
            *drilling.remarks(result),
            f"The misfit (χ² per reading) is {misfit.value}; 1 is ideal.",
            *choices(result),
        ],
        datum_words(result.survey)
        + (f" Ranges hold 90 % of {ensemble['members']} models." if ensemble else ""),
        _table(bodies, result) if len(bodies) > 1 else None,
    )


def _estimate(name: str, unit: str, value: float, levels: Entry | None, precision: float) -> Estimate:
    """The ensemble's interval, or the main model's value; neither to more digits than `precision` leaves."""
    if not levels:
        return Estimate(name, unit, value, precision=precision)
    return Estimate(name, unit, levels["p50"], levels["p05"], levels["p95"], precision)


def _layer(result: Result) -> float:
    return float(np.diff(result.arrays["ore/upward_edges"]).min())


def _top_estimate(body: Entry, result: Result) -> Estimate:
    levels = body.get("ensemble", {}).get("depth_to_top")
    return _estimate("depth_to_top", "m", body["depth_to_top"], levels, _layer(result))


def _top(body: Entry, result: Result, whose: str) -> KeyFigure:
    cell, top = _layer(result), _top_estimate(body, result)
    note = f"in cells {cell:.3g} m high; centre at {rounded(body['depth'], cell)} m"
    # Depths are below one level. Under hills, a driller needs the thickness of the cover too.
    rise = (
        stored_ground(result.arrays)(np.array([[body["easting"], body["northing"]]]))[0] - result.survey.datum
    )
    if abs(rise) >= cell / 2:
        note = f"{rounded(max(top.middle + rise, 0), cell)} m below the ground there; {note}"
    return KeyFigure.of(f"Depth to top{whose}", top, note)


def _size(found: Entry, result: Result) -> KeyFigure:
    """Of the whole model, as the data fix that far better than any one body's share."""

    def total(name: str, unit: str) -> Estimate:
        return _estimate(
            name, unit, found[name], (found.get("ensemble") or {}).get(name), 0.2 * abs(found[name])
        )

    bulk = total("volume", "m³")
    if found.get("excess_mass") is None:
        note = f"magnetic moment {total('moment', 'A·m²')}" if found.get("moment") else ""
        return KeyFigure.of("Volume of all bodies" if len(found["bodies"]) > 1 else "Volume", bulk, note)
    net, label = total("excess_mass", "kg"), "Net excess mass of the model"
    if net.ends[1] < 0:
        net, label = net.mapped(-1), "Net missing mass of the model"
    return KeyFigure.of(label, net, f"volume beyond the cut-off {bulk}")


def direction(body: Entry) -> str:
    return f"inclination {body['inclination']:z.0f}°, declination {body['declination']:z.0f}°"


def _direction(body: Entry, whose: str) -> KeyFigure:
    angle = _estimate(
        "angle", "°", body["angle_from_field"], body.get("ensemble", {}).get("angle_from_field"), 10
    )
    cause = (
        "remanence or self-demagnetisation" if angle.middle > _INDUCED_WITHIN else "as induction would give"
    )
    return KeyFigure.of(
        f"Angle from the Earth's field{whose}", angle, f"magnetised at {direction(body)}: {cause}"
    )


def _table(bodies: list[Entry], result: Result) -> Table:
    rows = []
    for number, body in enumerate(bodies[:_MOST_LISTED], 1):
        row = {
            "Body": f"Body {number}",
            "Near": place(body, result),
            "Depth to top": str(_top_estimate(body, result)),
        }
        for name, unit in (("volume", "m³"), ("excess_mass", "kg")):
            if name in body:
                row[capital(name.replace("_", " "))] = _estimate(
                    name, unit, body[name], None, abs(body[name])
                ).value
        if "angle_from_field" in body:
            row["From the Earth's field"] = f"{body['angle_from_field']:.0f}°"
        rows.append(row)
    return Table(list(rows[0]), [list(row.values()) for row in rows])


def threshold(result: Result) -> str:
    """'a density contrast of 500 kg/m³ or more'."""
    cutoff, name = result.summary["voxels"]["cutoff"], property_name(result)
    return f"a {NAMES[name]} of {cutoff:g} {SHOWN_UNITS[name]} or {'more' if cutoff > 0 else 'lower'}"


def choices(result: Result) -> list[str]:
    """What was chosen because the study did not say."""
    voxels, chosen, name = result.study.voxels, result.facts["chosen"], property_name(result)
    assert voxels is not None
    lines = []
    if "region" in chosen or "cell" in chosen:
        lines.append(f"Chose a mesh of {mesh_words(result)}. Set it with --region and --cell.")
    key = "max_magnetisation" if voxels.is_vector else name
    if key in chosen and not voxels.bounds_known:
        low, high = voxels.bounds(name) or (0, 0)
        lines.append(
            f"Chose bounds of {low:g} to {high:g} {SHOWN_UNITS[name]} from the data. "
            f"Set them with --{key.replace('_', '-')}."
        )
    if "regional" in chosen and voxels.regional == "linear":
        lines.append(
            "The readings lie far from zero, so a sloping regional level was solved for with the model."
        )
    return lines


def mesh_words(result: Result) -> str:
    edges = [result.arrays[f"ore/{axis}_edges"] for axis in AXES]
    counts = " × ".join(str(len(along) - 1) for along in edges)
    sizes = [_from_to(np.diff(along).min(), np.diff(along).max()) for along in edges]
    size = sizes[0] if len(set(sizes)) == 1 else " × ".join(sizes)
    bottom, top = (rounded(end, 0.1 * _layer(result)) for end in edges[2][[0, -1]])
    return f"{counts} cells of {size} m, between elevations {bottom} and {top} m"


def mass_unit(kilograms: float) -> tuple[str, float]:
    units = (("billion tonnes", 1e12), ("million tonnes", 1e9), ("tonnes", 1e3))
    return next((unit for unit in units if abs(kilograms) >= unit[1]), ("kg", 1.0))


def volume_unit(cubic_metres: float) -> tuple[str, float]:
    return next(
        (unit for unit in (("km³", 1e9), ("million m³", 1e6)) if cubic_metres >= unit[1]), ("m³", 1.0)
    )


def span(percentiles: dict[str, float] | None, unit: str = "m", size: float = 1.0) -> str:
    if percentiles is None:
        return "none"
    low, high = rounded(percentiles["p05"] / size), rounded(percentiles["p95"] / size)
    return f"{low} {unit}" if low == high else f"{low} to {high} {unit}"


def place(body: Entry, result: Result) -> str:
    """A body's centre in the survey's own coordinates."""
    return place_words(
        result.survey, body["easting"], body["northing"], 1.0 if body["volume"] > 1e3 else 0.01
    )


def _from_to(low: float, high: float) -> str:
    return f"{low:.4g}" if f"{low:.4g}" == f"{high:.4g}" else f"{low:.4g}–{high:.4g}"

"""The sections of a voxel report."""

from functools import partial
from pathlib import Path

import numpy as np

from ensinv.messages import rounded
from ensinv.report.blocks import Block, Bullets, Picture, Section, Table
from ensinv.report.contents import Contents
from ensinv.report.fits import SurveyFit, fit_picture
from ensinv.report.ground import first_picture as pictures
from ensinv.report.ground.underground import Underground
from ensinv.report.holes import sections as drilling
from ensinv.report.space.layers import view_of
from ensinv.report.voxels import words
from ensinv.report.voxels.cells import draw_model, model_layers, voxel_underground
from ensinv.report.voxels.scene import Scene, scene_of
from ensinv.report.voxels.slices import cross_sections, level_slices, model_paint
from ensinv.report.voxels.spread import ensemble_section
from ensinv.study.holes.ore import Ore, ore_of
from ensinv.study.result.result import Result

_OPERATORS = {"grid": "FFT", "draped": "precorrected FFT", "dense": "a full matrix"}
_FILES = {
    "model.nc": "The model, for xarray",
    "model.vtk": "The model, for ParaView",
    "mesh.msh": "The UBC mesh",
    "model.den": "The UBC model, in g/cm³",
    "model.sus": "The UBC model, in SI",
    "model.amp": "The UBC model's size, as an effective susceptibility in SI",
    "model.fld": "The UBC model's vectors, likewise",
    "probability.mod": "The ensemble's shares, on the UBC mesh",
    "predicted.csv": "The fit at each station",
}


def first_picture(result: Result) -> Picture:
    scene, ore = scene_of(result), _ore(result)
    return _picture(result, scene, ore, voxel_underground(result, scene, ore))


def contents(result: Result) -> Contents:
    scene, ore = scene_of(result), _ore(result)
    underground = voxel_underground(result, scene, ore)
    sections = [
        *drilling.sections(result, ore, underground),
        _model(result, scene),
        *([] if scene.probability is None else [ensemble_section(result, scene)]),
        Section("The data and the fit", [fit_picture(_fit(result))], "What the model leaves unexplained"),
        _method(result),
    ]
    layers = model_layers(scene, hidden=ore is not None and ore.exists)
    caption = f"The main model is its cells with {words.threshold(result)}."
    view = view_of(underground, result.surveys, layers, caption) if underground.draws else None
    return Contents(_picture(result, scene, ore, underground), view, sections)


def _ore(result: Result) -> Ore | None:
    return ore_of(result) if "ensemble" in result.summary["voxels"] else None


def _fit(result: Result) -> SurveyFit:
    return SurveyFit(result.survey, result.arrays["predicted"], result.arrays["sigma"])


def _picture(result: Result, scene: Scene, ore: Ore | None, underground: Underground) -> Picture:
    if ore is not None and ore.exists:
        return pictures.first_picture([_fit(result)], underground)
    return pictures.first_picture([_fit(result)], underground, partial(draw_model, scene))


def _model(result: Result, scene: Scene) -> Section:
    paint = model_paint(scene)
    arrows = " White arrows are the magnetisation and the blue one the Earth's field, as seen in that plane."
    arrows *= scene.vectors is not None
    level = f"Level slices. The line is the cut-off, and numbers point to the bodies.{arrows}"
    vertical = (
        "Vertical sections through each body's centre, true to scale. The green line is the ground and grey cells "
        f"are air. The data fix a body's top better than its bottom.{arrows}"
    )
    blocks: list[Block] = [_bodies(result)] if scene.bodies else []
    blocks += [level_slices(scene, paint, level), cross_sections(scene, paint, vertical)]
    return Section("The model", blocks, "Every body, with level slices and sections")


def _bodies(result: Result) -> Table:
    rows, bodies = [], result.summary["voxels"]["bodies"]
    volume_unit, volume_size = words.volume_unit(bodies[0]["volume"])
    for number, body in enumerate(bodies, 1):
        row = {
            "Body": str(number),
            "Centre": words.place(body, result),
            "Top (m)": f"{body['depth_to_top']:.4g}",
            "Bottom (m)": f"{body['depth_to_bottom']:.4g}",
            f"Volume ({volume_unit})": rounded(body["volume"] / volume_size),
        }
        if "excess_mass" in body:
            mass_unit, mass_size = words.mass_unit(bodies[0]["excess_mass"])
            row[f"Excess mass ({mass_unit})"] = rounded(body["excess_mass"] / mass_size)
        if "inclination" in body:
            row["Magnetised"] = words.direction(body)
        if "ensemble" in body:
            row["Top in 90 % of models"] = words.span(body["ensemble"]["depth_to_top"])
            row["Found in"] = f"{100 * body['ensemble']['share']:.0f} %"
        rows.append(row)
    caption = (
        "Cells beyond the cut-off that touch make one body. Specks with little of the signal are not listed."
    )
    return Table(list(rows[0]), [list(row.values()) for row in rows], caption)


def _method(result: Result) -> Section:
    voxels, survey, name = result.study.voxels, result.survey, words.property_name(result)
    assert voxels is not None
    unit, (low, high) = words.SHOWN_UNITS[name], voxels.bounds(name) or (0, 0)
    own_bounds = " and ".join(path.name for path in (voxels.lower, voxels.upper) if path)
    regional, sigma = result.arrays["regional"], result.arrays["sigma"]
    operator = result.facts.get("operator") or ("grid" if result.facts["fft"] else "dense")
    settings = {
        "Mesh": f"{words.mesh_words(result)}; {result.facts['active_cells']:,} are underground",
        "Ground": f"From {voxels.topography.name}"
        if voxels.topography
        else f"{survey.sensor_height:g} m below each station"
        if survey.ground is None
        else "From the survey's file",
        "Bounds": f"{low:g} to {high:g} {unit}{'' if voxels.bounds_known else ', a guess'}"
        + (f"; by cell from {own_bounds}" if own_bounds else ""),
        "Reference model": voxels.reference.name
        if isinstance(voxels.reference, Path)
        else f"{voxels.reference:g} {unit}",
        "Errors": f"{'Estimated from the readings' if survey.sigma is None else 'As given'}; "
        f"median {rounded(float(np.median(sigma)))} {survey.unit}",
        "Regional": "Not fitted; the readings are taken as the anomaly"
        if voxels.regional == "none"
        else f"{str(voxels.regional).capitalize()}, solved with the model: "
        + words.span({"p05": regional.min(), "p95": regional.max()}, survey.unit),
        "Solver": f"{voxels.solver.capitalize()}, with sparseness {voxels.sparseness:g} and depth exponent "
        f"{voxels.depth_exponent:g}, by {_OPERATORS[operator]}",
    }
    if voxels.is_vector:
        del settings["Reference model"]
    if survey.field == "magnetic":
        settings["Earth's field"] = (
            f"{survey.intensity:g} nT, inclination {survey.inclination:g}°, declination {survey.declination:g}°; "
            + (
                "each cell's magnetisation may point anywhere"
                if voxels.is_vector
                else "all magnetisation is taken as induced"
            )
        )
    return Section(
        "How it was made",
        [
            Bullets([*(f"{key}: {text}." for key, text in settings.items()), *survey.notes]),
            Table(["File", "Holds"], [[file, text] for file, text in _FILES.items() if file in result.files]),
        ],
        "The mesh, the bounds, the errors and the files",
    )

"""The report's section on drilling: the advice, the holes, where the ore may be, and how much of it."""

import numpy as np

from ensinv.arrays import Array
from ensinv.messages import InputError, rounded
from ensinv.report.blocks import Block, Bullets, Section, Table, Text
from ensinv.report.boreholes import LEAST_CHANCE, listed_holes
from ensinv.report.estimate import percent
from ensinv.report.ground.underground import Underground, underground_of
from ensinv.report.holes import words
from ensinv.report.holes.figures import plan_picture
from ensinv.report.holes.sizes import sizes_table
from ensinv.report.holes.words import between, number
from ensinv.report.places import coordinates
from ensinv.study.holes.ore import Ore, ore_of
from ensinv.study.result.records import HoleForecast
from ensinv.study.result.result import Result
from ensinv.survey.model import is_oriented

_TITLE = "Drilling"
_EXPORT = (
    "For a mine planner, ensinv export RESULT writes the holes, outlines and shells as GeoJSON, DXF and VTK."
)
_HINT = (
    f"To have holes suggested, run: {words.HOW_TO_ASK}. To test your own, or to learn from drilled ones, give it a "
    "collar table: ensinv drill RESULT collars.csv."
)


def sections(result: Result, ore: Ore | None = None, underground: Underground | None = None) -> list[Section]:
    """One section, or none where the result outlines nothing to drill. What is not given is worked out."""
    holes = [hole.forecast for hole in listed_holes(result)]
    asked = bool(holes) or "drilling" in result.summary
    if not asked and not any(one.bodies and one.probability >= 0.05 for one in result.headline_explanations):
        return []
    try:
        ore = ore or ore_of(result)
    except InputError as error:
        return [Section(_TITLE, [Text(str(error))], "What is needed to test a hole")]
    advice = [line for line in words.recommendation(result) if line not in words.on_first_screen(result)]
    blocks: list[Block] = [Bullets(advice) if result.suggested_holes or advice else Text(_HINT)]
    if ore.exists:
        blocks.append(plan_picture(underground or underground_of(result, ore), _extra_stations(result)))
    if holes:
        blocks += [_layouts(holes, result), _prospects(holes, result)]
    if ore.exists:
        blocks += [
            *sizes_table(result, ore),
            Bullets([" ".join(words.assumptions(result)), *words.assumed_size(result)]),
        ]
    gist = "Every hole, the body in plan, and how much there may be" if holes else "The body in plan"
    blocks.append(Text(_EXPORT))
    return [Section(_TITLE, blocks, gist)]


def _extra_stations(result: Result) -> Array:
    stations = (result.summary.get("drilling", {}).get("informative") or {}).get("stations", [])
    return np.array([(one["easting"], one["northing"]) for one in stations]).reshape(-1, 2)


def _layouts(holes: list[HoleForecast], result: Result) -> Table:
    drill = result.study.drill
    rate = drill.cost_per_metre if drill else None
    rows = [
        {"Hole": hole.name}
        | coordinates(result.survey, hole.easting, hole.northing, words.collar_precision(hole, result.survey))
        | {
            "Elevation (m)": number(hole.elevation),
            "Azimuth": "–" if hole.plunge == 90 else f"{round(hole.azimuth, 1):g}°",
            "Plunge": f"{hole.plunge:.3g}°",
            "Length (m)": number(hole.length),
        }
        | ({"Cost": "–" if hole.result else rounded(rate * hole.length)} if rate else {})
        for hole in holes
    ]
    caption = (
        "Azimuth and plunge are those at the collar: azimuth is clockwise from the survey's north, and a plunge of "
        "90° is straight down. Also in holes.csv."
    )
    if not is_oriented(result.survey):
        caption += (
            " The line's direction was not given: 90° is toward increasing distance, and 0° is to its left."
        )
    if drill and drill.suggest and drill.max_length:
        caption += (
            f" Suggested holes plunge {drill.plunge[0]:g}° to {drill.plunge[1]:g}° and are at most "
            f"{drill.max_length:g} m long{', with collars in the area given' if drill.area else ''}."
        )
    return Table(list(rows[0]), [list(row.values()) for row in rows], caption)


def _prospects(holes: list[HoleForecast], result: Result) -> Table:
    voxels, rows, found = result.study.method == "voxels", [], False
    for hole in holes:
        share = hole.hit_probability
        roles = {
            "find": "if those above miss" if found else "to find the body",
            "narrow": "to measure the body",
        }
        found |= hole.purpose == "find"
        odds = f"{100 * share:.0f} %" if voxels else percent(share)
        if 0.01 <= share <= 0.99:
            odds += f" ± {max(100 * hole.hit_probability_error, 1):.0f}"
        reaches = hole.length_90 is not None and hole.line_probability >= LEAST_CHANCE
        length = words.length_to_reach(hole) if reaches and not hole.result else "–"
        met = [words.entry_range(hole), between(hole.intercept)] if share >= LEAST_CHANCE else ["–", "–"]
        status = f"drilled: {hole.result}" if hole.result else roles.get(hole.purpose or "", "planned")
        rows.append([hole.name, status, "–" if hole.result else odds, *met, length])
    return Table(
        [
            "Hole",
            "Role",
            "Models hit" if voxels else "Chance of a hit",
            "Entry",
            "Intercept",
            "Length for 90 %",
        ],
        rows,
        "± is the error from sampling alone. Entry is the distance down the hole to the body, and intercept the "
        "length of hole within it: 90 % intervals, supposing a hit. The last column is the length that is 90 % "
        "sure to reach the body, if it lies on the hole's line at all.",
    )

"""The `drilling` key of a summary: holes to find the body, and holes and stations to size it."""

from dataclasses import replace
from itertools import islice
from typing import Any

import numpy as np

from ensinv.drilling.borehole import Borehole, SurveyStation
from ensinv.drilling.chances import Prospect, prospect
from ensinv.drilling.finding import attempts
from ensinv.drilling.learning import LEAST_NARROWING, InformativeHole, informative_holes
from ensinv.drilling.quantities import DEPTHS, SIZES, Quantity
from ensinv.drilling.search import Area, Rig, SearchEffort, rig_for
from ensinv.messages import InputError
from ensinv.study.holes.members import CONTRADICTION_WARNING
from ensinv.study.holes.ore import Ore, first_view
from ensinv.study.holes.site import unused_names
from ensinv.study.holes.stations import extra_stations
from ensinv.study.result import stored
from ensinv.study.result.outcome import Context
from ensinv.study.result.records import HoleForecast
from ensinv.study.result.result import Result
from ensinv.study.tables.holes import Drill
from ensinv.survey.model import Survey

# An irregular body is far costlier to cross as a simple one, and its draws are so spread that the chance
# changes smoothly from line to line; so a shorter search leads to as good a hole.
_IRREGULAR_EFFORT = SearchEffort(first=400, children=100, draws=200, jostle_every=6)
_PLACE = ("easting", "northing", "elevation")


def described(hole: Borehole, found: Prospect) -> dict[str, Any]:
    """A hole as the summary lists it."""
    layout = {"azimuth": hole.azimuth, "plunge": hole.plunge, "length": hole.length, "result": hole.result}
    path = {stored.HOLE_SURVEY: [list(station) for station in hole.survey]} if hole.survey else {}
    place = dict(zip(_PLACE, hole.collar, strict=True))
    return {"name": hole.name} | place | layout | path | stored.record_of(found, stored.PROSPECT)


def borehole_of(hole: HoleForecast | dict[str, Any]) -> Borehole:
    """The path and result of a hole that a summary lists."""
    hole = hole if isinstance(hole, HoleForecast) else HoleForecast.of(hole)
    collar, survey = (
        (hole.easting, hole.northing, hole.elevation),
        tuple(map(SurveyStation._make, hole.survey)),
    )
    return Borehole(hole.name, collar, hole.azimuth, hole.plunge, hole.length, hole.result, survey=survey)


def advise(result: Result, ore: Ore, drill: Drill, context: Context) -> tuple[dict[str, Any], Rig | None]:
    """The advice, and the limits it was given within; those are None where there is no ore.

    Holes that find the body come first. Once it is all but sure to be found, the rest are those that teach
    most. Each part has its own stream of random numbers, so that asking for more holes keeps the first.
    """
    advice: dict[str, Any] = {
        "suggested": [],
        "hit_probability": 0.0,
        "expected_cost": None,
        "informative": None,
    }
    if not ore.exists:
        return advice, None
    survey, streams = result.survey, iter(np.random.default_rng([result.study.seed, 2]).spawn(4))
    section = (
        (survey.azimuth, survey.origin)
        if all(each.is_profile for each in result.surveys)
        else (ore.bearing, None)
    )
    area = area_in_metres(drill.area, survey) if drill.area else None
    rig = rig_for(ore.draws, ore.ground, next(streams), drill.plunge, drill.max_length, area, *section)
    if stored.IRREGULAR in result.facts:
        rig = replace(rig, effort=_IRREGULAR_EFFORT)
    quantity = ore.to_narrow(drill.narrow)
    taken = [hole.name for hole in result.study.hole]
    names = iter(unused_names("suggested", drill.suggest, taken))

    context.progress("Choosing holes")
    suggested, metres = advice["suggested"], 0.0
    to_find = drill.suggest
    if quantity is not None and _already_found(result, ore):
        advice["hit_probability"], to_find = 1.0, 0
    for attempt in islice(attempts(ore.draws, rig, ore.efficiency, next(streams)), to_find):
        advice["hit_probability"] = min(
            advice["hit_probability"] + attempt.needed * attempt.prospect.hit_probability, 1.0
        )
        metres += attempt.needed * attempt.hole.length
        entry = described(replace(attempt.hole, name=next(names)), attempt.prospect)
        suggested.append(entry | {"purpose": "find", "cumulative_probability": advice["hit_probability"]})
    if drill.cost_per_metre and suggested:
        advice["expected_cost"] = metres * drill.cost_per_metre

    if quantity is not None:
        spare = drill.suggest - len(suggested)
        taught = list(islice(informative_holes(ore.draws, quantity, rig, next(streams)), max(spare, 1)))
        # Named by their purpose, so that a hole keeps its name however many are asked for.
        own_names = unused_names("informative", len(taught), taken)
        holes = [_narrowing(one, name, ore, quantity) for one, name in zip(taught, own_names, strict=False)]
        suggested += holes[:spare]
        advice["informative"] = {
            "quantity": quantity.name,
            "unit": _unit(quantity.name, result, ore),
            "now": quantity.among(quantity.weights > 0),
            "hole": holes[0] if holes else None,
        } | _stations(result, ore, quantity, rig, drill.stations, next(streams))
    return advice, rig


def _already_found(result: Result, ore: Ore) -> bool:
    """Whether a drilled hole has met the only target there is."""
    hit = any(hole.result == "hit" for hole in result.study.hole)
    doubted = any(warning.code == CONTRADICTION_WARNING for warning in result.warnings)
    return (
        hit
        and not doubted
        and [len({body.name for body in one.bodies}) for one in ore.explanations[:1]] == [1]
    )


def area_in_metres(area: Area, survey: Survey) -> Area:
    """The largest box that lies within the user's, whose sides a projection may have turned."""
    easting, northing = survey.from_user(np.array(area[:2] * 2), np.repeat(area[2:], 2))
    (west, east), (south, north) = np.sort(easting)[1:3].tolist(), np.sort(northing)[1:3].tolist()
    gap = np.hypot(
        survey.easting - np.clip(survey.easting, west, east),
        survey.northing - np.clip(survey.northing, south, north),
    )
    if gap.min() > 3 * max(np.ptp(survey.easting), np.ptp(survey.northing)):
        first = survey.to_user(survey.easting[0], survey.northing[0])
        where = ", ".join(f"{name} {float(value):.8g}" for name, value in first.items())
        raise InputError(
            "area: it lies far from every station. Give west, east, south and north in the survey's own "
            f"coordinates; its first station is at {where}."
        )
    return west, east, south, north


def _narrowing(chosen: InformativeHole, name: str, ore: Ore, quantity: Quantity) -> dict[str, Any]:
    hole = replace(chosen.hole, name=name)
    hits = ore.draws.entries(*hole.ray)[0] <= hole.length
    return described(hole, prospect(hole, ore.draws, ore.draws.weights, ore.efficiency)) | {
        "purpose": "narrow",
        "narrowing": chosen.narrowing,
        "after_hit": quantity.among(hits),
        "after_miss": quantity.among(~hits),
    }


def _stations(
    result: Result, ore: Ore, quantity: Quantity, rig: Rig, count: int, rng: np.random.Generator
) -> dict[str, Any]:
    if not (count and ore.explanations):
        return {"stations": [], "stations_narrowing": None}
    places, narrowing = extra_stations(result, ore, quantity, rig, count, rng)
    worthwhile = places.tolist() if narrowing >= LEAST_NARROWING else []
    return {
        "stations": [{"easting": easting, "northing": northing} for easting, northing in worthwhile],
        "stations_narrowing": max(narrowing, 0.0),
    }


def _unit(name: str, result: Result, ore: Ore) -> str:
    for body in (body for one in ore.aimed_at for body in one.bodies):
        short = name.removeprefix(f"{body.name}_")
        if short not in body.values:
            continue
        if short in SIZES or short in DEPTHS:
            return SIZES.get(short, "m")
        if listed := result.parameters.get(f"{body.name}_{short}"):
            return listed.unit
        view = first_view(body, result)[1]
        units = {
            parameter.name: parameter.unit for parameter in (*view.kind.parameters, *view.kind.properties)
        }
        if view.kind.derive:
            derived = view.kind.derive(view.stations, {key: value[:1] for key, value in view.values.items()})
            units |= {key: unit for key, (_, unit) in derived.items()}
        return units.get(short, "")
    return SIZES.get(name, "")

"""Holes and the advice on them, in plain sentences."""

from dataclasses import replace
from typing import Any

import numpy as np

from ensinv.drilling import ASSUMED_CONTRAST
from ensinv.drilling.quantities import SIZES
from ensinv.drilling.search import rounded_up
from ensinv.messages import listed, rounded
from ensinv.physics.bodies.catalogue import words_of
from ensinv.report.boreholes import LEAST_CHANCE, best_hole, listed_holes
from ensinv.report.brief import KeyFigure
from ensinv.report.estimate import from_interval, percent
from ensinv.report.places import bearing_words, place_words, to_precision
from ensinv.report.trust import is_provisional
from ensinv.study.holes.ore import contrast_name
from ensinv.study.holes.tables import advised_holes
from ensinv.study.result.records import HoleForecast, Interval, interval_of
from ensinv.study.result.result import Result
from ensinv.survey.model import Survey, is_located

Entry = dict[str, Any]

HOW_TO_ASK = "ensinv drill RESULT --suggest 1"
_MOST_TOLD = 4
# A hole to measure the body is explained as a step-out below this chance, and doubted below this narrowing.
_STEP_OUT, _WORTH_A_HOLE = 0.4, 0.1
_LEADS = {"find": "Drill first", "narrow": "Drill next"}


def key_figures(result: Result) -> list[KeyFigure]:
    """Where to drill and the chance of a hit; none where there is no hole to drill."""
    best = best_hole(listed_holes(result))
    if best is None:
        return []
    hole = best.forecast
    lead = _LEADS.get(best.role) or ("Your best hole" if len(result.holes) > 1 else "Your hole")
    survey, along, provisional = result.survey, "", is_provisional(result)
    lead = "Provisional hole" if provisional and best.role in _LEADS else lead
    if survey.is_profile and is_located(survey):
        distance = float(survey.to_profile(np.array(hole.easting), np.array(hole.northing))[0])
        along = f"{to_precision(distance, collar_precision(hole, survey))} m along the line"
    where = KeyFigure(lead, _collar(hole, survey), along, f"{_aim(hole, survey)} ({hole.name})")
    if provisional:
        return [
            where,
            KeyFigure("Chance of a hit", "Not known", note="while the verdict above stands"),
        ]
    entry = f"at {entry_range(hole)} down the hole" if hole.hit_probability >= LEAST_CHANCE else ""
    inside = f"then {between(hole.intercept)} within the body" if entry and hole.intercept else ""
    if result.study.method == "voxels":
        return [where, KeyFigure("Forecast", chance(hole.hit_probability, result), entry, inside)]
    return [where, KeyFigure("Chance of a hit", percent(hole.hit_probability), entry, inside)]


def on_first_screen(result: Result) -> list[str]:
    """The sentences that say no more than the key figures do."""
    best = best_hole(listed_holes(result))
    return [_tested(best.forecast, result), _finding(best.forecast, 0, result)] if best else []


def remarks(result: Result) -> list[str]:
    """What the key figures leave unsaid of the holes."""
    if is_provisional(result):
        return [_tested(hole, result) for hole in result.holes if hole.result][:_MOST_TOLD]
    best, said = best_hole(listed_holes(result)), on_first_screen(result)
    planned = best.forecast if best and best.role == "planned" else None
    deeper = _deepened(planned, result, f"hole {planned.name}") if planned else ""
    return [line for line in (deeper, *answer(result)) if line and line not in said]


def optional_hole(result: Result) -> str:
    """Of a hole that holes.csv lists but nobody asked for, and that the first screen leaves out."""
    suggested = {hole.name for hole in result.suggested_holes}
    extra = [entry["name"] for entry in advised_holes(result.summary) if entry["name"] not in suggested]
    return "".join(f"{name} is optional: it would measure the body, not find it" for name in extra)


def answer(result: Result) -> list[str]:
    """The holes and the recommendation in a few sentences; none without either."""
    holes = result.holes
    drilled = [hole for hole in holes if hole.result]
    if len(holes) > _MOST_TOLD and len(drilled) > 1:
        hits, holes = (
            sum(hole.result == "hit" for hole in drilled),
            tuple(hole for hole in holes if not hole.result),
        )
        told = [f"Of {len(drilled)} drilled holes, {hits} hit; {_use_of_drilled(result)}."]
    else:
        told = []
    if len(holes) > _MOST_TOLD:
        holes = tuple(sorted(holes, key=lambda hole: -hole.hit_probability))
    told += [_tested(hole, result) for hole in holes[: 2 if len(holes) > _MOST_TOLD else None]]
    if len(holes) > _MOST_TOLD:
        told.append(f"Those are the best of your {len(result.holes)} holes; holes.csv lists them all.")
    told += recommendation(result, brief=True)
    return [*told, *assumed_size(result)] if told else []


def recommendation(result: Result, brief: bool = False) -> list[str]:
    """What to drill and to measure next, and why."""
    advice, drill = result.summary.get("drilling"), result.study.drill
    if advice is None or drill is None:
        return []
    finding = [hole for hole in result.suggested_holes if hole.purpose == "find"]
    if not finding and not advice["hit_probability"]:
        if "default_max_length" not in result.facts:
            return ["There is no body to drill for, so no hole is suggested."]
        return ["No hole within the limits reaches the body. Allow longer or flatter holes, or a wider area."]
    told = [_finding(hole, rank, result) for rank, hole in enumerate(finding[: 3 if brief else None])]
    told = told or ["The body has been found, so holes are now chosen for what they teach."]
    if len(finding) > 1:
        together = chance(advice["hit_probability"], result, "that one of them hits")
        told.append(f"Together the {len(finding)} holes have {together}.")
    if advice["expected_cost"] is not None:
        most = sum(hole.length for hole in finding) * (drill.cost_per_metre or 0)
        stopping = f", stopping at the first hit, and {rounded(most)} at most" if len(finding) > 1 else ""
        told.append(
            f"At {drill.cost_per_metre:,g} a metre, the search is expected to cost "
            f"{rounded(advice['expected_cost'])}{stopping}."
        )
    if advice["informative"]:
        told += _learning(advice["informative"], result, brief)
        told += [] if brief else _readings(advice["informative"], result)
    if len(advice["suggested"]) < drill.suggest:
        told.append(
            f"Of the {drill.suggest} holes asked for, no more were found that would add to the chance of a hit "
            "or teach much."
        )
    return told


def chance(share: float, result: Result, event: str = "of a hit") -> str:
    """Voxel models are a sample of what fits, not a calibrated probability, and are worded so."""
    if result.study.method == "voxels":
        return f"a hit in {100 * share:.0f} % of the models"
    if not 0.01 <= share <= 0.99:
        return f"{'a better than 99' if share > 0.5 else 'less than a 1'} % chance {event}"
    words = percent(share)
    return f"{'an' if words.startswith(('8', '11', '18')) else 'a'} {words} chance {event}"


def between(interval: Interval | None, unit: str = "m", name: str = "") -> str:
    """The 90 % interval, or a dash where there is none."""
    if interval is None:
        return "–"
    precision = 0.04 * abs(interval.p95)
    return replace(from_interval(name, unit, interval), precision=precision).span


def entry_range(hole: HoleForecast) -> str:
    return between(hole.entry, name="entry")


def length_to_reach(hole: HoleForecast) -> str:
    """Its `length_90`, rounded up so that the promise holds."""
    length = rounded_up(hole.length_90) if hole.length_90 else 0.0
    return f"{rounded(length, length)} m"


def number(value: float) -> str:
    """A length or an elevation, to the centimetre."""
    return f"{round(value, 2) + 0.0:.10g}"


def collar_precision(hole: HoleForecast, survey: Survey) -> float:
    """In metres: finer than a rig is set up to, for a hole of this length.

    It is one digit finer where that makes the collar exact, and so the same as in holes.csv.
    """
    usual = 1.0 if hole.length >= 40 else 0.1 if hole.length >= 4 else 0.01
    place = np.array([hole.easting, hole.northing])
    steps = 10 / usual * np.array(place if is_located(survey) else survey.to_profile(*place))
    is_exact = np.allclose(steps, np.round(steps), rtol=0, atol=1e-3)
    return usual / 10 if is_exact and np.any(np.round(steps) % 10) else usual


def _collar(hole: HoleForecast, survey: Survey) -> str:
    return place_words(survey, hole.easting, hole.northing, collar_precision(hole, survey))


def _aim(hole: HoleForecast, survey: Survey) -> str:
    aim = f"plunging {hole.plunge:.3g}° {bearing_words(survey, hole.azimuth)}"
    return f"{'vertical' if hole.plunge == 90 else aim}, {number(hole.length)} m long"


def _layout(hole: HoleForecast, survey: Survey) -> str:
    return f"at {_collar(hole, survey)}, {_aim(hole, survey)} ({hole.name})"


def _prospect(hole: HoleForecast, result: Result) -> str:
    words = chance(hole.hit_probability, result)
    if hole.hit_probability >= LEAST_CHANCE:
        words += f", {entry_range(hole)} down the hole"
        words += f", with {between(hole.intercept)} of it in the body" if hole.intercept else ""
    return words


def _use_of_drilled(result: Result) -> str:
    contradicted = any(warning.code == "holes" for warning in result.warnings)
    return "these numbers leave that out" if contradicted else "that is taken as evidence"


def _deepened(hole: HoleForecast, result: Result, subject: str = "it") -> str:
    deeper = 0.9 * hole.line_probability
    if hole.length_90 is None or deeper <= hole.hit_probability + 0.05:
        return ""
    return f"Deepened to {length_to_reach(hole)} {subject} would have {chance(deeper, result)}."


def _tested(hole: HoleForecast, result: Result) -> str:
    if hole.result:
        return f"Hole {hole.name} {'hit' if hole.result == 'hit' else 'missed'}; {_use_of_drilled(result)}."
    return f"Hole {hole.name} has {_prospect(hole, result)}. {_deepened(hole, result)}".rstrip()


def _finding(hole: HoleForecast, rank: int, result: Result) -> str:
    lead = "Drill first" if rank == 0 else "If that misses, drill"
    then = "has" if rank == 0 else "then has"
    return f"{lead} {_layout(hole, result.survey)}. It {then} {_prospect(hole, result)}."


def _learning(informative: Entry, result: Result, brief: bool) -> list[str]:
    what, survey = _narrowed(informative, result), result.survey
    if informative["hole"] is None:
        return [f"No hole within the limits would do much to narrow the {what}."] * (not brief)
    hole = HoleForecast.of(informative["hole"])
    if (
        brief
        and hole.name not in (each.name for each in result.suggested_holes)
        and not _asked_to_narrow(result)
    ):
        return []
    told = [
        f"To learn most about the {what}, drill {_layout(hole, survey)}. It has "
        f"{chance(hole.hit_probability, result)}, and should cut the uncertainty by {percent(hole.narrowing or 0)}."
    ]
    if hole.hit_probability < _STEP_OUT:
        told[0] += " It tests how far the body reaches, so a miss is likely, and teaches something too."
    if (hole.narrowing or 0) < _WORTH_A_HOLE:
        told[0] += " So small a gain may not be worth a hole."
    if not brief and 0.05 < hole.hit_probability < 0.95:
        intervals = (interval_of(informative["now"]), hole.after_hit, hole.after_miss)
        now, hit, miss = (
            between(interval, informative["unit"], informative["quantity"]) for interval in intervals
        )
        told.append(f"The {what} is now {now}; a hit in {hole.name} would make it {hit}, and a miss {miss}.")
    later = [hole for hole in result.suggested_holes if hole.purpose == "narrow"][1:]
    return told + [
        f"Adding one {_layout(hole, survey)} should bring that cut to {percent(hole.narrowing or 0)}."
        for hole in later[: 1 if brief else None]
    ]


def _narrowed(informative: Entry, result: Result) -> str:
    """A size is that of all the targets, where the first screen gives the strongest's."""
    name, drill = informative["quantity"], result.study.drill
    summed = name in SIZES and len(result.targets) > 1 and not (drill and drill.body)
    return "total " * summed + name.replace("_", " ")


def _asked_to_narrow(result: Result) -> bool:
    return bool(result.study.drill and result.study.drill.narrow)


def _readings(informative: Entry, result: Result) -> list[str]:
    stations, what, survey = informative["stations"], _narrowed(informative, result), result.survey
    if not stations:
        tried = informative["stations_narrowing"] is not None
        return [f"A few more readings would do little to narrow the {what}."] * tried
    places = "; ".join(place_words(survey, station["easting"], station["northing"]) for station in stations)
    return [
        f"Without drilling, {len(stations)} more reading{'s' * (len(stations) > 1)} should cut the "
        f"uncertainty of the {what} by {percent(informative['stations_narrowing'])}. Take them at {places} "
        "(also in extra_stations.csv)."
    ]


def assumptions(result: Result) -> list[str]:
    """What the chances take for granted."""
    if result.study.method == "voxels":
        return [
            "Each figure is the share of the ensemble's models in which the hole meets ore. The models all "
            "fit the readings, but their share is not a calibrated chance."
        ]
    told = [
        "The chances are of meeting the source of the anomaly, whatever its grade, if the hole keeps its course."
    ]
    if result.study.drill and result.study.drill.body:
        told.append(f"Only a hit on {result.study.drill.body} counts.")
    if result.headline_explanations is not result.explanations:
        return told
    bodies = [body for one in result.explanations for body in one.bodies]
    told.append(
        f"They suppose that it really is a {listed(dict.fromkeys(words_of(body.kind).noun for body in bodies), 'or')}."
    )
    if len(result.explanations) > 1:
        told.append("Each shape counts by its probability.")
    planes = (words_of(body.kind).plane_hit for body in bodies if "thickness" not in body.values)
    told += [text.format(contrast=contrast_name(result)) for text in dict.fromkeys(planes) if text]
    if all(survey.is_profile for survey in result.surveys):
        told.append(
            "One line cannot place a body along its strike: it is taken to be centred under the line and "
            "square to it, so a hole or a reading off the line is less sure than its figure says."
        )
    return told


def assumed_size(result: Result) -> list[str]:
    name, study = contrast_name(result), result.study
    kinds = {body.kind for one in result.headline_explanations for body in one.bodies}
    kinds = {kind for kind in kinds if words_of(kind).needs_contrast}
    tables = tuple(body for body in study.body if body.kind in kinds) or (study.compare,)
    if not kinds or all(table and name in table.bounds for table in tables):
        return []
    low, high = ASSUMED_CONTRAST[name]
    unit = "SI" if name == "susceptibility" else "kg/m³"
    return [
        f"The size of a {listed(sorted(kinds), 'or')}, and so the chance of hitting it, assumes a "
        f"{name.replace('_', ' ')} of {low:,g} to {high:,g} {unit}. Set {name} to use your own."
    ]

"""The short answer to a study of bodies: of an irregular body, of named shapes, or of a user's own kind."""

from dataclasses import replace

import numpy as np

from ensinv.messages import listed, rounded
from ensinv.physics.bodies.catalogue import IRREGULAR
from ensinv.report.bodies import phrases, rivals, targets
from ensinv.report.bodies.fitted import FittedBody, fitted_bodies, is_sampled, shapes, spelled
from ensinv.report.boreholes import best_hole, listed_holes
from ensinv.report.brief import Brief, KeyFigure
from ensinv.report.estimate import capital, label, percent
from ensinv.report.holes import words as drilling
from ensinv.report.places import datum_words, source_place
from ensinv.report.trust import Trust, trust_in
from ensinv.study.holes.site import ground_of
from ensinv.study.result.records import Target
from ensinv.study.result.result import Result

_RANGES = "Each range has a 90 % chance of holding the truth{}."
_PROVISIONAL_RANGES = "The truth may well lie outside these ranges."
# The ground over a target is told where it is further from the datum than this share of the target's depth.
_RELIEF = 0.1
# A target at least this probable is spoken of as being there.
_SURE = 0.95
_MOST_DESCRIBED = 3


def is_irregular(result: Result) -> bool:
    """Whether the answer comes from irregular bodies."""
    return bool(result.facts.get(IRREGULAR))


def brief(result: Result) -> Brief:
    found, survey = result.targets, result.survey
    bodies = [] if is_irregular(result) else fitted_bodies(result)
    if not (found if is_irregular(result) else bodies):
        return _nothing(result)
    target = found[0] if found else None
    body = next(
        (body for body in bodies if target and body.name == target.name), bodies[0] if bodies else None
    )
    depths, sizes = _known(target, body)
    figures = [*targets.key_figure(depths), *targets.key_figure(sizes)]
    figures += _hole_figures(result) or _unplanned(result)
    said = {estimate.name for _, estimate in sizes[:2]}
    if body:
        said |= {name for name in body.estimates if body.label(name) in map(label, said)}
    ranged = is_irregular(result) or (is_sampled(result) and bool(result.facts["fitted"]))
    trust = _trust(result, bodies)
    ranges = _PROVISIONAL_RANGES if trust.stops else _RANGES.format(_proviso(result, target))
    return Brief(
        _finding(result, target, body, bodies),
        figures,
        trust,
        [
            *_same_body(result),
            *_hole_for_strongest(result),
            *drilling.remarks(result),
            *_shape_remarks(result, bodies, body, said),
        ],
        " ".join(filter(None, [datum_words(survey), _relief(result, target), ranges * ranged])),
        targets.targets_table(survey, found) if len(found) > 1 and ranged else None,
    )


def _proviso(result: Result, target: Target | None) -> str:
    conditions = ["the body is there"] * bool(target and target.probability < _SURE)
    conditions += ["the shape is right"] * (not is_irregular(result))
    return f", if {listed(conditions)}" * bool(conditions)


def _relief(result: Result, target: Target | None) -> str:
    """On uneven ground, a depth below the datum is not the depth that one digs."""
    depth = target and (target.depth_to_top or target.centre_depth)
    if not (target and depth and target.easting and target.northing):
        return ""
    place = np.array([[target.easting.p50, target.northing.p50]])
    rise = float(ground_of(result.study, result.survey)(place)[0]) - result.survey.datum
    if abs(rise) <= _RELIEF * abs(depth.p50):
        return ""
    height = f"{rounded(abs(rise), rise)} m {'above' if rise > 0 else 'below'}"
    return f"The ground over {'target 1' if len(result.targets) > 1 else 'the body'} is {height} that level."


def headline_prefix(result: Result) -> str:
    """Where the arrays of the answer's fit are stored."""
    return f"{IRREGULAR}/fit" if is_irregular(result) else "fit"


def _known(
    target: Target | None, body: FittedBody | None
) -> tuple[list[targets.Labelled], list[targets.Labelled]]:
    """Depths and sizes: the target's, or failing those the body's own parameters."""
    depths, sizes = (targets.depths(target), targets.sizes(target)) if target else ([], [])
    if body and not depths:
        depths = [
            (body.label(name), body.estimates[name])
            for name in ("depth_to_top", "depth")
            if name in body.estimates
        ]
        depths = list(dict(depths).items())
    if body and not sizes:
        names = phrases.size_names(body)
        strengths = [
            name for name in names if name in (body.words.strength, "excess_mass") or "suscept" in name
        ]
        sizes = [phrases.as_told(body, name)[:2] for name in (strengths or names)[:1]]
    return depths, sizes


def _finding(result: Result, target: Target | None, body: FittedBody | None, bodies: list[FittedBody]) -> str:
    where = (targets.target_place(result.survey, target) if target else "") or (
        _fitted_place(result, body) if body else ""
    )
    near = "centred near" if target and target.centre_depth else "near"
    source = _nature(result, target, body) + (f" {near} {where}" if where else "")
    count = len(result.targets) or len(bodies)
    doubt = ""
    if target and target.probability < _SURE:
        doubt = f" The chance that it is there at all is {percent(target.probability)}."
    if count > 1:
        return f"{capital(spelled(count))} targets. The depth and size are those of the strongest, {source}.{doubt}"
    if bodies and not result.comparison:
        verb = "taken to be" if result.facts["fitted"] else "fixed by the study as"
        return f"{capital(source)}, {verb} {shapes(body.kind for body in bodies)}."
    return f"{capital(source)}.{doubt}"


def _fitted_place(result: Result, body: FittedBody) -> str:
    survey, estimates = result.survey, body.estimates
    if "position" in estimates and survey.is_profile:
        first, point = estimates["position"], survey.to_map(np.array(estimates["position"].middle))
    elif "easting" in estimates and "northing" in estimates:
        first, point = (
            estimates["easting"],
            (np.array(estimates["easting"].middle), np.array(estimates["northing"].middle)),
        )
    else:
        return ""
    return source_place(
        survey, float(point[0]), float(point[1]), (np.ptp(first.ends) or first.precision or 0.0) / 2
    )


def _nature(result: Result, target: Target | None, body: FittedBody | None) -> str:
    fields = {survey.field for survey in result.surveys}
    if fields == {"magnetic"}:
        return "a magnetic source"
    dense = None
    if target and target.excess_mass:
        dense = float(np.mean([target.excess_mass.p05 > 0, target.excess_mass.p95 > 0]))
    elif target and target.moment:
        return "a magnetic source"
    elif body and body.words.strength in body.draws:
        dense = float(np.mean(body.draws[body.words.strength or ""] > 0))
    magnetic = "magnetic" in fields and (target is None or target.moment is not None or body is not None)
    if magnetic and dense is not None and dense >= _SURE:
        return "a dense, magnetic body"
    return phrases.nature(dense)


def _same_body(result: Result) -> list[str]:
    """One sentence, where gravity meets magnetics. If one body is the less likely, a warning says so instead."""
    chance = (result.summary.get("same_body") or {}).get("probability")
    if chance is None or any(warning.code == "separate-bodies" for warning in result.warnings):
        return []
    return [f"The chance that one body, and not separate rocks, gives both anomalies is {percent(chance)}."]


def _hole_figures(result: Result) -> list[KeyFigure]:
    """Among several targets, the best hole need not be aimed at the strongest."""
    figures = drilling.key_figures(result)
    if number := _aimed_at(result):
        figures[0] = replace(figures[0], label=f"{figures[0].label}, for target {number}")
    return figures


def _aimed_at(result: Result) -> int | None:
    """The number of the best hole's target, if there are several."""
    best = best_hole(listed_holes(result))
    if best is None or best.entry_point is None or len(result.targets) < 2:
        return None
    return targets.nearest(result.targets, best.entry_point)


def _hole_for_strongest(result: Result) -> list[str]:
    drill, names = (
        result.study.drill,
        {body.name for one in result.headline_explanations for body in one.bodies},
    )
    if _aimed_at(result) in (None, 1) or not result.suggested_holes or (drill and drill.body):
        return []
    name = result.targets[0].name
    cure = f" For one into target 1, run ensinv drill RESULT --body {name}." * (name in names)
    return [f"The hole is chosen among all the targets, and is not aimed at the strongest.{cure}"]


def _unplanned(result: Result) -> list[KeyFigure]:
    """In place of a hole, how to get one."""
    if "drilling" in result.summary:
        return [KeyFigure("Where to drill", "No hole is advised")]
    if not result.headline_explanations:
        return []
    if result.study.drill or (result.study.hole and not result.holes):
        return [KeyFigure("Where to drill", "Not yet known", note="the warning says what a hole needs")]
    return [KeyFigure("Where to drill", "No hole was asked for", note=f"for one, run {drilling.HOW_TO_ASK}")]


def _trust(result: Result, bodies: list[FittedBody]) -> Trust:
    if is_irregular(result):
        if result.targets[0].probability < _SURE:
            return trust_in(
                result,
                "the anomaly may be only noise or other geology; the chance of a hit allows for that",
            )
        return trust_in(
            result,
            assurance="the fit explains the readings, and the ranges allow for an irregular body of rock",
        )
    if not result.facts["fitted"]:
        return trust_in(
            result, f"nothing was fitted, and the body misses the readings by {_misfit(result)} (rms)"
        )
    if not is_sampled(result):
        return trust_in(result, "these are best fits with no ranges, as nothing was sampled (mcmc = false)")
    supposed = "one of the simple shapes tried" if result.comparison else shapes(body.kind for body in bodies)
    told = "ranges and chances" if best_hole(listed_holes(result)) else "ranges"
    return trust_in(result, f"the {told} hold only if the source really is {supposed}")


def _shape_remarks(
    result: Result, bodies: list[FittedBody], first: FittedBody | None, said: set[str]
) -> list[str]:
    if result.comparison and bodies:
        matched = rivals.matched_bodies(result)
        told = [*map(rivals.disagreement, matched[:1]), rivals.verdict(result)]
        if len(bodies) == 1:
            told.append(phrases.supposing(result.survey, bodies[0]))
        return list(filter(None, told))
    if len(bodies) == 1:
        told = [phrases.attitude(result.survey, bodies[0]), " ".join(phrases.size(bodies[0], said))]
        return [
            phrases.of_the_body(text) for text in (*told, phrases.magnetisation(bodies[0].estimates)) if text
        ]
    if is_sampled(result) and len(result.targets) > 1:
        parts_of = [
            (body, phrases.attitude(result.survey, body), phrases.magnetisation(body.estimates))
            for body in bodies
        ]
        return [
            f"{body.title}: {' '.join(parts).strip()}"
            for body, *parts in parts_of[:_MOST_DESCRIBED]
            if any(parts)
        ]
    forms = (
        (
            body,
            phrases.form(
                result.survey, body, said if body is first else (), with_depth=not is_sampled(result)
            ),
        )
        for body in bodies[:_MOST_DESCRIBED]
    )
    return [f"{body.title}: {form}" for body, form in forms if form]


def _nothing(result: Result) -> Brief:
    empty = sum(one.probability for one in result.headline_explanations if not one.bodies)
    remarks = ["A body too small or too deep to stand out from the scatter could still be there."]
    standing = (
        []
        if is_irregular(result)
        else [each for each in result.comparison if each.bodies and not each.ruled_out]
    )
    if standing:
        named = [
            f"{shapes(rival.bodies)} ({percent(rival.probability)})" for rival in standing[:_MOST_DESCRIBED]
        ]
        remarks.append(f"{capital(listed(named, 'or'))} cannot be ruled out.")
    return Brief(
        "No target: the data do not call for a body. The regional and the noise alone explain them best.",
        [
            *([KeyFigure("Chance that there is no body", percent(empty))] if empty else []),
            KeyFigure("Scatter of the readings", _misfit(result), note="rms, about the regional"),
            KeyFigure("Where to drill", "Nowhere"),
        ],
        trust_in(
            result, "a weak source is not ruled out" * (empty < _SURE), "nothing stands clear of the noise"
        ),
        [*remarks, *(drilling.answer(result) if result.holes else ())],
    )


def _misfit(result: Result) -> str:
    residual = result.survey.values - result.arrays[f"{headline_prefix(result)}/best"]
    return f"{rounded(float(np.sqrt(np.mean(residual**2))))} {result.survey.unit}"

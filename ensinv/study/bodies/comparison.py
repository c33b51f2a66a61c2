"""A comparison of shapes: the likeliest in full, and every rival beside it."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ensinv.inference.bodies.across import (
    LEVELS,
    across_shapes,
    depth_span,
    leading_bodies,
    quoted_depths,
)
from ensinv.inference.bodies.checks import under_other_ranges
from ensinv.inference.bodies.comparison import NEGLIGIBLE, Candidate
from ensinv.inference.bodies.explanation import Explanation
from ensinv.inference.bodies.quantities import named_quantities
from ensinv.messages import InputError, Notice, listed, rounded
from ensinv.study.bodies.curves import Whole
from ensinv.study.bodies.outcome import (
    body_outcome,
    explanation_of,
    explanation_record,
    interval,
    shuffled_rows,
)
from ensinv.study.result.outcome import Outcome
from ensinv.study.tables.study import Study
from ensinv.survey.model import Survey

# Odds below 20 to 1 settle nothing, least of all between shapes that are each only roughly right.
_TOO_CLOSE = 20.0


def explanations_of(candidates: Sequence[Candidate], rng: np.random.Generator) -> list[Explanation]:
    """The draws of those candidates that have a chance, in their order."""
    kept = [(c, c.posterior) for c in candidates if c.posterior and c.probability > NEGLIGIBLE]
    total = sum(candidate.probability for candidate, _ in kept)
    return [explanation_of(c.search.model, shuffled_rows(p, rng), c.probability / total) for c, p in kept]


def rivals_outcome(
    study: Study,
    surveys: Sequence[Survey],
    candidates: list[Candidate],
    rng: np.random.Generator,
    whole: Whole | None = None,
) -> tuple[Outcome, list[Explanation]]:
    """The likeliest candidate in full, with the draws of all; and those draws."""
    first = candidates[0]
    if first.fitted is None or first.posterior is None:
        raise InputError("No shape could be fitted within the ranges given; widen them.")
    outcome = body_outcome(study, surveys, first.fitted, rng, whole)[0]
    explanations, warnings = explanations_of(candidates, rng), list(outcome.warnings)
    unsettled = [
        c for c in candidates[1:] if c.posterior and c.probability > 0.1 and not c.posterior.converged
    ]
    if unsettled:
        names = listed(" + ".join(candidate.kinds) for candidate in unsettled)
        warnings.append(
            Notice("convergence", f"Sampling of {names} stopped at its limit; raise --max-evaluations.")
        )
    facts, arrays = explanation_record(explanations)
    summary = outcome.summary | {"converged": outcome.summary["converged"] and not unsettled}
    facts, arrays = outcome.facts | facts, outcome.arrays | arrays
    return replace(outcome, summary=summary, warnings=warnings, facts=facts, arrays=arrays), explanations


def with_comparison(
    outcome: Outcome, candidates: list[Candidate], explanations: list[Explanation]
) -> Outcome:
    """The outcome with `comparison` and `across_shapes`, and a warning where the shapes disagree."""
    first = candidates[0]
    entries = [
        _entry(candidate, first) | {"under_other_ranges": {"narrower": narrower, "wider": wider}}
        for candidate, (narrower, wider) in zip(candidates, under_other_ranges(candidates).T, strict=True)
    ]
    summary = outcome.summary | {"comparison": entries, "across_shapes": _across(explanations)}
    warnings = [*_disagreement(explanations), *outcome.warnings] if first.recipe else outcome.warnings
    return replace(outcome, summary=summary, warnings=warnings)


def _across(explanations: list[Explanation]) -> dict[str, dict[str, dict[str, Any]]]:
    entries = {
        target: {name: interval(levels) for name, levels in quantities.items()}
        for target, quantities in across_shapes(explanations).items()
    }
    for target in leading_bodies(explanations):
        depth, (low, high) = entries[target.name]["depth"], depth_span(target, explanations)
        depth |= {"shallowest": min(low, depth["p05"]), "deepest": max(high, depth["p95"])}
    return entries


def _entry(candidate: Candidate, first: Candidate) -> dict[str, Any]:
    posterior = candidate.posterior
    entry = {
        "bodies": candidate.kinds,
        "probability": candidate.probability,
        "log_evidence": candidate.log_evidence,
        "ruled_out": candidate.probability * _TOO_CLOSE < first.probability,
        "parameters": {},
    }
    if candidate.sides:
        entry["bodies_by_survey"] = {
            "gravity": candidate.sides[0].kinds,
            "magnetic": candidate.sides[1].kinds,
        }
    if posterior is not None:
        named, units = named_quantities(candidate.search.model, posterior.rows)
        entry["parameters"] = {
            name: {"unit": units[name], **interval(np.quantile(named[name], LEVELS))}
            for name in posterior.ess
            if name in units
        }
    return entry


def _disagreement(explanations: list[Explanation]) -> list[Notice]:
    """A rival that is still in the running puts a body where the likeliest shape would not."""
    for target in leading_bodies(explanations):
        depths = quoted_depths(target, explanations)
        least, _, most = next(iter(depths.values()))
        if any(not least <= middle <= most for _, middle, _ in depths.values()):
            told = listed(
                f"{rounded(low, high - low)} to {rounded(high, high - low)} m as {' + '.join(kinds)}"
                for kinds, (low, _, high) in depths.items()
            )
            return [
                Notice(
                    "shapes",
                    f"The depth depends on the shape, which the data do not settle: {told}. Depth is to the top of "
                    "a sheet, slab or fault, and to the centre of a round body. Trust no one shape's interval: a "
                    "real body that matches none of them exactly can lie between or beyond them.",
                )
            ]
    return []

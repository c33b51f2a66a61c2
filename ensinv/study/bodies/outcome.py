"""A fitted list of bodies as a summary, warnings, files, and what the report draws."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ensinv.arrays import Array
from ensinv.inference.bodies import checks
from ensinv.inference.bodies.across import LEVELS
from ensinv.inference.bodies.appraisal import Appraisal, appraise, sensitivities
from ensinv.inference.bodies.explanation import Explanation
from ensinv.inference.bodies.fitting import Fitted
from ensinv.inference.bodies.model import Model
from ensinv.inference.bodies.quantities import named_quantities, sampled_quantities
from ensinv.inference.bodies.symmetry import in_order
from ensinv.inference.mcmc.diagnostics import R_HAT_LIMIT
from ensinv.inference.mcmc.run import Posterior
from ensinv.inference.noise.likelihood import NOISE_NAMES, Noise
from ensinv.messages import Notice
from ensinv.study.bodies.curves import Whole, fit_curves, fit_prefix
from ensinv.study.bodies.files import posterior_file, starts_table
from ensinv.study.bodies.targets import targets_csv, targets_of
from ensinv.study.result import stored
from ensinv.study.result.outcome import Outcome
from ensinv.study.tables.bodies import Fit
from ensinv.study.tables.study import Study
from ensinv.survey.model import Survey

_BAND_DRAWS = 400
_MOST_KEPT_DRAWS = 20_000


def interval(quantiles: Array) -> dict[str, float]:
    return dict(zip(("p05", "p50", "p95"), quantiles.tolist(), strict=True))


def survey_names(surveys: Sequence[Survey]) -> list[str]:
    """Each survey's field, numbered where that repeats."""
    fields = [survey.field for survey in surveys]
    return [
        field if fields.count(field) == 1 else f"{field} {fields[: number + 1].count(field)}"
        for number, field in enumerate(fields)
    ]


def of_survey(notice: Notice, number: int, surveys: Sequence[Survey]) -> Notice:
    """The notice, saying which survey it is about if there are several."""
    if len(surveys) == 1:
        return notice
    return Notice(notice.code, f"In the {survey_names(surveys)[number]} survey: {notice.message}")


def shuffled_rows(posterior: Posterior, rng: np.random.Generator) -> Array:
    return posterior.rows[rng.permutation(len(posterior.rows))[:_MOST_KEPT_DRAWS]]


def explanation_of(model: Model, rows: Array, probability: float) -> Explanation:
    return Explanation(probability, tuple(model.draws(in_order(model, rows, exact=False))[0]))


def explanation_record(explanations: list[Explanation]) -> tuple[dict[str, Any], dict[str, Array]]:
    """The facts and arrays from which `Result.explanations` rebuilds them."""
    entries = [
        {
            "probability": each.probability,
            "bodies": [{"name": body.name, "kind": body.kind} for body in each.bodies],
        }
        for each in explanations
    ]
    arrays = {
        f"{stored.draws_prefix(rank, index)}/{name}": draws
        for rank, each in enumerate(explanations)
        for index, body in enumerate(each.bodies)
        for name, draws in body.values.items()
    }
    return {"explanations": entries}, arrays


def body_outcome(
    study: Study,
    surveys: Sequence[Survey],
    fitted: Fitted,
    rng: np.random.Generator,
    whole: Whole | None = None,
) -> tuple[Outcome, Explanation]:
    """The outcome without its targets, and the bodies: draws, or without sampling those that fit about as well.

    `whole` is the survey of which the only one in `surveys` is a thinned part, if it is one.
    """
    model, whitening, posterior = fitted.search.model, fitted.search.whitening, fitted.posterior
    fit = study.fit or Fit()
    solutions, traced = (
        _full_rows(fitted, fitted.minima.coordinates),
        _full_rows(fitted, fitted.traces.coordinates),
    )
    appraisals = (
        [appraise(model, whitening, row[: model.fitted]) for row in solutions] if model.fitted else []
    )
    if posterior is None:
        rows = np.vstack([solutions[:1], traced[fitted.traces.chi2 < fitted.minima.chi2[0] + 2.71]])
    else:
        rows = shuffled_rows(posterior, rng)
    best = solutions[0] if model.drilled is None else _closest_fit(fitted, rows[: 5 * _BAND_DRAWS])
    explanation = explanation_of(model, rows, 1.0)
    units = named_quantities(model, best[None])[1]
    for survey, columns in zip(surveys, model.layout.noise_of, strict=True):
        units |= dict(zip(model.layout.labels[columns], (survey.unit, survey.unit, "m"), strict=False))
    names, chains = sampled_quantities(model, rows[None] if posterior is None else posterior.values)
    summary = {
        "parameters": _parameters(fitted, best, dict(zip(names, chains, strict=True)), units, appraisals),
        "solutions": _solutions(fitted, solutions, appraisals) if model.bodies else [],
        "converged": posterior is None or posterior.converged,
    }
    warnings = [
        *_convergence_warning(posterior, fit),
        *_residual_warnings(fitted, best, surveys),
        *checks.faint_warnings(model, whitening, rows[:_BAND_DRAWS]),
        *checks.bounds_warning(fitted),
        *checks.ground_warnings(model, rows[:_BAND_DRAWS]),
        *checks.kind_warnings(model, explanation.bodies),
    ]
    facts, arrays = explanation_record([] if posterior is None else [explanation])
    facts |= _facts(fitted, fit, units, best)
    arrays |= _search_arrays(fitted, traced)
    for number, survey in enumerate(surveys):
        curves = fit_curves(fitted.search, number, survey, np.vstack([best, rows[:_BAND_DRAWS]]), rng, whole)
        arrays |= {f"{fit_prefix(number)}/{name}": curve for name, curve in curves.items()}
    shown = whole.seeing(model) if whole else model
    for number in range(len(appraisals)):
        slopes = sensitivities(shown, solutions[number, : model.fitted])
        arrays[f"sensitivity/{number}"] = slopes[:, shown.noise.stations[0]]
    files = {"starts.csv": partial(starts_table, fitted)}
    if posterior is not None:
        summary["log_evidence"] = posterior.log_evidence
        summary["sampling"] = {
            "draws": len(posterior.rows),
            "evaluations": posterior.evaluations,
            "acceptance": posterior.acceptance,
        }
        files["posterior.nc"] = partial(posterior_file, names, chains, units)
    return Outcome(study, summary, warnings, facts, arrays, dict(files)), explanation


def with_targets(
    outcome: Outcome, explanations: Sequence[Explanation], surveys: Sequence[Survey], sampled: bool = True
) -> Outcome:
    """The outcome with `targets` and targets.csv, from these explanations."""
    targets = targets_of(explanations, surveys, sampled)
    files = outcome.files | {"targets.csv": partial(targets_csv, targets, surveys[0])}
    return replace(outcome, summary=outcome.summary | {"targets": targets}, files=files)


def _full_rows(fitted: Fitted, coordinates: Array) -> Array:
    """Values, with each property at the middle of its range and the noise at its estimate."""
    model, level = fitted.search.model, fitted.search.whitening.level
    rows = model.ranges.values(np.pad(coordinates, ((0, 0), (0, model.layout.size - model.fitted))))
    if level is not None:
        rows[:, model.layout.noise] = level
    return rows


def _closest_fit(fitted: Fitted, rows: Array) -> Array:
    """The best fit among draws, which honour the drilled holes as a minimum of the misfit may not."""
    model = fitted.search.model
    return rows[np.argmin(np.sum(fitted.search.whitening(model.anomaly(rows) - model.observed) ** 2, axis=1))]


def _parameters(
    fitted: Fitted, best: Array, draws: dict[str, Array], units: dict[str, str], appraisals: list[Appraisal]
) -> dict[str, dict[str, Any]]:
    model, posterior = fitted.search.model, fitted.posterior
    at_best, bounded = named_quantities(model, best[None])[0], checks.at_bounds(fitted)
    table: dict[str, dict[str, Any]] = {}
    for name, chains in draws.items():
        entry: dict[str, Any] = {"unit": units[name], "best": at_best[name][0]}
        if posterior is None:
            entry |= dict.fromkeys(("p05", "p50", "p95", "ess", "r_hat"))
        else:
            entry |= interval(np.quantile(chains, LEVELS))
            entry |= {"ess": posterior.ess[name], "r_hat": posterior.r_hat[name]}
        table[name] = entry
    for column, name in enumerate(model.layout.labels[: model.fitted]):
        ends = np.array([appraisals[0].low[column], appraisals[0].high[column]])
        shares = model.ranges.shares(ends[:, None])[:, column]
        misleading = bounded[:, column].any() or (shares.min() < 0 or shares.max() > 1)
        if posterior is not None:
            sampled = model.ranges.shares(np.array([[table[name]["p05"]], [table[name]["p95"]]]))[:, column]
            misleading = misleading or np.abs(shares - sampled).max() > 0.2 * np.ptp(sampled)
        table[name]["linearised"] = {"p05": ends[0], "p95": ends[1], "misleading": bool(misleading)}
    return table


def _solutions(fitted: Fitted, rows: Array, appraisals: list[Appraisal]) -> list[dict[str, Any]]:
    model = fitted.search.model
    named = named_quantities(model, rows[:, : len(model.layout.columns)])[0]
    solutions: list[dict[str, Any]] = [
        {
            "chi2": chi2,
            "starts": np.sum(fitted.minima.reached == number),
            "values": {name: values[number] for name, values in named.items()},
        }
        for number, chi2 in enumerate(fitted.minima.chi2)
    ]
    for solution, appraisal in zip(solutions, appraisals, strict=False):
        solution["appraisal"] = stored.record_of(appraisal, stored.APPRAISAL)
    return solutions


def _residual_warnings(fitted: Fitted, best: Array, surveys: Sequence[Survey]) -> list[Notice]:
    return [
        of_survey(notice, number, surveys)
        for number, survey in enumerate(surveys)
        for notice in checks.residual_warnings(fitted.search, best, number, survey.unit)
    ]


def _convergence_warning(posterior: Posterior | None, fit: Fit) -> list[Notice]:
    if posterior is None or posterior.converged:
        return []
    return [
        Notice(
            "convergence",
            f"Sampling stopped at its limit of {fit.max_evaluations:,} models before it converged: "
            f"{np.nan_to_num(min(posterior.ess.values())):,.0f} of {fit.ess:,} effective draws, and R-hat "
            f"{max(posterior.r_hat.values()):.3f} against {R_HAT_LIMIT}. The intervals may be too narrow. "
            "Raise --max-evaluations, narrow the ranges, or fit fewer bodies.",
        )
    ]


def _facts(fitted: Fitted, fit: Fit, units: dict[str, str], best: Array) -> dict[str, Any]:
    model = fitted.search.model
    noises = [
        _noise_facts(dataset.noise, best[columns])
        for dataset, columns in zip(model.datasets, model.layout.noise_of, strict=True)
    ]
    return {
        "bodies": [
            {"name": name, "kind": body.kind.name}
            for name, body in zip(model.layout.names, model.bodies, strict=True)
        ],
        "fitted": model.layout.labels[: model.fitted],
        "units": units,
        "priors": {
            name: stored.record_of(prior, stored.PRIOR)
            for name, prior in zip(model.layout.labels, model.ranges.priors, strict=True)
        },
        "fixed": {
            f"{name}_{key}": value
            for name, body in zip(model.layout.names, model.bodies, strict=True)
            for key, value in body.fixed.items()
        },
        "regional": fit.regional,
        "noise": noises[0],
        "noises": noises,
    }


def _noise_facts(noise: Noise, level: Array) -> dict[str, float]:
    white, correlated, length = np.pad(level, (0, len(NOISE_NAMES) - len(level)))
    return {
        "sigma": np.sqrt(np.median(noise.variance) + white**2),
        "correlated": correlated,
        "length": length,
    }


def _search_arrays(fitted: Fitted, traced: Array) -> dict[str, Array]:
    found, traces = fitted.search, fitted.traces
    bodies = found.model.draws(traced)[0]
    return {
        "trace/chi2": traces.chi2,
        "trace/pinned": traces.pinned,
        "trace/origin": traces.origin,
        **{
            f"trace/{index}/{name}": v for index, body in enumerate(bodies) for name, v in body.values.items()
        },
        "starts/ends": found.ends,
        "starts/chi2": found.estimate.chi2,
        "starts/history": found.estimate.history[np.argsort(found.estimate.chi2)[:32]],
    }

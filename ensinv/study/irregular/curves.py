"""The fits of irregular bodies at every station of a survey, for the report and the checks."""

from dataclasses import replace

import numpy as np

from ensinv.arrays import Array
from ensinv.inference.irregular.weighing import Hypothesis
from ensinv.inference.noise.likelihood import regional_basis
from ensinv.study.irregular.setup import Prepared
from ensinv.study.model_setup import places_of

# The band of fits is drawn from this many stations times draws, and from no fewer or more draws than these.
_WORK, _FEWEST, _MOST = 400_000, 24, 200


def curves(
    hypothesis: Hypothesis, number: int, prepared: Prepared, regional: str
) -> tuple[dict[str, Array], dict[str, float]]:
    """`best`, `low`, `high` and `regional`, the first three with the regional in; `bodies`; `error`. And the noise."""
    posterior, survey = hypothesis.posterior, prepared.survey
    model = posterior.model if posterior else hypothesis.found.model
    readings, rows = model.surveys[number], hypothesis.found.best[None]
    if posterior is not None:
        count = int(np.clip(_WORK // len(survey), _FEWEST, _MOST))
        rows = np.vstack([posterior.best, posterior.rows[:: max(len(posterior.rows) // count, 1)]])
    bodies, whole = model.fit(rows).bodies, replace(readings, stations=prepared.stations)
    each = np.zeros((len(bodies), len(rows), len(survey)))
    for k in model.seen_by(readings):
        each[k] = model.anomaly_of(bodies[k], whole)
    basis, anomalies = regional_basis(places_of(survey), regional), each.sum(axis=0)
    regionals = weighted_regionals(survey.values - anomalies, basis, prepared.variance)
    low, high = np.quantile(anomalies + regionals, (0.05, 0.95), axis=0)

    white, geological, spectrum = readings.levels(rows[:, model.noise_columns[number]])
    scale = np.median(white) * np.sqrt(np.median(readings.variance / prepared.readings.variance))
    error = scale * np.sqrt(prepared.variance)
    noise = {
        "sigma": float(np.median(error)),
        "correlated": float(np.median(geological)) if readings.correlated else 0.0,
        "length": float(np.median(readings.deepest_layers[spectrum])),
    }
    arrays = {"best": anomalies[0] + regionals[0], "regional": regionals[0], "low": low, "high": high}
    return arrays | {"bodies": each[:, 0], "error": error}, noise


def weighted_regionals(left: Array, basis: Array, variance: Array) -> Array:
    """The regional nearest each row of `left`, each reading counting by its error.

    The likelihood integrates the regional out, so none is sampled. Generalised least squares would leave a broad
    offset to the smooth noise, which is not drawn, and so put the curve beside the readings.
    """
    weighted = basis / variance
    return np.linalg.solve(weighted @ basis.T, weighted @ left.T).T @ basis

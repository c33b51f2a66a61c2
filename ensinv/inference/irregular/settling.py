"""Settle each survey's noise once bodies have been found: its white part, bad readings, and the discrepancy."""

from collections.abc import Sequence

import numpy as np

from ensinv.inference.irregular.readings import Readings
from ensinv.inference.irregular.search import Found
from ensinv.inference.irregular.shape_prior import DISTANCE

# The anomaly of what a smooth, even body lacks, as a share of its own; and the correlation length of that, as a
# share of the body's distance. A derivative of gravity, or a magnetic field, shows more of the detail.
DISCREPANCY = {"gravity": 0.018, "gradient": 0.027, "magnetic": 0.027}
DISCREPANCY_LENGTH = 0.7
# A map sees a body from every side, which leaves a smooth one less freedom to mimic what it lacks.
ON_A_MAP = {"gravity": 1.4, "gradient": 2.4, "magnetic": 2.4}


def settled(unsettled: Sequence[Readings], found: Found) -> tuple[Readings, ...]:
    """`unsettled` are the surveys of `found` with their least white noise, and the whole range of its scale."""
    model, surveys = found.model, []
    fit = model.fit(found.best[None])
    for number, first in enumerate(unsettled):
        discrepancy = np.zeros_like(first.gaps)
        for k in model.seen_by(first):
            parts = np.linalg.norm(fit.memo[number, k][0].astype(float), axis=0)
            size = DISCREPANCY[first.field] * parts * np.linalg.norm(model.amplitude(fit.bodies[k], first))
            length = DISCREPANCY_LENGTH * np.exp(found.best[model.columns[k].shape][DISTANCE])
            discrepancy += np.outer(size, size) * (1 + (first.gaps / length) ** 2) ** -1.5
        discrepancy *= ON_A_MAP[first.field] ** 2 if model.site.on_map else 1.0
        noise = first.explain(model.anomalies(fit, number).sum(axis=0))[0]
        surveys.append(first.settled(float(first.levels(noise)[0][0]), discrepancy))
    return tuple(surveys)

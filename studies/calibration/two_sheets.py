"""Default runs against a long one, on two overlapping sheets: twelve unknowns are too many for quadrature.

    python -m studies.calibration.two_sheets [SEEDS]

The long run's tails are written to studies/out/two_sheets.json. The tests judge one seed by a copy of that file.
"""

import json
import sys

import numpy as np

import ensinv
from studies.common import OUT, table

DISTANCE = np.linspace(-400, 400, 61)
SHEET = {"amplitude": 3e4, "depth": 25, "half_strike": 200, "dip_extent": 150, "dip": 60}
TAILS = (0.05, 0.95)
LONG = {"ess": 8000, "max_evaluations": 5_000_000}


def fitted(seed, **effort):
    clean = ensinv.sheet_gravity(DISTANCE, position=[-120, 110], **SHEET).sum(axis=0)
    survey = ensinv.make_survey(np.random.default_rng(0).normal(clean, 0.01), distance=DISTANCE, sigma=0.01)
    return ensinv.run(
        {"data": survey, "body": [{"kind": "sheet"}] * 2, "fit": {"noise": "given", **effort}, "seed": seed}
    )


def draws_of(result):
    return {name: draws.values.ravel() for name, draws in result.posterior.posterior.items()}


def worst_tail(draws, tails):
    """How far the share of the draws below any of these percentiles lies from its level."""
    return max(
        np.abs((draws[name][:, None] < ends).mean(axis=0) - TAILS).max() for name, ends in tails.items()
    )


def short_arm(draws):
    """The share of an arm that is easy to miss. Runs of millions of models give it 11.5 %."""
    return np.mean(draws["sheet_2_half_strike"] < 130)


def main(seeds=4):
    results = [fitted(0, **LONG), *(fitted(seed) for seed in range(1, seeds + 1))]
    runs = [draws_of(result) for result in results]
    tails = {
        name: [float(f"{end:.5g}") for end in np.quantile(draws, TAILS)] for name, draws in runs[0].items()
    }
    rows = [
        [
            result.study.seed,
            result.summary["converged"],
            f"{result.summary['sampling']['evaluations']:,}",
            f"{100 * worst_tail(run, tails):.1f}",
            f"{short_arm(run):.1%}",
            f"{result.summary['log_evidence']:.2f}",
        ]
        for result, run in zip(results, runs, strict=True)
    ]
    header = ["Seed", "Converged", "Models", "Worst tail, in points", "Short arm", "Log evidence"]
    table("Two sheets, against the long run of seed 0", header, rows)
    OUT.mkdir(exist_ok=True)
    (OUT / "two_sheets.json").write_text(json.dumps(tails, indent=1) + "\n")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))

"""Sampled percentiles and evidence against quadrature, on sheets that are hard in different ways.

    python -m studies.calibration.exact [SEEDS]

The quadrature shares only the forward model with the package: Sobol points in a box that is shrunk onto the
posterior, densest in the cells where earlier points weighed most, with the amplitude placed by least squares.
"""

import json
import sys
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter
from scipy.special import logsumexp, ndtri
from scipy.stats import qmc

import ensinv
from studies.common import SHARED, table

DISTANCE = np.linspace(-240, 240, 41)
RANGES = {
    "depth": (1, 100),
    "half_strike": (10, 2000),
    "dip_extent": (10, 2000),
    "dip": (5, 175),
    "amplitude": (1e3, 1e6),
}
# Each sheet's values in the order of RANGES, and its noise as a share of the anomaly's norm.
SHEETS = {
    "shallow": ((3, 150, 120, 75, 2e4), 0.04),
    "gently dipping": ((25, 200, 150, 20, 3e4), 0.05),
    "7 % noise": ((25, 500, 50, 30, 5.7e3), 0.07),
}
LEVELS = {"p05": 0.05, "p50": 0.5, "p95": 0.95}
ALLOWED = np.array([0.02, 0.04, 0.02])
EVEN_SHARE = 0.15


@dataclass(frozen=True)
class Exact:
    values: dict
    weights: np.ndarray
    log_evidence: float

    def errors(self, summary):
        """How far each sampled percentile lies from its level, (parameters, levels)."""
        found = summary["parameters"]
        return np.array(
            [
                [
                    self.weights @ (values < found[f"sheet_{name}"][end]) - level
                    for end, level in LEVELS.items()
                ]
                for name, values in self.values.items()
            ]
        )


def surveyed(name):
    values, share = SHEETS[name]
    clean = ensinv.sheet_gravity(DISTANCE, **dict(zip(RANGES, values, strict=True)))
    sigma = share * np.sqrt(np.mean(clean**2))
    return ensinv.make_survey(np.random.default_rng(5).normal(clean, sigma), distance=DISTANCE, sigma=sigma)


def study(survey, seed):
    body, fit = (
        {"kind": "sheet", "position": 0, **RANGES},
        {"regional": "none", "noise": "given", "ess": 4000},
    )
    return {"seed": seed, "data": survey, "body": body, "fit": fit}


def _weighed(survey, shares, normal):
    """Values at shares of the shape's ranges, and the log of likelihood times the amplitude's prior weight."""
    values = {
        name: low + (high - low) * share if name == "dip" else low * (high / low) ** share
        for (name, (low, high)), share in zip(RANGES.items(), shares.T, strict=False)
    }
    unit, data = (
        ensinv.sheet_gravity(survey.distance, amplitude=1, **values) / survey.sigma,
        survey.values / survey.sigma,
    )
    overlap, spread = unit @ data, 1 / np.linalg.norm(unit, axis=1)
    values["amplitude"] = amplitude = np.maximum(overlap * spread**2 + spread * normal, 1e-9)
    low, high = RANGES["amplitude"]
    log_weight = np.log(np.sqrt(2 * np.pi) * spread / (amplitude * np.log(high / low)))
    log_weight += ((overlap * spread) ** 2 - data @ data) / 2 - np.log(
        np.sqrt(2 * np.pi) * survey.sigma
    ).sum()
    return np.column_stack(
        [*values.values(), np.where((amplitude > low) & (amplitude < high), log_weight, -np.inf)]
    )


def _weighed_in_cells(survey, low, high, chances, power):
    """Sobol points in a box, as dense in each cell of a grid as its chance: shares, values and log weights."""
    points = qmc.Sobol(6, rng=power + len(chances)).random_base2(power).clip(1e-9)
    cells = np.searchsorted(np.cumsum(chances)[:-1], points[:, 0])
    corners = np.column_stack(np.unravel_index(cells, chances.shape))
    shares = low + (high - low) * (corners + points[:, 1:5]) / len(chances)
    blocks = zip(
        np.split(shares, 2**power // 256), np.split(ndtri(points[:, 5]), 2**power // 256), strict=True
    )
    *columns, log_weight = np.vstack([_weighed(survey, *block) for block in blocks]).T
    volume = np.prod(high - low) / chances.size
    return shares, columns, log_weight + np.log(volume / chances.flat[cells] / len(points))


def quadrature(survey, power=18):
    """The posterior by 2**power points, after rounds that find where to put them."""
    low, high, chances = np.zeros(4), np.ones(4), np.ones((1,) * 4)
    for size in (14, 15, 15):
        shares, _, log_weight = _weighed_in_cells(survey, low, high, chances, size)
        near = shares[log_weight >= min(log_weight.max() - 14, np.sort(log_weight)[-200])]
        margin = 0.08 * np.ptp(near, axis=0)
        low, high = (near.min(axis=0) - margin).clip(0), (near.max(axis=0) + margin).clip(None, 1)
    # The valley fills a thousandth of its box. A root of the weights widens it, and no cell is left without points.
    for side, root, size in ((12, 6, 15), (24, 3, 16), (40, 1.5, power)):
        weights = np.exp((log_weight - log_weight.max()) / root)
        mass = np.histogramdd(shares, side, np.column_stack([low, high]), weights=weights)[0]
        mass = gaussian_filter(mass, 0.6)
        chances = (1 - EVEN_SHARE) * mass / mass.sum() + EVEN_SHARE / mass.size
        shares, columns, log_weight = _weighed_in_cells(survey, low, high, chances, size)
    total = logsumexp(log_weight)
    return Exact(dict(zip(RANGES, columns, strict=True)), np.exp(log_weight - total), total)


def accepted(summary, expected):
    """How many of the reference case's 15 percentiles lie in their accepted ranges."""
    return sum(
        low <= summary["parameters"][f"sheet_{name}"][end] <= high
        for name, entry in expected["posterior"].items()
        for end, (low, high) in entry["accept"].items()
    )


def main(seeds=10):
    rows, seeds = [], range(1, seeds + 1)
    for name in SHEETS:
        survey = surveyed(name)
        exact, summaries = quadrature(survey, 21), [ensinv.run(study(survey, seed)).summary for seed in seeds]
        errors = np.abs([exact.errors(summary) for summary in summaries])
        evidence = max(abs(summary["log_evidence"] - exact.log_evidence) for summary in summaries)
        passed = f"{np.all(errors <= ALLOWED, axis=(1, 2)).sum()} of {len(seeds)}"
        rows.append(
            [name, passed, f"{100 * errors[..., ::2].max():.1f}", f"{100 * errors[..., 1].max():.1f}"]
        )
        rows[-1] += [f"{evidence:.2f}", f"{1 / np.sum(exact.weights**2):,.0f}"]
    header = [
        "Sheet",
        "Seeds passed",
        "Tails",
        "Median",
        "Log evidence",
        "Effective points of the quadrature",
    ]
    table("The worst error over the seeds, in percentile points", header, rows)
    if (case := SHARED / "cases/sheet-two-modes").exists():
        expected, given = (
            json.loads((case / "expected.json").read_text()),
            ensinv.read_study(case / "study.toml"),
        )
        counts = [accepted(ensinv.run(given.changed(seed=seed)).summary, expected) for seed in seeds]
        print(
            f"\nsheet-two-modes: all 15 percentiles are accepted for {counts.count(15)} of {len(seeds)} seeds."
        )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))

"""Posteriors, evidence and the likelihood against answers worked out another way."""

import json

import numpy as np
import pytest
from scipy import stats
from scipy.special import logsumexp

import ensinv
from ensinv.inference.noise.likelihood import Noise, Whitening, regional_basis
from ensinv.inference.priors import Prior
from studies.calibration import exact


@pytest.mark.parametrize("seed", range(1, 11))
def test_the_reference_sheet_has_all_its_percentiles_accepted(shared, seed):
    case = shared / "cases/sheet-two-modes"
    summary = ensinv.run(ensinv.read_study(case / "study.toml").changed(seed=seed)).summary
    assert exact.accepted(summary, json.loads((case / "expected.json").read_text())) == 15
    assert summary["converged"]
    assert sorted(each["values"]["sheet_half_strike"] for each in summary["solutions"]) == pytest.approx(
        [96, 249], 0.1
    )


@pytest.mark.parametrize("name", exact.SHEETS)
def test_other_sheets_match_quadrature(name):
    survey = exact.surveyed(name)
    answer, summary = exact.quadrature(survey, 16), ensinv.run(exact.study(survey, 1)).summary
    assert 1 / np.sum(answer.weights**2) > 20_000, "the quadrature is too coarse to judge by"
    assert np.all(np.abs(answer.errors(summary)) <= exact.ALLOWED)
    assert summary["log_evidence"] == pytest.approx(answer.log_evidence, abs=0.2)


def test_shapes_are_weighed_as_quadrature_weighs_them():
    """A faint body of either sign, so that no body at all stays in the running."""
    distance, sigma = np.linspace(-200, 200, 31), 0.02
    values = np.random.default_rng(4).normal(
        ensinv.cylinder_gravity(distance, amplitude=1.1e5, depth=40), sigma
    )
    compare = {"kinds": ["cylinder", "sphere"], "most_bodies": 1, "position": 0, "depth": (10, 100)}
    survey, fit = (
        ensinv.make_survey(values, distance=distance, sigma=sigma),
        {"noise": "given", "regional": "none"},
    )
    steps, expected = (np.arange(300) + 0.5) / 300, {(): stats.norm.logpdf(values, 0, sigma).sum()}
    for kind in compare["kinds"]:
        alone = {"kind": kind, "position": 0, "depth": (10, 100)}
        low, high = (
            ensinv.run({"data": survey, "body": alone, "fit": fit | {"mcmc": False}}).study.body[0].amplitude
        )
        amplitudes = np.outer([-1, 1], low * (high / low) ** steps).reshape(-1, 1)
        anomalies = ensinv.body_anomaly(kind, distance, amplitude=amplitudes, depth=10 * 10**steps)
        expected[kind,] = logsumexp(stats.norm.logpdf(values, anomalies, sigma).sum(axis=-1)) - np.log(
            600 * 300
        )
    found = ensinv.run({"data": survey, "compare": compare, "fit": fit}).summary["comparison"]
    weights = {
        kinds: np.exp(evidence - expected[()]) / (4 if kinds else 1) for kinds, evidence in expected.items()
    }
    for entry in found:
        assert entry["log_evidence"] == pytest.approx(expected[tuple(entry["bodies"])], abs=0.2)
        assert entry["probability"] == pytest.approx(
            weights[tuple(entry["bodies"])] / sum(weights.values()), abs=0.03
        )
    assert len(found) == 3


@pytest.mark.parametrize("regional", ["none", "linear", "quadratic"])
def test_correlated_noise_matches_a_dense_covariance(regional):
    rng = np.random.default_rng(0)
    distance = np.sort(np.r_[rng.uniform(0, 100, 24), 50, 50])
    variance, basis = rng.uniform(0.1, 0.5, 26), regional_basis(distance[:, None], regional)
    noise = Noise(distance[:, None], variance, basis, (Prior(0.01, 100, log=True),) * 3, 1.0)
    residuals, levels, wide = rng.normal(size=(4, 26)), rng.uniform((0.1, 0.5, 2), (1, 2, 60), (4, 3)), 1e7
    expected = []
    for residual, (white, size, length) in zip(residuals, levels, strict=True):
        covariance = np.diag(variance + white**2) + size**2 * np.exp(
            -np.abs(distance[:, None] - distance) / length
        )
        covariance += wide * basis.T @ basis
        squares = residual @ np.linalg.solve(covariance, residual)
        expected.append(-(squares + np.linalg.slogdet(covariance)[1]) / 2)
        assert np.sum(Whitening(noise, np.array([white, size, length]))(residual) ** 2) == pytest.approx(
            squares, 1e-5
        )
    assert np.diff(noise.log_likelihood(residuals, levels)) == pytest.approx(np.diff(expected), abs=1e-4)

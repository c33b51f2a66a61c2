"""The irregular body's sampler and likelihood against exact answers."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import ensinv
from ensinv.inference.irregular.amplitudes import place_amplitudes
from ensinv.inference.irregular.condensing import condense
from ensinv.inference.irregular.model import Model
from ensinv.inference.irregular.rock_prior import Rock
from ensinv.inference.irregular.sampling import ensemble_diagnostics
from ensinv.inference.irregular.source import Source
from ensinv.inference.mcmc import smc
from ensinv.study.irregular.setup import LocalFrame, prepare, site_of
from ensinv.study.tables.bodies import Fit


class Banana:
    """x is standard normal, and y is normal about x² / 2 with a spread of 0.3. Its integral is 5."""

    blocks, reflections = (np.arange(2),), {}

    def __call__(self, rows, block=None, memo=None):
        x, y = rows.T
        return np.log(5 / (2 * np.pi * 0.3)) - x**2 / 2 - ((y - x**2 / 2) / 0.3) ** 2 / 2, {}


@pytest.mark.parametrize(
    "turns", [(0,), (1,), (2,), smc._TURNS], ids=["crank-nicolson", "differential", "subspace", "all"]
)
def test_each_move_keeps_a_known_distribution_and_gives_its_evidence(turns, monkeypatch):
    monkeypatch.setattr(smc, "_TURNS", turns)
    rng, reference = np.random.default_rng(0), smc.Reference(np.array([2.0, -3.0]), np.array([4.0, 5.0]))
    population = smc.Population(Banana(), reference, reference.draw(4000, rng), rng)
    population.anneal(15)
    population.move(60)
    x, y = population.rows.T
    assert population.log_evidence == pytest.approx(np.log(5), abs=0.1)
    assert min(stats.kstest(each, "norm").pvalue for each in (x, (y - x**2 / 2) / 0.3)) > 0.002


def test_diagnostics_tell_mixed_chains_from_stuck_ones_and_islands_that_disagree():
    rng = np.random.default_rng(0)
    free = rng.standard_normal((10, 512))
    stuck, apart = rng.standard_normal(512) + 0.1 * free, free + np.repeat([0, 0.7], 256)
    ess, r_hat = ensemble_diagnostics(np.stack([free, stuck, apart], axis=1))
    assert ess[0] > 4000 and ess[1] < 20
    assert r_hat[0] < 1.005 < 1.05 < r_hat[2]


def test_the_likelihood_is_a_dense_gaussian_with_the_regional_projected_out():
    rng = np.random.default_rng(1)
    east, north = rng.uniform(-300, 300, (2, 40))
    values = ensinv.sphere_gravity(east, north, amplitude=1e9, depth=70) + rng.normal(0, 0.03, 40)
    survey = ensinv.make_survey(values, easting=east, northing=north, sigma=rng.uniform(0.02, 0.05, 40))
    frame = LocalFrame.of(survey)
    readings = replace(prepare(survey, Fit(), frame).readings, discrepancy=1e-4 * np.outer(values, values))
    model = Model(site_of([survey], frame), (readings,), (Source(True, False),))
    rows = rng.normal(0, 0.7, (6, model.size))
    rows[:, :3] += -frame.origin[0], -frame.origin[1], np.log(70)
    fit, rest = model.fit(rows), np.linalg.svd(np.column_stack([np.ones(40), east, north]))[0][:, 3:]
    levels = zip(*readings.levels(rows[:, model.noise_columns[0]]), strict=True)
    for anomaly, (white, geological, index), ours in zip(
        model.anomalies(fit, 0)[0], levels, fit.log_likelihood, strict=True
    ):
        covariance = white**2 * (np.diag(readings.variance) + readings.discrepancy)
        covariance = rest.T @ (covariance + geological**2 * readings.geology[index]) @ rest
        assert ours == pytest.approx(
            stats.multivariate_normal(cov=covariance).logpdf(rest.T @ (values - anomaly)), abs=0.01
        )


def test_the_jacobian_of_the_amplitudes_matches_finite_differences():
    design = np.random.default_rng(2).standard_normal((20, 7))
    gram, normals = np.tile(design.T @ design, (7, 1, 1)), np.vstack([np.zeros(6), np.eye(6)])
    amplitudes, misfit, jacobian, _ = place_amplitudes(gram, normals, 3)
    assert jacobian[0] == pytest.approx(np.linalg.slogdet(amplitudes[1:] - amplitudes[0])[1])
    np.testing.assert_allclose(misfit, np.sum((amplitudes @ design[:, :6].T - design[:, 6]) ** 2, axis=1))


@pytest.mark.parametrize(
    "rock", [Rock(), Rock((500, 900), (0.01, 0.2), 1), Rock((2000, 2000), (0.1, 0.1), -1)]
)
def test_the_priors_of_rock_integrate_to_one(rock):
    size = np.geomspace(1e-7, 1e6, 6000)
    contrast = np.concatenate([-size[::-1], size])
    scores, scale = rock.of_density(contrast)
    assert np.trapezoid(np.exp(scale - (scores**2).sum(axis=1) / 2), contrast) == pytest.approx(1, abs=0.025)
    size, cosine = np.meshgrid(size[::10], np.cos(np.linspace(np.pi, 0, 300)), indexing="ij")
    vectors = (size * np.array([np.sqrt(1 - cosine**2), 0 * cosine, cosine])).reshape(3, -1).T
    scores, scale = rock.of_magnetisation(vectors, np.array([0, 0, 1.0]))
    density = 2 * np.pi * size**2 * np.exp(scale - (scores**2).sum(axis=1) / 2).reshape(size.shape)
    assert np.trapezoid(np.trapezoid(density, cosine[0]), size[:, 0]) == pytest.approx(1, abs=0.01)


def test_condensing_keeps_the_peak_and_averages_the_noise():
    rng = np.random.default_rng(3)
    places = np.array(
        [(east, north) for north in range(-500, 501, 50) for east in range(-500, 501, 5)], float
    )
    clean = ensinv.sphere_gravity(*places.T, amplitude=1e9, depth=60, position=30)
    variance = np.full(len(clean), (0.02 * clean.max()) ** 2)
    noisy = clean + rng.normal(0, np.sqrt(variance))
    cells = condense(places, noisy, variance, 224)
    error = np.sqrt(cells.variance(variance))
    assert sorted(np.concatenate(cells.members)) == list(range(len(clean)))
    assert np.max(np.abs(cells.mean(clean) - clean[cells.stations]) / error) < 0.7
    assert np.std((cells.mean(noisy) - clean[cells.stations]) / error) == pytest.approx(1, abs=0.15)
    assert np.median(error) < 0.6 * np.sqrt(variance[0])


def test_a_void_lacks_no_more_than_its_host():
    contrasts = -np.geomspace(10, 6000, 4000)
    scores, scale = Rock(sign=-1, host_density=1600).of_density(contrasts)
    weight = np.exp(scale - np.sum(scores**2, axis=1) / 2) * np.abs(contrasts)
    assert weight[contrasts < -1900].sum() < 1e-3 * weight.sum() < weight[contrasts < -1400].sum()

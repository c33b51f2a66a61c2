"""Each move alone, on a distribution that can be drawn from exactly.

Walkers start from exact draws, which a correct move leaves exact; a wrong acceptance ratio makes them drift
toward the proposal, which is made deliberately poor.
"""

import emcee
import numpy as np
import pytest
from arviz_stats.base import array_stats
from scipy import stats
from scipy.special import logsumexp, softmax

from ensinv.inference.mcmc import moves
from ensinv.inference.mcmc.brief import sample_briefly
from ensinv.inference.mcmc.diagnostics import diagnose, diagnose_walkers
from ensinv.inference.mcmc.mixture import Mixture
from ensinv.inference.mcmc.proposal import Proposal, fit_triangular_map
from ensinv.inference.mcmc.sampling import sample

WALKERS, STEPS = 4000, 30
LOG_EVIDENCE = 3.0


class Banana:
    """x is normal, y follows a parabola in x, and z is normal by itself."""

    size, batch, evaluations = 3, 1000, 0
    signed, blocks = np.zeros(3, dtype=bool), np.array([[True, True, False], [False, False, True]])

    def __init__(self):
        self.order_keys = []

    def __call__(self, points):
        self.evaluations += len(points)
        return stats.norm.logpdf(self.normals(points)).sum(axis=1) - np.log(
            0.8 * 0.3 * 0.5
        ) + LOG_EVIDENCE, points.copy()

    def normals(self, points):
        x, y, z = points.T
        return np.column_stack([x / 0.8, (y - 0.5 * x**2) / 0.3, (z - 0.7) / 0.5])

    def draw(self, count, rng):
        x, y, z = rng.standard_normal((3, count)) * [[0.8], [0.3], [0.5]]
        return np.column_stack([x, y + 0.5 * x**2, z + 0.7])

    def quantities(self, chains):
        return ["x", "y", "z"], chains.transpose(2, 0, 1)


class OrderedPair:
    """Two blocks of (place, size), kept in order of place. The larger block is drawn toward place 1."""

    size, batch, signed, order_keys = 4, 1000, np.zeros(4, dtype=bool), (0, 2)

    def __call__(self, points):
        larger = np.where(points[:, 1] > points[:, 3], points[:, 0], points[:, 2])
        log_density = -0.5 * (points**2).sum(axis=1) - 0.5 * (larger - 1) ** 2
        return np.where(points[:, 0] <= points[:, 2], log_density, -np.inf), points.copy()

    def relabelled(self, points):
        return np.where(points[:, :1] <= points[:, 2:3], points, points[:, [2, 3, 0, 1]])


def poor_proposal(density, rng):
    """Too wide and off centre, with components of very different sizes, and a map that bends."""
    points = 1.4 * density.draw(3000, rng) + [0.3, 0.0, -0.2]
    anchors = Mixture.of(
        np.ones(2),
        np.array([[-0.6, 0, 0.7], [0.6, 0.5, 0]]),
        np.array([0.05, 1.0])[:, None, None] * np.eye(3),
        5.0,
    )
    proposal = Proposal.fit(
        anchors, 0.3, points, np.ones(len(points)), density.signed, 2, rng, density.blocks
    )
    assert proposal.transport.slopes.any()
    return proposal


MOVES = {
    "independence": lambda density, proposal, _, rng: moves.IndependenceMove(density, proposal, rng),
    "block": lambda density, proposal, _, rng: moves.BlockIndependenceMove(density, proposal, rng),
    "regional walk": lambda density, proposal, _, rng: moves.RegionalWalkMove(
        density, proposal.anchors, proposal.transport, rng
    ),
    "differential": lambda density, proposal, _, rng: moves.DifferentialEvolutionMove(density, proposal, rng),
    "prior": lambda density, proposal, start, rng: moves.PriorMove(density, proposal.transport, start, rng),
}


def moved(move, density, start):
    state = emcee.State(start.copy(), *density(start))
    for _ in range(STEPS):
        state, _ = move.propose(None, state)
    assert np.array_equal(state.blobs, state.coords)
    assert state.log_prob == pytest.approx(density(state.coords)[0])
    return state.coords


@pytest.mark.parametrize("name", MOVES)
def test_a_move_stirs_the_walkers_and_keeps_their_distribution(name):
    density, rng = Banana(), np.random.default_rng(0)
    start = density.draw(WALKERS, rng)
    end = density.normals(
        moved(MOVES[name](density, poor_proposal(density, rng), start, rng), density, start)
    )
    for before, after in zip(density.normals(start).T, end.T, strict=True):
        assert stats.kstest(after, "norm").pvalue > 0.001
        assert np.corrcoef(before, after)[0, 1] < 0.6


def test_switching_labels_carries_a_block_past_another_as_often_as_it_should():
    density, rng = OrderedPair(), np.random.default_rng(0)
    # Every walker starts with its larger block first.
    start = np.tile([-1.0, 1.0, 1.0, -1.0], (WALKERS, 1))
    end = moved(moves.LabelSwitchMove(density, rng), density, start)
    second = end[:, 3] > end[:, 1]
    assert second.mean() == pytest.approx(stats.norm.cdf(0.5 / np.sqrt(1.5)), abs=0.025)
    assert stats.kstest(np.where(second, end[:, 2], end[:, 0]), "norm", (0.5, np.sqrt(0.5))).pvalue > 0.001


def test_the_transport_map_straightens_a_bend_and_keeps_volumes():
    density, rng = Banana(), np.random.default_rng(0)
    points = density.draw(4000, rng)
    transport = fit_triangular_map(points, np.full(4000, 1 / 4000), density.signed)
    straight = transport.forward(points)
    assert straight[:, 1].std() == pytest.approx(0.3, abs=0.03)
    assert transport.inverse(straight) == pytest.approx(points)
    jacobian = (transport.forward(points[0] + 1e-6 * np.eye(3)) - straight[0]) / 1e-6
    assert np.linalg.det(jacobian) == pytest.approx(1, abs=1e-4)


@pytest.mark.parametrize("brief", [False, True])
def test_the_whole_sampler_gives_the_draws_and_the_evidence(brief):
    density, rng = Banana(), np.random.default_rng(1)
    anchors = Mixture.of(np.ones(1), np.zeros((1, 3)), np.eye(3)[None], 5.0)
    posterior = sample_briefly(density, anchors, rng) if brief else sample(density, anchors, 2000, 10**6, rng)
    error = 4 / np.sqrt(min(posterior.ess.values()))
    assert posterior.converged
    assert density.normals(posterior.rows).mean(axis=0) == pytest.approx(0, abs=error)
    assert density.normals(posterior.rows).std(axis=0) == pytest.approx(1, abs=error)
    assert posterior.log_evidence == pytest.approx(LOG_EVIDENCE, abs=0.1)


def test_walkers_that_never_move_count_once_each_and_ensembles_apart_are_seen():
    rng = np.random.default_rng(0)
    stuck, free = np.repeat(rng.normal(size=(4, 100)), 10, axis=1), rng.normal(size=(4, 1000))
    ess, r_hat = diagnose_walkers(np.array([stuck, free, free + np.arange(4)[:, None]]), 10)
    assert ess[:2] == pytest.approx([400, 4000], rel=0.2)
    assert r_hat[1] < 1.01 and r_hat[2] > 1.3


@pytest.mark.parametrize("draws", [300, 301])
def test_the_diagnostics_are_those_that_arviz_gives_from_the_draws(draws):
    rng = np.random.default_rng(0)
    free, chain = rng.normal(size=(4, draws)), np.arange(4)[:, None]
    repeated, broken = free[:, np.arange(draws) // 7], np.where(free > 2, np.nan, free)
    chains = np.array([np.exp(free), repeated, free.cumsum(axis=1), free * (1 + chain), free.round(), broken])
    ess, r_hat = diagnose(chains)
    tails = array_stats.ess(chains, method="tail", prob=(0.05, 0.95))
    assert ess == pytest.approx(np.fmin(array_stats.ess(chains), tails), nan_ok=True)
    assert r_hat == pytest.approx(array_stats.rhat(chains), nan_ok=True)


def test_a_mixture_of_narrow_and_wide_components_has_the_density_that_scipy_gives():
    rng = np.random.default_rng(0)
    roots = (np.eye(4) + 0.3 * rng.normal(size=(3, 4, 4))) * np.array([1e-4, 0.1, 3])[:, None, None]
    weights, means, scales = np.array([0.2, 0.5, 0.3]), 60 + rng.normal(size=(3, 4)), roots @ roots.mT
    mixture = Mixture.of(weights, means, scales, 5.0)
    points = np.vstack([mixture.draw(2500, rng), 1e4 * rng.normal(size=(5, 4))])
    each = np.log(weights)[:, None] + [
        stats.multivariate_t(mean, scale, df=5).logpdf(points)
        for mean, scale in zip(means, scales, strict=True)
    ]
    assert mixture.log_density(points) == pytest.approx(logsumexp(each, axis=0), abs=5e-5)
    assert mixture.shares(points) == pytest.approx(softmax(each, axis=0), abs=5e-5)


def test_a_component_on_copies_of_one_point_does_not_stop_the_sampler():
    covariances = np.array([np.eye(2), [[-1e-18, 0], [0, 1e-18]]])
    mixture = Mixture.of(np.ones(2), np.zeros((2, 2)), covariances, 5.0)
    assert mixture.roots[0] == pytest.approx(np.eye(2))
    assert np.isfinite(mixture.log_density(np.ones((1, 2)))).all()

"""MCMC: four independent ensembles, run until the draws asked for are in hand or a limit is reached."""

import numpy as np

from ensinv.inference.mcmc.density import Density
from ensinv.inference.mcmc.diagnostics import R_HAT_LIMIT, Mixing, diagnose
from ensinv.inference.mcmc.importance import ImportanceSample, NothingFits, adapt
from ensinv.inference.mcmc.mixture import Mixture, fit_mixture
from ensinv.inference.mcmc.moves import ENSEMBLES
from ensinv.inference.mcmc.proposal import Proposal
from ensinv.inference.mcmc.run import Posterior, Run, first_run
from ensinv.messages import Progress, silent

_WALKERS = 64 * ENSEMBLES
_EASY_EFFICIENCY, _EASY_HEAVIEST = 0.3, 30.0
# Each walker must forget where it began, however few draws are asked for.
_LEAST_DRAWS_PER_WALKER = 2.0
_MOST_FITTING_POINTS = 16_000
_WARM_UP = 60
# A refit leans toward where the last proposal was too thin, by this power of the ratio of the densities.
_LEAN = 0.3
_ANCHOR_SHARE, _MOST_ANCHORS = 0.1, 32
_INDEPENDENT_SHARE, _EASY_INDEPENDENT_SHARE = 0.6, 0.9
_EASY_COMPONENTS = 16


def _refitted(run: Run, density: Density, anchors: Mixture, rng: np.random.Generator) -> Run:
    """A fresh run under a proposal fitted to the last one's draws, most of all where they lingered."""
    points, log_density = run.some_draws(_MOST_FITTING_POINTS, rng)
    thinness = log_density - run.proposal.log_density(points)
    weights = np.exp(_LEAN * np.clip(thinness - np.median(thinness), 0, 10))
    count = int(np.clip(run.steps // 8, 12, 30))
    kept, blocks = anchors.thinned(_MOST_ANCHORS), density.blocks
    proposal = Proposal.fit(
        kept, _ANCHOR_SHARE, points, weights, density.signed, count, rng, blocks if len(blocks) > 1 else ()
    )
    return Run(density, proposal, run.state, _INDEPENDENT_SHARE, rng)


def _sharpened(
    run: Run, density: Density, anchors: Mixture, weighed: ImportanceSample, rng: np.random.Generator
) -> Run:
    """A fresh run for an easy posterior. The sample that showed it to be easy is also the best yet to fit to."""
    transport, weights = run.proposal.transport, np.exp(weighed.log_weight - weighed.log_weight.max())
    kept = weights > 1e-3 * weights.mean()
    fitted = fit_mixture(transport.forward(weighed.points[kept]), weights[kept], _EASY_COMPONENTS, rng)
    proposal = Proposal(anchors.thinned(_MOST_ANCHORS), _ANCHOR_SHARE, transport, fitted)
    return Run(density, proposal, run.state, _EASY_INDEPENDENT_SHARE, rng)


def certain(density: Density) -> Posterior:
    """The posterior of a model with no unknowns, whose evidence is its likelihood."""
    log_density = float(density(np.zeros((1, 0)))[0][0])
    if not np.isfinite(log_density):
        raise NothingFits
    return Posterior(np.zeros((ENSEMBLES, _WALKERS, 0)), {}, {}, True, log_density, log_density, 1, 1.0, None)


def sample(
    density: Density,
    anchors: Mixture,
    ess: int,
    max_evaluations: int,
    rng: np.random.Generator,
    progress: Progress = silent,
    first: Proposal | None = None,
) -> Posterior:
    """Sample the density. `first` is a proposal already fitted to it, or to something like it."""
    began, weighed = density.evaluations, adapt(density, anchors, rng, first)
    ess = max(ess, int(_LEAST_DRAWS_PER_WALKER * _WALKERS))
    most_kept = max(48, 2 * (4 * ess // _WALKERS))

    def steps_left() -> int:
        return (max_evaluations - (density.evaluations - began)) // _WALKERS

    easy = weighed.efficiency > _EASY_EFFICIENCY and weighed.heaviest < _EASY_HEAVIEST
    run = first_run(density, anchors, weighed, _WALKERS, easy, rng)
    run.advance(4 if easy else _WARM_UP, most_kept)
    run = _sharpened(run, density, anchors, weighed, rng) if easy else _refitted(run, density, anchors, rng)
    steps, extended = max(int(3.2 * ess / _WALKERS) + 8, 0 if easy else _WARM_UP), 0
    while True:
        run.advance(max(min(steps, steps_left()), 8), most_kept)
        names, chains = density.quantities(run.chains("blobs"))
        mixing = Mixing.of(names, diagnose(chains))
        least, worst = mixing.least, mixing.worst
        converged = least >= ess and worst < R_HAT_LIMIT
        if converged or steps_left() < 8:
            break
        progress(f"Sampling: {min(least, ess):,.0f} of {ess:,} effective draws, R-hat {worst:.3f}")
        shortfall = max(ess / max(least, 1.0), (worst - 1) / (R_HAT_LIMIT - 1))
        if shortfall < (2.2, 1.3, 0.0)[min(extended, 2)] or steps_left() < 2 * run.steps:
            steps, extended = int(run.steps * np.clip(1.35 * shortfall - 1, 0.4, 2.0)), extended + 1
        else:
            # Keeping the earlier draws would be faster, but they under-fill the arms that walkers reach slowly.
            steps, extended = int(run.steps * (1.0 if extended else 1.6)), 0
            run = _refitted(run, density, anchors, rng)
    return run.posterior(mixing, converged, density.evaluations - began, rng)

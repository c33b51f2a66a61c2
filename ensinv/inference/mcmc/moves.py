"""Moves for emcee. Each updates every ensemble in one batch, and none lets two ensembles interact.

A walker's blob is its row of values, which is worked out along with the density.
"""

import itertools
from typing import Any

import numpy as np
from emcee import State
from emcee.moves import Move

from ensinv.arrays import Array
from ensinv.inference.mcmc.density import Density
from ensinv.inference.mcmc.mixture import Mixture
from ensinv.inference.mcmc.proposal import Proposal, TriangularMap

ENSEMBLES = 4
_POOL = 1024


def _accept(
    state: State, rows: Array, found: tuple[Array, Array, Array], bias: Array | float, rng: Any
) -> Array:
    """The Metropolis-Hastings choice; `bias` is the log ratio of the backward to the forward proposal."""
    points, log_density, values = found
    taken = np.log(rng.random(len(rows))) < log_density - state.log_prob[rows] + bias
    moved = rows[taken]
    state.coords[moved], state.log_prob[moved], state.blobs[moved] = (
        points[taken],
        log_density[taken],
        values[taken],
    )
    accepted = np.zeros(len(state.coords), dtype=bool)
    accepted[moved] = True
    return accepted


class IndependenceMove(Move):
    """The independence sampler (Tierney 1994): draw y from the proposal q, and accept by p(y) q(x) / p(x) q(y).

    The draws do not depend on the walkers, so `pool_size` are weighed at once. Their `log_weights`, log p/q,
    also serve to measure the evidence.
    """

    def __init__(self, density: Density, proposal: Proposal, rng: np.random.Generator) -> None:
        self.density, self.proposal, self.rng = density, proposal, rng
        self.log_weights: list[Array] = []
        self.pool_size = min(_POOL, 2 * density.batch)
        self._pool: list[tuple[Array, ...]] = []
        self._seen = self._log_proposal = np.zeros(0)

    def propose(self, model: Any, state: State) -> tuple[State, Array]:
        walkers = len(state.coords)
        if not self._pool:
            steps = max(self.pool_size // walkers, 1)
            points = self.proposal.draw(steps * walkers, self.rng)
            parts = (points, *self.density(points), self.proposal.log_density(points))
            self.log_weights.append(parts[1] - parts[3])
            self._pool = list(zip(*(np.split(part, steps) for part in parts), strict=True))
        points, log_density, values, log_proposal = self._pool.pop()
        if not self._seen.size:
            self._seen, self._log_proposal = np.full(walkers, np.nan), np.zeros(walkers)
        stale = self._seen != state.log_prob
        if stale.any():
            self._log_proposal[stale] = self.proposal.log_density(state.coords[stale])
        bias = self._log_proposal - log_proposal
        accepted = _accept(state, np.arange(walkers), (points, log_density, values), bias, self.rng)
        self._log_proposal[accepted], self._seen = log_proposal[accepted], state.log_prob.copy()
        return state, accepted


class BlockIndependenceMove(Move):
    """Metropolis-within-Gibbs (Tierney 1994): one block is drawn from its own mixture while the rest stay.

    The blocks take turns. With many blocks that is far likelier to be accepted than a draw of them all.
    """

    def __init__(self, density: Density, proposal: Proposal, rng: np.random.Generator) -> None:
        self.density, self.transport, self.rng = density, proposal.transport, rng
        self.parts = itertools.cycle(proposal.parts)

    def propose(self, model: Any, state: State) -> tuple[State, Array]:
        (block, mixture), straight = next(self.parts), self.transport.forward(state.coords)
        fresh = mixture.draw(len(straight), self.rng)
        bias = mixture.log_density(straight[:, block]) - mixture.log_density(fresh)
        straight[:, block] = fresh
        points = self.transport.inverse(straight)
        return state, _accept(state, np.arange(len(points)), (points, *self.density(points)), bias, self.rng)


class RegionalWalkMove(Move):
    """A regional random walk (Craiu, Rosenthal & Yang 2009): a normal step shaped like a nearby component.

    Component k is picked by its share r(k | x) of the mixture, so a step is accepted by p(y) r(k | y) / p(x) r(k | x).
    It follows a curved valley where the mixture is too thin. The stride is about the best for a normal
    distribution, 2.4 / √size.
    """

    def __init__(
        self, density: Density, mixture: Mixture, transport: TriangularMap, rng: np.random.Generator
    ) -> None:
        self.density, self.mixture, self.transport, self.rng = density, mixture, transport, rng

    def propose(self, model: Any, state: State) -> tuple[State, Array]:
        rows, rng = np.arange(len(state.coords)), self.rng
        mixture, straight = self.mixture, self.transport.forward(state.coords)
        shares = mixture.shares(straight)
        component = (np.cumsum(shares, axis=0)[:-1] < rng.random(len(rows))).sum(axis=0)
        stride = 2.4 / np.sqrt(self.density.size) * np.exp(rng.uniform(-1.0, 0.2, (len(rows), 1)))
        straight += stride * mixture.steps(component, rng)
        points = self.transport.inverse(straight)
        # The step back must pick the same component.
        bias = np.log(mixture.shares(straight)[component, rows] / shares[component, rows])
        return state, _accept(state, rows, (points, *self.density(points)), bias, rng)


class DifferentialEvolutionMove(Move):
    """Differential evolution (ter Braak 2006): y = x + γ (a - b), for two other walkers of the same ensemble.

    It moves all coordinates or one block, and needs no mixture. Each half of an ensemble moves while the other
    half stands still. γ reaches up to the best for a normal distribution, 2.38 / √(2 size).
    """

    def __init__(self, density: Density, proposal: Proposal, rng: np.random.Generator) -> None:
        self.density, self.transport, self.rng = density, proposal.transport, rng
        self.blocks = np.vstack([np.ones(density.size, dtype=bool), density.blocks])

    def propose(self, model: Any, state: State) -> tuple[State, Array]:
        rng, accepted = self.rng, np.zeros(len(state.coords), dtype=bool)
        halves = rng.permuted(np.arange(len(accepted)).reshape(ENSEMBLES, -1), axis=1).reshape(
            ENSEMBLES, 2, -1
        )
        for half in (0, 1):
            rows, others = halves[:, half].ravel(), halves[:, 1 - half]
            first = rng.integers(others.shape[1], size=others.shape)
            second = (first + rng.integers(1, others.shape[1], size=others.shape)) % others.shape[1]
            straight = self.transport.forward(state.coords)
            pair = [
                straight[np.take_along_axis(others, choice, axis=1).ravel()] for choice in (first, second)
            ]
            block = self.blocks[rng.integers(len(self.blocks), size=len(rows))]
            stride = 1.7 / np.sqrt(block.sum(axis=1)) * np.exp(rng.uniform(-2.0, 0.0, len(rows)))
            stride[rng.random(len(rows)) < 0.15] = 1.0  # a whole difference hops between modes
            points = self.transport.inverse(straight[rows] + stride[:, None] * block * (pair[0] - pair[1]))
            accepted |= _accept(state, rows, (points, *self.density(points)), 0.0, rng)
        return state, accepted


class PriorMove(Move):
    """Metropolis-within-Gibbs with the prior as proposal: one loose coordinate is drawn afresh.

    The posterior's arms run where a parameter has stopped mattering, such as a strike too long for the profile
    to feel. This move crosses the whole of such an arm at once.
    """

    def __init__(
        self, density: Density, transport: TriangularMap, points: Array, rng: np.random.Generator
    ) -> None:
        self.density, self.transport, self.rng = density, transport, rng
        self.columns = np.flatnonzero(~density.signed)
        looseness = np.minimum(self.transport.forward(points).std(axis=0), 0.5)[self.columns] ** 2 + 1e-12
        self.chances = looseness / looseness.sum()

    def propose(self, model: Any, state: State) -> tuple[State, Array]:
        rows, straight = np.arange(len(state.coords)), self.transport.forward(state.coords)
        column = self.rng.choice(self.columns, len(rows), p=self.chances)
        fresh = self.rng.standard_normal(len(rows))
        bias = (fresh**2 - straight[rows, column] ** 2) / 2
        straight[rows, column] = fresh
        points = self.transport.inverse(straight)
        return state, _accept(state, rows, (points, *self.density(points)), bias, self.rng)


class LabelSwitchMove(Move):
    """One of several interchangeable blocks gets a new order key from the prior, and all are numbered again.

    Since blocks are kept in order, no other move can carry a faint body past a strong one.
    """

    def __init__(self, density: Density, rng: np.random.Generator) -> None:
        self.density, self.rng = density, rng

    def propose(self, model: Any, state: State) -> tuple[State, Array]:
        density, rows, moved = self.density, np.arange(len(state.coords)), state.coords.copy()
        moved[rows, self.rng.choice(density.order_keys, len(rows))] = self.rng.standard_normal(len(rows))
        points = density.relabelled(moved)
        # The move keeps the prior, so only the likelihood may decide.
        bias = (points**2 - state.coords**2)[:, ~density.signed].sum(axis=1) / 2
        return state, _accept(state, rows, (points, *density(points)), bias, self.rng)

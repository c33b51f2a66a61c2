"""Convergence diagnostics. Chains are (quantities, chains, draws)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from ensinv.arrays import Array

R_HAT_LIMIT = 1.01


def diagnose(chains: Array) -> tuple[Array, Array]:
    """The effective draws (the least of bulk and both tails) and rank-normalised R-hat of each quantity.

    They are ArviZ's (Vehtari et al. 2021), whose statistics package has one interface on every Python. Most of its
    time would go on ranking the same draws again for each figure, so it is handed the ranks.
    """
    from arviz_stats.base import array_stats

    if not len(chains):
        return np.zeros(0), np.zeros(0)
    half = chains.shape[2] // 2
    split = np.concatenate([chains[:, :, :half], chains[:, :, -half:]], axis=1)
    low, high = np.quantile(chains, (0.05, 0.95), axis=(1, 2), keepdims=True)
    scores = _normal_scores(split)
    folded = _normal_scores(np.abs(split - np.median(split, axis=(1, 2), keepdims=True)))
    ess = array_stats.ess(np.array([scores, split <= low, split <= high]), method="identity").min(axis=0)
    return ess, np.fmax(*array_stats.rhat(np.array([scores, folded]), method="identity"))


def _normal_scores(chains: Array) -> Array:
    """Each draw's rank within its quantity, as a normal deviate (Blom 1958). Equal draws share their mean rank."""
    scores = np.full((len(chains), chains[0].size), np.nan)
    for row, draws in zip(scores, chains.reshape(scores.shape), strict=True):
        if np.isnan(draws).any():
            continue
        order = np.argsort(draws)
        ordered = draws[order]
        edges = np.flatnonzero(np.r_[True, ordered[1:] != ordered[:-1], True])
        ranks = (edges[:-1] + edges[1:] + 1) / 2
        row[order] = np.repeat(ndtri((ranks - 3 / 8) / (len(draws) + 1 / 4)), np.diff(edges))
    return scores.reshape(chains.shape)


def diagnose_walkers(chains: Array, steps: int) -> tuple[Array, Array]:
    """Rougher figures for the ranks, where each chain holds many walkers' `steps` draws in turn.

    Effective draws are by batch means, a walker to a batch: walkers · var(draws) / var(walkers' means). R-hat is
    Gelman and Rubin's. Importing ArviZ takes longer than a brief sample does.
    """
    quantities, ensembles, draws = chains.shape
    flat = chains.reshape(quantities, ensembles * draws)
    ranks = np.array([np.searchsorted(np.sort(row), row) for row in flat], dtype=float).reshape(chains.shape)
    means = ranks.reshape(quantities, ensembles * draws // steps, steps).mean(axis=2)
    with np.errstate(divide="ignore", invalid="ignore"):
        ess = means.shape[1] * ranks.var(axis=(1, 2)) / means.var(axis=1, ddof=1)
        between = ranks.mean(axis=2).var(axis=1, ddof=1) / ranks.var(axis=2, ddof=1).mean(axis=1)
    return np.minimum(ess, ensembles * draws), np.sqrt(1 - 1 / draws + between)


@dataclass(frozen=True)
class Mixing:
    """The effective draws and R-hat of each quantity, by name."""

    ess: dict[str, float]
    r_hat: dict[str, float]

    @classmethod
    def of(cls, names: Sequence[str], figures: tuple[Array, Array]) -> "Mixing":
        return cls(*(dict(zip(names, part.tolist(), strict=True)) for part in figures))

    @property
    def least(self) -> float:
        """The fewest effective draws."""
        return float(np.nan_to_num(np.min(list(self.ess.values()), initial=np.inf)))

    @property
    def worst(self) -> float:
        """The greatest R-hat."""
        return float(np.nan_to_num(np.max(list(self.r_hat.values()), initial=1.0), nan=np.inf))

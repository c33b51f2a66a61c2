"""Effective draws a second of CPU, and the error against the exact posterior, beside three other samplers.

    python -m studies.benchmarks.sampling [SHEET [emcee] [nautilus]]

All get the same forward model and priors. Our time includes the search, the tracing and the result's files, and
nautilus's its exploration. emcee starts from draws of our posterior, so it needs no search or warm-up.

Chains are counted by ArviZ: the least of the bulk and both tails, over the parameters. nautilus's weighted points are
counted by Kish's formula. A second count gives each peer the benefit of the doubt:

- emcee's own autocorrelation time. It centres each walker on its own mean, so it misses slow hops between the minima,
  and is too hopeful for chains of this length.
- nautilus's draws after its exploration, against only the time that they took.
"""

import sys
import time
from dataclasses import dataclass

import emcee
import numpy as np
from nautilus import Sampler

import ensinv
from ensinv.inference.mcmc.diagnostics import diagnose
from studies.calibration import exact
from studies.common import shared, table

TWO_MODES = "two minima"
SEEDS, STEPS = 10, 4000
# Neighbouring steps are so alike that percentiles lose nothing by this.
THIN = 10
# Training networks is nearly all of nautilus's time here, so it gets a quarter of its usual live points and networks.
# With no network it does not find the valley in ten times as many models.
NAUTILUS = {"n_live": 500, "n_networks": 1, "n_batch": 250, "vectorized": True, "seed": 0}
LOGGED = np.array([name != "dip" for name in exact.RANGES])
LOW, HIGH = (np.where(LOGGED, np.log(ends), ends) for ends in np.transpose(list(exact.RANGES.values())))


@dataclass(frozen=True)
class Sampled:
    """`error` is that of the worst of 15 percentiles, in percentile points. `hopeful` is the second count's rate."""

    effective: float
    seconds: float
    error: float
    hopeful: float | None = None

    @property
    def rate(self):
        return self.effective / self.seconds


class Sheet:
    """One survey's posterior over the unit cube, in which every prior is uniform."""

    def __init__(self, name):
        if name == TWO_MODES:
            self.survey = ensinv.read_survey(
                ensinv.read_study(shared("cases/sheet-two-modes/study.toml")).data
            )
        else:
            self.survey = exact.surveyed(name)
        self.kind, self.stations = (
            ensinv.body_kind("sheet", "gravity", False),
            ensinv.make_stations(self.survey.distance),
        )
        self.exact = exact.quadrature(self.survey)

    def values(self, points):
        scaled = LOW + (HIGH - LOW) * points
        return np.where(LOGGED, np.exp(np.where(LOGGED, scaled, 0)), scaled)

    def points(self, values):
        return (np.where(LOGGED, np.log(values), values) - LOW) / (HIGH - LOW)

    def log_density(self, points):
        inside = ((points >= 0) & (points <= 1)).all(axis=1)
        log_density = np.full(len(points), -np.inf)
        if inside.any():
            values = dict(zip(exact.RANGES, self.values(points[inside]).T[:, :, None], strict=True))
            anomaly = self.kind.forward(self.stations, values | {"position": np.zeros((1, 1))})
            log_density[inside] = -0.5 * (((anomaly - self.survey.values) / self.survey.sigma) ** 2).sum(
                axis=1
            )
        return log_density

    def error(self, points, weights=None):
        weights = np.ones(len(points)) if weights is None else weights
        levels = list(exact.LEVELS.values())
        ends = np.quantile(self.values(points), levels, axis=0, weights=weights, method="inverted_cdf").T
        found = {
            f"sheet_{name}": dict(zip(exact.LEVELS, row, strict=True))
            for name, row in zip(exact.RANGES, ends, strict=True)
        }
        return 100 * np.abs(self.exact.errors({"parameters": found})).max()


def ours(sheet):
    """The mean of several seeds, with the worst one's error; and draws for emcee to start from."""
    ensinv.run(exact.study(sheet.survey, 0))  # warms the caches
    began = time.process_time()
    results = [ensinv.run(exact.study(sheet.survey, seed)) for seed in range(1, SEEDS + 1)]
    seconds = (time.process_time() - began) / SEEDS
    effective = np.mean([min(each["ess"] for each in run.summary["parameters"].values()) for run in results])
    error = 100 * max(np.abs(sheet.exact.errors(run.summary)).max() for run in results)
    draws = results[0].explanations[0].bodies[0].values
    return Sampled(effective, seconds, error), sheet.points(
        np.column_stack([draws[name] for name in exact.RANGES])
    )


def with_emcee(sheet, starts, walkers, steps, vectorised):
    """Plain, with the default move and one model a call; or vectorised, with differential evolution."""
    if vectorised:
        # A whole difference hops between modes, and a short one suits a curved valley.
        moves = [
            (emcee.moves.DEMove(gamma0=stride), share)
            for stride, share in ((None, 0.45), (0.25, 0.45), (1.0, 0.1))
        ]
        sampler = emcee.EnsembleSampler(walkers, len(LOW), sheet.log_density, moves=moves, vectorize=True)
    else:
        sampler = emcee.EnsembleSampler(walkers, len(LOW), lambda point: sheet.log_density(point[None])[0])
    state = emcee.State(starts[:walkers], random_state=np.random.RandomState(0).get_state())
    began = time.process_time()
    sampler.run_mcmc(state, steps)
    seconds = time.process_time() - began
    own = walkers * steps / sampler.get_autocorr_time(tol=0).max()
    effective = diagnose(sampler.get_chain().T)[0].min()
    error = sheet.error(sampler.get_chain(flat=True, thin=THIN))
    return Sampled(effective, seconds, error, max(own, effective) / seconds)


def with_nautilus(sheet, effective):
    """Run until it has at least `effective` draws, and then on, to time those that follow."""
    began = time.process_time()
    sampler = Sampler(lambda points: points, sheet.log_density, n_dim=len(LOW), **NAUTILUS)
    sampler.run(n_eff=effective)
    reached, first = time.process_time(), sampler.n_eff
    points, log_weights, _ = sampler.posterior()
    sampler.run(n_eff=first + 2 * effective)
    further = (sampler.n_eff - first) / (time.process_time() - reached)
    return Sampled(first, reached - began, sheet.error(points, np.exp(log_weights)), further)


def emcee_runs(sheet, own, starts):
    runs = {"emcee, plain, 32 walkers, 2,500 steps": with_emcee(sheet, starts, 32, 2500, vectorised=False)}
    # More walkers share the cost of a step, until the forward model is most of it.
    for walkers in (256, 1024):
        label = f"emcee, vectorised DE, {walkers:,} walkers, {STEPS:,} steps"
        runs[label] = with_emcee(sheet, starts, walkers, STEPS, vectorised=True)
    return runs


def nautilus_runs(sheet, own, starts):
    return {f"nautilus, {NAUTILUS['n_live']} live points": with_nautilus(sheet, own.effective)}


def main(name=TWO_MODES, *peers):
    sheet, offered = Sheet(name), {"emcee": emcee_runs, "nautilus": nautilus_runs}
    own, starts = ours(sheet)
    runs = {f"ensinv, {SEEDS} seeds": own}
    for peer in peers or offered:
        runs |= offered[peer](sheet, own, starts)
    rows = [
        [
            label,
            f"{run.effective:,.0f}",
            f"{run.seconds:.2f}",
            f"{run.rate:,.0f}",
            f"{run.error:.1f}",
            f"{own.rate / run.rate:,.0f}×",
            f"{run.hopeful or run.rate:,.0f}",
            f"{own.rate / (run.hopeful or run.rate):,.1f}×",
        ]
        for label, run in runs.items()
    ]
    header = [
        "Sampler",
        "Effective draws",
        "CPU seconds",
        "A second",
        "Worst percentile's error",
        "Ours faster by",
        "A second, by the second count",
        "Ours faster by",
    ]
    table(f"Sampling the sheet: {name}", header, rows)


if __name__ == "__main__":
    main(*sys.argv[1:])

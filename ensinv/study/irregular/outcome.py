"""Weighed irregular bodies as a summary, files, and what the report draws."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from ensinv.arrays import Array
from ensinv.inference.bodies.explanation import BodyDraws, Explanation
from ensinv.inference.irregular.appraisal import owed_to_prior
from ensinv.inference.irregular.grouping import measures
from ensinv.inference.irregular.sampling import Posterior
from ensinv.inference.irregular.targets import LEAST_PROBABILITY, Target, targets_of
from ensinv.inference.irregular.weighing import Hypothesis, Weighed
from ensinv.physics.bodies.catalogue import IRREGULAR
from ensinv.physics.bodies.sizes import CRUSTAL_DENSITY
from ensinv.study.bodies.curves import fit_prefix
from ensinv.study.bodies.outcome import explanation_record
from ensinv.study.bodies.targets import target_entry, targets_csv
from ensinv.study.irregular import notices
from ensinv.study.irregular.beliefs import tables_of
from ensinv.study.irregular.curves import curves
from ensinv.study.irregular.draws import values_of
from ensinv.study.irregular.holes import Evidence
from ensinv.study.irregular.setup import LocalFrame, Prepared
from ensinv.study.irregular.study_layer import study_layer
from ensinv.study.result import stored
from ensinv.study.result.outcome import Outcome
from ensinv.study.tables.bodies import Fit
from ensinv.study.tables.study import Study

_SIZES = ("volume", "excess_mass", "moment")


@dataclass(frozen=True, eq=False)
class Answer:
    """A study's irregular bodies, and what they were fitted to."""

    study: Study
    prepared: Sequence[Prepared]
    frame: LocalFrame
    weighed: Weighed

    @cached_property
    def targets(self) -> dict[str, Target]:
        """By name: a body's own, or its place in order of strength. Those too unlikely to list are among them."""
        named = {}
        for number, target in enumerate(targets_of(self.weighed.hypotheses), 1):
            source = self._posterior(target.leading.rank).model.sources[target.leading.members[0]]
            name = source.beliefs.name or f"target_{number}"
            named[f"{name}_{number}" if name in named else name] = target
        return named

    @property
    def listed(self) -> dict[str, Target]:
        return {
            name: target for name, target in self.targets.items() if target.probability >= LEAST_PROBABILITY
        }

    def _posterior(self, rank: int) -> Posterior:
        posterior = self.weighed.hypotheses[rank].posterior
        assert posterior is not None
        return posterior

    def measured(self, posterior: Posterior, members: Sequence[int], rough: bool = True) -> dict[str, Array]:
        """Under the names of `summary["targets"]`."""
        bodies = posterior.bodies if rough else posterior.fit.bodies
        found = measures(posterior.model, [bodies[k] for k in members])
        found["easting"], found["northing"] = self.frame.to_map(found.pop("x"), found.pop("y"))
        return {"depth_to_top": found.pop("depth")} | found

    def entry(self, name: str, target: Target) -> dict[str, Any]:
        """Its draws under every hypothesis that has it, each weighed by its probability."""
        parts = [
            (
                self.weighed.hypotheses[group.rank].probability,
                self.measured(self._posterior(group.rank), group.members),
            )
            for group in target.groups
        ]
        draws, weights = {}, {}
        for quantity in parts[0][1]:
            known = [(chance, found[quantity]) for chance, found in parts if quantity in found]
            draws[quantity] = np.concatenate([each for _, each in known])
            weights[quantity] = np.concatenate(
                [np.full(len(each), chance / len(each)) for chance, each in known]
            )
        return target_entry(name, target.probability, draws, weights)

    def names(self, rank: int) -> dict[int, str]:
        """The target of each source of a hypothesis, in the targets' order."""
        groups = ((name, group) for name, target in self.targets.items() for group in target.groups)
        return {k: name for name, group in groups if group.rank == rank for k in group.members}

    def explanation(self, rank: int, hypothesis: Hypothesis) -> Explanation:
        """Its bodies in the order of their targets, which name them."""
        surveys, bodies = [each.survey for each in self.prepared], []
        host = float(np.mean(tables_of(self.study)[0].bounds.get("host_density", CRUSTAL_DENSITY)))
        for k, name in self.names(rank).items():
            posterior = self._posterior(rank)
            values = values_of(k, posterior.bodies[k], posterior.model, self.frame, surveys, host)
            order = np.random.default_rng(posterior.seed).permutation(len(posterior.rows))
            bodies.append(BodyDraws(name, IRREGULAR, {key: draws[order] for key, draws in values.items()}))
        return Explanation(hypothesis.probability, tuple(bodies))


def irregular_outcome(answer: Answer, evidence: Evidence | None, ess: float) -> Outcome:
    weighed, fit, surveys = (
        answer.weighed,
        answer.study.fit or Fit(),
        [each.survey for each in answer.prepared],
    )
    entries = [answer.entry(name, target) for name, target in answer.listed.items()]
    facts, arrays = explanation_record(
        [answer.explanation(*ranked) for ranked in enumerate(weighed.hypotheses)]
    )
    rank = next((target.leading.rank for target in answer.listed.values()), 0)
    shown = weighed.hypotheses[rank]
    fits, noises = zip(
        *(curves(shown, *numbered, fit.regional) for numbered in enumerate(answer.prepared)), strict=True
    )
    for number, lines in enumerate(fits):
        arrays |= {f"{fit_prefix(number)}/{key}": array for key, array in lines.items()}
    facts |= {"noise": noises[0], "noises": noises, "regional": fit.regional}

    own: dict[str, Any] = {
        "counts": [_count(hypothesis) for hypothesis in weighed.hypotheses],
        "owed_to_prior": {name: _owed(answer, target) for name, target in answer.listed.items()},
    }
    files: dict[str, Callable[[], bytes]] = {"targets.csv": partial(targets_csv, entries, surveys[0])}
    if shown.posterior is not None and entries:
        layer = study_layer(
            shown.posterior, weighed.searches[0].first, answer.names(rank), answer.frame, surveys
        )
        own, arrays, files = own | layer.summary, arrays | layer.arrays, files | layer.files
        facts["ess"] = float(shown.posterior.ess.min())
    summary = {"targets": entries, "converged": weighed.converged, stored.IRREGULAR: own}
    if len(surveys) > 1:
        summary |= _joint_keys(answer, fits)
    more = any(counts.exhausted for counts in weighed.searches)
    warnings = [
        *notices.of_holes(weighed, evidence),
        *notices.of_sampling(weighed, ess),
        *notices.of_sign(weighed, answer.prepared),
        *notices.of_faintness(weighed, evidence),
        *notices.of_joining(weighed),
        *notices.of_places(weighed, answer.listed),
        *(notices.of_surveys(surveys, fits, more) if entries else notices.of_no_target(weighed)),
    ]
    arrays = {f"{stored.IRREGULAR}/{key}": array for key, array in arrays.items()}
    return Outcome(answer.study, summary, warnings, {stored.IRREGULAR: facts}, arrays, files)


def _count(hypothesis: Hypothesis) -> dict[str, Any]:
    bodies = len(hypothesis.found.model.sources)
    return {"bodies": bodies, "probability": hypothesis.probability, "log_evidence": hypothesis.log_evidence}


def _owed(answer: Answer, target: Target) -> dict[str, float]:
    posterior = answer.weighed.hypotheses[target.leading.rank].posterior
    assert posterior is not None
    rough, sampled = (answer.measured(posterior, target.leading.members, skin) for skin in (True, False))
    return {name: owed_to_prior(posterior, rough[name], sampled[name], name in _SIZES) for name in rough}


def _joint_keys(answer: Answer, fits: Sequence[Mapping[str, Array]]) -> dict[str, Any]:
    entries = []
    for number, (each, fit, alone) in enumerate(
        zip(answer.prepared, fits, answer.weighed.alone, strict=True)
    ):
        survey, file = each.survey, answer.study.all_data[number].file
        own = None
        if alone is not None:
            first = targets_of([Hypothesis(1.0, answer.weighed.hypotheses[0].found, 0.0, alone, None)])[0]
            entry = target_entry("", 1.0, answer.measured(alone, first.leading.members))
            own = {key: entry[key] for key in stored.TARGET_INTERVALS}
        chi2 = float(np.mean(((survey.values - fit["best"]) / fit["error"]) ** 2))
        name = file.name if file else f"survey {number + 1}"
        entries.append({"name": name, "field": survey.field, "chi2_per_datum": chi2, "alone": own})
    same = answer.weighed.same_body
    return {"surveys": entries} | ({} if same is None else {"same_body": {"probability": same}})

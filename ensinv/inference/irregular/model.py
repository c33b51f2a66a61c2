"""Irregular bodies against some surveys and holes: which column is which, and the posterior density."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ensinv.arrays import Array
from ensinv.inference.irregular.amplitudes import add_normal_equations, place_amplitudes
from ensinv.inference.irregular.readings import NOISE_COORDINATES, Readings
from ensinv.inference.irregular.rock_prior import unseen_factor
from ensinv.inference.irregular.shape_prior import (
    COORDINATES,
    MIRRORED,
    SKIN_COORDINATES,
    Shape,
    shape_of,
    skin_of,
)
from ensinv.inference.irregular.site import Site
from ensinv.inference.irregular.source import Body, Source, belief_scores, place_scores
from ensinv.physics.irregular.anomaly import in_frame, unit_anomalies
from ensinv.physics.irregular.kind import moment_per_susceptibility
from ensinv.physics.units import TYPICAL_INTENSITY

# The log-likelihood of drilled holes for each draw of some bodies.
HoleEvidence = Callable[[Sequence[Body]], Array]
# What the density keeps of its last evaluation, so that moving one body need not compute the others.
Memo = dict[tuple, Array]

# Enough rods to keep the quadrature's error well under the discrepancy.
FINENESS = 1.25
# A body whose whitened anomaly is smaller than this is not seen by the survey, and so is no target.
_VISIBLE = 3.0
# The spread of the Earth's field about the vertical, as a tangent, where the study does not give it.
_UNKNOWN_FIELD = 0.6
_HALF_LOG_TAU = np.log(2 * np.pi) / 2


class Columns(NamedTuple):
    """One source's columns. Those that it has no use for are empty."""

    shape: slice
    mass: slice
    moment: slice
    unseen: slice
    earth: slice
    skin: slice

    @property
    def core(self) -> Array:
        return np.arange(self.shape.start, self.earth.stop)


class Fit(NamedTuple):
    """Rows of coordinates, worked out. The log prior is `scale` less half the sum of the squared `scores`."""

    bodies: list[Body]
    log_likelihood: Array
    scores: Array
    scale: Array
    jacobian: Array
    memo: Memo


@dataclass(frozen=True, eq=False)
class Model:
    """A row of coordinates holds each source's columns in turn, and then each survey's noise."""

    site: Site
    surveys: tuple[Readings, ...]
    sources: tuple[Source, ...] = ()
    holes: HoleEvidence | None = None

    @cached_property
    def columns(self) -> list[Columns]:
        layout, stop = [], 0
        for source in self.sources:
            # The skin changes no anomaly, so it is sampled only where something else bears on it.
            rough = self.holes is not None or source.beliefs.bound_the_top
            guessed = source.magnetic and self.inducing is None
            sizes = (
                len(COORDINATES),
                source.dense,
                3 * source.magnetic,
                1,
                2 * guessed,
                SKIN_COORDINATES * rough,
            )
            ends = (stop + np.cumsum([0, *sizes])).tolist()
            layout.append(Columns(*map(slice, ends, ends[1:])))
            stop = ends[-1]
        return layout

    @cached_property
    def noise_columns(self) -> list[slice]:
        first = self.columns[-1].skin.stop if self.sources else 0
        ends = range(first, first + NOISE_COORDINATES * (len(self.surveys) + 1), NOISE_COORDINATES)
        return list(map(slice, ends, ends[1:]))

    @property
    def size(self) -> int:
        return self.noise_columns[-1].stop

    @cached_property
    def blocks(self) -> list[Array]:
        """The columns that move together: each core with the noise, and then each skin."""
        noise = np.arange(self.noise_columns[0].start, self.size)
        skins = [np.arange(own.skin.start, own.skin.stop) for own in self.columns]
        return [np.concatenate([own.core, noise]) for own in self.columns] + [
            skin for skin in skins if skin.size
        ]

    @cached_property
    def reflections(self) -> dict[int, Array]:
        if self.site.on_map:
            return {}
        return {
            k: np.r_[own.shape.start + np.array(MIRRORED), np.r_[own.moment][1:2], np.r_[own.earth][1:]]
            for k, own in enumerate(self.columns)
        }

    @cached_property
    def inducing(self) -> tuple[Array, float] | None:
        """The Earth's field under the first magnetic survey that gives one: its direction and nT."""
        for survey in self.surveys:
            if survey.magnetic and (field := survey.stations.inducing):
                along = in_frame(survey.stations, field.inclination, field.declination)
                return along, field.intensity or TYPICAL_INTENSITY
        return None

    @property
    def moment_per_volume(self) -> float:
        """A·m² for each m³ whose magnetisation is that of the Earth's field."""
        return moment_per_susceptibility(self.inducing[1] if self.inducing else TYPICAL_INTENSITY)

    def row(self, shapes: Sequence[Array], noise: Sequence[Array]) -> Array:
        """From each source's shape coordinates and each survey's noise; the rest are at their middles."""
        row = np.zeros(self.size)
        for columns, part in zip(
            [*(own.shape for own in self.columns), *self.noise_columns], [*shapes, *noise], strict=True
        ):
            row[columns] = part
        return row

    def seen_by(self, survey: Readings) -> list[int]:
        return [
            k
            for k, source in enumerate(self.sources)
            if (source.magnetic if survey.magnetic else source.dense)
        ]

    def __call__(self, rows: Array, block: int | None = None, memo: Memo | None = None) -> tuple[Array, Memo]:
        """The log posterior density. Given the `memo` of rows that differ only in one of `blocks`, it is quicker."""
        with np.errstate(all="ignore"):
            fit = self.fit(rows, block, memo)
            density = (
                fit.log_likelihood
                + fit.scale
                + fit.jacobian
                - np.einsum("bk,bk->b", fit.scores, fit.scores) / 2
            )
            if self.holes is not None:
                density += self.holes(fit.bodies)
        return np.where(np.isfinite(density), density, -np.inf), fit.memo if len(self.blocks) > 1 else {}

    def fit(
        self, rows: Array, moved: int | None = None, memo: Memo | None = None, guides: Array | None = None
    ) -> Fit:
        """Only the source `moved` is computed anew if there is a `memo`. Rods are counted as for the rows `guides`."""
        memo, scores, scale = dict(memo or {}), [], np.zeros(len(rows))
        if moved is not None:
            memo = {key: kept for key, kept in memo.items() if key[1] != moved}
        bodies = [self._bare(rows, k, memo) for k in range(len(self.sources))]
        for k, (source, own, body) in enumerate(zip(self.sources, self.columns, bodies, strict=True)):
            placed, place_scale = place_scores(source, rows[:, own.shape], body.shape, self.site)
            normal = rows[:, own.unseen.start : own.skin.stop]
            scores += [placed, normal]
            scale += place_scale - normal.shape[1] * _HALF_LOG_TAU
            for number, survey in enumerate(self.surveys):
                if k in self.seen_by(survey) and (number, k) not in memo:
                    memo[number, k] = self.unit_anomalies(survey, body, guides)
        scores.append(rows[:, self.noise_columns[0].start :])
        scale -= scores[-1].shape[1] * _HALF_LOG_TAU

        log_likelihood, jacobian = np.zeros(len(rows)), np.zeros(len(rows))
        power = np.zeros((len(rows), len(bodies)))
        for magnetic in {survey.magnetic for survey in self.surveys}:
            seen, amplitudes, likelihood, change, strength = self._linear_part(rows, memo, magnetic)
            log_likelihood, jacobian = log_likelihood + likelihood, jacobian + change
            power[:, seen] += strength
            for k, amplitude in zip(
                seen, np.split(amplitudes, len(seen), axis=1) if seen else (), strict=True
            ):
                body, rock = bodies[k], self.sources[k].beliefs.rock
                each = self._per_material(body, magnetic)
                material = amplitude / each[:, None]
                if magnetic:
                    bodies[k], law = (
                        body._replace(magnetisation=material),
                        rock.of_magnetisation(material, np.asarray(body.earth)),
                    )
                else:
                    bodies[k], law = (
                        body._replace(density_contrast=material[:, 0]),
                        rock.of_density(material[:, 0]),
                    )
                scores.append(law[0])
                scale += law[1] - amplitude.shape[1] * np.log(each)
        scores.append(4 * np.maximum(_VISIBLE - np.sqrt(np.abs(power)), 0))
        for source, body in zip(self.sources, bodies, strict=True):
            if source.beliefs.ranges:
                scores.append(belief_scores(source.beliefs, body, self.site))
        return Fit(bodies, log_likelihood, np.hstack(scores), scale, jacobian, memo)

    def anomalies(self, fit: Fit, number: int) -> Array:
        """Each source's anomaly at one survey's stations, (sources, rows, stations)."""
        survey = self.surveys[number]
        found = np.zeros((len(self.sources), len(fit.scale), len(survey.values)))
        for k in self.seen_by(survey):
            found[k] = np.einsum("bc,bcn->bn", self.amplitude(fit.bodies[k], survey), fit.memo[number, k])
        return found

    def amplitude(self, body: Body, survey: Readings) -> Array:
        """A body's moment (draws, 3) or mass (draws, 1), whichever the survey sees."""
        material = body.magnetisation if survey.magnetic else body.density_contrast
        each = self._per_material(body, survey.magnetic)
        return np.reshape(material, (len(each), -1)) * each[:, None]  # type: ignore[arg-type]

    def _per_material(self, body: Body, magnetic: bool) -> Array:
        return body.shape.volume * (self.moment_per_volume if magnetic else 1.0) / body.unseen

    def anomaly_of(self, body: Body, survey: Readings) -> Array:
        """At the stations of any survey, (draws, stations)."""
        return np.einsum("bc,bcn->bn", self.amplitude(body, survey), self.unit_anomalies(survey, body))

    def _bare(self, rows: Array, k: int, memo: Memo) -> Body:
        """A source's shape, before its contrast is known."""
        source, own = self.sources[k], self.columns[k]
        if ("shape", k) not in memo:
            memo["shape", k] = shape_of(rows[:, own.shape], self.site, source.strike, source.falloff).packed
        shape = Shape.unpacked(memo["shape", k])
        skin = skin_of(rows[:, own.skin], shape) if own.skin.stop > own.skin.start else None
        earth = self.inducing[0] if self.inducing else None
        if own.earth.stop > own.earth.start:
            earth = np.column_stack([_UNKNOWN_FIELD * rows[:, own.earth], -np.ones(len(rows))])
            earth /= np.linalg.norm(earth, axis=1, keepdims=True)
        return Body(shape, skin, earth, unseen=unseen_factor(rows[:, own.unseen.start], self.site.on_map))

    def unit_anomalies(self, survey: Readings, body: Body, guides: Array | None = None) -> Array:
        table, field = body.shape.form.table, survey.stations.inducing
        earth = in_frame(survey.stations, field.inclination, field.declination) if field else body.earth
        return unit_anomalies(
            survey.field, survey.stations, table, earth, FINENESS, None if guides is None else table[guides]
        )

    def _linear_part(
        self, rows: Array, memo: Memo, magnetic: bool
    ) -> tuple[list[int], Array, Array, Array, Array]:
        """The sources that one field sees, their amplitudes, the log-likelihood, log Jacobian and each's power."""
        numbers = [number for number, survey in enumerate(self.surveys) if survey.magnetic == magnetic]
        seen, each = self.seen_by(self.surveys[numbers[0]]), 3 if magnetic else 1
        gram, log_det = np.zeros((len(rows), each * len(seen) + 1, each * len(seen) + 1)), np.zeros(len(rows))
        for number in numbers:
            survey = self.surveys[number]
            white, geological, index = survey.levels(rows[:, self.noise_columns[number]])
            design = np.zeros((len(rows), 0, survey.spectra.shape[1]), np.float32)
            if seen:
                design = survey.rotate(np.concatenate([memo[number, k] for k in seen], axis=1), index)
            noise = survey.rotated_values, survey.spectra, white, geological, index
            log_det += add_normal_equations(design, *noise, gram) + survey.log_det
        normals = np.hstack(
            [rows[:, :0], *(rows[:, own.moment if magnetic else own.mass] for own in self.columns)]
        )
        amplitudes, misfit, jacobian, power = place_amplitudes(gram, np.ascontiguousarray(normals), each)
        return seen, amplitudes, -(misfit + log_det) / 2, jacobian, power

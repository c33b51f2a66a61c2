"""A list of bodies against a list of surveys: its unknowns and its anomaly."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Protocol

import numpy as np

from ensinv.arrays import Array
from ensinv.inference.bodies.body import PLACE_ROLES, BodyModel, Material
from ensinv.inference.bodies.explanation import BodyDraws
from ensinv.inference.bodies.layout import Layout, Term
from ensinv.inference.dataset import Dataset, instrument
from ensinv.inference.noise.joint import JointNoise, JointWhitening
from ensinv.inference.noise.likelihood import span_and_spacing
from ensinv.inference.priors import Ranges
from ensinv.physics.bodies.kinds import BodyKind
from ensinv.physics.stations import Stations
from ensinv.solvers.problem import Problem

# Arrays of about this many numbers stay in the processor's last cache, and share out the cost of a map's matrices.
_BLOCK = 96_000


class HoleLikelihood(Protocol):
    """What drilled holes say of bodies."""

    @property
    def measurements(self) -> int:
        """How many numbers with an error they give."""

    def __call__(self, bodies: Sequence[BodyDraws], /) -> Array:
        """The log-likelihood of each draw; 0 at best."""


@dataclass(frozen=True, eq=False)
class Model:
    """Bodies, and the data sets that they must explain.

    `layout` says what a row of values holds. An anomaly holds each data set's stations in turn. `drilled` is the
    log-likelihood of drilled holes. `order_by` is the role by which bodies of one kind are numbered.
    """

    bodies: tuple[BodyModel, ...]
    datasets: tuple[Dataset, ...]
    drilled: HoleLikelihood | None = None
    order_by: str = "position"

    @cached_property
    def observed(self) -> Array:
        return np.concatenate([dataset.observed for dataset in self.datasets])

    @cached_property
    def places(self) -> Array:
        return np.vstack([dataset.places for dataset in self.datasets])

    @property
    def on_map(self) -> bool:
        return self.datasets[0].on_map

    @cached_property
    def noise(self) -> JointNoise:
        return JointNoise([dataset.noise for dataset in self.datasets])

    @cached_property
    def layout(self) -> Layout:
        return Layout(self.bodies, self.noise)

    @property
    def fitted(self) -> int:
        """How many unknowns the solvers see."""
        return self.layout.fitted

    @property
    def ranges(self) -> Ranges:
        return self.layout.ranges

    @cached_property
    def fitted_ranges(self) -> Ranges:
        return Ranges(self.ranges.priors[: self.fitted])

    @property
    def block(self) -> int:
        """How many models to compute at once."""
        return max(_BLOCK // len(self.observed), 16)

    def with_bodies(self, bodies: Sequence[BodyModel]) -> "Model":
        return replace(self, bodies=tuple(bodies))

    def body_values(self, index: int, values: Array) -> dict[str, Array]:
        """One body's parameters, each (models, 1), with whichever properties the rows hold."""
        known = {name: np.full((len(values), 1), value) for name, value in self.bodies[index].fixed.items()}
        columns = self.layout.of_body[index].items()
        return known | {name: values[:, column, None] for name, column in columns if column < values.shape[1]}

    def seeing(self, material: Material) -> Iterator[tuple[BodyKind, Stations, slice]]:
        """For each data set that feels a material: the kind that it sees, its stations, and where they lie."""
        for dataset, at in zip(self.datasets, self.noise.stations, strict=True):
            if (kind := material.under(instrument(dataset.field, dataset.stations))) is not None:
                yield kind, dataset.stations, at

    def term_anomaly(self, term: Term, values: Array) -> Array:
        own = term.material.own(self.body_values(term.body, values))
        parts = [(kind.forward(stations, own), at) for kind, stations, at in self.seeing(term.material)]
        if len(parts) == len(self.datasets) == 1:
            return parts[0][0]
        anomaly = np.zeros((len(values), len(self.observed)))
        for part, at in parts:
            anomaly[:, at] = part
        return anomaly

    def anomaly_of(self, index: int, values: Array) -> Array:
        first, *rest = (self.term_anomaly(term, values) for term in self.layout.terms_of(index))
        return sum(rest, first)

    def anomaly(self, values: Array) -> Array:
        total = np.zeros((len(values), len(self.observed)))
        for start in range(0, len(values), self.block):
            rows = slice(start, start + self.block)
            for term in self.layout.terms:
                total[rows] += self.term_anomaly(term, values[rows])
        return total

    def linearise(self, values: Array) -> Array:
        """The anomaly, then its derivative by each fitted value: (models, 1 + fitted, stations)."""
        stack = np.zeros((len(values), 1 + self.fitted, len(self.observed)))
        for start in range(0, len(values), self.block):
            rows = slice(start, start + self.block)
            for term in self.layout.terms:
                own, columns = (
                    term.material.own(self.body_values(term.body, values[rows])),
                    self.layout.of_body[term.body],
                )
                wanted = {
                    name: columns[theirs]
                    for name, theirs in term.material.names.items()
                    if columns.get(theirs, self.fitted) < self.fitted
                }
                for kind, stations, at in self.seeing(term.material):
                    anomaly, slopes = kind.linearise(stations, own, wanted)
                    stack[rows, 0, at] += anomaly
                    for name, column in wanted.items():
                        stack[rows, 1 + column, at] = slopes[name]
        return stack

    def problem(self, whitening: JointWhitening) -> Problem:
        """Least squares in the coordinates of the fitted parameters."""
        ranges = self.fitted_ranges

        def residual(coordinates: Array) -> Array:
            return whitening(self.anomaly(ranges.values(coordinates)) - self.observed)

        def linearise(coordinates: Array) -> tuple[Array, Array]:
            values = ranges.values(coordinates)
            stack = self.linearise(values)
            stack[:, 0] -= self.observed
            stack[:, 1:] *= ranges.slopes(coordinates, values)[:, :, None]
            stack = whitening(stack)
            return stack[:, 0], stack[:, 1:].transpose(0, 2, 1)

        return Problem(residual, linearise)

    def draws(self, values: Array) -> tuple[list[BodyDraws], dict[str, str]]:
        """The bodies with their derived quantities, and the unit of each by its full name.

        Where two materials give a quantity, such as a size, the first one's stands.
        """
        bodies: list[BodyDraws] = []
        units: dict[str, str] = {}
        for index, (body, label) in enumerate(zip(self.bodies, self.layout.names, strict=True)):
            own = self.body_values(index, values)
            quantities = {
                name: (own[name], body.parameters[name].unit) for name in body.parameters if name in own
            }
            derived: dict[str, tuple[Array, str]] = {}
            for material in body.materials:
                kind, stations, _ = next(self.seeing(material))
                if kind.derive is not None:
                    for name, quantity in kind.derive(stations, material.own(own)).items():
                        derived.setdefault(name, quantity)
            quantities |= derived
            flat = {name: np.broadcast_to(v, (len(values), 1))[:, 0] for name, (v, _) in quantities.items()}
            bodies.append(BodyDraws(label, body.kind.name, flat))
            units |= {f"{label}_{name}": unit for name, (_, unit) in quantities.items()}
        return bodies, units

    def buried(self, values: Array) -> Array:
        """Whether every body's reference point lies clear below the stations over it."""
        buried = np.ones(len(values), dtype=bool)
        for index in range(len(self.bodies)):
            buried &= self.cover(index, values) > self.clearance
        return buried

    def cover(self, index: int, values: Array) -> Array:
        """How far a body lies below the stations over it, where those are below the datum; else infinity."""
        body, cover = self.bodies[index], np.full(len(values), np.inf)
        depth, places = body.named("depth"), [name for role in PLACE_ROLES if (name := body.named(role))]
        if depth is None or len(places) != 1 + self.on_map or not self._in_hollows:
            return cover
        own = self.body_values(index, values)
        for dataset in self._in_hollows:
            height = dataset.height_at(np.hstack([own[name] for name in places]))
            cover = np.minimum(cover, np.where(height < 0, own[depth][:, 0] + height, np.inf))
        return cover

    @cached_property
    def clearance(self) -> float:
        """A body that touches a station could fit that reading whatever it was, so it keeps this far off."""
        if not self._in_hollows:
            return 0.0
        depths = [(body, name) for body in self.bodies if (name := body.named("depth"))]
        least = [body.free[name].low if name in body.free else body.fixed[name] for body, name in depths]
        spacing = min(span_and_spacing(dataset.noise.places)[1] for dataset in self._in_hollows)
        return min(spacing / 10, *least, np.inf) / 2

    @cached_property
    def _in_hollows(self) -> list[Dataset]:
        return [dataset for dataset in self.datasets if dataset.stations.height.min() < 0]

    def __getstate__(self) -> dict:
        return {name: getattr(self, name) for name in self.__dataclass_fields__}

"""What the rest of ensinv knows about a kind of body."""

from collections.abc import Callable, Container, Mapping
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from ensinv.arrays import Array
from ensinv.messages import Notice
from ensinv.physics.cautions import contrast_notices
from ensinv.physics.gradiometer import Gradiometer, GradiometerJacobian
from ensinv.physics.solids import Placement, Solid
from ensinv.physics.stations import Stations

Values = Mapping[str, Array]
Role = Literal["amplitude", "position", "easting", "northing", "depth", "length", "dip", "strike", "angle"]

# Temporaries of this many values stay in the processor's cache.
BLOCK = 12_000
# glibc hands freed memory back to the system, beyond twice the largest array freed so far. Faulting a block's
# temporaries in again would double the cost of a slab, so an array larger than all of them is freed first.
np.empty(100 * BLOCK)


@dataclass(frozen=True)
class Parameter:
    """One unknown of a body.

    The role sets its prior: log-uniform for an amplitude, depth or length, and uniform for the rest; an
    angle or strike goes round the full circle. `default` is the range, or the fixed value, used when the
    study gives none (magnitudes, for an amplitude); without it the range comes from the survey's size.
    """

    name: str
    unit: str
    role: Role
    default: tuple[float, float] | float | None = None


@dataclass(frozen=True)
class Words:
    """What reports may say of a kind of body. The defaults claim nothing.

    - `noun` is its name in a sentence, such as "thin sheet"; by default the kind's name.
    - `depth_to` is the part of it whose depth the parameter `depth` gives.
    - `tabular` bodies have a dip, and `endless` ones have no ends along strike.
    - `sized` names the dimension, such as "radius", that follows only once a contrast is given, and
      `needs_contrast` says that there is no solid without it.
    - `sizes` lists groups of quantities, of each of which the first known is told; by default all are.
    - `strength` names the quantity whose sign is that of its excess mass.
    - `plane_hit` says what a hit means where it has no `thickness`. `{contrast}` stands for the study's key.
    - `any_magnetisation` says that its depth and place hold whichever way it is magnetised.
    """

    noun: str = ""
    depth_to: Literal["top", "centre"] | None = None
    tabular: bool = False
    endless: bool = False
    sized: str | None = None
    needs_contrast: bool = False
    sizes: tuple[tuple[str, ...], ...] = ()
    strength: str | None = None
    plane_hit: str = ""
    any_magnetisation: bool = False


@dataclass(frozen=True)
class BodyKind:
    """A kind of body under one field, on a profile or a map.

    Every function takes the stations and the parameters' values, each of shape (models, 1).

    - `forward` gives the anomaly, (models, stations), in mGal, nT or Eötvös. It is proportional to the
      parameter whose role is "amplitude". Under a gravity gradient it gives `stations.component`. A study
      takes the difference between a magnetic gradiometer's two sensors itself.
    - `jacobian` gives the anomaly and its derivative by each parameter (per degree for angles).
    - `derive` gives further quantities, as {name: (values, unit)}, from the parameters and from those of
      the `properties` (such as `density_contrast`) that the study gives.
    - `guess` gives starting models, each value of shape (guesses,), from the observed values.
    - `half_turn` names an angle that, turned by 180°, only flips the amplitude's sign.

    Two more take draws of the parameters, properties and derived quantities, each of shape (draws,).

    - `solid` gives the space that each draw fills, so that the body can be drilled and drawn. It raises an
      InputError that says what is missing where the values do not settle that.
    - `check` gives warnings about the body of the name given, such as that it is too thick for its formula.

    A kind may have variants. `options` are further keys that a study may give it, and `adapt` makes the variant
    from the kind and the study's bounds. `usual_sign` is the amplitude's where the study says nothing of it.
    """

    name: str
    parameters: tuple[Parameter, ...]
    forward: Callable[[Stations, Values], Array]
    jacobian: Callable[[Stations, Values], tuple[Array, dict[str, Array]]] | None = None
    derive: Callable[[Stations, Values], dict[str, tuple[Array, str]]] | None = None
    properties: tuple[Parameter, ...] = ()
    guess: Callable[[Stations, Array], dict[str, Array]] | None = None
    half_turn: str | None = None
    solid: Callable[[Values, Placement], Solid] | None = None
    words: Words = Words()
    check: Callable[[str, Stations, Values], list[Notice]] | None = None
    options: tuple[Parameter, ...] = ()
    adapt: Callable[["BodyKind", Mapping[str, ArrayLike]], "BodyKind"] | None = None
    usual_sign: Literal["positive", "either"] = "either"

    @property
    def keys(self) -> list[str]:
        """Every parameter that a study may bound."""
        return list(dict.fromkeys(one.name for one in (*self.parameters, *self.properties, *self.options)))

    def adapted(self, bounds: Mapping[str, ArrayLike]) -> "BodyKind":
        """The variant for a study's bounds: the kind itself, unless they name one of its `options`."""
        if self.adapt is None or not any(option.name in bounds for option in self.options):
            return self
        return self.adapt(replace(self, adapt=None), bounds)

    def notices(self, name: str, stations: Stations, values: Values) -> list[Notice]:
        """Warnings about draws of the body so named: implausible contrasts, and those of `check`."""
        return [*contrast_notices(name, values), *(self.check(name, stations, values) if self.check else ())]

    def linearise(
        self, stations: Stations, values: Values, wanted: Container[str] | None = None
    ) -> tuple[Array, dict[str, Array]]:
        """The anomaly and its derivatives: analytic where the kind has them, else central differences.

        Differences are taken only for the `wanted` parameters, if those are named.
        """
        if self.jacobian is not None:
            return self.jacobian(stations, values)
        linear = next((parameter.name for parameter in self.parameters if parameter.role == "amplitude"), "")
        # An anomaly changes over distances like that from the stations down to the body.
        clearance = np.abs(values.get("depth", 1.0) + np.min(stations.height))
        changes, gaps = [{linear: np.ones_like(values[linear])} if linear else {}], {}
        for parameter in self.parameters:
            name, value = parameter.name, values[parameter.name]
            if name == linear or (wanted is not None and name not in wanted):
                continue
            if parameter.role == "length":
                step = 1e-4 * np.maximum(np.abs(value), 1e-3)
            elif parameter.role in ("position", "easting", "northing", "depth"):
                step = 1e-4 * np.maximum(clearance, 1e-3)
            else:
                step = np.full(np.shape(value), 1e-4)
            above, below = value + step, value - step
            changes += [{name: above}, {name: below}]
            gaps[name] = above - below
        unit, *stepped = self._variants(stations, values, changes)
        pairs = zip(gaps.items(), stepped[::2], stepped[1::2], strict=True)
        slopes = {name: (above - below) / gap for (name, gap), above, below in pairs}
        return (values[linear] * unit, {linear: unit} | slopes) if linear else (unit, slopes)

    def _variants(self, stations: Stations, values: Values, changes: list[dict[str, Array]]) -> list[Array]:
        """The anomaly under each change. Small batches share a call, whose overhead is most of their cost."""
        models = max(np.size(value) for value in values.values())
        together = BLOCK // (models * max(stations.x.size, 1))
        if together < 2 or models == 1:
            return [self.forward(stations, {**values, **change}) for change in changes]
        anomalies: list[Array] = []
        for first in range(0, len(changes), together):
            group = changes[first : first + together]
            stacked = np.empty((len(values), len(group), models, 1))
            for rows, (name, value) in zip(stacked, values.items(), strict=True):
                rows[:] = value
                for row, change in zip(rows, group, strict=True):
                    if name in change:
                        row[:] = change[name]
            anomaly = self.forward(
                stations, dict(zip(values, stacked.reshape(len(values), -1, 1), strict=True))
            )
            anomalies.extend(anomaly.reshape(len(group), models, -1))
        return anomalies


def for_gradiometer(kind: BodyKind) -> BodyKind:
    """The kind as a two-sensor gradiometer reads it, whether or not its own formulas allow for one."""
    if isinstance(kind.forward, Gradiometer):
        return kind
    jacobian = kind.jacobian and GradiometerJacobian(kind.jacobian)
    return replace(kind, forward=Gradiometer(kind.forward), jacobian=jacobian, guess=None)

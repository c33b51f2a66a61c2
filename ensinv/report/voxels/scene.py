"""A saved voxel model, ready to draw."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ensinv.arrays import Array
from ensinv.inference.voxels.bodies import beyond
from ensinv.physics.voxels.mesh import Mesh
from ensinv.report.voxels.words import NAMES, SHOWN_UNITS
from ensinv.study.result.result import Result
from ensinv.study.voxels.files import AXES, COMPONENTS, property_of
from ensinv.survey.model import Survey


@dataclass(frozen=True, eq=False)
class Scene:
    """`bodies` are the summary's, `label` names the property and its unit, and `vectors` are (3, *model.shape)."""

    survey: Survey
    mesh: Mesh
    model: Array
    probability: Array | None
    cutoff: float
    bodies: list[dict[str, Any]]
    datum: float
    ground: Array
    label: str
    vectors: Array | None = None

    @property
    def earths_field(self) -> tuple[float, float]:
        """Its inclination and declination."""
        return self.survey.inclination or 0.0, self.survey.declination or 0.0

    @property
    def cells(self) -> Array:
        return beyond(self.model, self.cutoff)

    def centre(self, body: dict[str, Any]) -> Array:
        """Its easting, northing and elevation."""
        return np.array([body["easting"], body["northing"], self.datum - body["depth"]])


def scene_of(result: Result) -> Scene:
    saved, name, found = (
        result.dataset("model.nc"),
        property_of(result.survey, result.study.voxels),
        result.summary["voxels"],
    )
    return Scene(
        result.survey,
        Mesh(*(result.arrays[f"ore/{axis}_edges"] for axis in AXES)),
        saved[name].values,
        saved["probability"].values if "probability" in saved else None,
        found["cutoff"],
        found["bodies"],
        result.survey.datum,
        result.arrays["ground"],
        f"{NAMES[name].capitalize()} ({SHOWN_UNITS[name]})",
        np.array([saved[part].values for part in COMPONENTS]) if COMPONENTS[0] in saved else None,
    )


def index_of(edges: Array, place: float) -> int:
    return int(np.clip(np.searchsorted(edges, place) - 1, 0, len(edges) - 2))

"""Reasons to distrust a voxel model."""

import numpy as np

from ensinv.arrays import Array
from ensinv.inference.noise.on_maps import neighbour_correlation
from ensinv.messages import Notice, rounded
from ensinv.physics.voxels.mesh import Mesh
from ensinv.study.tables.voxels import Voxels
from ensinv.study.voxels.files import property_of
from ensinv.survey.model import Survey

STRUCTURED = 0.3  # correlation between neighbouring residuals
ON_THE_EDGE = 0.1  # share of the volume beyond the cut-off
TRY_VECTOR = 'try magnetisation = "vector" (--magnetisation vector)'


def fits(chi2_per_datum: float, stations: int) -> bool:
    """Whether noise of the stated size could leave this misfit."""
    return bool(chi2_per_datum <= 1 + max(0.1, 3 * np.sqrt(2 / stations)))


def data_notices(voxels: Voxels, survey: Survey, sigma: Array, residual: Array) -> list[Notice]:
    """On the readings and the fit to them; `residual` is in units of `sigma`."""
    notices, induced = [], survey.field == "magnetic" and not voxels.is_vector
    chi2 = float(np.mean(residual**2))
    if not fits(chi2, len(survey)):
        notices.append(
            Notice(
                "misfit",
                f"No model was found that fits the readings to their errors: the misfit is {rounded(chi2**0.5)} "
                "times too large. The errors may be understated, the bounds too narrow or of the wrong sign, "
                'the mesh too small or coarse, or a regional may be left in the data (try regional = "linear")'
                + (f". The rock may be remanent: {TRY_VECTOR}." if induced else "."),
            )
        )
    if survey.sigma is None:
        notices.append(
            Notice(
                "noise",
                f"No errors were given, so {rounded(sigma[0])} {survey.unit} was estimated from the readings "
                "themselves. Give sigma if you know it: too small an error turns noise into bodies.",
            )
        )
    correlation = neighbour_correlation(survey.easting, survey.northing, residual)
    if correlation > max(STRUCTURED, 4 / np.sqrt(len(survey))):
        notices.append(
            Notice(
                "residual",
                f"Neighbouring stations are missed in the same way (correlation {correlation:.2f}), so the "
                "residual is not just noise. Look at its map for anomalies that the model leaves out.",
            )
        )
    if survey.is_profile:
        notices.append(
            Notice(
                "profile",
                "The stations lie on one line, so the data cannot place anything to either side of it.",
            )
        )
    if not voxels.bounds_known:
        notices.append(
            Notice(
                "bounds",
                f"The bounds on {property_of(survey, voxels)} are a guess, and they set the size of every "
                "body: twice the contrast gives about half the volume and a deeper top. Give the contrast "
                "of your rocks.",
            )
        )
    if not voxels.bounds_known and voxels.susceptibility and voxels.susceptibility[0] < 0:
        notices.append(
            Notice(
                "remanence",
                "No plain model of positive susceptibility fits, so negative contrasts were allowed. They stand "
                f"for rock less magnetic than its host, or for remanence. To allow for remanence, {TRY_VECTOR}.",
            )
        )
    return notices


def model_notices(mesh: Mesh, cells: Array) -> list[Notice]:
    """On the `cells` beyond the cut-off."""
    volumes = mesh.volumes * cells
    if not cells.any() or 1 - volumes[1:, 1:-1, 1:-1].sum() / volumes.sum() <= ON_THE_EDGE:
        return []
    return [
        Notice(
            "edge",
            "Part of the model lies against the side or floor of the mesh. That is the mark of a source "
            'outside it, or of a regional: enlarge the region, or set regional = "linear".',
        )
    ]


def ensemble_notices(kept: int, asked: int) -> list[Notice]:
    if kept == asked:
        return []
    return [
        Notice(
            "members",
            f"{asked - kept} of the {asked} members did not fit the readings as well as the main model, and "
            "were left out of the ensemble.",
        )
    ]

"""SimPEG's sparse inversions, set up as in its tutorials and examples, as the peer of the voxel benchmarks.

    python -m studies.benchmarks.voxels_simpeg SURVEY.csv MODEL.npy [KIND ACTIVE.npy TOP]

KIND is gravity, magnetic, or one of its two vector inversions: amplitude and spherical. The mesh has the shape
of the mask ACTIVE, cells of 25 m and its top at the elevation TOP; without them it is that of `voxels_cases`.
It prints χ² per reading, then its seconds by the clock and by the processor, without imports.
"""

import contextlib
import io
import sys
import time

import discretize
import numpy as np
from simpeg import (
    data,
    data_misfit,
    directives,
    inverse_problem,
    inversion,
    maps,
    optimization,
    regularization,
)
from simpeg.potential_fields import gravity, magnetics
from simpeg.utils.mat_utils import cartesian2spherical, spherical2cartesian

from studies.benchmarks.voxels_cases import CELL, MESH
from studies.benchmarks.voxels_hills import CONTRAST, EARTH, INDUCED
from studies.benchmarks.voxels_peak import print_peak

START = 1e-4
LARGEST_VECTOR = 10  # as an effective susceptibility: no bound at all, in effect


def invert_gravity(mesh, active, table):
    """The model of the active cells in our unit, and its χ² per reading."""
    survey = gravity.Survey(gravity.SourceField([gravity.Point(table[:, :3], components="gz")]))
    simulation = gravity.Simulation3DIntegral(
        mesh,
        survey=survey,
        rhoMap=maps.IdentityMap(nP=int(active.sum())),
        active_cells=active,
        engine="choclo",
    )
    misfit = _misfit(simulation, -table[:, 3], table[:, 4])  # its gz points up
    sparse = regularization.Sparse(mesh, active_cells=active, norms=[0, 2, 2, 2])
    model = _solved(misfit, sparse, 0, 1).model
    return 1000 * model, misfit(model) / len(table)


def invert_magnetic(mesh, active, table):
    misfit = _magnetic_misfit(mesh, active, table, "scalar")
    sparse = regularization.Sparse(mesh, active_cells=active, norms=[0, 2, 2, 2])
    model = _solved(misfit, sparse, 0, CONTRAST["magnetic"]).model
    return model, misfit(model) / len(table)


def invert_amplitude(mesh, active, table):
    """Cartesian vectors, sparse in their size, with the norms of the example `MVI_VectorAmplitude`."""
    misfit = _magnetic_misfit(mesh, active, table, "vector")
    sparse = regularization.VectorAmplitude(
        mesh,
        mapping=maps.IdentityMap(nP=3 * int(active.sum())),
        active_cells=active,
        norms=[1, 0, 0, 0],
        reference_model_in_smooth=True,
    )
    model = _solved(misfit, sparse, -LARGEST_VECTOR, LARGEST_VECTOR, reweightings=10, steps=20).model
    return INDUCED * model, misfit(model) / len(table)


def invert_spherical(mesh, active, table):
    """A smooth Cartesian model, then one sparse in size and angles, as in the example `MVI_Sparse_TreeMesh`."""
    misfit, cells = _magnetic_misfit(mesh, active, table, "vector"), int(active.sum())
    wires = maps.Wires(("size", cells), ("dip", cells), ("turn", cells))

    def term(wire, **keys):
        return regularization.Sparse(
            mesh, active_cells=active, mapping=wire, reference_model=np.zeros(3 * cells), **keys
        )

    smooth = term(wires.size) + term(wires.dip) + term(wires.turn)
    first = _solved(misfit, smooth, -LARGEST_VECTOR, LARGEST_VECTOR, reweightings=2, steps=20)
    start = cartesian2spherical(first.model.reshape(3, -1).T)
    misfit.simulation.chiMap = maps.SphericalSystem()
    misfit.simulation.model = start
    norms = [0, 1, 1, 1]
    angles = [term(wire, norms=norms, alpha_s=0) for wire in (wires.dip, wires.turn)]
    for angle in angles:
        angle.units = "radian"
    lower, upper = (
        np.repeat(ends, cells) for ends in ((0, -np.inf, -np.inf), (LARGEST_VECTOR, np.inf, np.inf))
    )
    search = optimization.ProjectedGNCG(
        maxIter=20, lower=lower, upper=upper, maxIterLS=20, cg_maxiter=30, cg_rtol=1e-3
    )
    search.approxHinv = None
    problem = inverse_problem.BaseInvProblem(
        misfit, term(wires.size, norms=norms) + angles[0] + angles[1], search, beta=first.beta
    )
    steps = [
        directives.SphericalUnitsWeights(amplitude=wires.size, angles=angles),
        directives.ProjectSphericalBounds(),
        directives.UpdateIRLS(f_min_change=1e-4, max_irls_iterations=20, misfit_tolerance=0.5),
        directives.UpdateSensitivityWeights(),
        directives.UpdatePreconditioner(),
    ]
    model = inversion.BaseInversion(problem, steps).run(start)
    return INDUCED * spherical2cartesian(model.reshape(3, -1).T), misfit(model) / len(table)


def _magnetic_misfit(mesh, active, table, model_type):
    receivers = [magnetics.Point(table[:, :3], components="tmi")]
    field = magnetics.UniformBackgroundField(receivers, EARTH.intensity, EARTH.inclination, EARTH.declination)
    simulation = magnetics.Simulation3DIntegral(
        mesh,
        survey=magnetics.Survey(field),
        chiMap=maps.IdentityMap(nP=int(active.sum()) * (3 if model_type == "vector" else 1)),
        active_cells=active,
        model_type=model_type,
        engine="choclo",
    )
    return _misfit(simulation, table[:, 3], table[:, 4])


def _misfit(simulation, readings, sigma):
    observed = data.Data(simulation.survey, dobs=readings, standard_deviation=sigma)
    return data_misfit.L2DataMisfit(data=observed, simulation=simulation)


def _solved(misfit, norm, lower, upper, reweightings=30, steps=10):
    """The inverse problem, holding its last model and trade-off."""
    search = optimization.ProjectedGNCG(
        maxIter=100, lower=lower, upper=upper, maxIterLS=20, cg_maxiter=steps, cg_rtol=1e-3
    )
    problem = inverse_problem.BaseInvProblem(misfit, norm, search)
    plan = [
        directives.UpdateSensitivityWeights(every_iteration=False),
        directives.UpdateIRLS(f_min_change=1e-4, max_irls_iterations=reweightings, misfit_tolerance=1e-2),
        directives.BetaEstimate_ByEig(beta0_ratio=10, random_seed=1),
        directives.UpdatePreconditioner(),
    ]
    problem.model = inversion.BaseInversion(problem, plan).run(np.full(norm.nP, START))
    return problem


INVERSIONS = {
    "gravity": invert_gravity,
    "magnetic": invert_magnetic,
    "amplitude": invert_amplitude,
    "spherical": invert_spherical,
}


def invert(table, kind, active, top):
    """From rows of place, reading and error: kg/m³, SI or A/m on the mesh, and χ² per reading."""
    mesh = discretize.TensorMesh(
        [[(CELL, count)] for count in active.shape[::-1]], origin=(0, 0, top - CELL * len(active))
    )
    with contextlib.redirect_stdout(io.StringIO()):
        model, chi2 = INVERSIONS[kind](mesh, active.ravel(), table)
    whole = np.zeros((len(model) // active.sum(), *active.shape))
    whole[:, active] = model.reshape(len(whole), -1)
    return whole.squeeze(), chi2


def main(survey, path, kind="gravity", active=None, top=0):
    table = np.loadtxt(survey, delimiter=",", skiprows=1)
    active = np.load(active) if active else np.ones(MESH.shape, bool)
    began = time.perf_counter(), time.process_time()
    model, chi2 = invert(table, kind, active, float(top))
    np.save(path, model)
    print_peak()
    print(chi2, time.perf_counter() - began[0], time.process_time() - began[1])


if __name__ == "__main__":
    main(*sys.argv[1:])

"""One sparse voxel model for one survey."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ensinv.arrays import Array
from ensinv.messages import Progress
from ensinv.physics.voxels.operators import Geometry, Operator
from ensinv.solvers.voxels.dual import DualSolver
from ensinv.solvers.voxels.lanczos import solve_lanczos
from ensinv.solvers.voxels.problem import VoxelProblem, VoxelSolution
from ensinv.solvers.voxels.vector import VectorDualSolver

LOOSEST_BOUND = 10  # times the smooth model's peak: a bound beyond this says nothing of the contrast
NEIGHBOURHOOD = 1.5  # cells, over which vectors are drawn to one direction: less than a gap between bodies
PATIENCE = 25  # steps of one descent: about what it costs to form a preconditioner
CLOSE_ENOUGH = 1.1  # times the target misfit


@dataclass(frozen=True, eq=False)
class VoxelCase:
    """The readings and every choice that shapes the model; small enough to send to another machine.

    `depth` is each active cell's distance below the stations. `sparseness` is the contrast over the η of
    the Cauchy norm: 0 gives a smooth model. Where cells hold vectors, `high` bounds their size.
    """

    geometry: Geometry
    data: Array
    sigma: Array
    regional: Array | None
    depth: Array
    low: Array | float
    high: Array | float
    reference: Array | float
    depth_exponent: float
    sparseness: float
    solver: str = "dual"

    @property
    def components(self) -> int:
        return len(self.geometry.sensors)

    @property
    def visibility(self) -> Array:
        """Roughly the anomaly, summed in squares over a map, of each cell per unit contrast; any scale."""
        falloff = self.geometry.sensors[0].decay - 1
        return self.geometry.mesh.volumes * on_mesh(self.geometry.active, self.depth**-falloff, 0)

    def contrast(self, model: Array) -> Array:
        """One number for each active cell: its value, or the size of its vector."""
        return model if self.components == 1 else np.linalg.norm(model.reshape(self.components, -1), axis=0)

    def vectors(self, model: Array) -> Array | None:
        """A model of vectors as an array (component, upward, northing, easting); None for any other."""
        if self.components == 1:
            return None
        return np.array([on_mesh(self.geometry.active, part) for part in np.split(model, self.components)])

    def amount(self, model: Array) -> float:
        """The net sum of contrast times volume; of vectors, the size of that sum, which is what the data fix."""
        volumes, vectors = self.geometry.mesh.volumes, self.vectors(model)
        if vectors is None:
            return float(np.nansum(on_mesh(self.geometry.active, model) * volumes))
        return float(np.linalg.norm(np.nansum(vectors * volumes, axis=(1, 2, 3))))

    def problem(self, operator: Operator) -> VoxelProblem:
        # A large cell has more signal and counts for more in the norm, in equal measure.
        weights = self.depth**self.depth_exponent / self.geometry.mesh.volumes[self.geometry.active]
        low, high = self.low, self.high
        if self.components > 1:
            weights = np.tile(weights, self.components)
            high = np.tile(np.maximum(high, 0), self.components) if np.ndim(high) else high
            low = -high
        reference = np.clip(self.reference, low, high)
        # Scalar models on a level grid seldom need the preconditioner, and take it only when they stall.
        patience = PATIENCE if self.components > 1 or self.geometry.operator_name == "draped" else None
        places = np.column_stack(self.geometry.stations)
        return VoxelProblem(
            operator, self.data, self.sigma, weights, low, high, reference, self.regional, places, patience
        )

    def dual_solver(self, problem: VoxelProblem, target: float = 1.0) -> DualSolver:
        if self.components == 1:
            return DualSolver(problem, target)
        return VectorDualSolver(problem, target, partial(_neighbourhood, self.geometry.active))


def smoothest(case: VoxelCase, operator: Operator) -> tuple[VoxelSolution, float]:
    """The smoothest model that fits, and its size under the depth weighting."""
    problem = case.problem(operator)
    solution = case.dual_solver(problem).smooth()
    return solution, float(np.linalg.norm((solution.model - problem.reference) / np.sqrt(problem.weights)))


def fit(
    case: VoxelCase,
    operator: Operator,
    target: float = 1.0,
    noise: Array | None = None,
    progress: Progress | None = None,
) -> VoxelSolution:
    """The sparse model whose χ² per datum is `target`, or as near as the bounds allow.

    With `noise`, the model takes its shape from readings with that noise added, and is then brought back
    to fit the real ones.
    """
    problem = shaping = case.problem(operator)
    added = 0.0
    if noise is not None:
        shaping = replace(problem, data=problem.data + noise)
        added = float(np.mean((noise / problem.sigma) ** 2))
    dual = case.dual_solver(shaping, target + added)
    smooth = dual.solution
    room = np.maximum(problem.high - problem.reference, problem.reference - problem.low)
    contrast = min(
        np.max(room), LOOSEST_BOUND * np.abs(case.contrast(smooth.model - problem.reference)).max()
    )
    eta = float(contrast / case.sparseness) if case.sparseness and contrast else np.inf
    if case.solver == "dual":
        solution = dual.sharpen(eta, partial(_blur, case.geometry.active), progress)
    else:
        solution = solve_lanczos(shaping, eta, smooth.target) if contrast else dual.smooth()
    if noise is None:
        return solution
    chi2 = problem.chi2_per_datum(solution.model)
    if chi2 <= CLOSE_ENOUGH * target:
        return VoxelSolution(solution.model, chi2, target)
    if case.solver == "dual":
        return dual.refit(problem, target)
    return solve_lanczos(problem, eta, target, solution.model)


def on_mesh(active: Array, values: Array, air: float = np.nan) -> Array:
    """One value for each active cell, as an array (upward, northing, easting)."""
    whole = np.full(active.shape, air, values.dtype)
    whole[active] = values
    return whole


def _neighbourhood(active: Array, values: Array) -> Array:
    from scipy.ndimage import gaussian_filter

    return gaussian_filter(on_mesh(active, values, 0), NEIGHBOURHOOD, mode="constant", truncate=3)[active]


def _blur(active: Array, values: Array) -> Array:
    """Give an eighth of each cell's value to its neighbour on either side, along each axis in turn."""
    whole = on_mesh(active, values, 0)
    for axis in range(3):
        view = np.moveaxis(whole, axis, 0)
        flow = np.diff(view, axis=0) / 8
        view[:-1] += flow
        view[1:] -= flow
    return whole[active]

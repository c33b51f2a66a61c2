"""Sparse, bounded voxels through the dual problem in data space.

With the Cauchy weights Q held, the model of least Σ (m − m₀)²/Q within the bounds whose whitened residual
has length ρ is m = clip(m₀ + Q Aᵀb), where A is G over the errors and b minimises a convex function with
gradient ρ b/|b| − (d − A m). So the bounds hold exactly, and no trade-off parameter has to be found.
The objective is that of Rezaie, Moradzadeh & Nejati Kalate (2017); m is in the unit of the operator's cells.
"""

from collections import deque
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from ensinv.arrays import Array
from ensinv.messages import Progress
from ensinv.solvers.voxels.problem import VoxelProblem, VoxelSolution
from ensinv.solvers.voxels.vecchia import Vecchia

REWEIGHTINGS = 24  # η cools over the first two thirds
STEPS = 30  # after each reweighting
PATIENT_STEPS = 300  # where a fit is judged or returned
# A descent's tolerance, as a share of the residual. A model that only sets the next weights may be rough.
ROUGH, JUDGED, SMOOTH, FINAL = 0.2, 0.1, 0.05, 0.02
MEMORY = 20
STALE_STEPS = 16  # a descent that ends sooner has no need of a fresh preconditioner
# Of the sampled preconditioner. Each size costs twice the last, and is taken when that one proves slow.
NEIGHBOURS = (12, 24, 48)
SLOW_STEPS = 100
SAMPLED_MEMORY = 60  # its few stray eigenvalues are mended by remembering more steps
MOST_DECADES = 11
MOST_EASINGS = 4
PLATEAU = 0.8  # the share of the excess misfit that a tenfold looser penalty still leaves


class DualSolver:
    """Finds how well the data can be fitted when made; `smooth` or `sharpen` then gives the model."""

    def __init__(self, problem: VoxelProblem, target: float = 1.0) -> None:
        self._problem = problem
        self._low, self._high, self._reference = (
            np.asarray(values, np.float32) for values in (problem.low, problem.high, problem.reference)
        )
        self._weights = (problem.weights / problem.weights.max()).astype(np.float32)
        self._freedom = self._weights
        self._dual = np.zeros(len(problem.data))
        self._pull = np.zeros_like(self._weights)  # Aᵀb
        self._model = self._model_at(self._pull)
        self._residual = problem.residual(self._model)
        self._target = target
        self._inverse: Callable[[Array], Array] = np.copy
        self._age = np.inf  # steps since `_inverse` was formed
        self._vecchia: Vecchia | None = None  # made when steps without it prove slow
        self._fit_smooth()

    @property
    def solution(self) -> VoxelSolution:
        return VoxelSolution(self._model.astype(float), self._chi2, self._target)

    def smooth(self) -> VoxelSolution:
        """The model of least weighted sum of squares."""
        if self._dual.any():
            self._descend(0, PATIENT_STEPS, SMOOTH)
        return self.solution

    def sharpen(
        self, eta: float, blur: Callable[[Array], Array] | None = None, progress: Progress | None = None
    ) -> VoxelSolution:
        """Reweight with Q = z^β (1 + (m − m₀)²/η²), cooling η from the model's peak to `eta`.

        `blur` shares |m − m₀| among neighbouring cells, which favours whole bodies over scattered cells.
        Sharing its square instead would let one strong cell free all its neighbours, and round off corners.
        """
        peak = float(np.abs(self._model - self._reference).max())
        if not self._dual.any() or peak == 0 or not np.isfinite(eta):
            return self.smooth()
        cooling = np.geomspace(max(peak, eta), eta, REWEIGHTINGS * 2 // 3)
        for number, level in enumerate(np.pad(cooling, (0, REWEIGHTINGS - len(cooling)), "edge").tolist()):
            if progress:
                progress(f"Sharpening the model, step {number + 1} of {REWEIGHTINGS}")
            self._reweight((self._model - self._reference) / level, blur, number / len(cooling))
            self._move(-self._dual, -self._pull, 0, longest=1)  # more freedom needs a shorter b
            self._residual = self._problem.residual(self._model)
            self._descend(0, STEPS, ROUGH)
        self._settle()
        return self.solution

    def refit(self, problem: VoxelProblem, target: float) -> VoxelSolution:
        """Fit other readings at the same stations, keeping the weights that have been reached."""
        self._problem, self._target = problem, target
        self._residual = problem.residual(self._model)
        if self._dual.any():
            self._settle()
            return self.solution
        self._fit_smooth()
        return self.smooth()

    @property
    def _chi2(self) -> float:
        return float(np.mean(self._residual**2))

    def _stiffness(self, dual: Array, penalty: float) -> float:
        """The ratio of the residual to b at the solution: the penalty, or what gives the target misfit."""
        return penalty or float(np.sqrt(self._target / np.mean(dual**2)))

    def _model_at(self, pull: Array) -> Array:
        model = self._freedom * pull
        model += self._reference
        return np.clip(model, self._low, self._high, out=model)

    def _reweight(self, change: Array, blur: Callable[[Array], Array] | None, cooled: float) -> None:
        """Set Q from (m − m₀)/η. `cooled` runs from 0 to 1 while η cools, and beyond."""
        self._freedom = self._weights * (1 + (blur(np.abs(change)) if blur else change) ** 2)

    def _fit_smooth(self) -> None:
        """Loosen a penalty on the model tenfold at a time, until the data are fitted or stop improving."""
        if self._chi2 <= self._target:
            return
        pull = self._problem.back_project(self._residual).astype(float)
        penalty = 0.1 * float(pull**2 @ self._weights / (self._residual @ self._residual)) or 1.0
        self._descend(penalty, PATIENT_STEPS, JUDGED)
        for _ in range(MOST_DECADES):
            if self._chi2 <= self._target:
                break
            earlier, state = self._chi2, (self._dual, self._pull, self._model, self._residual)
            penalty, self._age = penalty / 10, np.inf
            self._descend(penalty, PATIENT_STEPS, JUDGED)
            # On a plateau well above the target, pressing on would only fit noise with specks.
            if self._chi2 - self._target > PLATEAU * (earlier - self._target):
                self._dual, self._pull, self._model, self._residual = state
                break
        self._target = max(self._target, self._chi2)
        self._descend(0, PATIENT_STEPS, ROUGH)

    def _settle(self) -> None:
        """Converge on the target. Should it be out of reach in time, ease it rather than return a wild model."""
        for _ in range(MOST_EASINGS):
            self._descend(0, PATIENT_STEPS, FINAL)
            if self._chi2 <= 1.05 * self._target:
                return
            self._target *= min(self._chi2 / self._target, 1.5)

    def _descend(self, penalty: float, steps: int, tolerance: float) -> None:
        """L-BFGS, until the residual is within a share `tolerance` of the one that b stands for.

        Under a `penalty` it also stops at the target misfit, which is then known to be within reach.
        """
        pairs: deque[tuple[Array, Array]] = deque()
        gradient = self._stiffness(self._dual, penalty) * self._dual - self._residual
        taken = 0
        while np.linalg.norm(gradient) > tolerance * np.linalg.norm(self._residual):
            if self._sample_more(taken):
                taken = 0
                pairs.clear()
            if taken == steps or (penalty and self._chi2 <= self._target):
                break
            taken += 1
            stiffness = self._stiffness(self._dual, penalty)
            # Each is kept for about the steps that a new one costs.
            life = self._vecchia.samples if self._vecchia else 5 + len(gradient) / 60
            if self._age > life and (taken > min(life / 2, STALE_STEPS) or np.isinf(self._age)):
                self._inverse, self._age = self._invert_hessian(stiffness), 0
            self._age += 1
            direction = self._problem.detrended(-_quasi_newton(gradient, pairs, self._inverse) / stiffness)
            step = direction * self._move(direction, self._problem.back_project(direction), penalty)
            self._residual = self._problem.residual(self._model)
            earlier, gradient = gradient, self._stiffness(self._dual, penalty) * self._dual - self._residual
            if step @ (gradient - earlier) <= 0:
                break  # only rounding is left
            pairs.append((step * stiffness, gradient - earlier))
            if len(pairs) > (SAMPLED_MEMORY if self._vecchia else MEMORY):
                pairs.popleft()

    def _sample_more(self, taken: int) -> bool:
        """Turn to the sampled preconditioner, or to a larger one, if a descent has `taken` too many steps."""
        if self._vecchia:
            slow, size = taken == SLOW_STEPS, self._vecchia.neighbours
        else:
            slow, size = taken == (self._problem.patience or PATIENT_STEPS) and self._inverse is np.copy, 0
        if not slow or size == NEIGHBOURS[-1] or self._problem.places is None:
            return False
        larger = next(count for count in NEIGHBOURS if count > size)
        self._vecchia, self._age = Vecchia(self._problem.places, larger), np.inf
        return True

    def _free_shares(self) -> Array:
        """Cells held at a bound add nothing to the Hessian, but those about to leave it are counted in part."""
        held = np.abs(self._freedom * self._pull + self._reference - self._model)
        return 1 / (1 + held / (0.05 * float(np.abs(self._model - self._reference).max()) or 1.0)) ** 2

    def _gram(self) -> Array | None:
        share = self._free_shares()
        return self._problem.operator.gram(self._freedom * share * (share > 0.01))

    def _random_models(self, random: np.random.Generator, count: int) -> Iterator[Array]:
        """Models whose covariance is Q, as far as the bounds leave it free."""
        spread = np.sqrt(self._freedom * self._free_shares())
        return (spread * random_signs(random, len(spread)) for _ in range(count))

    def _invert_hessian(self, stiffness: float) -> Callable[[Array], Array]:
        """A preconditioner: about (I + A Q Aᵀ / stiffness)⁻¹.

        It is exact where the operator can form G Q Gᵀ. Otherwise it comes from the anomalies of random models,
        or is the identity while steps are quick without it.
        """
        problem = self._problem
        if self._vecchia:
            models = self._random_models(np.random.default_rng(0), self._vecchia.samples)
            scale = np.sqrt(stiffness) * problem.sigma
            return self._vecchia.inverse(problem.operator.forward(model) / scale for model in models)
        gram = self._gram()
        if gram is None:
            return np.copy
        from scipy.linalg import cho_factor, cho_solve

        gram /= stiffness * np.outer(self._problem.sigma, self._problem.sigma)
        diagonal = np.diag_indices_from(gram)
        rounding = 1e-6 * gram[diagonal]  # it was summed in single precision
        gram = self._problem.detrended(self._problem.detrended(gram).T)
        while True:
            gram[diagonal] += 1 + rounding
            try:
                return partial(cho_solve, cho_factor(gram), check_finite=False)
            except np.linalg.LinAlgError:
                rounding *= 30

    def _move(self, direction: Array, pull: Array, penalty: float, longest: float = np.inf) -> float:
        """Go to the least value along a direction. The search needs no product with G."""
        start, residual = self._model, float(direction @ self._residual)

        def slope(length: float) -> float:
            self._model = self._model_at(self._pull + np.float32(length) * pull)
            dual = self._dual + length * direction
            owed = self._stiffness(dual, penalty) * float(direction @ dual)
            return owed - residual + float(pull @ (self._model - start))

        length = _root(slope, longest)
        self._dual, self._pull = self._dual + length * direction, self._pull + np.float32(length) * pull
        return length


def random_signs(random: np.random.Generator, count: int) -> Array:
    """±1, which have unit variance and are far quicker to draw than Gaussian numbers."""
    bits = np.unpackbits(np.frombuffer(random.bytes(count // 8 + 1), np.uint8), count=count)
    return 2 * bits.view(np.int8) - 1


def _quasi_newton(gradient: Array, pairs: deque, precondition: Callable[[Array], Array]) -> Array:
    """The two-loop recursion of L-BFGS (Nocedal 1980)."""
    vector, shares = gradient.copy(), []
    for step, change in reversed(pairs):
        shares.append(step @ vector / (step @ change))
        vector -= shares[-1] * change
    vector = precondition(vector)
    if pairs:
        step, change = pairs[-1]
        vector *= step @ change / (change @ precondition(change))
    for (step, change), share in zip(pairs, reversed(shares), strict=True):
        vector += (share - change @ vector / (step @ change)) * step
    return vector


def _root(slope: Callable[[float], float], longest: float) -> float:
    """Roughly where a rising function crosses zero, in [0, longest); it is last called there."""
    near, near_slope = 0.0, slope(0.0)
    if near_slope >= 0:
        return 0.0
    enough = -0.05 * near_slope
    far, length = longest, min(1.0, longest / 2)
    for _ in range(30):
        tried, value = length, slope(length)
        if abs(value) <= enough:
            break
        if value > 0:
            far = tried
        crossing = near - near_slope * (tried - near) / (value - near_slope) if value > near_slope else np.inf
        if value < 0:
            near, near_slope = tried, value
        if np.isinf(far):
            length = min(crossing, 10 * tried)
        elif value > 0 or crossing < far:
            length = max(crossing, near + 0.02 * (far - near))
        else:
            length = (near + far) / 2
    return tried

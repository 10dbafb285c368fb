"""Implicit stages: Newton's method with a sparse Jacobian, taken from the same flux that explicit stages call."""

from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from advect.equations.profile import Array
from advect.equations.quadrature import EPS
from advect.solver.numpy_backend import stencils
from advect.solver.outcome import Stopped
from advect.solver.plan import Pass
from advect.solver.problem import Problem


class Newton:
    def __init__(self, problem: Problem, coefficients: Array) -> None:
        self.problem, self.coefficients = problem, coefficients
        boundary, size = problem.boundary, problem.start.size
        number: Array = np.full(problem.start.shape, -1)
        problem.layout.interior(number)[:] = 0
        number = number.ravel()
        number[boundary.given] = -1
        self.unknowns = np.flatnonzero(number == 0)
        number[self.unknowns] = np.arange(len(self.unknowns))
        # A ghost stands for the unknown that it copies.
        self.row_of, self.column_of, self.sign_of = number, number.copy(), np.ones(size)
        self.column_of[boundary.targets] = number[boundary.sources]
        self.sign_of[boundary.targets] = boundary.signs
        self.linear = problem.equation.linear and problem.method.linear
        self.reusable = self.linear and (not problem.flow or problem.flow.steady)
        self.factored: dict[float, Callable[[Array], Array]] = {}

    def solve(self, step_pass: Pass, state: Array, base: Array, t: float, dt: float) -> None:
        """Make state + outflow(state) = base, in place."""
        dt *= step_pass.dt_share
        state[:] = base
        if self.iterate(step_pass, state, base, t, dt) and not self.unphysical(state):
            return
        if self.linear and not abs(base).max() < 1e150:
            state[:] = np.nan  # an unstable run has overflowed
            return
        # From far off Newton's method can fail, or find a false root. The true one grows out of a very short step.
        reached, share, growth = base.copy(), 1e-4, 4.0
        while not self.linear and growth > 1.05:
            trial = min(share * growth, 1.0)
            state[:] = reached
            if not self.iterate(step_pass, state, base, t, trial * dt):
                growth **= 0.5
            elif trial == 1:
                return
            else:
                reached, share = state.copy(), trial
        raise Stopped(
            "failed",
            f"Newton's method did not converge in the step to t = {t:.6g}. "
            "Try a smaller step, a smoother limiter such as van_albada, or an explicit integrator.",
        )

    def unphysical(self, state: Array) -> bool:
        return bool(self.problem.equation.non_negative and state[0].min() < -1e-14 * state[0].max())

    def iterate(self, step_pass: Pass, state: Array, base: Array, t: float, dt: float) -> bool:
        """Improve the guess in `state`, and say whether it came to round-off."""
        flat = state.reshape(-1)

        def residual() -> Array:
            self.problem.boundary.fill(state, t)
            return (state - base + self.outflow(step_pass, state, dt)).reshape(-1)[self.unknowns]

        error = residual()
        last_change = np.inf
        for iteration in range(40):
            if not error.any():
                return True
            if iteration == 0 or not self.linear:
                try:
                    inverse = self.inverse(step_pass, state, dt)
                except RuntimeError:  # the matrix is singular
                    return False
            start, change, size = flat[self.unknowns], inverse(error), abs(error).sum()
            relative = self.relative(change, state)
            # A whole Newton step can overshoot across a limiter's kink or a steep front.
            for damping in 0.5 ** np.arange(6):
                flat[self.unknowns] = start - damping * change
                error = residual()
                if relative < 1e-9 or abs(error).sum() < size:
                    break
            if not np.isfinite(error).all():
                return False
            if relative < 1e-14 or last_change / 2 < relative < 1e-10:  # the second is the floor that round-off sets
                return True
            last_change = relative
        return False

    def scales(self, state: Array) -> Array:
        """A typical size for each field. Water at rest has no discharge to go by, so its wave speed supplies one."""
        sizes = abs(state).max(axis=1)
        sizes[1:] = np.maximum(sizes[1:], sizes[0] * np.max(self.problem.equation.speed(state)))  # type: ignore[arg-type]
        return np.where(sizes > 0, sizes, 1.0)

    def relative(self, change: Array, state: Array) -> float:
        return float(abs(change / self.scales(state)[self.unknowns // state.shape[1]]).max())

    def outflow(self, step_pass: Pass, state: Array, dt: float) -> Array:
        layout = self.problem.layout
        net = np.zeros_like(state)
        for axis, flux in step_pass.fluxes.items():
            stride = layout.strides[axis]
            carried = np.array(
                flux(stencils([*state, *self.coefficients], layout.first - stride, layout.stop, stride), dt)
            )
            net[:, layout.first : layout.stop] += carried[:, stride:] - carried[:, :-stride]
        return net

    def inverse(self, step_pass: Pass, state: Array, dt: float) -> Callable[[Array], Array]:
        if not (self.reusable and dt in self.factored):
            if len(self.factored) > 1:
                self.factored.popitem()  # that of a short step; the whole step's came first and stays
            self.factored[dt] = splu(self.jacobian(step_pass, state, dt)).solve
        return self.factored[dt]

    def jacobian(self, step_pass: Pass, state: Array, dt: float) -> sparse.csc_matrix:
        """Nudge one entry of the stencil at every face at once, and book the change to the two cells of each face."""
        layout = self.problem.layout
        diagonal = self.unknowns
        entries = [(diagonal, diagonal, np.ones(len(diagonal)))]
        nudges = self.scales(state) * (1.0 if self.linear else np.sqrt(EPS))
        for axis, flux in step_pass.fluxes.items():
            stride = layout.strides[axis]
            faces = np.arange(layout.first - stride, layout.stop)
            rows = stencils([*state, *self.coefficients], layout.first - stride, layout.stop, stride)
            plain = np.array(flux(rows, dt))
            cells = (layout.size * np.arange(len(state))[:, None] + faces).ravel()
            for field, nudge in enumerate(nudges):
                for k, values in rows[field].items():
                    nudged = [*rows[:field], {**rows[field], k: values + nudge}, *rows[field + 1 :]]
                    slope = ((np.array(flux(nudged, dt)) - plain) / nudge).ravel()
                    causes = np.tile(layout.size * field + faces + k * stride, len(state))
                    entries += [(cells, causes, slope), (cells + stride, causes, -slope)]
        cells, causes, slope = map(np.concatenate, zip(*entries))
        row, column = self.row_of[cells], self.column_of[causes]
        keep = (row >= 0) & (column >= 0) & (slope != 0)
        shape = (len(diagonal), len(diagonal))
        return sparse.csc_matrix(((slope * self.sign_of[causes])[keep], (row[keep], column[keep])), shape)

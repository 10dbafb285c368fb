"""The state of a run, and whole steps forward from it."""

import math
from typing import Any

import numpy as np

from advect.equations.profile import Array
from advect.solver.backends import choose_backend
from advect.solver.outcome import Stopped
from advect.solver.plan import plan
from advect.solver.problem import Problem

NO_STEP = 1e-9  # a remainder below this share of dt


class Stepper:
    def __init__(self, problem: Problem, backend: str, threads: int | None = None) -> None:
        self.problem = problem
        self.plans = [plan(problem, parity) for parity in range(len(problem.grid.shape))]
        self.order = list(range(1 + max(step_pass.target for step_pass in self.plans[0])))
        self.work = np.zeros((len(self.order), *problem.start.shape))
        self.work[0] = problem.start
        self.coefficients = problem.coefficients(0.0)
        self.flow_time = 0.0
        self.unsteady = bool(problem.flow and not problem.flow.steady)
        self.t, self.steps = 0.0, 0
        self.whole_dt = self.dt = problem.dt  # self.dt follows the step last taken
        self.fixed = not (problem.adaptive or problem.timing.keep_positive)
        self.backend: Any = choose_backend(backend, problem, self.plans, self.work, self.coefficients, threads)
        # These ask for Python between steps. The passes themselves are still compiled.
        by_python = self.unsteady or problem.boundary.moving or problem.timing.keep_positive
        self.compiled_loop = self.backend.name == "numba" and not by_python
        if self.backend.name == "numba":
            self.backend.compile(self.compiled_loop)
        if problem.method.implicit:
            from advect.solver.implicit import Newton

            self.newton = Newton(problem, self.coefficients)

    @property
    def state(self) -> Array:
        return self.work[self.order[0]]

    def advance(self, stop: float, pause: float, most: int) -> bool:
        """Take up to `most` whole steps, none past `stop`, until `pause` is passed. True once no more will fit."""
        if not self.fixed:
            return self.advance_varying(stop, pause, most)
        dt = self.whole_dt
        last = math.floor(stop / dt + NO_STEP)
        count = min(most, last - self.steps, max(1, math.ceil(min(pause, stop) / dt - NO_STEP) - self.steps))
        if self.compiled_loop:
            self.backend.advance(self.order, self.steps, count, dt)
            self.steps += count
        else:
            for _ in range(count):
                self.attempt(self.steps * dt, dt)
                self.accept()
        self.shift(self.state, dt, count)
        self.t = self.steps * dt
        return self.steps == last

    def advance_varying(self, stop: float, pause: float, most: int) -> bool:
        if self.compiled_loop:
            count, self.t, dt = self.backend.advance_varying(self.order, self.t, stop, pause, most, self.least_dt)
            self.steps += count
            self.dt = dt if count else self.dt
            if count:
                return False
        for _ in range(most):
            dt = self.next_dt()
            if self.problem.timing.keep_positive:
                dt = self.attempt_positive(self.t, dt)
            if self.t + dt * (1 - NO_STEP) > stop:
                return True
            if not self.problem.timing.keep_positive:
                self.attempt(self.t, dt)
            self.accept()
            self.shift(self.state, dt, 1)
            self.t, self.dt = self.t + dt, dt
            if self.t >= pause:
                break
        return False

    @property
    def least_dt(self) -> float:
        """No sound solution gets this much faster than its initial and boundary values."""
        return 1e-4 * self.whole_dt

    def next_dt(self) -> float:
        problem = self.problem
        if not problem.adaptive:
            return self.whole_dt
        rate = problem.pace(self.state).rate
        dt = problem.step_for(rate)
        if problem.boundary.moving and dt > 0:
            # A boundary that is about to rise from rest must not be stepped over.
            dt = problem.step_for(max(rate, problem.boundary_pace(self.t, self.t + dt).rate))
        if not dt >= self.least_dt:
            raise Stopped(
                "diverged", f"The run diverged at t = {self.t:.6g}: the values grew until the step collapsed."
            )
        return dt

    def attempt(self, t: float, dt: float) -> Array:
        """One step from the state, into a spare buffer."""
        work, order, boundary = self.work, self.order, self.problem.boundary
        for step_pass in self.plans[self.steps % len(self.plans)]:
            if self.unsteady and self.flow_time != (flow_time := t + step_pass.flow_time * dt):
                self.coefficients[:], self.flow_time = self.problem.coefficients(flow_time), flow_time
            target = work[order[step_pass.target]]
            if step_pass.source == step_pass.target:
                self.newton.solve(step_pass, target, work[order[step_pass.reads[0]]], t + step_pass.time * dt, dt)
            else:
                self.backend.apply(step_pass, order, dt)
                boundary.fill(target, t + step_pass.time * dt)
        if self.problem.method.implicit:
            target[:] = self.problem.equation.settle(target, self.problem.method, last=True)
        return target

    def accept(self) -> None:
        order, result = self.order, self.plans[0][-1].target
        order[0], order[result] = order[result], order[0]
        self.steps += 1

    def attempt_positive(self, t: float, dt: float) -> float:
        """Shorten a step until it leaves no negative value. For euler this gives 0.9 of the least b / -rate."""
        interior = self.problem.layout.interior
        before = interior(self.state)[0]
        least = 1e-6 * min(dt, 1 / (self.problem.peak_pace.rate or 1 / dt))
        while dt >= least:
            state = self.attempt(t, dt)
            after = interior(state)[0]
            sunk = after < -1e-15 * before.max()
            if not sunk.any():
                np.maximum(state[0], 0.0, out=state[0])
                return dt
            dt *= 0.9 * float((before[sunk] / (before[sunk] - after[sunk])).min())
        raise Stopped(
            "failed",
            f"The step collapsed at t = {t:.6g}: the scheme drains a point that is already empty, so no step keeps it "
            "positive. Try upwind, or muscl with a limiter.",
        )

    def shift(self, state: Array, dt: float, steps: int) -> None:
        """The whole cells of long steps. On a periodic grid they commute with the rest, so they are moved together."""
        if self.problem.method.long_step:
            cells = int(self.problem.equation.whole_cells(dt, *self.problem.grid.spacing))  # type: ignore[attr-defined]
            inside = self.problem.layout.interior(state)
            inside[:] = np.roll(inside, cells * steps % inside.shape[1], axis=1)
            self.problem.boundary.fill(state, 0.0)

    def look_ahead(self, time: float) -> tuple[Array, int]:
        """The state at a time less than a step away, and the short steps that it took. The march is not disturbed."""
        remainder = time - self.t
        if remainder <= NO_STEP * min(self.dt, time):
            return self.state, 0
        if not self.problem.timing.keep_positive:
            state = self.attempt(self.t, remainder)
            self.shift(state, remainder, 1)
            return state, 1
        kept, steps = self.state.copy(), self.steps
        while remainder > 0:
            dt = self.attempt_positive(time - remainder, remainder)
            self.accept()
            self.shift(self.state, dt, 1)
            remainder -= dt
        state, taken = self.state.copy(), self.steps - steps
        self.state[:], self.steps = kept, steps
        return state, taken

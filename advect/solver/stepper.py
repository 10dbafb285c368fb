"""The state of a run, and whole steps forward from it."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from advect.backends.choice import choose_backend, rough_seconds
from advect.backends.program import STEPS, Loop, Memory, Program
from advect.equations.profiles.profile import Array
from advect.solver.control import CAP, LAST_DT, LEAST, NO_STEP, PAUSE, STOP, Control
from advect.solver.outcome import Stopped
from advect.solver.pace import T
from advect.solver.plan import GAINED, plan
from advect.solver.problem import DT, Problem
from advect.trace.reading import evaluate


class Moment(NamedTuple):
    """A state that the march has reached."""

    state: Array
    gained: float
    steps: int


def rough_cost(problem: Problem) -> float:
    """The seconds that a run would take in NumPy, from one forward step of its terms."""
    sources = [{rate.of for rate in stage.rates} for stage in problem.integrator.stages]
    stages = sum(30 if i in each else len(each) for i, each in enumerate(sources, 1))
    loop = Loop(problem.layout.first, problem.layout.stop, dict(zip(problem.rows(1), problem.forward_step)))
    return rough_seconds([[loop]], stages * problem.timing.end_time / problem.dt)


class Stepper:
    def __init__(self, problem: Problem, backend: str, threads: int | None, warn: Callable[[str], None]) -> None:
        self.problem, self.plan, self.control = problem, plan(problem), Control(problem)
        self.programs = [self.control.whole_step(step) for step in self.plan.steps]
        self.starts = [self.control.whole_step(step) for step in self.plan.starts]
        self.memory = memory = Memory(
            problem.layout, self.plan.buffers, len(problem.start), len(self.plan.steps[0].ends)
        )
        memory.work[: len(problem.first_buffers)] = problem.first_buffers
        self.whole_dt = memory[DT] = memory[LAST_DT] = problem.dt
        memory[CAP], memory[LEAST] = math.inf, self.least_dt()
        self.backend = choose_backend(
            backend, memory, self.programs, problem.timing.end_time / problem.dt, threads, warn
        )

    def least_dt(self) -> float:
        """No sound solution gets much faster than its initial and boundary values, unless it is driven."""
        if self.problem.timing.keep_positive:
            return 1e-6 * min(self.whole_dt, 1 / (self.problem.peak_pace.rate or 1 / self.whole_dt))
        return (1e-7 if self.problem.may_speed_up else 1e-4) * self.whole_dt

    @property
    def state(self) -> Array:
        return self.memory.buffer(0)

    @property
    def t(self) -> float:
        return self.memory[T]

    @property
    def steps(self) -> int:
        return int(self.memory[STEPS])

    @property
    def dt(self) -> float:
        """The step last taken."""
        return self.memory[LAST_DT]

    def now(self) -> Moment:
        return Moment(self.state, self.memory[GAINED], self.steps)

    def save(self, into: Array | None = None) -> tuple[Array, Array]:
        """The buffers that outlive a step, and the registers. `into` is the room of an earlier save, to use again."""
        into = np.empty((len(self.memory.lasting), *self.state.shape)) if into is None else into
        for part in self.memory.lasting:
            into[part] = self.memory.buffer(part)
        return into, self.memory.registers.copy()

    def restore(self, saved: tuple[Array, Array]) -> None:
        buffers, self.memory.registers[:] = saved
        for part, values in zip(self.memory.lasting, buffers):
            self.memory.buffer(part)[:] = values

    def advance(self, stop: float, pause: float, most: int) -> bool:
        """Take up to `most` whole steps, none past `stop`, until `pause` is passed. True once no more will fit."""
        memory, dt = self.memory, self.whole_dt
        if self.control.fixed:
            last = math.floor(stop / dt + NO_STEP)
            count = min(most, last - self.steps, max(1, math.ceil(min(pause, stop) / dt - NO_STEP) - self.steps))
            starts = self.starts[self.steps :][:count]
            for program in starts:
                self.backend.carry_out(program)
            self.backend.run(self.programs, count - len(starts))
            return self.steps == last
        memory[STOP], memory[PAUSE] = stop, max(pause, np.nextafter(self.t, math.inf))
        if not self.backend.run(self.programs, most) or self.t >= memory[PAUSE]:
            return False
        if not memory[DT] >= memory[LEAST]:
            raise self.collapse()
        return True

    def collapse(self) -> Stopped:
        if self.problem.timing.keep_positive and self.memory[CAP] < self.memory[LEAST]:
            return Stopped(
                "failed",
                f"The step collapsed at t = {self.t:.6g}: the scheme drains a point that is already empty, so no step "
                "keeps it positive. Try a first-order scheme, or one with a limiter.",
            )
        pace, first = self.problem.pace(self.state, self.t), abs(self.problem.start).max()
        if pace.reactive > pace.rate / 2 and abs(self.state).max() < 10 * first:
            return Stopped(
                "failed",
                f"The step collapsed at t = {self.t:.6g}: the source's slope in the solution grew without bound, as "
                "that of sqrt(q) does at 0. Round the source off there, or give a fixed dt.",
            )
        return Stopped("diverged", f"The run diverged at t = {self.t:.6g}: the values grew until the step collapsed.")

    @cached_property
    def short_steps(self) -> list[Program]:
        """Made once, as the backend holds on to what it prepares for each instruction."""
        return [self.control.short_step(step) for step in self.plan.between]

    def look_ahead(self, time: float) -> Moment:
        """The state at a time less than a step away. The march is not disturbed."""
        memory, step = self.memory, self.plan.between[self.steps % len(self.plan.between)]
        if time - self.t <= NO_STEP * min(self.dt, time):
            return self.now()
        if self.control.judges:
            saved = self.save()
            memory[STOP] = time
            self.backend.run(self.short_steps, 10**9)
            if time - self.t > NO_STEP * min(self.dt, time):
                raise self.collapse()
            reached = self.now()._replace(state=self.state.copy())
            self.restore(saved)
            return reached
        memory[DT] = time - self.t
        self.backend.carry_out(step.instructions)
        memory[DT] = self.whole_dt
        (gained,) = evaluate([step.registers.get(GAINED, GAINED)], memory.__getitem__)
        return Moment(memory.buffer(step.result), gained, self.steps + 1)

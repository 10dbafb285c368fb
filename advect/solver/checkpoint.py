"""A march between two steps, from which it can go on as if it had never stopped."""

import math
from collections.abc import Iterator
from itertools import zip_longest
from typing import Any, NamedTuple

import numpy as np

from advect.backends.program import STEPS, outputs_of
from advect.equations.profiles.profile import Array
from advect.solver.control import NO_STEP
from advect.solver.pace import T
from advect.solver.plan import GAINED
from advect.solver.problem import Problem
from advect.solver.stepper import Stepper
from advect.trace.node import Node, register
from advect.trace.walk import ordered

SHORT_SECONDS = 10.0


class Checkpoint(NamedTuple):
    """All of the memory that outlives a step, and so whatever an integrator or a scheme carries along."""

    buffers: Array
    registers: dict[str, float]
    passed: int  # output times, counting time 0
    backend: str
    seconds: float
    remarks: list[str]  # the warnings that arose on the way

    @property
    def t(self) -> float:
        return self.registers[T.data]

    def fits(self, stepper: Stepper) -> bool:
        """The backends may round a function differently, so a short run that `auto` gave to the other is redone."""
        same_rounding = self.backend == stepper.backend.name
        shape = len(stepper.memory.lasting), *stepper.state.shape
        return self.buffers.shape == shape and (same_rounding or self.seconds > SHORT_SECONDS)

    def put_into(self, stepper: Stepper) -> None:
        stepper.restore((self.buffers, stepper.memory.registers))
        for name, value in self.registers.items():
            stepper.memory[register(name)] = value


def start_from_snapshot(stepper: Stepper, fields: Array, t: float, steps: int, gained: float) -> None:
    """This is all that a one-step method needs to know."""
    problem, memory = stepper.problem, stepper.memory
    problem.layout.interior(stepper.state)[:] = fields
    if stepper.control.fixed:
        steps = math.floor(t / stepper.whole_dt + NO_STEP)
    memory[T], memory[STEPS], memory[GAINED] = t, steps, gained
    stepper.backend.carry_out(problem.filling(0, T))


def fall_into_step(stepper: Stepper, stop: float) -> None:
    """Steps of a fixed size end on its multiples. From a snapshot between two, a short step reaches the next."""
    dt, steps, memory = stepper.whole_dt, stepper.steps, stepper.memory
    if stepper.control.fixed and stepper.t != steps * dt and stop / dt + NO_STEP >= steps + 1:
        if stepper.t > (steps + NO_STEP) * dt:
            moment = stepper.look_ahead((steps + 1) * dt)
            stepper.state[:], memory[GAINED], memory[STEPS] = moment.state, moment.gained, steps + 1
        memory[T] = stepper.steps * dt


def same_steps(one: Problem, other: Problem) -> bool:
    """Whether two problems that differ only in their end times take the very same steps while both last."""
    ends = one.timing.end_time, other.timing.end_time
    pairs = zip_longest(workings(one, min(ends)), workings(other, min(ends)), fillvalue=(None, 0))
    # Where nothing moves the step is the end time, and then its size does not matter.
    return all(
        label == twin and (np.array_equal(a, b, equal_nan=True) or (label == "where" and (a, b) == ends))
        for (label, a), (twin, b) in pairs
    )


def workings(problem: Problem, until: float) -> Iterator[tuple[Any, Any]]:
    """Everything that the steps depend on, as labels and numbers, in an order that the trace decides."""
    stepper = Stepper(problem, "numpy", None, lambda note: None)
    yield "dt", stepper.whole_dt
    outputs = [value for program in stepper.programs for each in program for value in outputs_of(each)]
    numbers = {node: n for n, node in enumerate(ordered(outputs))}
    for op, args in [("outputs", outputs), *((node.op, node.args) for node in numbers)]:
        yield from (((op, "node"), numbers[arg]) if isinstance(arg, Node) else (op, arg) for arg in args)
    for node in numbers:
        tabled = node.data() if node.op == "fixed" else node.data if node.op == "lookup" else None
        yield ((node.op, node.data), 0) if tabled is None else (node.op, tabled)
    # Ghosts that come from an exact solution are not in the trace.
    for t in np.linspace(0, until, 7):
        stepper.memory[T] = t
        stepper.backend.carry_out(problem.filling(0, T))
        yield "ghosts", stepper.state

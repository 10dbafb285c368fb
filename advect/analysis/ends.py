"""What an end or a jump in the medium can do to a solution, and the analysis of a periodic problem cannot see."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from advect.solver.outcome import Result
from advect.solver.problem import Problem
from advect.solver.space.boundary import HELD, End
from advect.trace import Depends


def is_reached(problem: Problem, end: End) -> bool:
    """Whether anything can have come to an end within the run, at the greatest speed."""
    values = np.moveaxis(problem.values, 1 + end.axis, 1)[:, :: -end.outward]  # from the end inwards
    speed = problem.equation.characteristic(list(problem.values), end.on(problem.points))
    steady = problem.linear and not problem.gauge.depends & Depends.TIME
    if steady and speed is not None and np.all(end.outward * speed <= 0):
        return False
    count = values.shape[1]
    change = abs(values - values[:, :1]).reshape(len(values), count, -1).max(axis=2)
    stirred = np.flatnonzero((change > 0.01 * change.max(axis=1, keepdims=True)).any(axis=0))
    fed = count if problem.boundary.of_kind(*HELD) else np.inf
    cells = 0 if problem.forced else min([fed, *stirred[:1]])
    return bool(problem.peak_pace.advective * problem.timing.end_time > cells)


def returning_sawtooth(problem: Problem) -> str | None:
    method = problem.method
    if not method.centred or method.bounded or problem.terms.diffusive:
        return None
    if not any(is_reached(problem, end) for end in problem.boundary.of_kind("outflow")):
        return None
    return (
        f"{method.name} damps nothing, so an outflow end sends part of each wave back as a sawtooth, which the other "
        "end may turn into a smooth wave again. A finer grid need not cure that; use an upwind scheme or diffusion."
    )


def doubts_at_ends(problem: Problem) -> Iterator[str | None]:
    for end, (state, _, at) in product(problem.boundary.of_kind("dirichlet"), problem.survey.glimpses):
        if at.axis == end.axis and np.all(at[end.axis] == end.position):
            yield problem.equation.doubt_at_end(end.side.given.keys(), state, at, end.outward)


def gained_energy(problem: Problem, result: Result) -> str | None:
    """Small waves keep their energy, but for what leaves. A scheme's may swing about that, so a trend counts."""
    supplied = problem.forced or problem.boundary.of_kind(*HELD) or problem.gauge.depends & Depends.TIME
    if supplied or not (problem.linear and "energy" in result.diagnostics):
        return None
    energy = result.diagnostics["energy"]
    if energy.max() > 25 * energy[0] > 0:
        return "the energy grew, though nothing supplies it. Suspect a jump in the medium, or the boundary."
    first, *_, last = np.array_split(energy, 4)
    closed = all(map(problem.boundary.closed, problem.mesh.axes)) and not problem.grid.staggered
    if not (closed and len(last) > 2 and last.min() > 1.05 * first.max() > 0):
        return None
    return (
        f"the energy grew by {energy[-1] / energy[0] - 1:.0%}, though nothing supplies it. A wide stencil can do that "
        "across jumps in the medium; muscl with a limiter, and staggered, do not."
    )


def cautions_at_ends(problem: Problem) -> list[str | None]:
    return [returning_sawtooth(problem), *dict.fromkeys(doubts_at_ends(problem))]

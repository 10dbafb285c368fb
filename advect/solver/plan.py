"""One step as a list of passes over the grid. Both backends carry out the same plan."""

from collections.abc import Callable, Sequence
from itertools import count
from typing import NamedTuple

from advect.equations.base import Flux, Sweep
from advect.schemes import Stencil
from advect.schemes.ops import Value
from advect.solver.integrators import INTEGRATORS, Stage
from advect.solver.problem import Problem

# From the source's stencils about a cell, that cell's fields in each buffer read, its net outflows, and dt.
Update = Callable[[Sequence[Stencil], Sequence[Sequence[Value]], Sequence[Value], Value], Sequence[Value]]


class Pass(NamedTuple):
    source: int  # the buffer whose fluxes are taken; the target itself, if the pass is implicit
    reads: tuple[int, ...]
    target: int
    fluxes: dict[int, Flux]
    update: Update
    dt_share: float  # the fluxes are for this share of the step
    flow_time: float  # when, within the step, they are taken
    time: float  # when the target stands


def plan(problem: Problem, parity: int) -> list[Pass]:
    """Buffer 0 holds the start of the step and is never written, so a step can be tried and thrown away."""
    sweeps = problem.equation.sweeps(problem.method, problem.grid.spacing, parity)
    integrator = INTEGRATORS[problem.integrator]
    stages, times = list(integrator.stages), [float(t) for t in integrator.times()]
    if problem.method.direct:
        stages = [stages[0]._replace(mix={i: stages[0].mix[0]}) for i in range(len(sweeps))]
        times = [0.0] + [1.0] * len(sweeps)
    buffers = [0]
    passes = []
    for i, stage in enumerate(stages):
        live = {0, buffers[i], *(buffers[j] for later in stages[i:] for j in later.mix if j <= i)}
        buffers.append(next(buffer for buffer in count(1) if buffer not in live))
        sweep = sweeps[i % len(sweeps)]
        # As a blend with a plain forward step, a stage inherits whatever bounds that step keeps.
        blend = 1.0 if stage.implicit else float(stage.mix.get(i, 1))
        passes.append(
            Pass(
                source=buffers[i + stage.implicit],
                reads=tuple(buffers[j] for j in stage.mix),
                target=buffers[-1],
                fluxes=sweep.fluxes if stage.weight else {},
                update=updater(problem, stage, sweep, blend, last=i == len(stages) - 1),
                dt_share=float(stage.weight) / blend,
                flow_time=0.5 if problem.method.direct else times[i + stage.implicit],
                time=times[i + 1],
            )
        )
    return passes


def updater(problem: Problem, stage: Stage, sweep: Sweep, blend: float, last: bool) -> Update:
    shares = [float(share) for share in stage.mix.values()][1:]
    settle, method = problem.equation.settle, problem.method

    def update(
        rows: Sequence[Stencil], cells: Sequence[Sequence[Value]], outflows: Sequence[Value], dt: Value
    ) -> Sequence[Value]:
        values = []
        for field, outflow in enumerate(outflows):
            value = first = cells[0][field]
            # Shares of differences, because shares that sum to 1 only to round-off would let the mass creep.
            for share, other in zip(shares, cells[1:]):
                value = value + share * (other[field] - first)
            if sweep.correct:
                outflow = sweep.correct(rows, outflow, dt)
            values.append(value - (outflow if blend == 1 else blend * outflow))
        return values if method.implicit else settle(values, method, last)

    return update

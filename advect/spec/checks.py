"""The checks of a spec that need its grid or its values."""

import math
from collections.abc import Iterator, Sequence
from types import SimpleNamespace

import numpy as np

from advect.equations.profiles.profile import Array
from advect.equations.profiles.sampling import evenly
from advect.errors import SpecError
from advect.machine import available_memory
from advect.schemes import Method
from advect.solver.problem import Problem
from advect.solver.space.grid import Grid
from advect.spec import geometry, limits, rules
from advect.spec.model import Spec
from advect.trace import Value
from advect.trace.place import Place, reads


def check_face(method: Method, courants: Sequence[float]) -> None:
    levels = np.array([1.0, -2.5, 0.0])
    try:
        if method.halo > limits.STENCIL_REACH + 1:
            raise ValueError(f"its stencil reaches over {limits.STENCIL_REACH} cells")
        faces = [(nu, method.face(dict.fromkeys(method.offsets, levels), nu) + 0 * levels) for nu in courants]
    except Exception as error:  # a plugin's function may raise anything
        raise SpecError(f"{method.name} cannot be used as a face function: {error}") from None
    for nu, face in faces:
        for level, value in zip(levels, face):
            if not abs(value - level) < 1e-9:
                raise SpecError(
                    f"a face function must keep a constant, but at nu = {nu:g} it gives {value:g} "
                    f"where every q is {level:g}"
                )


def memory_needed(spec: Spec, fields: int) -> int:
    """In bytes: the snapshots with their exact solutions, and the working arrays."""
    snapshots = 1 + len(geometry.stored_times(spec.output_times, spec.end_time))
    integrator = rules.integrator_of(spec.integrator)
    working = 400 if integrator.implicit else 12 + 2 * len(integrator.ends[1:])
    return 8 * math.prod(spec.shape) * fields * (snapshots * (1 + (spec.exact != "none")) + working)


def check_size(spec: Spec, method: Method, grid: Grid, fields: int) -> None:
    least = max(method.offsets[-1] - method.offsets[0] + 2, method.halo + 1)
    if min(spec.shape) < least:
        raise SpecError(f"the stencil of {method.name} needs at least {least} cells, not {min(spec.shape)}")
    needed = memory_needed(spec, fields)
    if needed > 2**26 and needed > (available := available_memory()):
        raise SpecError(
            f"{math.prod(spec.shape):,} cells and their snapshots need {needed / 2**30:.3g} GiB of memory, and "
            f"{available / 2**30:.3g} GiB are available; lower N, or ask for fewer output_times"
        )
    least_widths = [dx * (grid.sizes(axis).min() if grid.stretch[axis] else 1) for axis, dx in enumerate(grid.spacing)]
    if any(not dx >= 1e-12 * max(map(abs, interval)) for dx, interval in zip(least_widths, grid.domain)):
        raise SpecError("the cells are too narrow to tell apart so far from 0; move the domain, or lower N")


def check_grid(method: Method, grid: Grid) -> None:
    if method.scheme.gathers and any(grid.stretch):
        raise SpecError(f"{method.name} finds a place by counting cells, so it needs an even grid; leave out stretch")
    if grid.staggered and len(grid.shape) > 1:
        raise SpecError(f"{method.name} is for one dimension")
    if grid.staggered and grid.averaged:
        raise SpecError(f"{method.name} holds point values; leave out sampling")


def check_steps(problem: Problem) -> None:
    if not math.isfinite(problem.peak_pace.rate):
        raise SpecError("the wave speed or the diffusivity is not finite on the grid")
    steps = problem.timing.end_time / problem.dt if problem.dt else math.inf
    if steps > limits.STEPS or steps * math.prod(problem.grid.shape) > limits.CELL_STEPS:
        raise SpecError(
            f"this takes {steps:.3g} steps of {math.prod(problem.grid.shape):,} cells and could never finish "
            f"(the limits are {limits.STEPS:.0e} steps and {limits.CELL_STEPS:.0e} cell steps); "
            "take a longer step, a coarser grid or an earlier end_time"
        )
    if not math.isfinite(problem.dt * max(problem.peak_pace.rate, 1 / min(problem.grid.spacing))):
        raise SpecError("the step is too large to work with")


def check_state(problem: Problem, state: Array, at: Place, what: str) -> None:
    if not np.isfinite(state).all():
        raise SpecError(f"the {what} values are not finite on the grid")
    if objection := problem.equation.objection(state, at):
        raise SpecError(objection)
    if state[0].min() < 0 and problem.timing.keep_positive:
        raise SpecError(f"keep_positive needs {what} values of 0 or above, but they fall to {state[0].min():g}")


def check_start(problem: Problem) -> None:
    values = problem.values
    check_state(problem, values, problem.points if values.size < 2**22 else Place(), "initial")


def samples(problem: Problem, times: int = 1) -> Iterator[tuple[Array, Place]]:
    """States and their places: the start, thinned but with its extremes, and what the boundaries will hold."""
    grid, values = problem.grid, problem.values
    cells = np.concatenate([evenly(values[0].size, 4099), *([q.argmin(), q.argmax()] for q in values)])
    index = np.unravel_index(cells, grid.shape)
    at = Place(*(grid.place(own + 0.0, axis)[:, None] for axis, own in enumerate(index)))
    t = np.linspace(0, problem.timing.end_time, times)
    yield values[:, *index, None] + 0 * t, at._replace(t=t)
    yield from boundary_samples(problem)


def boundary_samples(problem: Problem) -> Iterator[tuple[Array, Place]]:
    for state, _, at in problem.survey.glimpses:
        *state, x, y, t = (part[..., :: max(1, part.shape[-1] // 512)] for part in np.broadcast_arrays(*state, *at[:3]))
        yield np.array(state), Place(x, y, t)


def check_boundary_values(problem: Problem) -> None:
    for state, at in boundary_samples(problem):
        sizes = abs(state).max(axis=tuple(range(1, state.ndim)), keepdims=True)  # each field has its own units
        check_state(problem, np.where(abs(state) < 1e-15 * sizes, 0.0, state), at, "boundary")


def check_method(problem: Problem) -> None:
    method, size = problem.method, max(map(abs, problem.data_range))
    lowest, highest = (value * (abs(value) > 1e-14 * size) for value in problem.data_range)  # round-off has no sign
    if method.correction and len(problem.equation.fields) > 1:
        raise SpecError("a flux correction keeps one field within its bounds, and this equation has several")
    kinds = {end.side.kind for end in problem.boundary.ends}
    if problem.grid.staggered and (kinds - {"periodic", "wall"} or problem.grid.end_nodes):
        raise SpecError(f"{method.name} holds no velocity on the left end, so it needs a ring, or cells between walls")
    if method.scheme.gathers and "flux" in kinds:
        raise SpecError(f"{method.name} has no fluxes, so an end cannot prescribe one; use dirichlet or neumann")
    if refusal := problem.equation.refusal(method):
        raise SpecError(refusal)
    if method.scheme.objection and (objection := method.scheme.objection(method, lowest, highest)):
        raise SpecError(objection)


def check_numerical_flux(problem: Problem) -> None:
    """Between equal states it must be the flux itself."""
    law, solver = problem.equation, problem.method.riemann
    if solver and getattr(solver, "keywords", {}).get("formula"):
        state, at = next(samples(problem))
        line = SimpleNamespace(face=at, whole_ratio=problem.dt / problem.grid.spacing[0])
        (own,), (true,) = solver(law, list(state), list(state), line), law.flux(list(state), at)
        wrong = ~(abs(own - true) <= 1e-9 * np.max(abs(true)))
        refuse_where(wrong, "with left = right a numerical flux must equal f, but this does not", problem, state, at)


def check_equation(problem: Problem) -> None:
    for state, at in samples(problem):
        if fault := next(filter(None, problem.equation.faults(state, at)), None):
            raise SpecError(fault)


def refuse_where(wrong: Value, fault: str, problem: Problem, state: Array, at: Place) -> None:
    if np.any(wrong):
        names = [*problem.equation.fields, *"xy"[: len(problem.grid.shape)], "t"]
        *values, wrong = np.broadcast_arrays(*state, *at[: len(problem.grid.shape)], at.t, wrong)
        raise SpecError(
            f"{fault} where {', '.join(f'{n} = {v.flat[wrong.argmax()]:g}' for n, v in zip(names, values))}"
        )


def check_diffusivity(problem: Problem) -> None:
    for state, at in samples(problem, 17) if problem.terms.diffusive else ():
        for diffusivity in problem.equation.diffusivity(list(state), at):
            refuse_where(~np.isfinite(diffusivity), "it is not finite", problem, state, at)
            negative = diffusivity < -1e-14 * np.max(abs(diffusivity))
            refuse_where(negative, "it cannot be negative, but it is", problem, state, at)


def check_source(problem: Problem) -> None:
    if problem.terms.driven:
        state, at = next(samples(problem, 5))
        for rate in problem.source(list(state), at):
            refuse_where(~np.isfinite(rate), "the source is not finite", problem, state, at)


def remarks(spec: Spec, problem: Problem) -> Iterator[str]:
    """What is allowed, but may not be what was meant."""
    method, equation, exact, diffusive = problem.method, problem.equation, problem.exact, problem.terms.diffusive
    if spec.manufactured is None:
        yield from equation.doubts(method, *problem.data_range)
    if diffusive and spec.courant and "lax_friedrichs" in (method.name, spec.riemann):
        yield (
            f"lax_friedrichs adds the diffusivity dx^2 / 2 dt = {problem.grid.spacing[0] ** 2 / (2 * problem.dt):.3g}. "
            "Under courant dt falls as dx^2 here, so the solution does not converge."
        )
    if method.name == "muscl" and not method.limiter:
        yield "muscl without a limiter has phi = 1, which is lax_wendroff."
    if method.limiter and method.limiter.uses_courant and (method.riemann or not method.direct):
        yield f"{spec.limiter.name} depends on the Courant number only in direct linear advection; here it has nu = 0."
    if spec.courant and problem.integrator.multistep and not problem.linear:
        yield (
            f"{problem.integrator} needs steps of one size, so dt is fixed at {problem.dt:.6g}, "
            f"which is Courant number {spec.courant:g} for the initial and boundary values."
        )
    if spec.initial_condition.name == "file" and spec.exact == "auto" and len(spec.shape) == 1 and exact:
        yield "A file gives no values between its points, so the exact solution fills them in with steps or lines."
    if spec.manufactured is not None and spec.initial_condition.name != "manufactured":
        yield "The run does not start on the manufactured solution, so errors against that are not all the scheme's."
    if exact and not problem.exact_holds(spec.end_time):
        yield f"The exact solution holds only until t = {exact.until:.4g}, when {exact.why}; later times have no norms."
    held = [end for end in problem.boundary.of_kind("dirichlet") if end.holds_node]
    if held and method.riemann and not diffusive:
        yield "On nodes a Dirichlet end keeps its value even while the flow leaves there; on cells it gives way."
    if any(equation.delivered(dict.fromkeys(end.side.given, 1.0), end.on(Place())) for end in held):
        yield "On nodes the volume that a given discharge brings in can be off by a few percent; on cells it is exact."
    for end in (
        problem.boundary.of_kind("dirichlet") if problem.linear and not diffusive and len(spec.shape) == 1 else ()
    ):
        steady = "t" not in reads(lambda at: equation.flux(equation.any_state(), at))
        velocity = equation.characteristic([0.0], Place(end.position)) if steady else None
        if velocity is not None and velocity * end.outward > 0 and (problem.grid.nodes or method.offsets[-1] > 0):
            yield "A Dirichlet value where the flow leaves conflicts with what arrives there; outflow suits that end."

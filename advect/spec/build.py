"""From a Spec to a Problem, with the checks that need the grid. Nothing large is allocated before the limits pass."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from advect.equations import EQUATIONS, INITIAL_CONDITIONS, Equation
from advect.equations.base import Exact, Setting, Side
from advect.equations.profile import Profile
from advect.errors import SpecError
from advect.machine import available_memory
from advect.schemes import SCHEMES, Method
from advect.solver.grid import Grid
from advect.solver.integrators import INTEGRATORS
from advect.solver.problem import Problem, Timing
from advect.spec import limits, rules
from advect.spec.formula import Formula, shown
from advect.spec.model import Spec
from advect.spec.profiles import check_finite, formula_profile, formulas, table_profiles
from advect.spec.source import STEP_KEYS, mistakes_in
from advect.spec.table import Table, read_table


@contextmanager
def blame(spec: Spec, *place: str) -> Iterator[None]:
    """Report a failure within as a mistake at this key."""
    try:
        with np.errstate(all="ignore"):
            yield
    except SpecError as error:
        raise spec.source.refusal(mistakes_in(error, *place)) from None
    except ArithmeticError:
        raise spec.source.refusal([(place, "these numbers are too large or too small to work with")]) from None


def build_method(spec: Spec) -> Method:
    scheme = SCHEMES[spec.scheme.name]
    function = spec.scheme.bind(SCHEMES)
    limit = spec.limiter.bind(scheme.limiters) if spec.limiter else None
    method = Method(
        name=spec.scheme.name,
        scheme=scheme,
        face=(lambda q, nu: function(q, nu, limit)) if scheme.limiters else function,
        limiter=scheme.limiters[spec.limiter.name] if scheme.limiters and spec.limiter else None,
        direct=spec.integrator == "direct",
        implicit=INTEGRATORS[spec.integrator].implicit,
        riemann=spec.riemann,
        long_step=spec.long_step,
    )
    with blame(spec, "limiter" if spec.limiter else "scheme"):
        check_face(method, (0.3, 0.8) if method.direct and not method.riemann else (0.0,))
    return method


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


def build_grid(spec: Spec) -> Grid:
    return Grid(spec.domain, spec.shape, spec.grid == "nodes", spec.boundary == "periodic", spec.sampling == "average")


def build_side(written: Any, end_time: float) -> Side:
    if isinstance(written, str):
        return Side(written)
    if not isinstance(written["dirichlet"], str):
        return Side("dirichlet", written["dirichlet"])
    formula = Formula(written["dirichlet"], ["t"])
    if not np.isfinite(formula(np.linspace(0, end_time, 257))).all():
        raise SpecError(f"{shown(formula.text)} is not finite at every time up to the end")
    return Side("dirichlet", formula)


def profile_table(spec: Spec) -> Table | None:
    """The numbers of the profile file. They stay with the source, and so can travel to a worker."""
    if spec.initial_condition.name != "file":
        return None
    name, tables = spec.initial_condition.parameters["file"], spec.source.tables
    if name not in tables:
        tables[name] = read_table(spec.source.folder / name)
    return tables[name]


def initial_profiles(spec: Spec, equation: Equation, grid: Grid) -> list[Profile]:
    choice = spec.initial_condition
    if table := profile_table(spec):
        return table_profiles(table, grid, equation.fields)
    if choice.name == "formula":
        given = formulas(choice.parameters["formula"], rules.coordinates(spec.equation))
        for formula in given:
            check_finite(formula, grid)
        return [formula_profile(formula, grid) for formula in given]
    owner = [equation] if INITIAL_CONDITIONS[choice.name].equation else []
    at_rest = [Profile(lambda x: np.zeros(()))] * (len(equation.fields) - 1)
    return [choice.bind(INITIAL_CONDITIONS)(grid.domain, *owner), *at_rest]


def exact_solution(spec: Spec, equation: Equation, grid: Grid, setting: Setting) -> Exact | None:
    if spec.exact == "auto":
        return equation.exact(setting)
    if spec.exact == "steady":
        steady = equation.steady(setting)
        return lambda t: [steady]
    if spec.exact == "none":
        return None
    given = formulas(spec.exact["formula"], (*rules.coordinates(spec.equation), "t"))
    for formula in given:
        check_finite(formula, grid, spec.end_time)
    return lambda t: [formula_profile(formula, grid, t) for formula in given]


def memory_needed(spec: Spec, fields: int) -> int:
    """In bytes: the snapshots with their exact solutions, and the working arrays."""
    snapshots = 1 + len(rules.stored_times(spec.output_times, spec.end_time))
    working = 400 if INTEGRATORS[spec.integrator].implicit else 12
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
    if any(dx < 1e-12 * max(map(abs, interval)) for dx, interval in zip(grid.spacing, grid.domain)):
        raise SpecError("the cells are too narrow to tell apart so far from 0; move the domain, or lower N")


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


def check_values(problem: Problem) -> None:
    state, equation = problem.layout.interior(problem.start), problem.equation
    if not np.isfinite(problem.start).all():
        raise SpecError("the initial values are not finite on the grid")
    if state[0].min() < 0 and equation.non_negative:
        raise SpecError(f"a {equation.non_negative} cannot be negative, but it falls to {state[0].min():g}")
    if state[0].min() < 0 and problem.timing.keep_positive:
        raise SpecError(f"keep_positive needs values that start at 0 or above, but they fall to {state[0].min():g}")
    if len(state) > 1 and state[1][state[0] == 0].any():
        raise SpecError(f"{equation.fields[1]} must be 0 where the bed is dry")


def remarks(spec: Spec, problem: Problem) -> Iterator[str]:
    """What is allowed, but may not be what was meant."""
    method, equation = problem.method, problem.equation
    if method.name == "muscl" and not method.limiter:
        yield "muscl without a limiter has phi = 1, which is lax_wendroff."
    if method.limiter and method.limiter.uses_courant and (method.riemann or not method.direct):
        yield f"{spec.limiter.name} depends on the Courant number only in direct linear advection; here it has nu = 0."
    if spec.initial_condition.name == "file" and spec.exact == "auto" and len(spec.shape) == 1 and problem.exact:
        yield "A file gives no values between its points, so the exact solution fills them in with steps or lines."
    if method.riemann and problem.grid.nodes and problem.boundary.given_ends and not equation.diffusive:
        yield "On nodes a Dirichlet end keeps its value even while the flow leaves there; on cells it gives way."
    velocity = 0.0 if equation.diffusive else equation.drift
    downstream = problem.boundary.sides[velocity > 0].kind
    if velocity and downstream == "dirichlet" and (problem.grid.nodes or method.offsets[-1] > 0):
        yield "A Dirichlet value where the flow leaves conflicts with what arrives there; outflow suits that end."


def build_problem(spec: Spec) -> Problem:
    method = build_method(spec)
    equation: Equation = spec.equation.bind(EQUATIONS, spec.domain)()
    with blame(spec, "boundary"):
        written = list(spec.boundary.values()) if isinstance(spec.boundary, dict) else [spec.boundary] * 2
        sides = build_side(written[0], spec.end_time), build_side(written[1], spec.end_time)
        lowest = min(np.min(side.at(np.linspace(0, spec.end_time, 257))) for side in sides)
        if lowest < -1e-15 and (equation.non_negative or spec.keep_positive):
            raise SpecError(f"a {equation.non_negative or 'value'} cannot be negative here, but it falls to {lowest:g}")
    grid = build_grid(spec)
    with blame(spec, "N"):
        check_size(spec, method, grid, len(equation.fields))
    warnings: list[str] = []
    with blame(spec, "initial_condition"):
        setting = Setting(spec.domain, sides, initial_profiles(spec, equation, grid), warnings.append)
    with blame(spec, "exact"):
        exact = exact_solution(spec, equation, grid, setting)
    driver = exact if isinstance(spec.exact, dict) or spec.exact == "auto" else None
    if any(side.kind == "exact" for side in sides):
        with blame(spec, "boundary"):
            if not (driver := driver or equation.exact(setting)):
                raise SpecError("no exact solution is known to take the values from; give one as exact: {formula: ...}")
    dt = spec.dt or (spec.dt_over_dx and spec.dt_over_dx * min(grid.spacing))
    times = rules.stored_times(spec.output_times, spec.end_time)
    timing = Timing(spec.end_time, times, spec.courant, dt, spec.keep_positive, spec.diagnostics)
    problem = Problem(
        equation, method, spec.integrator, grid, sides, timing, setting.initial, exact, driver, spec.exact == "auto"
    )
    step_key = next(name for name in STEP_KEYS if getattr(spec, name))
    checks = [(step_key, check_steps), ("initial_condition", check_values)]
    for name, check in checks if equation.linear else reversed(checks):  # the cheaper first, where it can be
        with blame(spec, name):
            check(problem)
    problem.warnings += [*warnings, *remarks(spec, problem)]
    return problem

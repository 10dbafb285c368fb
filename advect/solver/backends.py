"""Which backend will finish first."""

import sys
from importlib.util import find_spec
from typing import Any

from advect.equations.profile import Array
from advect.errors import SpecError
from advect.solver.integrators import INTEGRATORS
from advect.solver.numpy_backend import NumpyBackend
from advect.solver.plan import Pass
from advect.solver.problem import Problem

# Rough costs in seconds, from benchmarks/overheads.py. Only their ratios matter.
NUMPY_CALL, NUMPY_VALUE = 0.7e-6, 0.35e-9  # of one operation: for the call, and for each value
COMPILED_SHARE = 0.1
IMPORT_NUMBA, COMPILE = 0.8, 3.0


def check_backend(name: str, implicit: bool) -> None:
    if name == "numba" and implicit:
        raise SpecError("the numba backend runs explicit integrators only; use backend: auto")
    if name == "numba" and not find_spec("numba"):
        raise SpecError("the numba backend needs the extra `fast`: run `pip install numba`, or use backend: auto")


def rough_seconds(problem: Problem, operations: int | None = None) -> float:
    """What a run would take in NumPy, given the operations in a step or a guess at them."""
    if operations is None:
        passes = len(INTEGRATORS[problem.integrator].stages) * len(problem.grid.shape)
        per_pass = 12 * len(problem.method.offsets) if problem.method.limiter or not problem.method.linear else 12
        operations = per_pass * passes * (4 if problem.method.riemann else 1) * len(problem.equation.fields)
        operations *= 50 if problem.method.implicit else 1
    return problem.timing.end_time / problem.dt * operations * (NUMPY_CALL + NUMPY_VALUE * problem.layout.size)


def choose_backend(
    name: str, problem: Problem, plans: list[list[Pass]], work: Array, coefficients: Array, threads: int | None
) -> Any:
    worth_a_look = name == "auto" and not problem.method.implicit and rough_seconds(problem) > IMPORT_NUMBA / 4
    if name == "numba" or (worth_a_look and find_spec("numba")):
        from advect.solver.numba_backend import NumbaBackend

        backend = NumbaBackend(problem, plans, work, coefficients, threads)
        wait = (IMPORT_NUMBA / 4 if "numba" in sys.modules else IMPORT_NUMBA) + (0 if backend.cached() else COMPILE)
        if name == "numba" or (1 - COMPILED_SHARE) * rough_seconds(problem, backend.kernels.operations) > wait:
            return backend
    return NumpyBackend(problem.layout, work, coefficients)

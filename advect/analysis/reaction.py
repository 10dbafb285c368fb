"""How the analysis, which follows one wave of one field, stands in for a source, and what it misses."""

import numpy as np

from advect.analysis.stepping import roots
from advect.equations.eigenvalues import stacked
from advect.equations.profiles.sampling import evenly
from advect.solver.foresight import initial_sample
from advect.solver.problem import Problem
from advect.trace import Node
from advect.trace.place import ANYWHERE


def reaction_phase(problem: Problem) -> complex:
    """Its eigenvalue over its size: -1 for a decay, which most integrators find hardest.

    Leapfrog can take no decay at all, so there a source that plainly damps nothing counts as a rotation.
    """
    if not problem.terms.driven or abs(roots(problem.integrator, {"source": np.array([-1e-3 + 0j])})).max() <= 1 + 1e-7:
        return -1
    slopes = problem.terms.source_slopes(problem.equation.any_state(), ANYWHERE)
    own = [row[i] for i, row in enumerate(slopes)]
    return -1 if any(isinstance(slope, Node) or slope < 0 for slope in own) else -1j


def growing_oscillation(problem: Problem) -> str | None:
    """A spec's source may turn the fields into one another, and some integrators let that grow."""
    if len(problem.equation.fields) == 1 or not (problem.setting.source and problem.terms.reacts):
        return None
    values, at = initial_sample(problem.grid, problem.values, [evenly(n, 5) for n in problem.grid.shape], np.zeros(1))
    z = problem.dt * np.linalg.eigvals(stacked(problem.terms.source_slopes(values, at))).ravel().astype(complex)
    z = z[abs(z.imag) > abs(z.real)]
    if not len(z) or not np.isfinite(z).all():
        return None
    direct = problem.method.direct  # which takes a source by the midpoint rule
    sizes = abs(1 + z + z * z / 2) if direct else abs(roots(problem.integrator, {"source": z})).max(axis=-1)
    excess = (np.log(sizes) - np.maximum(z.real, 0)).max() * problem.timing.end_time / problem.dt
    if not excess > 0.05:
        return None
    return (
        f"The source makes the fields oscillate, and {problem.integrator} lets that grow by a factor of "
        f"{np.exp(min(excess, 700)):.3g} in this run. Take a shorter step, or ssprk3."
    )

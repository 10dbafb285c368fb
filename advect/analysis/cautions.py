"""What a user should be told before a run, and after it."""

from collections.abc import Iterator

import numpy as np

from advect.analysis.stability import Fourier, largest
from advect.analysis.tvd import diminishes, ssp_coefficient, tvd_limit
from advect.solver.outcome import Result
from advect.solver.problem import Problem

UNSTABLE = "This set-up is unstable"


def warns_of_instability(warnings: list[str]) -> bool:
    return any(warning.startswith(UNSTABLE) for warning in warnings)


def forward_steps(fourier: Fourier) -> float:
    """midpoint and rk4 promise nothing, but in practice they keep a limiter's bounds as far as euler does."""
    return 1.0 if fourier.method.direct else max(ssp_coefficient(fourier.integrator), 1.0)


def instability(fourier: Fourier, courant: float) -> str:
    limit, growth = largest(fourier.stable), fourier.growth(courant)
    name = f"{fourier.method.name} with {fourier.integrator}"
    subject = name if fourier.scheme.exact else f"the linear scheme beneath {name}"
    reach = f"for Courant numbers from 0 to {limit:.4g}" if limit else "at no Courant number (its limit is 0)"
    factor = f"{growth:.4g}" if growth > 1.001 else f"1 + {growth - 1:.1e}" if growth > 1 + 1e-14 else "just over 1"
    effect = f"At {courant:.4g} the worst wave grows by a factor of {factor} a step."
    return f"{UNSTABLE}: {subject} is stable {reach}. {effect}"


def cautions_at(fourier: Fourier, courant: float) -> Iterator[str]:
    method = fourier.method
    if method.limiter and method.limiter.bounded:
        if diminishes(fourier, courant, forward_steps(fourier)):
            return
        limit = tvd_limit(fourier, forward_steps(fourier))
        reach = f"only up to Courant number {limit:.4g}" if limit else "at no Courant number"
        yield f"With {fourier.integrator} this limiter is TVD {reach}, so at {courant:.4g} new extremes may appear."
    if not fourier.stable(courant):
        yield instability(fourier, courant)


def cautions_before(problem: Problem) -> list[str]:
    fourier = Fourier(problem)
    return list(cautions_at(fourier, fourier.courant)) if fourier.courant else []


def cautions_after(problem: Problem, result: Result) -> list[str]:
    found = []
    if problem.equation.non_negative and (lowest := result.diagnostics["min"].min()) < 0:
        found.append(f"The {problem.equation.non_negative} fell to {lowest:.3g}, which is not physical.")
    if not (warns_of_instability(result.warnings) or problem.equation.linear or problem.adaptive):
        fourier, fastest = Fourier(problem), float(np.nanmax(result.diagnostics["courant"]))
        if fourier.courant < fastest < np.inf:
            late = [text for text in cautions_at(fourier, fastest) if text.startswith(UNSTABLE)]
            found += [f"{text} The waves sped up to that under the fixed step." for text in late]
    reached = max(result.diagnostics["max"].max(), -result.diagnostics["min"].min())
    ordinary = max(problem.start.max(), -problem.start.min(), problem.boundary_sizes.max(initial=0))
    if len(result.fields) == 1 and reached > 5 * ordinary > 0 and not warns_of_instability(result.warnings + found):
        found.append(
            f"{UNSTABLE}: the values grew to {reached:.3g}, though the true solution stays within {ordinary:.3g}. "
            "The analysis of a periodic, linear problem did not foresee it, so suspect the boundary or a shock."
        )
    return found

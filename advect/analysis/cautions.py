"""What a user should be told before a run, and after it."""

import math
from collections.abc import Iterator

import numpy as np

from advect.analysis.dispersion import fourier_of, rotation_caution
from advect.analysis.ends import cautions_at_ends, gained_energy
from advect.analysis.reaction import growing_oscillation
from advect.analysis.stability import Fourier, largest
from advect.analysis.trajectories import crossing_paths, lost_mass
from advect.analysis.tvd import diminishes, ssp_coefficient, tvd_limit
from advect.equations.exact.stated import partings
from advect.equations.profiles.sampling import evenly
from advect.registry import parameters
from advect.solver.foresight import thinned
from advect.solver.outcome import Result
from advect.solver.problem import Problem

UNSTABLE = "This set-up is unstable"
OVERSHOOT = 1.1  # how far past the stable range the overshoot at a shock may take the fastest cell


def forward_steps(fourier: Fourier) -> float:
    """midpoint and rk4 promise nothing, but in practice they keep a limiter's bounds as far as euler does.
    Not so a correction's, which leaves no room to spare, and not so a step with several modes."""
    least = 0.0 if fourier.method.correction or fourier.several else 1.0
    return 1.0 if fourier.method.direct else max(ssp_coefficient(fourier.integrator), least)


def instability(fourier: Fourier, courant: float) -> str:
    limit, growth = largest(fourier.stable), fourier.growth(courant)
    name = f"{fourier.method.name} with {fourier.integrator}"
    subject = name if fourier.scheme.exact else f"the linear scheme beneath {name}"
    reach = f"for Courant numbers from 0 to {limit:.4g}" if limit else "at no Courant number (its limit is 0)"
    if fourier.too_far(courant) and math.isclose(fourier.split(limit)[1], fourier.ceiling, rel_tol=1e-6):
        return f"{UNSTABLE}: {name} is stable {reach}. At {courant:.4g} {fourier.beyond}."
    factor = f"{growth:.4g}" if growth > 1.001 else f"1 + {growth - 1:.1e}" if growth > 1 + 1e-14 else "just over 1"
    sizes = abs(fourier.modes(courant)).max(axis=0)
    spurious = fourier.integrator.multistep and sizes[1:].max() > max(sizes[0], 1 + 1e-7)
    culprit = "computational mode" if spurious else "worst wave"
    effect = f"At {courant:.4g} the {culprit} grows by a factor of {factor} a step."
    if diffusion := fourier.split(courant)[2]:
        effect += f" That Courant number counts the diffusion number twice: diffusivity dt / dx^2 = {diffusion:.4g}."
    return f"{UNSTABLE}: {subject} is stable {reach}. {effect}"


def keeps_bounds(fourier: Fourier, courant: float) -> bool:
    limiter = fourier.method.limiter
    return bool(limiter and limiter.bounded and diminishes(fourier, courant, forward_steps(fourier)))


def grows(fourier: Fourier, courant: float) -> bool:
    return bool(courant) and not (keeps_bounds(fourier, courant) or fourier.stable(courant))


def idle_weights(problem: Problem) -> str | None:
    """An `epsilon` has the units of q squared. It shows where a jump of the data's size is not met as a huge one is."""
    method = problem.method
    if "epsilon" not in parameters(method.scheme):
        return None
    spans = [np.ptp(problem.data_range), *map(np.ptp, problem.values[1:])]
    size = next(filter(None, spans), None)
    if size is None:
        return None
    jumps = {k: 1.0 * (k > np.array(method.offsets[:-1])) for k in method.offsets}
    own, sharp = (method.face({k: h * q for k, q in jumps.items()}, 0.0) / h for h in (size, max(size, 1e30)))
    if not abs(own - sharp).max() > 5e-7:  # from here on, a window carried once round rings by 1%
        return None
    return (
        f"The data span only {size:.3g}, so epsilon switches off the weights of {method.name}, and a jump will ring. "
        f"Set scheme.epsilon to about {max(1e-6 * size * size, 1e-100):.0e}, or rescale the data."
    )


def doubtful_formula(problem: Problem) -> str | None:
    formula = problem.exact and not problem.exact_is_from_start and problem.exact.formula
    if formula and (first := min(partings(problem.equation, formula, problem.setting), default=None)):
        return f"From t = {first[0]:.3g} the exact formula {first[1]}, so errors against it are not the scheme's."
    return None


def cautions_before(problem: Problem) -> Iterator[str]:
    yield from filter(
        None, [idle_weights(problem), doubtful_formula(problem), crossing_paths(problem), *cautions_at_ends(problem)]
    )
    fourier = fourier_of(problem)
    courant, limiter = fourier.courant, fourier.method.limiter
    if courant and problem.peak_pace.advective and limiter and limiter.bounded and not keeps_bounds(fourier, courant):
        limit = tvd_limit(fourier, forward_steps(fourier))
        reach = f"only up to Courant number {limit:.4g}" if limit else "at no Courant number"
        kept = f"With {fourier.integrator} this limiter is {limiter.promise} {reach}"
        yield f"{kept}, so at {courant:.4g} new extremes may appear."
    if grows(fourier, courant):
        yield instability(fourier, courant)
    elif caution := rotation_caution(fourier) or growing_oscillation(problem):
        yield caution


def has_settled(result: Result) -> bool:
    """The ripples behind a shock stop growing. Those of an instability spread, even where they stay finite."""
    variation = result.diagnostics["total_variation"]
    early, late = np.array_split(variation, 2)
    return result.status == "completed" and len(late) > 4 and late.max() < min(1.02 * early.max(), 2 * variation[0])


def unforeseen_instability(problem: Problem, fourier: Fourier, result: Result) -> str | None:
    samples = result.diagnostics
    fastest = float(np.nanmax(samples["courant"]))
    if not (problem.linear or problem.adaptive) and fourier.courant < fastest < np.inf:
        slack = 1.0 if result.status == "diverged" else OVERSHOOT
        if grows(fourier, fastest / slack) and not has_settled(result):
            return f"{instability(fourier, fastest)} The waves sped up to that under the fixed step."
    reached = max(samples["max"].max(), -samples["min"].min())
    ordinary = max(map(abs, problem.data_range))
    if problem.keeps_range and reached > 5 * ordinary > 0:
        return (
            f"{UNSTABLE}: the values grew to {reached:.3g}, though the true solution stays within {ordinary:.3g}. "
            "The analysis of a periodic, linear problem did not foresee it, so suspect the boundary or a shock."
        )
    return (gain := gained_energy(problem, result)) and f"{UNSTABLE}: {gain}"


def later_fault(problem: Problem, result: Result) -> str | None:
    """A system that knows nothing of its own waves may reach states at which it is ill posed."""
    equation, grid = problem.equation, problem.grid
    if len(equation.fields) == 1 or "waves" in equation.offers:
        return None
    index, at = thinned(grid, 67)
    for i in evenly(len(result.t), 9):
        state = np.array([values[i][index] for values in result.fields.values()])
        with np.errstate(all="ignore"):
            if fault := next(filter(None, equation.faults(state, at._replace(t=result.t[i]))), None):
                return f"At t = {result.t[i]:.4g} {fault}, so the solution cannot be trusted."
    return None


def judge(problem: Problem, result: Result) -> tuple[bool, list[str]]:
    """Whether a finished run is unstable, and the warnings that could not be given before it."""
    found = list(filter(None, [later_fault(problem, result), lost_mass(problem, result)]))
    lowest = result.diagnostics["min"].min()
    if problem.equation.non_negative and lowest < -1e-30 * problem.data_range[1]:  # a linear solve can leave so little
        found.append(f"The {problem.equation.non_negative} fell to {lowest:.3g}, which is not physical.")
    fourier = fourier_of(problem)
    if grows(fourier, fourier.courant):
        return True, found
    if late := unforeseen_instability(problem, fourier, result):
        return True, [*found, late]
    return result.status == "diverged", found

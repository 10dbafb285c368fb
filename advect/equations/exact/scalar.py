"""A scalar law between two ends: the solution of the whole line, for as long as the ends agree with it."""

import math
from collections.abc import Callable

import numpy as np

from advect.equations.exact.entropy import EntropySolution
from advect.equations.profiles.profile import Array, Profile
from advect.equations.setting import SIDES, Reference, Setting, Side
from advect.errors import SpecError
from advect.trace import Value
from advect.trace.place import Place

Flux = Callable[[Value], Value]


@np.errstate(all="ignore")
def scalar_reference(flux: Flux, setting: Setting) -> Reference | None:
    """For q_t + flux(q)_x = 0. A convex or concave flux, or monotone data, have a solution after the wave breaks."""
    (start,), (interval,) = setting.initial, setting.domain
    whole = start.carried([0.0], setting.domain) if setting.periodic else continued(flux, setting)
    solution = EntropySolution(flux, whole, interval, setting.periodic)
    if not (np.isfinite(solution.graph).all() and np.isfinite(flux(solution.graph.q)).all()):
        return None
    until, why = math.inf, ""
    if not solution.sign:
        until, why = solution.breaking_time(), "the wave breaks, and the flux is neither convex nor concave"
    if until < setting.end_time and any(side.kind == "exact" for side in setting.sides[0]):
        raise SpecError(f"an exact boundary has no values to take after t = {until:.4g}, when {why}")
    for end, side in enumerate(setting.sides[0]):
        if until and side.kind not in ("periodic", "exact"):
            lapse = first_time(disagreement(solution, setting, end), min(until, setting.end_time))
            if lapse < until:
                until, why = lapse, f"the {side.kind} boundary on the {SIDES[0][end]} starts to shape the flow"
    if until < 1e-6 * setting.end_time:
        setting.warn(f"There is no exact solution past t = 0, when {why}.")
        return None
    return Reference(lambda t: [solution.profile(t) if t else start], until, why)


def continued(flux: Flux, setting: Setting) -> Profile:
    """The data, with beyond each end a constant Dirichlet value that flows in, or else the value just inside."""
    (start,), (interval,) = setting.initial, setting.domain
    outside = np.array(start.held(interval)(np.array([-np.inf, np.inf])), float)
    for end, side in enumerate(setting.sides[0]):
        if side.kind == "dirichlet" and side.steady:
            given, inside = np.array([[side.value(Place(interval[end]))], [outside[end]]], float)
            if abs(through_end(flux, given, inside, end) - flux(inside)) > 1e-13 * abs(flux(inside)):
                outside[end] = given[0]
    return Profile(
        lambda x: np.where(
            x <= interval[0], outside[0], np.where(x >= interval[1], outside[1], start(x.clip(*interval)))
        ),
        start.breaks,
    )


def through_end(flux: Flux, outside: Array, inside: Array, end: int) -> Array:
    """Godunov's flux: the least between a rising pair of values, and the greatest between a falling one."""
    left, right = (inside, outside) if end else (outside, inside)
    between = np.linspace(left, right, 513)
    fluxes = flux(between) + 0 * between
    return np.where(left < right, fluxes.min(axis=0), fluxes.max(axis=0))


def disagreement(solution: EntropySolution, setting: Setting, end: int) -> Callable[[Array], Array]:
    """At which of some rising times a boundary would not let through what the whole line does."""
    side: Side = setting.sides[0][end]
    place, inward, flux = setting.domain[0][end], 1 - 2 * end, solution.flux
    values, speeds = solution.graph.q, solution.graph.speed
    changed = math.inf  # when the value at the end is first seen to differ from what it was

    def disagrees(times: Array) -> Array:
        nonlocal changed
        inside = solution.history(place + inward * (1e-10 * solution.length + solution.hair), times)
        given = 0 * times + (side.value(Place(place, t=times)) if side.given else 0.0)
        if side.kind in ("outflow", "neumann"):
            moved = abs(inside - values[-end]) > 1e-8 * np.ptp(values)
            changed = times[moved | (given != 0)].min(initial=changed)
            return (times >= changed) & (inward * solution.speed(inside) > 1e-8 * abs(speeds).max())
        passing = through_end(flux, given, inside, end) if side.kind == "dirichlet" else given
        return abs(passing - flux(inside)) > 1e-9 * np.ptp(flux(values)) + 1e-14 * abs(passing)

    return disagrees


def first_time(happens: Callable[[Array], Array], end: float) -> float:
    """The last time before something first happens, or infinity if it has not by the end."""
    low, high = 0.0, end
    for count in (512, 64, 64, 64):
        times = np.linspace(low, high, count + 1)
        if count == 512:  # in a long run, a wave may come and go before the first of those
            times = np.union1d(times, end * np.geomspace(1e-4, 0.1, 256))
        if not len(found := np.flatnonzero(happens(times[1:]))):
            return math.inf if count == 512 else low
        low, high = float(times[found[0]]), float(times[found[0] + 1])
    return low

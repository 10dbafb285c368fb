"""Riemann solvers: the flux through a face from the states on its two sides. The first that applies is the default."""

from collections.abc import Callable
from functools import reduce
from typing import TYPE_CHECKING, Any, NamedTuple

from advect.registry import Registry, first_line
from advect.schemes.ops import Value, maximum, minimum, ratio, where
from advect.schemes.span import Line, State, halfway

if TYPE_CHECKING:
    from advect.equations.law import ConservationLaw
    from advect.equations.scalar import ScalarLaw

OfState = Callable[[Value], Value]
NumericalFlux = Callable[[Value, Value, Value, OfState, OfState], Value]


class Wave(NamedTuple):
    jump: State
    speed: Value  # at Roe's average state
    slowest: Value  # the edges of its fan, which enclose that speed
    fastest: Value


class RiemannSolver(NamedTuple):
    function: Callable[..., State]  # from (law, left, right, line)
    summary: str
    needs: tuple[str, ...] = ()


RIEMANN_SOLVERS: Registry[RiemannSolver] = Registry(
    "Riemann solver", llf="rusanov", local_lax_friedrichs="rusanov", hlle="hll"
)


def riemann_solver(*needs: str) -> Callable[[Any], Any]:
    def register(function: Any) -> Any:
        RIEMANN_SOLVERS.add(function.__name__, RiemannSolver(function, first_line(function), needs))
        return function

    return register


@riemann_solver("turning_points")
def godunov(law: "ScalarLaw", left: State, right: State, line: Line) -> State:
    """The exact flux of a scalar law, whatever the shape of f."""
    return [law.extreme_flux(left[0], right[0], line.face)]


@riemann_solver("waves")
def roe(law: "ConservationLaw", left: State, right: State, line: Line, *, entropy_fix: bool = True) -> State:
    """Each wave at its own speed. The entropy fix spreads a fan across the sonic point."""

    def less_diffusion(fluxes: State, wave: Wave) -> State:
        size, low, high = abs(wave.speed), wave.slowest, wave.fastest
        if entropy_fix and low is not high:  # where a fan covers zero, the chord of abs(speed) across it
            chord = ratio(wave.speed * (high + low) - 2 * (low * high), high - low)
            size = where(low * high < 0, chord, size)
        return [f - size * jump for f, jump in zip(fluxes, wave.jump)]

    # Halving once at the end, and not the mean and each wave, saves four multiplications a face for water.
    both: State = [f + g for f, g in zip(law.flux(left, line.face), law.flux(right, line.face))]
    return [twice / 2 for twice in reduce(less_diffusion, law.waves(left, right, line.face), both)]


@riemann_solver()
def hll(law: "ConservationLaw", left: State, right: State, line: Line) -> State:
    """One middle state between the slowest and the fastest wave, with Einfeldt's speeds where waves are known."""
    slowest, fastest = law.fan(left, right, line.face)
    low, high = minimum(slowest, 0.0), maximum(fastest, 0.0)
    lean, diffusion = ratio((high + low) / 2, high - low), ratio(low * high, high - low)
    sides = zip(law.flux(left, line.face), law.flux(right, line.face), left, right)
    return [(f + g) / 2 - lean * (g - f) + diffusion * (b - a) for f, g, a, b in sides]


@riemann_solver()
def rusanov(law: "ConservationLaw", left: State, right: State, line: Line) -> State:
    """The mean flux, with diffusion at the fastest speed of either side."""
    half_speed = law.speed_between(left, right, line.face) / 2
    return [mean - half_speed * (b - a) for mean, a, b in zip(mean_flux(law, left, right, line), left, right)]


@riemann_solver()
def lax_friedrichs(law: "ConservationLaw", left: State, right: State, line: Line) -> State:
    """The mean flux, with diffusion at the speed dx / dt."""
    means = mean_flux(law, left, right, line)
    return [mean - (b - a) / (2 * line.whole_ratio) for mean, a, b in zip(means, left, right)]


@riemann_solver("one_field")
def formula(law: "ScalarLaw", left: State, right: State, line: Line, *, formula: NumericalFlux) -> State:
    """Your own flux, in `left`, `right` and `dt_over_dx`, with the functions `f` and `df`."""
    f, df = (lambda q: law.f(q, line.face)), (lambda q: law.characteristic([q], line.face))
    return [formula(left[0], right[0], line.whole_ratio, f, df)]


def mean_flux(law: "ConservationLaw", left: State, right: State, line: Line) -> State:
    return halfway(law.flux(left, line.face), law.flux(right, line.face))

"""Nonlinear conservation laws: the flux through a face from the states on its two sides."""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any, NamedTuple

from advect.equations.base import Equation
from advect.registry import Registry, first_line
from advect.schemes.ops import Value, maximum, minimum, ratio

State = Sequence[Value]


class Wave(NamedTuple):
    jump: State
    speed: Value  # at Roe's average state
    slowest: Value  # the edges of its fan, which enclose that speed
    fastest: Value


class ConservationLaw(Equation):
    @abstractmethod
    def physical_flux(self, state: State) -> State: ...

    @abstractmethod
    def waves(self, left: State, right: State) -> list[Wave]:
        """The jump from left to right, split among the characteristic families."""

    def mean_flux(self, left: State, right: State) -> State:
        return [(a + b) / 2 for a, b in zip(self.physical_flux(left), self.physical_flux(right))]


class RiemannSolver(NamedTuple):
    function: Callable[[ConservationLaw, State, State], State]
    summary: str


RIEMANN_SOLVERS: Registry[RiemannSolver] = Registry(
    "Riemann solver", llf="rusanov", local_lax_friedrichs="rusanov", hlle="hll"
)


def riemann_solver(function: Any) -> Any:
    RIEMANN_SOLVERS.add(function.__name__, RiemannSolver(function, first_line(function)))
    return function


@riemann_solver
def godunov(law: ConservationLaw, left: State, right: State) -> State:
    """The exact flux of a scalar law that is convex, with its sonic point at zero."""
    return [maximum(law.physical_flux([maximum(left[0], 0.0)])[0], law.physical_flux([minimum(right[0], 0.0)])[0])]


@riemann_solver
def rusanov(law: ConservationLaw, left: State, right: State) -> State:
    """The mean flux, with diffusion at the fastest speed of either side."""
    half_speed = maximum(law.speed(left), law.speed(right)) / 2
    return [mean - half_speed * (b - a) for mean, a, b in zip(law.mean_flux(left, right), left, right)]


@riemann_solver
def hll(law: ConservationLaw, left: State, right: State) -> State:
    """One middle state between the slowest and the fastest wave, with Einfeldt's speeds."""
    waves = law.waves(left, right)
    slowest, fastest = waves[0].slowest, waves[-1].fastest
    return upwinded(law.mean_flux(left, right), [Wave(wave.jump, wave.speed, slowest, fastest) for wave in waves])


@riemann_solver
def roe(law: ConservationLaw, left: State, right: State) -> State:
    """Each wave at its own speed, with an entropy fix that spreads a fan across the sonic point."""
    return upwinded(law.mean_flux(left, right), law.waves(left, right))


def upwinded(mean_flux: State, waves: list[Wave]) -> State:
    def less_diffusion(flux: State, wave: Wave) -> State:
        # The chord of abs(speed) across the fan. It is abs(speed) itself unless the fan covers zero.
        low, high = minimum(wave.slowest, 0.0), maximum(wave.fastest, 0.0)
        half_size = ratio(wave.speed * (high + low) / 2 - low * high, high - low)
        return [f - half_size * jump for f, jump in zip(flux, wave.jump)]

    return reduce(less_diffusion, waves, mean_flux)

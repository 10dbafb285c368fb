"""Flows that carry a tracer. One with a stream function has u = d psi / dy and v = -d psi / dx."""

from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from advect.equations.base import Positive, partial_derivative
from advect.equations.profiles.profile import Domain
from advect.equations.profiles.sampling import busiest_times, lattice
from advect.registry import Registry, first_line
from advect.schemes.span import Line
from advect.trace import Depends, Value, depends
from advect.trace.node import fixed, register
from advect.trace.place import Place, Varying, reads
from advect.trace.place import uniform as constant
from advect.trace.reading import evaluate, separated

Velocity = tuple[Varying, ...]  # as a parameter: a number or a formula, or in two dimensions a pair of them


class Flow(NamedTuple):
    velocity: Velocity  # along each axis
    psi: Varying | None = None
    steady: bool = True
    uniform: tuple[float, ...] | None = None  # the velocity, if it is the same everywhere and always
    centre: tuple[float, float] | None = None  # of a solid rotation
    period: float | None = None  # of a flow that brings everything back

    def through(self, line: Line, scale: Value = 1.0) -> Value:
        """The velocity at each face, times a scale. As a difference of psi, what enters a cell is what leaves it."""
        mesh, across = line.span.mesh, 1 - line.axis
        if self.uniform:
            return self.uniform[line.axis] * scale
        # A factor in time alone is taken out, so that the rest is worked out once.
        if not self.psi:
            pulse, pattern = separated(self.velocity[line.axis](line.face), Depends.TIME)
            return pulse * scale * mesh.normal(line.axis, pattern)
        start, stop = ends = mesh.ends(across)
        (pulse, low), (_, high) = (separated(self.psi(line.face.at(across, end)), Depends.TIME) for end in ends)
        # A ghost has the edges of the cell that it stands for, but on a stretched grid not its size.
        width = stop - start if depends(mesh.size(across)) else mesh.spacing[across]
        return pulse * scale * mesh.normal(line.axis, (high - low) / (-width if line.axis else width))

    def spreading(self, line: Line) -> Value:
        """The part of the divergence that is along a line, in each cell."""
        mesh, velocity = line.span.mesh, self.velocity[line.axis]
        (pulse, low), (_, high) = (
            separated(velocity(line.cell.at(line.axis, x)), Depends.TIME) for x in mesh.ends(line.axis)
        )
        start, stop = mesh.ends(line.axis)
        return pulse * ((high - low) / (stop - start))

    def times(self, domain: Domain, end_time: float) -> list[float]:
        return [0.0] if self.steady else list(self.searched_times(domain, end_time))

    @lru_cache(maxsize=4)  # noqa: B019  (the check of each boundary asks again)
    def searched_times(self, domain: Domain, end_time: float) -> list[float]:
        def speeds(at: Place) -> list[Value]:
            if not self.psi:
                return [part(at) for part in self.velocity]
            psi = np.broadcast_to(self.psi(at), np.broadcast(*at).shape)
            return [np.diff(psi, axis=axis) for axis in (0, 1)]

        anywhere = Place(fixed(list), fixed(list), register("t"))
        parts = [self.psi] if self.psi else self.velocity
        pulses, patterns = zip(*(separated(part(anywhere), Depends.TIME) for part in parts))
        if any(depends(pattern) & Depends.TIME for pattern in patterns):
            return busiest_times(speeds, domain, end_time)
        # The pattern keeps its shape, so only its strength needs watching.
        return busiest_times(lambda at: evaluate(pulses, lambda t: at.t), domain, end_time)

    def misfit(self, domain: Domain, end_time: float, kind: str, axis: int, end: int) -> bool:
        """Whether the flow crosses a wall at an end of this axis, or differs between periodic ends."""
        at = lattice(domain, 37, np.array(self.times(domain, end_time)))
        low, high = (self.normal_velocity(at.at(axis, np.float64(side)), axis) for side in domain[axis])
        fault = abs(high - low if kind == "periodic" else (low, high)[end])
        fastest = max(np.max(abs(self.normal_velocity(at, each))) for each in range(len(domain)))
        return bool(np.max(fault) > 1e-10 * fastest)

    def normal_velocity(self, at: Place, axis: int) -> Value:
        """From differences of psi where there is one, as its derivative need not be finite on a boundary."""
        if not self.psi:
            return self.velocity[axis](at)
        psi = np.broadcast_to(self.psi(at), np.broadcast(*at).shape)
        return np.diff(psi, axis=1 - axis) / np.diff(at[1 - axis], axis=1 - axis)


def from_velocity(velocity: Sequence[Varying]) -> Flow:
    read = {name for part in velocity for name in reads(part)}
    values = None if read else tuple(float(part(Place())) for part in velocity)
    return Flow(tuple(velocity), steady="t" not in read, uniform=values)


def from_psi(psi: Varying, period: float | None = None) -> Flow:
    def u(at: Place) -> Value:
        return partial_derivative(lambda place: [psi(place)], at, 1)[0]

    def v(at: Place) -> Value:
        return -partial_derivative(lambda place: [psi(place)], at, 0)[0]

    return Flow((u, v), psi, steady="t" not in reads(psi), period=period)


class FlowEntry(NamedTuple):
    function: Callable[..., Flow]
    summary: str


FLOWS: Registry[FlowEntry] = Registry("flow", solid_body="rotation")


def flow(function: Any) -> Any:
    FLOWS.add(function.__name__, FlowEntry(function, first_line(function)))
    return function


def arch(at: Place, domain: Domain, axis: int) -> Value:
    left, right = domain[axis]
    return np.sin(np.pi * (at[axis] - left) / (right - left))


def area(domain: Domain) -> float:
    """With psi in proportion to this, a flow moves things about any rectangle as it does about the unit square."""
    return (domain[0][1] - domain[0][0]) * (domain[1][1] - domain[1][0])


@flow
def uniform(domain: Domain, *, velocity: tuple[float, float] = (1.0, 1.0)) -> Flow:
    """The same velocity [u, v] everywhere."""
    return from_velocity([constant(speed) for speed in velocity])


@flow
def rotation(domain: Domain) -> Flow:
    """One anticlockwise turn about the centre in unit time."""
    a, b = (sum(interval) / 2 for interval in domain)
    velocity = [lambda at: 2 * np.pi * (b - at.y), lambda at: 2 * np.pi * (at.x - a)]
    return from_velocity(velocity)._replace(centre=(a, b))


@flow
def cellular(domain: Domain) -> Flow:
    """One closed eddy: psi = sin(pi x) sin(pi y) / pi."""
    return from_psi(lambda at: arch(at, domain, 0) / np.pi * arch(at, domain, 1) * area(domain))


@flow
def swirl(domain: Domain, *, period: Positive = 1.5) -> Flow:
    """LeVeque's reversing flow: psi = sin(pi x)^2 sin(pi y)^2 cos(pi t / period) / pi."""

    def psi(at: Place) -> Value:
        return (
            np.cos(np.pi * at.t / period) / np.pi * arch(at, domain, 0) ** 2 * arch(at, domain, 1) ** 2 * area(domain)
        )

    return from_psi(psi, period=period)


@flow
def streamfunction(domain: Domain, *, streamfunction: Varying) -> Flow:
    """Your own psi, as a formula in x, y and t."""
    return from_psi(streamfunction)


@flow
def components(domain: Domain, *, u: Varying = 0.0, v: Varying = 0.0) -> Flow:  # type: ignore[assignment]
    """Your own u and v, as formulas in x, y and t. They may diverge."""
    return from_velocity([u, v])

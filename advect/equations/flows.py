"""Two-dimensional flows, each given by a stream function: u = d psi / dy and v = -d psi / dx."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from advect.equations.base import Positive
from advect.equations.profile import Array, Domain
from advect.registry import Registry, first_line

StreamFunction = Callable[[Array, Array, float], Array]


def scattered_times(end: float, count: int) -> Array:
    """One in each of `count` equal spans, but unevenly, so that they cannot fall in with a period of the data."""
    n = np.arange(count)
    return (n + (n * n * 0.6180339887498949 + 0.5) % 1) * (end / count)


class Flow(NamedTuple):
    psi: StreamFunction
    steady: bool = True
    velocity: tuple[float, float] | None = None  # of a uniform flow
    centre: tuple[float, float] | None = None  # of a solid rotation
    period: float | None = None  # of a flow that brings everything back

    def face_velocities(self, x_edges: Array, y_edges: Array, t: float) -> tuple[Array, Array]:
        """Differences of psi between corners, so that what enters a cell equals what leaves it."""
        psi = np.broadcast_to(self.psi(x_edges[:, None], y_edges[None, :], t), (len(x_edges), len(y_edges)))
        dx, dy = ((edges[-1] - edges[0]) / (len(edges) - 1) for edges in (x_edges, y_edges))
        return np.diff(psi, axis=1) / dy, np.diff(psi, axis=0) / -dx

    def times(self, domain: Domain, end_time: float) -> list[float]:
        """When to look at the flow: through the run, and at its fastest on a grid coarse enough to watch for gusts."""
        if self.steady:
            return [0.0]
        x, y = (left + scattered_times(right - left, 9) for left, right in domain)
        times: Any = scattered_times(end_time, 2**14)
        psi = np.broadcast_to(self.psi(x[:, None, None], y[:, None], times), (9, 9, len(times)))
        fastest = [times[abs(np.diff(psi, axis=axis)).max(axis=(0, 1)).argmax()] for axis in (0, 1)]
        return [0.0, end_time, *times[::1024], *fastest]

    def misfit(self, domain: Domain, end_time: float, axis: int, kind: str) -> bool:
        """Whether the flow crosses a wall at the ends of this axis, or differs between periodic ends."""
        edges = [np.linspace(*interval, 38) for interval in domain]
        for t in self.times(domain, end_time):
            velocities = self.face_velocities(edges[0], edges[1], t)
            low, high = np.take(velocities[axis], [0, -1], axis).swapaxes(0, axis)
            fault = {"wall": np.maximum(abs(low), abs(high)), "periodic": abs(high - low)}.get(kind, np.zeros(1))
            if fault.max() > 1e-10 * max(abs(velocity).max() for velocity in velocities) + 1e-14:
                return True
        return False


class FlowEntry(NamedTuple):
    function: Callable[..., Flow]
    summary: str


FLOWS: Registry[FlowEntry] = Registry("flow", solid_body="rotation")


def flow(function: Any) -> Any:
    FLOWS.add(function.__name__, FlowEntry(function, first_line(function)))
    return function


def arch(position: Array, domain: Domain, axis: int) -> Array:
    left, right = domain[axis]
    return np.sin(np.pi * (position - left) / (right - left))


@flow
def uniform(domain: Domain, *, velocity: tuple[float, float] = (1.0, 1.0)) -> Flow:
    """The same velocity [u, v] everywhere."""
    (left, _), (bottom, _) = domain
    return Flow(lambda x, y, t: velocity[0] * (y - bottom) - velocity[1] * (x - left), velocity=velocity)


@flow
def rotation(domain: Domain) -> Flow:
    """One anticlockwise turn about the centre in unit time."""
    a, b = (sum(interval) / 2 for interval in domain)
    return Flow(lambda x, y, t: -np.pi * ((x - a) ** 2 + (y - b) ** 2), centre=(a, b))


@flow
def cellular(domain: Domain) -> Flow:
    """One closed eddy: psi = sin(pi x) sin(pi y) / pi."""
    return Flow(lambda x, y, t: arch(x, domain, 0) / np.pi * arch(y, domain, 1))


@flow
def swirl(domain: Domain, *, period: Positive = 1.5) -> Flow:
    """LeVeque's reversing flow: psi = sin(pi x)^2 sin(pi y)^2 cos(pi t / period) / pi."""
    return Flow(
        lambda x, y, t: np.cos(np.pi * t / period) / np.pi * arch(x, domain, 0) ** 2 * arch(y, domain, 1) ** 2,
        steady=False,
        period=period,
    )


@flow
def streamfunction(domain: Domain, *, streamfunction: StreamFunction) -> Flow:
    """Your own psi, as a formula in x, y and t."""
    return Flow(streamfunction, steady="t" not in getattr(streamfunction, "used", "t"))

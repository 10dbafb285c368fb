"""q_t + (u q)_x + (v q)_y = 0 on a staggered grid. The rows after q hold u and v at the far face of each cell."""

from collections.abc import Sequence

import numpy as np

from advect.equations.base import Equation, Exact, Flux, Setting, Sweep, register_equation
from advect.equations.flows import Flow
from advect.equations.profile import Array, Profile
from advect.schemes import Method, Stencil
from advect.schemes.ops import Value, maximum, minimum, where


@register_equation("advection_2d")
class Advection2D(Equation):
    """q_t + (u q)_x + (v q)_y = 0 in a flow without divergence"""

    dimensions = 2
    linear = True
    grids = ("cells",)
    boundaries = ("periodic", "outflow", "wall")

    def __init__(self, *, flow: Flow = "rotation") -> None:  # type: ignore[assignment]
        self.flow = flow

    def flux(self, method: Method, dx: float, axis: int, second: bool = False) -> Flux:
        def flux(rows: Sequence[Stencil], dt: Value) -> list[Value]:
            q, velocity = rows[0], rows[1 + axis]
            courant = velocity[0] * (dt / dx)
            forward = courant > 0
            if method.scheme.upwinded and not method.scheme.central:
                q = {k: where(forward, q[k], q[1 - k]) for k in method.offsets}
            if not method.direct:
                return [courant * method.face(q, 0.0)]
            # The scheme's nu is the share of the upwind cell that leaves here. The first sweep changed what that
            # cell holds, and what leaves by its other face cannot be counted on.
            entering = where(forward, velocity[-1], -velocity[1]) * (dt / dx)
            held = 1 + abs(courant) - maximum(entering, 0.0) if second else 1 + minimum(entering, 0.0)
            return [courant * method.face(q, abs(courant) / held)]

        return flux

    def sweeps(self, method: Method, spacing: Sequence[float], parity: int) -> list[Sweep]:
        if not method.direct:
            return super().sweeps(method, spacing, parity)
        return [self.split(method, spacing[axis], axis, second=axis != parity) for axis in (parity, 1 - parity)]

    def split(self, method: Method, dx: float, axis: int, second: bool) -> Sweep:
        """Easter's splitting. The first sweep squeezes a pseudo-density away from 1, and the second restores it."""

        def correct(rows: Sequence[Stencil], outflow: Value, dt: Value) -> Value:
            velocity = rows[1 + axis]
            expansion = velocity[0] * (dt / dx) - velocity[-1] * (dt / dx)
            change = outflow - rows[0][0] * expansion
            return change if second else change / (1 - expansion)

        return Sweep({axis: self.flux(method, dx, axis, second)}, correct)

    def speed(self, state: Sequence[Value]) -> Value:
        """The speeds belong to the flow, and do not depend on q."""
        return 0.0

    def exact(self, setting: Setting) -> Exact | None:
        (start,) = setting.initial
        velocity, centre, period = self.flow.velocity, self.flow.centre, self.flow.period
        if centre:
            self.check_corners(setting, centre)

        def exact(t: float) -> list[Profile] | None:
            if velocity:
                laps = [speed * t / (high - low) for speed, (low, high) in zip(velocity, setting.domain)]
                home = all(whole(n) if side.kind == "periodic" else n == 0 for n, side in zip(laps, setting.sides))
            else:
                home = whole(t / (period or 1))
            if home:
                return [start]
            if period or start.means:  # a table of cell values says nothing of what lies within a cell
                return None
            return [start.moved(lambda x, y: turned(x, y, centre, -t)) if centre else self.translated(setting, t)]

        return exact if velocity or centre or period else None

    def translated(self, setting: Setting, t: float) -> Profile:
        (start,) = setting.initial
        distances = [speed * t for speed in self.flow.velocity or ()]
        periodic = [side.kind == "periodic" for side in setting.sides]
        wrapping = start.carried(np.multiply(distances, periodic).tolist(), setting.domain)

        def origin(*position: Array) -> list[Array]:
            axes = zip(position, distances, periodic, setting.domain)
            return [
                x if wraps else np.clip(x - way, low, high - 1e-10 * (high - low))
                for x, way, wraps, (low, high) in axes
            ]

        return wrapping.moved(origin)

    def check_corners(self, setting: Setting, centre: tuple[float, float]) -> None:
        x, y = np.meshgrid(*(np.linspace(*interval, 101) for interval in setting.domain))
        q = setting.initial[0](x, y)
        radius = min(high - low for low, high in setting.domain) / 2
        outside = float(np.ptp(q[np.hypot(x - centre[0], y - centre[1]) >= 0.999 * radius]))
        if outside > 1e-9 * np.ptp(q):
            setting.warn(
                f"The profile varies by {outside:.2g} where the rotation carries it across the boundary. "
                "The exact solution ignores the boundary, so errors of that size are not the scheme's."
            )


def whole(number: float) -> bool:
    return abs(number - round(number)) < 1e-12


def turned(x: Array, y: Array, centre: tuple[float, float], turns: float) -> list[Array]:
    cos, sin = np.cos(2 * np.pi * turns), np.sin(2 * np.pi * turns)
    x, y = x - centre[0], y - centre[1]
    return [centre[0] + cos * x - sin * y, centre[1] + sin * x + cos * y]

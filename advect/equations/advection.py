"""q_t + c q_x = D q_xx"""

from collections.abc import Sequence

import numpy as np

from advect.equations.base import Equation, Exact, Flux, NonNegative, Setting, Side, gradient, register_equation
from advect.equations.profile import Array, Interval, Profile, slack
from advect.schemes import Method, Stencil
from advect.schemes.ops import Value, where


@register_equation("advection")
class Advection(Equation):
    """q_t + velocity q_x = diffusivity q_xx"""

    linear = True

    def __init__(self, *, velocity: float = 1.0, diffusivity: NonNegative = 0.0) -> None:
        self.drift = velocity
        self.kappa = diffusivity
        self.diffusive = diffusivity > 0
        if velocity == 0:
            self.boundaries += ("wall",)

    def flux(self, method: Method, dx: float, axis: int) -> Flux:
        from_right = self.drift < 0 and method.scheme.upwinded

        def flux(rows: Sequence[Stencil], dt: Value) -> list[Value]:
            nu = abs(self.drift) * dt / dx
            if method.long_step:
                rest = nu - abs(self.whole_cells(dt, dx))
                nu = where(rest > 1e-12, rest, 0.0)
            face = method.face(method.mirrored(rows[0]) if from_right else rows[0], nu if method.direct else 0.0)
            carried = (nu if self.drift >= 0 else -nu) * face
            return [carried - self.kappa * dt / dx * gradient(rows, dx) if self.diffusive else carried]

        return flux

    def whole_cells(self, dt: Value, dx: float) -> Value:
        """The part of a long step that is a plain shift."""
        return np.sign(self.drift) * np.floor(abs(self.drift) * dt / dx + 1e-12)

    def speed(self, state: Sequence[Value]) -> Value:
        return abs(self.drift)

    def diffusivity(self, state: Sequence[Value]) -> Value:
        return self.kappa

    def beyond(self, side: Side, end: float, t: float) -> Profile:
        if self.drift == 0:
            return super().beyond(side, end, t)

        def carried_in(x: Array) -> Value:
            """The value that crosses the end when this place does. That keeps a scheme's full order."""
            values = side.at(np.maximum(t - (x - end) / self.drift, 0.0))
            return np.where(np.isfinite(values), values, side.at(t))  # a formula need not hold past the end time

        return Profile(carried_in)

    def exact(self, setting: Setting) -> Exact | None:
        (start,), (interval,) = setting.initial, setting.domain
        if setting.periodic and self.diffusive:
            return lambda t: [diffused(start, interval, self.drift * t, self.kappa * t) if t else start]
        if setting.periodic:
            return lambda t: [start.carried([self.drift * t], setting.domain)]
        return None if self.diffusive else lambda t: [self.entered(setting, t)]

    def entered(self, setting: Setting, t: float) -> Profile:
        """The profile moved along, followed by whatever has come in at the upwind end."""
        (start,), (interval,) = setting.initial, setting.domain
        side, end = setting.sides[self.drift < 0], interval[self.drift < 0]
        distance = self.drift * t
        if side.kind != "exact":
            start = start.held(interval)
        moved = start.moved(lambda x: [x - distance], np.add(start.breaks, distance))
        if side.kind != "dirichlet" or distance == 0:
            return moved
        inflow = self.beyond(side, end, t)

        def past_front(x: Array) -> Array:
            return (x - distance - end) * np.sign(distance)

        return Profile(
            lambda x: np.where(past_front(x) < 0, inflow(x), moved(x)),
            moved.breaks,
            lambda x: np.where(past_front(x) < -slack(interval), inflow(x), moved.values(x)),
        )

    def steady(self, setting: Setting) -> Profile:
        if not self.diffusive:
            return super().steady(setting)
        first, last = setting.fixed_ends()
        ((left, right),) = setting.domain
        if self.drift < 0:
            first, last, left, right = last, first, right, left
        peclet = max(self.drift * (right - left) / self.kappa, 1e-200)

        def layer(x: Array) -> Array:
            s = (x - left) / (right - left)
            return first + (last - first) * np.exp(peclet * (s - 1)) * np.expm1(-peclet * s) / np.expm1(-peclet)

        return Profile(layer)


def diffused(start: Profile, interval: Interval, distance: float, spread: float) -> Profile:
    """The Fourier series of a periodic profile, carried and damped. It can be sampled on a whole even grid only."""
    left, right = interval
    length = right - left
    # Modes beyond these are damped below round-off. Many cells to a mode keep a jump from aliasing into them.
    modes = int(min(length / np.sqrt(spread), 2**20 - 2)) + 1
    cells = int(np.clip(2 ** np.ceil(np.log2(64 * modes)), 2**18, 2**22))
    k = np.arange(modes + 1)
    wavenumber = 2 * np.pi * k / length
    series = np.fft.rfft(start.averages(np.linspace(left, right, cells + 1)))[k] / cells / np.sinc(k / cells)
    series *= np.where(k, 2, 1) * np.exp(-spread * wavenumber**2 - 1j * wavenumber * (distance + length / cells / 2))

    def summed(first: float, count: int, smoothing: Value) -> Array:
        folded = np.zeros(count, complex)
        np.add.at(folded, k % count, series * smoothing * np.exp(1j * wavenumber * (first - left)))
        return np.fft.ifft(folded, norm="forward", out=folded).real

    return Profile(
        lambda x: summed(x[0], len(x), 1),
        means=lambda edges: summed(edges[:2].mean(), len(edges) - 1, np.sinc(k / (len(edges) - 1))),
    )

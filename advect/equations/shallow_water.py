"""h_t + (hu)_x = 0 and (hu)_t + (hu^2 + g h^2 / 2)_x = 0 on a flat bed, which may be dry."""

from collections.abc import Sequence
from functools import reduce

import numpy as np

from advect.equations.base import Exact, Flux, Positive, Setting, register_equation
from advect.equations.dam_break import DamBreak
from advect.equations.profile import Array
from advect.equations.riemann import RIEMANN_SOLVERS, ConservationLaw, State, Wave
from advect.schemes import Method, Stencil
from advect.schemes.ops import Value, clip, maximum, minimum, ratio, sqrt, where

# Depths that differ by this factor within one stencil mark a shoreline. A ratio means the same in any units.
SHORE = 20


@register_equation("shallow_water")
class ShallowWater(ConservationLaw):
    """h_t + (hu)_x = 0, (hu)_t + (hu^2 + gravity h^2 / 2)_x = 0"""

    fields = ("h", "hu")
    riemann_solvers = ("roe", "hll", "rusanov")
    boundaries = ("periodic", "outflow", "wall")
    non_negative = "depth"
    wall_signs = (1, -1)

    def __init__(self, *, gravity: Positive = 9.81) -> None:
        self.gravity = gravity
        self.top_speed = np.inf

    def start_from(self, state: Array) -> None:
        super().start_from(state)
        # The Riemann invariants u + 2c and u - 2c never leave their first range, so no water ever moves faster.
        self.top_speed = float((abs(self.velocity(state)) + 2 * self.celerity(state[0])).max())

    def velocity(self, state: State | Array) -> Value:
        return ratio(state[1], state[0])

    def celerity(self, h: Value) -> Value:
        return sqrt(self.gravity * maximum(h, 0.0))

    def speed(self, state: State) -> Value:
        return abs(self.velocity(state)) + self.celerity(state[0])

    def physical_flux(self, state: State) -> State:
        h, hu = state
        return [hu, hu * self.velocity(state) + self.gravity / 2 * h * h]

    def densities(self, state: Array) -> dict[str, Array]:
        h, hu = state
        return {"momentum": hu, "energy": (hu * self.velocity(state) + self.gravity * h * h) / 2}

    def waves(self, left: State, right: State) -> list[Wave]:
        u_left, u_right = self.velocity(left), self.velocity(right)
        c_left, c_right = self.celerity(left[0]), self.celerity(right[0])
        u = ratio(c_left * u_left + c_right * u_right, c_left + c_right)
        c = self.celerity((left[0] + right[0]) / 2)
        rise = right[0] - left[0]
        skew = ratio(right[1] - left[1] - u * rise, c)
        slow, fast = (rise - skew) / 2, (rise + skew) / 2
        slowest, fastest = minimum(u_left - c_left, u - c), maximum(u_right + c_right, u + c)
        # Where the water all but parts, Roe's middle state cannot be trusted. Widening both fans gives HLL.
        parting = SHORE * (left[0] + slow) <= maximum(left[0], right[0])
        slow_end = where(parting, fastest, maximum(u_right - c_right, u - c))
        fast_start = where(parting, slowest, minimum(u_left + c_left, u + c))
        return [
            Wave([slow, slow * (u - c)], u - c, slowest, slow_end),
            Wave([fast, fast * (u + c)], u + c, fast_start, fastest),
        ]

    def flux(self, method: Method, dx: float, axis: int) -> Flux:
        def centred(rows: Sequence[Stencil], dt: Value) -> list[Value]:
            left, right = ([row[k] for row in rows] for k in (0, 1))
            if method.name != "energy_conserving":
                return [dt / dx * f for f in self.mean_flux(left, right)]
            u = (self.velocity(left) + self.velocity(right)) / 2
            discharge = (left[0] + right[0]) / 2 * u
            pressure = self.gravity / 4 * (left[0] * left[0] + right[0] * right[0])
            return [dt / dx * discharge, dt / dx * (discharge * u + pressure)]

        def capturing(rows: Sequence[Stencil], dt: Value) -> list[Value]:
            h, hu = rows
            depths = [h[k] for k in range(1 - method.halo, method.halo + 1)]
            shore = SHORE * reduce(minimum, depths) <= reduce(maximum, depths)
            left, to_right = self.edge(method, h, hu, dt / dx, shore)
            right, to_left = self.edge(method, method.mirrored(h), method.mirrored(hu), -dt / dx, shore)
            mass, momentum = (dt / dx * f for f in RIEMANN_SOLVERS[str(method.riemann)].function(self, left, right))
            return [mass if method.implicit else clip(mass, -to_left, to_right), momentum]

        return capturing if method.riemann else centred

    def edge(self, method: Method, h: Stencil, hu: Stencil, dt_over_dx: Value, shore: Value) -> tuple[State, Value]:
        """The state at the face, from the scheme applied to each characteristic wave of cell 0; and its spare depth."""
        cell = self.possible([h[0], hu[0]])
        u, c = self.velocity(cell), self.celerity(h[0])
        spare = spare_share(u * dt_over_dx, shore) * cell[0]
        if method.offsets == (0,):
            return cell, spare
        per_celerity = ratio(1.0, 2 * c)
        slow_wave, fast_wave = {0: 0.0}, {0: 0.0}
        for k in filter(None, method.offsets):
            rise = h[k] - h[0]
            skew = (hu[k] - hu[0] - u * rise) * per_celerity
            slow_wave[k], fast_wave[k] = rise / 2 - skew, rise / 2 + skew
        slow = method.edge(slow_wave, lambda: (u - c) * dt_over_dx)
        fast = method.edge(fast_wave, lambda: (u + c) * dt_over_dx)
        depth, discharge = h[0] + (slow + fast), hu[0] + (slow * (u - c) + fast * (u + c))
        flat = shore | (SHORE * depth <= h[0])
        return self.possible([where(flat, cell[0], depth), where(flat, cell[1], discharge)]), spare

    def possible(self, state: State) -> State:
        h = maximum(state[0], 0.0)
        return [h, clip(state[1], -self.top_speed * h, self.top_speed * h)]

    def settle(self, state: State, method: Method, last: bool) -> State:
        h, hu = self.possible(state) if method.riemann else state
        # A depth that is negative by more than round-off ends the run. Clipping it would make water.
        return [where(state[0] >= -self.round_off, h, np.nan) if last else state[0], hu]

    def exact(self, setting: Setting) -> Exact | None:
        step = setting.initial[0].step
        if step is None or setting.periodic:
            return None
        dam = DamBreak(self.gravity, *step)
        ((left, right),) = setting.domain

        def exact(t: float) -> Sequence[Value] | None:
            breaks = dam.breaks(t)
            outside = breaks.min() < left, breaks.max() > right
            reflected = any(out and side.kind == "wall" for out, side in zip(outside, setting.sides))
            return None if reflected else dam.profiles(t) if t else setting.initial

        return exact


def spare_share(nu: Value, shore: Value) -> Value:
    """The most of its water that a cell may give through a face, which it nears at nu. Its two shares sum to 1.

    A first-order flux never asks for more. Open water that moves over a cell a step, as rk4 allows, may give more.
    """
    share = maximum((1 + nu) / 2, 0.0)
    return where(shore, minimum(share, 1.0), maximum(share, 2 * nu - 1))

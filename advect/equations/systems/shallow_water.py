"""Shallow water over a bed, which may be dry."""

from collections.abc import Mapping, Set
from typing import Self

import numpy as np

from advect.equations.base import Positive, Solution, partial_derivative
from advect.equations.datum import Datum
from advect.equations.law import Family
from advect.equations.profiles.profile import Array, Domain
from advect.equations.registering import register_equation
from advect.equations.riemann import Wave
from advect.equations.systems.directed import check_one_of, family, turned
from advect.equations.systems.fluid import Fluid
from advect.equations.systems.open_ends import water_at_end
from advect.equations.systems.shores import SHORE, centred_bed, water_faces
from advect.errors import SpecError
from advect.schemes import Method
from advect.schemes.ops import Value, clip, maximum, minimum, ratio, sqrt, where
from advect.schemes.span import Faces, Line, State, halfway
from advect.trace.place import Place

FILM = 1e-5  # of the greatest depth


@register_equation("shallow_water")
class ShallowWater(Fluid):
    """h_t + (hu)_x = 0, (hu)_t + (hu^2 + gravity h^2 / 2)_x = -gravity h bed_x"""

    offers = frozenset({"waves", "contact", "conserving_flux"})
    non_negative = "depth"
    gamma = 2.0

    def __init__(self, *, gravity: Positive = 9.81, bed: Datum | None = None) -> None:
        self.gravity, self.datum = gravity, bed
        self.top_speed, self.deepest, self.pulled = 1e30, 0.0, False

    def on(self, domain: Domain) -> Self:
        super().on(domain)
        self.fields = ("h", *(f"h{name}" for name in self.components))
        self.primitives = (*self.components, "surface")
        return self

    def pressure(self, state: State) -> Value:
        return self.gravity / 2 * state[0] * state[0]

    def celerity(self, state: State | Array) -> Value:
        return sqrt(maximum(self.gravity * state[0], 0.0))

    def behind_shock(self, density: Value, pressure: Value, raised: Value) -> tuple[Value, Value]:
        h = sqrt(2 * raised / self.gravity)
        return h, sqrt(self.gravity * h * (h + density) / 2) * sqrt(density)

    def divergence(self, solution: Solution, at: Place) -> State:
        terms = list(super().divergence(solution, at))
        if bed := self.datum:
            (slope,) = partial_derivative(lambda place: [bed.smooth()(place)], at, at.axis)
            terms[1 + at.axis] += self.gravity * solution(at)[0] * slope
        return terms

    def families(self, state: State, at: Place) -> list[Family]:
        (_, u, *across), c = turned([0, *self.velocities(state)], at.axis), self.celerity(state)
        per_celerity = ratio(0.5, c)

        def skew(d: State) -> Value:
            return (d[1] - u * d[0]) * per_celerity

        return [
            family(at.axis, u - c, lambda d: d[0] / 2 - skew(d), [1, u - c, *across]),
            *(family(at.axis, u, lambda d: d[2] - across[0] * d[0], [0, 0, 1]) for _ in across),
            family(at.axis, u + c, lambda d: d[0] / 2 + skew(d), [1, u + c, *across]),
        ]

    def waves(self, left: State, right: State, at: Place) -> list[Wave]:
        c_left, c_right = self.celerity(left), self.celerity(right)
        left, right = turned(left, at.axis), turned(right, at.axis)
        pairs = list(zip(self.velocities(left), self.velocities(right)))
        u, *across = (ratio(c_left * a + c_right * b, c_left + c_right) for a, b in pairs)
        (u_left, u_right), c = pairs[0], self.celerity([(left[0] + right[0]) / 2])
        rise = right[0] - left[0]
        skew = ratio(right[1] - left[1] - u * rise, c)
        slow, fast = (rise - skew) / 2, (rise + skew) / 2
        slowest, fastest = minimum(u_left - c_left, u - c), maximum(u_right + c_right, u + c)
        # Where the water all but parts, Roe's middle state cannot be trusted. Widening both fans gives HLL.
        parting = SHORE * (left[0] + slow) <= maximum(left[0], right[0])

        def wave(jump: State, speed: Value, low: Value, high: Value) -> Wave:
            return Wave(turned(jump, at.axis), speed, where(parting, slowest, low), where(parting, fastest, high))

        return [
            wave([slow * part for part in (1, u - c, *across)], u - c, slowest, maximum(u_right - c_right, u - c)),
            *(Wave(turned([0, 0, right[2] - left[2] - v * rise], at.axis), u, u, u) for v in across),
            wave([fast * part for part in (1, u + c, *across)], u + c, minimum(u_left + c_left, u + c), fastest),
        ]

    def conserving_flux(self, left: State, right: State, at: Place) -> State:
        velocity = halfway(self.velocities(left), self.velocities(right))
        discharge = (left[0] + right[0]) / 2 * velocity[at.axis]
        pushes = self.pushed(self.gravity / 4 * (left[0] * left[0] + right[0] * right[0]), 0.0, at.axis)
        return [discharge * carried + push for carried, push in zip([1, *velocity], pushes)]

    def difference(self, state: State, line: Line, cells: int) -> State:
        """It is a slope of the surface that makes waves, and not one of the depth."""
        (deeper, *rest), bed = super().difference(state, line, cells), line.around(line.span.mesh.datum)
        return [deeper + (bed[cells] - bed[0]), *rest]

    def faces(self, method: Method, state: State, line: Line) -> Faces:
        return water_faces(self, method, state, line) if method.riemann else super().faces(method, state, line)

    def completed(self, faces: Faces, method: Method, state: State, line: Line) -> Faces:
        return centred_bed(self, faces, method, state, line) if self.datum and not method.riemann else faces

    def start_from(self, values: Array, forced: bool) -> None:
        deepest = float(values[0].max())
        self.round_off = 1e-14 * deepest
        # On a flat line the invariants u + 2c and u - 2c never leave their first range, so no water moves faster.
        speeds = np.max(np.abs(self.velocities(values)), axis=0) + 2 * self.celerity(values)
        relief = np.ptp(self.datum.values) if self.datum else 0.0
        self.top_speed = float(speeds.max() + 2 * self.celerity([relief])) * (10 if forced else 1)
        self.deepest, self.pulled = deepest, forced or bool(self.datum)

    @property
    def unruly(self) -> bool:
        """Whether the water may outrun its invariants."""
        return self.pulled or len(self.domain) > 1

    def speed_limit(self, h: Value) -> Value:
        """Off a flat line the top speed is no law, and binds only thin water, in which it stops a spike. A film that
        is left behind on a slope would gather speed for ever, and shorten the step: the thinner, the slower it goes."""
        if not self.unruly:
            return self.top_speed
        if not self.deepest:
            return 1e30
        thin = minimum(h * (self.top_speed / (FILM * self.deepest)), self.top_speed) if self.pulled else self.top_speed
        return maximum(thin, h * (self.top_speed * SHORE / self.deepest))

    def objection(self, state: Array, at: Place) -> str | None:
        moving = [name for name, values in zip(self.fields[1:], state[1:]) if values[state[0] == 0].any()]
        return super().objection(state, at) or (f"{moving[0]} must be 0 where the bed is dry" if moving else None)

    def possible(self, state: State) -> State:
        h = maximum(state[0], 0.0)
        most = self.speed_limit(h) * h
        return [h, *(clip(discharge, -most, most) for discharge in state[1:])]

    def settle(self, state: State, method: Method, last: bool) -> State:
        h, *discharges = self.possible(state) if method.riemann else state
        # A depth that is negative by more than round-off ends the run. Clipping it would make water.
        return [where(state[0] >= -self.round_off, h, np.nan) if last else state[0], *discharges]

    def conserved(self, named: Mapping[str, Value], at: Place) -> State:
        check_one_of(named, ("surface", "h"), *zip(self.components, self.fields[1:]))
        if not named.keys() & {"h", "surface"}:
            raise SpecError("the depth h is missing; give that or the surface")
        h = named["h"] if "h" in named else maximum(named["surface"] - (self.datum(at) if self.datum else 0.0), 0.0)
        return [h, *(h * named[u] if u in named else named.get(f"h{u}", 0.0) for u in self.components)]

    def boundary_state(self, given: Mapping[str, Value], inside: State, at: Place, outward: int) -> State:
        check_one_of(given, *zip(self.components, self.fields[1:]))
        return water_at_end(self, given, inside, at, outward)

    def admitted(self, given: Set[str], sloped: State, copied: State, at: Place, outward: int) -> State:
        return self.unless_swept(given, {"h", "surface"}, sloped, copied, at, outward)

    def delivered(self, given: Mapping[str, Value], at: Place) -> Value | None:
        return None if given.keys() & {"h", "surface"} else given.get(self.fields[1 + at.axis])

    def readings(self, state: Mapping[str, Array], ground: Array | None) -> dict[str, Array]:
        h = state["h"]
        if ground is None:
            return {"depth h": h} | self.seen_velocities(state)
        # On a map, high land would take up the whole scale of the surface, and films on a slope that of the velocity.
        land = (h <= FILM * h.max()) & (h.ndim > 1)
        return {"surface": np.where(land, np.nan, h + ground)} | self.seen_velocities(state, 1e-3)

    def densities(self, state: State | Array, at: Place) -> dict[str, Value]:
        h, *discharges = state
        kinetic = sum(discharge * u for discharge, u in zip(discharges, self.velocities(state)))
        lifted = self.gravity * h * self.datum(at) if self.datum else 0.0
        return dict(zip(("momentum", "momentum_y"), discharges)) | {
            "energy": (kinetic + self.gravity * h * h) / 2 + lifted
        }

"""The Euler equations of an ideal gas, which may border on a vacuum."""

from collections.abc import Mapping, Set
from typing import Annotated, Self

import numpy as np
from annotated_types import Gt

from advect.equations.law import Family
from advect.equations.profiles.profile import Array, Domain
from advect.equations.registering import register_equation
from advect.equations.riemann import Wave
from advect.equations.systems.directed import check_one_of, dot, family, wave_of
from advect.equations.systems.fluid import Fluid
from advect.equations.systems.open_ends import gas_at_end
from advect.equations.systems.vacuum import ROUND_OFF, gas_faces, is_gas, volume
from advect.errors import SpecError
from advect.schemes import Method
from advect.schemes.ops import Value, maximum, minimum, ratio, sqrt, where
from advect.schemes.span import Faces, Line, State
from advect.trace.place import Place

COMPRESSED = 0.3  # the Mach number of a piston whose shock begins to leave its mark on the entropy


@register_equation("euler")
class Euler(Fluid):
    """The mass, momentum and energy of a gas with p = (gamma - 1)(rho_e - rho u^2 / 2)"""

    offers = frozenset({"waves", "contact"})
    non_negative = "density"

    def __init__(self, *, gamma: Annotated[float, Gt(1)] = 1.4) -> None:
        self.gamma = gamma

    def on(self, domain: Domain) -> Self:
        super().on(domain)
        self.fields = ("rho", *(f"rho_{name}" for name in self.components), "rho_e")
        self.primitives = (*self.components, "p")
        return self

    def velocities(self, state: State | Array) -> list[Value]:
        return [momentum * volume(state) for momentum in state[1:-1]]

    def kinetic(self, state: State | Array) -> Value:
        return dot(state[1:-1], self.velocities(state)) / 2

    def pressure(self, state: State | Array) -> Value:
        return (self.gamma - 1) * (state[-1] - self.kinetic(state))

    def celerity_squared(self, state: State) -> Value:
        return maximum(self.gamma * self.pressure(state) * volume(state), 0.0)

    def celerity(self, state: State) -> Value:
        return sqrt(self.celerity_squared(state))

    def behind_shock(self, density: Value, pressure: Value, raised: Value) -> tuple[Value, Value]:
        squeezed = (self.gamma + 1) * raised + (self.gamma - 1) * pressure
        behind = density * squeezed / ((self.gamma - 1) * raised + (self.gamma + 1) * pressure)
        return behind, sqrt(density) * sqrt(squeezed / 2)

    def state_of(self, density: Value, velocity: State, pressure: Value) -> State:
        energy = pressure / (self.gamma - 1) + density * dot(velocity, velocity) / 2
        return [*super().state_of(density, velocity, pressure), energy]

    def families(self, state: State, at: Place) -> list[Family]:
        return self.families_at(self.velocities(state), self.celerity_squared(state), at.axis)

    def families_at(self, velocity: State, c2: Value, axis: int) -> list[Family]:
        """Sound that runs back, entropy, shear in two dimensions, and sound that runs on."""
        u, *across = velocity[::-1] if axis else velocity
        c, kinetic = sqrt(c2), dot(velocity, velocity) / 2
        enthalpy, per_celerity = c2 * (1 / (self.gamma - 1)) + kinetic, ratio(0.5, c)

        def sound(d: State) -> Value:
            heat = d[-1] - dot([u, *across], d[1:-1]) + kinetic * d[0]
            return heat * (2 * (self.gamma - 1) * per_celerity * per_celerity)

        def skew(d: State) -> Value:
            return (d[1] - u * d[0]) * per_celerity

        return [
            family(axis, u - c, lambda d: sound(d) - skew(d), [1, u - c, *across, enthalpy - u * c]),
            family(axis, u, lambda d: d[0] - 2 * sound(d), [1, u, *across, kinetic]),
            *(family(axis, u, lambda d: d[2] - across[0] * d[0], [0, 0, 1, v]) for v in across),
            family(axis, u + c, lambda d: sound(d) + skew(d), [1, u + c, *across, enthalpy + u * c]),
        ]

    def waves(self, left: State, right: State, at: Place) -> list[Wave]:
        # Roe's weights are the roots of the densities. In this form his sound speed loses no digits in a fast gas.
        middle = sqrt(abs(left[0] * right[0]))
        whole = volume([(left[0] + right[0]) + 2 * middle])
        weights = (left[0] + middle) * whole, (right[0] + middle) * whole
        pairs = list(zip(self.velocities(left), self.velocities(right)))
        slips = [b - a for a, b in pairs]
        stirred = (self.gamma - 1) / 2 * (weights[0] * weights[1]) * dot(slips, slips)
        c2 = dot(weights, [self.celerity_squared(left), self.celerity_squared(right)]) + stirred
        slow, *carried, fast = self.families_at([dot(weights, pair) for pair in pairs], c2, at.axis)
        (u_left, u_right), c_left, c_right = pairs[at.axis], self.celerity(left), self.celerity(right)
        jump = [b - a for a, b in zip(left, right)]
        return [
            wave_of([slow], jump, minimum(u_left - c_left, slow.speed), maximum(u_right - c_right, slow.speed)),
            wave_of(carried, jump, carried[0].speed, carried[0].speed),
            wave_of([fast], jump, minimum(u_left + c_left, fast.speed), maximum(u_right + c_right, fast.speed)),
        ]

    def faces(self, method: Method, state: State, line: Line) -> Faces:
        return gas_faces(self, method, state, line) if method.riemann else super().faces(method, state, line)

    def objection(self, state: Array, at: Place) -> str | None:
        if fault := super().objection(state, at):
            return fault
        if state[1:, state[0] == 0].any():
            return "a vacuum, where the density is 0, can have no pressure or momentum"
        lowest = self.pressure(state)[state[0] > 0].min(initial=np.inf)
        return f"the pressure of a gas must be above 0, but it falls to {lowest:g}" if lowest <= 0 else None

    def possible(self, state: State) -> State:
        moving = [maximum(state[0], 0.0), *(where(state[0] > 0, q, 0.0) for q in state[1:])]
        return [*moving[:-1], maximum(moving[-1], self.kinetic(moving))]

    def settle(self, state: State, method: Method, last: bool) -> State:
        """A negative density or pressure ends the run. Clipping it would make mass or heat."""
        return [where(is_gas(state, -ROUND_OFF), state[0], np.nan), *state[1:]] if last else state

    def conserved(self, named: Mapping[str, Value], at: Place) -> State:
        check_one_of(named, *zip(self.primitives, self.fields[1:]))
        if "rho" not in named or not named.keys() & {"p", "rho_e"}:
            raise SpecError("a gas needs its density rho and its pressure p, as in {rho: 1, u: 0, p: 1}")
        rho = named["rho"]
        momenta = [rho * named[u] if u in named else named.get(f"rho_{u}", 0.0) for u in self.components]
        heat = named.get("p", 0.0) / (self.gamma - 1)
        return [rho, *momenta, named.get("rho_e", heat + self.kinetic([rho, *momenta, 0.0]))]

    def boundary_state(self, given: Mapping[str, Value], inside: State, at: Place, outward: int) -> State:
        check_one_of(given, *zip(self.primitives, self.fields[1:]))
        return gas_at_end(self, given, inside, at, outward)

    def admitted(self, given: Set[str], sloped: State, copied: State, at: Place, outward: int) -> State:
        if "rho" not in given:  # what enters has the entropy of the last cell
            pressure, enters = maximum(self.pressure(sloped), 0.0), outward * copied[1 + at.axis] < 0
            density = copied[0] * ratio(pressure, maximum(self.pressure(copied), 0.0)) ** (1 / self.gamma)
            entering = self.state_of(density, self.velocities(sloped), pressure)
            sloped = [where(enters, a, b) for a, b in zip(entering, sloped)]
        return self.unless_swept(given, {"p", "rho_e"}, sloped, copied, at, outward)

    def doubt_at_end(self, given: Set[str], state: State, at: Place, outward: int) -> str | None:
        if "rho" in given or not np.any(-outward * self.velocities(state)[at.axis] > COMPRESSED * self.celerity(state)):
            return None
        return (
            "Gas enters fast by an end that is not given rho. It takes the entropy of the last cell, which "
            "depends on the scheme where a shock starts there. Give rho too, and u and p if it is supersonic."
        )

    def readings(self, state: Mapping[str, Array], ground: Array | None) -> dict[str, Array]:
        pressure = self.pressure(list(state.values()))
        return {"density rho": state["rho"], **self.seen_velocities(state), "pressure p": pressure}

    def densities(self, state: State | Array, at: Place) -> dict[str, Value]:
        return dict(zip(("momentum", "momentum_y"), state[1:-1])) | {"energy": state[-1]}

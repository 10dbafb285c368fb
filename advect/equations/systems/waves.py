"""Small waves: sound, and long waves on water that may rotate. They are one system under two sets of names."""

from abc import abstractmethod
from collections.abc import Mapping
from copy import copy
from dataclasses import replace
from functools import cached_property
from typing import Self

import numpy as np

from advect.equations.base import Positive, Solution, partial_derivative
from advect.equations.exact.waves import Echoes, wave_reference
from advect.equations.law import Family
from advect.equations.profiles.profile import Array, Domain
from advect.equations.registering import register_equation
from advect.equations.riemann import Wave, lax_friedrichs
from advect.equations.setting import Reference, Setting
from advect.equations.systems.directed import Directed, family, turned, wave_of
from advect.schemes import Method
from advect.schemes.ops import Value, sqrt, where
from advect.schemes.span import Faces, Line, Moved, Span, State, outcome
from advect.trace.node import is_number
from advect.trace.place import ANYWHERE, Place, Varying, reads, uniform


class SmallWaves(Directed):
    """p_t + stiffness div(u) = 0 and u_t + lightness grad(p) = 0"""

    offers = frozenset({"waves"})
    positive: dict[str, Varying]  # the parameters of the medium

    @abstractmethod
    def medium(self, at: Place) -> tuple[Value, Value]:
        """The stiffness and the lightness."""

    def section(self, at: Place) -> Value:
        """Where the medium jumps, p and this times u go on unbroken."""
        return 1.0

    def sections(self, line: Line) -> Value:
        """Of each cell. A ghost that holds the velocity beyond an end needs the section there, if there is one."""
        onward = self.section(line.cell.at(line.axis, line.span.mesh.onward(line.axis)))
        return where(onward > 0, onward, self.section(line.cell))

    @cached_property
    def layered(self) -> bool:
        return bool(reads(self.medium) - {"t"})

    def refusal(self, method: Method) -> str | None:
        if self.layered and method.riemann is lax_friedrichs:
            return "where the medium varies each face takes the exact solution, so riemann cannot be lax_friedrichs"
        return None

    def flux(self, state: State, at: Place) -> State:
        (stiffness, lightness), (p, u, *across) = self.medium(at), turned(state, at.axis)
        return turned([stiffness * u, lightness * p, *[0.0] * len(across)], at.axis)

    def speed(self, state: State, at: Place) -> Value:
        stiffness, lightness = self.medium(at)
        return sqrt(stiffness * lightness)

    def rotation(self) -> float:
        """The frequency of the longest waves, in a uniform medium."""
        return 0.0

    def frozen(self, places: Place) -> Self:
        """With each parameter as it is where the waves are fastest."""
        frozen = copy(self)
        frozen.layered, speeds = False, self.speed([], places) + 0 * sum(places[:3])
        for name, parameter in self.positive.items():
            setattr(frozen, name, uniform(float((parameter(places) + 0 * speeds).flat[speeds.argmax()])))
        return frozen

    def impedance(self, at: Place) -> Value:
        return self.medium(at)[0] / self.speed([], at)

    def families(self, state: State, at: Place) -> list[Family]:
        c, still = self.speed(state, at), [0] * (len(state) - 2)
        impedance = self.impedance(at)
        return [
            family(at.axis, -c, lambda d: (d[0] - impedance * d[1]) / 2, [1, -1 / impedance, *still]),
            *(family(at.axis, 0.0, lambda d: d[2], [0, 0, 1]) for _ in still),
            family(at.axis, c, lambda d: (d[0] + impedance * d[1]) / 2, [1, 1 / impedance, *still]),
        ]

    def waves(self, left: State, right: State, at: Place) -> list[Wave]:
        jump = [b - a for a, b in zip(left, right)]
        return [wave_of([one], jump, one.speed, one.speed) for one in self.families(left, at)]

    def difference(self, state: State, line: Line, cells: int) -> State:
        """Only the share of a jump that would pass into this cell's medium. A stiff neighbour would swamp it."""
        differences, i = list(super().difference(state, line, cells)), 1 + line.axis
        if self.layered:
            section = self.sections(line)
            z, w = line.around(self.impedance(line.cell) / section), line.around(section * state[i])
            differences[0] = differences[0] * (2 * z[0] / (z[0] + z[cells]))
            differences[i] = (w[cells] - w[0]) * (2 * z[cells] / (z[0] + z[cells]) / section)
        return differences

    def faces(self, method: Method, state: State, line: Line) -> Faces:
        """Between two media, the p and u at a face are those that the two impedances allow."""
        if not self.layered:
            return super().faces(method, state, line)
        (stiffness, lightness), section, i = self.medium(line.cell), self.sections(line), 1 + line.axis
        low, high = self.carried_edges(method, state, line, line.ratio / line.size)
        (p_left, w_left), (p_right, w_right) = (high[0], section * high[i]), line.next([low[0], section * low[i]])
        z = line.around(self.impedance(line.cell) / section)
        whole = 1 / (z[0] + z[1])
        p = z[1] * whole * p_left + z[0] * whole * p_right + z[0] * z[1] * whole * (w_left - w_right)
        w = z[0] * whole * w_left + z[1] * whole * w_right + whole * (p_left - p_right)
        factors = [stiffness / section, lightness]
        leaving, entering = (
            turned([line.ratio * (a * w), line.ratio * (b * p), *[0.0] * (len(state) - 2)], line.axis)
            for a, b in (factors, line.next(factors))
        )
        return Faces(leaving, entering)

    def faults(self, state: Array, at: Place) -> list[str | None]:
        lowest = {name: np.min(parameter(at)) for name, parameter in self.positive.items()}
        return [f"{name} must be above 0, but it falls to {low:g}" for name, low in lowest.items() if not low > 0]

    def conserved(self, named: Mapping[str, Value], at: Place) -> State:
        return [named.get(field, 0.0) for field in self.fields]

    def boundary_state(self, given: Mapping[str, Value], inside: State, at: Place, outward: int) -> State:
        """What is given of p and the velocity across the end sets the wave that enters. The one that leaves is kept."""
        state, i = list(super().boundary_state(given, inside, at, outward)), 1 + at.axis
        impedance = outward * self.impedance(at)
        if self.fields[0] not in given:
            state[0] = inside[0] + impedance * (inside[i] - state[i])
        elif self.fields[i] not in given:
            state[i] = inside[i] + (inside[0] - state[0]) / impedance
        else:
            missed = (inside[0] - state[0] + impedance * (inside[i] - state[i])) / 2
            state[0], state[i] = state[0] + missed, state[i] + missed / impedance
        return state

    def exact_on_line(self, setting: Setting, coriolis: Value = 0.0) -> Reference | None:
        if reads(self.medium) or not all(np.min(parameter(Place())) > 0 for parameter in self.positive.values()):
            return None
        return wave_reference(Echoes(self.speed([], Place()), self.impedance(Place()), self.fields, setting), coriolis)


@register_equation("acoustics")
class Acoustics(SmallWaves):
    """p_t + bulk_modulus div(u) = 0, density u_t + grad(p) = 0"""

    def __init__(self, *, density: Varying = 1.0, bulk_modulus: Varying = 1.0) -> None:  # type: ignore[assignment]
        self.density, self.bulk_modulus = density, bulk_modulus
        self.positive = {"density": density, "bulk_modulus": bulk_modulus}

    def on(self, domain: Domain) -> Self:
        self.fields = ("p", "u", "v")[: 1 + len(domain)]
        return super().on(domain)

    def medium(self, at: Place) -> tuple[Value, Value]:
        with np.errstate(divide="ignore"):  # a density of 0 is refused later, by name
            return self.bulk_modulus(at), np.divide(1, self.density(at))

    def refusal(self, method: Method) -> str | None:
        if self.layered and method.direct and method.first_order and not method.riemann:
            return f"{method.name} is unstable for sound in a medium that varies; use upwind"
        return super().refusal(method)

    def transport(self, method: Method, state: State, span: Span) -> Moved:
        """In layers this is no conservation law, so a scheme's formula for one would fail. It acts on each wave."""
        if not self.layered:
            return super().transport(method, state, span)
        plain = replace(method, scheme=method.scheme._replace(faces=None)) if method.direct else method
        moved = super().transport(plain, state, span)
        # Nor is the integral of p kept, and the mass budget is told so.
        passed = sum(line.net(moved.faces[line.axis]) for line in span.lines())
        return moved._replace(made=outcome(state, moved)[0] - state[0] + passed)

    @property
    def conservative(self) -> bool:
        return not self.layered

    def divergence(self, solution: Solution, at: Place) -> State:
        return self.flux(partial_derivative(solution, at, at.axis), at)

    def densities(self, state: State | Array, at: Place) -> dict[str, Value]:
        p, *velocity = state
        return {"energy": (p * p / self.bulk_modulus(at) + self.density(at) * sum(u * u for u in velocity)) / 2}


@register_equation("linear_waves")
class LinearWaves(SmallWaves):
    """h_t + div(depth u) = 0, u_t - coriolis v = -gravity h_x, v_t + coriolis u = -gravity h_y"""

    def __init__(self, *, gravity: Positive = 9.81, depth: Varying = 1.0, coriolis: Varying = 0.0) -> None:  # type: ignore[assignment]
        self.gravity, self.depth, self.coriolis = gravity, depth, coriolis
        self.positive = {"depth": depth}

    def on(self, domain: Domain) -> Self:
        rotating = not is_number(self.coriolis(ANYWHERE), 0)
        self.fields = ("h", "u", "v")[: 3 if rotating else 1 + len(domain)]
        return super().on(domain)

    def medium(self, at: Place) -> tuple[Value, Value]:
        return self.depth(at), self.gravity

    def section(self, at: Place) -> Value:
        return self.depth(at)

    def exact_on_line(self, setting: Setting, coriolis: Value = 0.0) -> Reference | None:
        return None if reads(self.coriolis) else super().exact_on_line(setting, self.coriolis(Place()))

    def rotation(self) -> float:
        return abs(self.coriolis(Place()))

    def frozen(self, places: Place) -> Self:
        frozen = super().frozen(places)
        frozen.coriolis = uniform(float(np.max(np.abs(self.coriolis(places)))))
        return frozen

    def source(self, state: State, at: Place) -> State:
        f = self.coriolis(at)
        return [0.0, f * state[2], -f * state[1]] if len(state) > 2 else [0.0, 0.0]

    def densities(self, state: State | Array, at: Place) -> dict[str, Value]:
        h, *velocity = state
        return {"energy": (self.gravity * h * h + self.depth(at) * sum(u * u for u in velocity)) / 2}

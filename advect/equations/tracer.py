"""A field carried by a flow that does not depend on it. Here a scheme is told the true Courant number."""

from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from advect.equations.base import Equation, Solution, partial_derivative
from advect.equations.exact.tracer import steady_layer, tracer_reference
from advect.equations.flows import Flow
from advect.equations.profiles.profile import Profile
from advect.equations.setting import Reference, Setting
from advect.errors import SpecError
from advect.schemes import Method
from advect.schemes.ops import Value, maximum, minimum, minmod, ratio, where
from advect.schemes.span import Donor, Faces, Inputs, Line, Moved, Span, State, together
from advect.trace import Depends, depends, shift
from advect.trace.place import Place, Varying, reads


class Tracer(Equation):
    offers = frozenset({"one_field", "velocity"})
    flow: Flow
    kappa: Varying
    advective = False  # q_t + u . grad q, in place of q_t + div(u q)

    def flux(self, state: State, at: Place) -> State:
        return [self.characteristic(state, at) * state[0]]

    def diffusivity(self, state: State, at: Place) -> State:
        return [self.kappa(at)]

    def divergence(self, solution: Solution, at: Place) -> State:
        if not self.advective:
            return super().divergence(solution, at)
        return self.flux(partial_derivative(solution, at, at.axis), at)

    def characteristic(self, state: State, at: Place) -> Value:
        return self.flow.velocity[at.axis](at)

    def speed(self, state: State, at: Place) -> Value:
        return abs(self.characteristic(state, at))

    def crossing(self, method: Method, state: State, line: Line) -> Value:
        velocity = line.around(self.flow.through(line))
        fastest = maximum(abs(velocity[0]), abs(velocity[-1]))
        if not depends(fastest) & Depends.PLACE:
            return fastest / line.size
        # Where a flow parts within one cell, a single sweep must still leave something in that cell.
        parting = (1.1 if method.direct else float(self.diverges)) * abs(velocity[0] - velocity[-1])
        return line.span.mesh.inside(maximum(fastest, parting) / line.size)

    def telling_times(self, end_time: float) -> list[float] | None:
        return self.flow.times(self.domain, end_time)

    @cached_property
    def diverges(self) -> bool:
        return not self.flow.psi and any(name in reads(part) for name, part in zip("xy", self.flow.velocity))

    @property
    def sweeps_squeeze(self) -> bool:
        """Whether a sweep along one axis may change the fluid's density. In a rotation or a shear none does."""
        return self.diverges or bool(self.flow.psi)

    @property
    def conservative(self) -> bool:
        return not self.advective

    @property
    def keeps_range(self) -> bool:
        return self.advective or not self.diverges

    def courants(self, method: Method, span: Span) -> tuple[list[Line], list[Value]]:
        """The lines, and for each the volume that crosses each face in a step."""
        lines = span.lines()
        courants = [self.flow.through(line, line.ratio) for line in lines]
        if method.long_step:
            rest = abs(courants[0]) - abs(whole_cells(courants[0]))
            return lines, [np.sign(courants[0]) * where(rest > 1e-12, rest, 0.0)]
        if method.first_order or not (method.direct and self.diverges):
            return lines, courants
        # What crosses a face has spread on its way. At a jump in the velocity minmod leaves that out.
        spreading = span.dt / 2 * sum(self.flow.spreading(line) for line in lines)
        shares = [1 - minmod(spreading, shift(spreading, line.axis, 1)) for line in lines]
        if self.advective:  # q is not thinned as it spreads, so a flux that a boundary prescribes takes the share too
            lines = [line._replace(ratio=line.ratio * share) for line, share in zip(lines, shares)]
        return lines, [c * share for c, share in zip(courants, shares)]

    def forward(self, line: Line, courant: Value) -> Value:
        """Whether the flow is up the axis: a plain truth where it can be, so that the other case is not traced."""
        return self.flow.uniform[line.axis] >= 0 if self.flow.uniform else courant > 0

    def carried(
        self, method: Method, q: Value, line: Line, courant: Value, before: Value = 1.0, after: Value = 1.0
    ) -> Value:
        """What crosses each face, in a sweep that takes the fluid's density in each cell from `before` to `after`."""
        forward, stencil = self.forward(line, courant), line.around(q)
        turned = Inputs(lambda k: where(forward, stencil[k], stencil[1 - k]))
        upwind = turned if method.scheme.upwinded and not method.scheme.central else stencil
        if not method.direct:
            return courant * method.face(upwind, 0.0)
        # The scheme's nu is the share of the upwind cell that leaves here. What leaves by its other face cannot be
        # counted on: such a cell has only what crosses here and what it is left with.
        held, left = (where(forward, d * line.size, shift(d * line.size, line.axis, 1)) for d in (before, after))
        held = minimum(held, left + abs(courant)) if self.sweeps_squeeze else held
        return courant * method.face(upwind, abs(courant) / held)

    def donor(self, q: Value, lines: Sequence[Line], courants: Sequence[Value], density: Value) -> Donor:
        """In advective form, which also suits the ghosts at an open end, where the flow does not add up."""
        parts = [
            line.moved(Faces([c * where(self.forward(line, c), q, line.around(q)[1])]))
            for line, c in zip(lines, courants)
        ]
        change = together(parts).losses[0] - q * sum(map(Line.net, lines, courants))
        fluxes = [part.faces[line.axis] for part, line in zip(parts, lines)]
        return Donor(lines, fluxes, q, q - ratio(change, density), density, courants)

    def transport(self, method: Method, state: State, span: Span) -> Moved:
        (q,), (lines, courants) = state, self.courants(method, span)
        if method.direct:
            return self.swept(method, q, lines, courants, self.carried)
        fluxes: Sequence[Value] = [self.carried(method, q, line, c) for line, c in zip(lines, courants)]
        expansion = sum(map(Line.net, lines, courants)) if self.diverges else 0.0
        if method.correction:
            density = (
                1
                - sum(line.exchanged(self.kappa(line.face)) for line in lines)
                - (0.0 if self.advective else expansion)
            )
            fluxes = method.correction(self.donor(q, lines, courants, density), fluxes)
        moved = together([line.moved(Faces([flux])) for line, flux in zip(lines, fluxes)])
        made = q * expansion if self.advective else 0.0
        return moved._replace(losses=[moved.losses[0] - made], made=made)

    def swept(
        self, method: Method, q: Value, lines: Sequence[Line], courants: Sequence[Value], carried: Callable[..., Value]
    ) -> Moved:
        """Easter's splitting. Each sweep squeezes a pseudo-density, and the scheme acts on q over that density."""
        parts, share, change, density = [], q, 0.0, 1.0
        for line, courant in zip(lines, courants):
            share, before = share - change, density
            expansion = line.net(courant) if self.sweeps_squeeze else 0.0
            if line is lines[-1]:
                density = density - expansion if self.diverges else 1.0
            else:  # no stable step empties a cell, and the floor lets the compiler see that too
                density = maximum(density - expansion, 1e-12)
            flux = carried(method, share, line, courant, before, density)
            if method.correction:
                (flux,) = method.correction(self.donor(share, [line], [courant], density), [flux])
            parts.append(line.moved(Faces([flux])))
            change = (parts[-1].losses[0] - share * expansion) / density
        if self.diverges and not self.advective:
            return together(parts)
        return together(parts)._replace(start=[share], losses=[change], made=(share - change) * (1 - density))

    def depart(self, method: Method, state: State, span: Span) -> State:
        if not method.long_step:
            return state
        (line,) = span.lines()
        return [span.mesh.stored(state[0], -whole_cells(self.flow.through(line, line.ratio)))]

    def default_boundary(self, end_time: float) -> str:
        ends = [(axis, end) for axis in range(len(self.domain)) for end in (0, 1)]
        open_flow = len(ends) == 2 or self.flow.uniform
        closed = not (open_flow or any(self.flow.misfit(self.domain, end_time, "wall", *end) for end in ends))
        return "wall" if closed else "periodic"

    def wall_signs(self, axis: int) -> tuple[int, ...]:
        return (1,)

    def check_end(self, kind: str, axis: int, end: int, end_time: float) -> None:
        checked = kind == "wall" or (kind == "periodic" and len(self.domain) > 1)
        if checked and self.flow.misfit(self.domain, end_time, kind, axis, end):
            fault = "crosses the wall" if kind == "wall" else "differs between the periodic sides"
            hint = "; {flux: 0} holds the field back" * (kind == "wall")
            raise SpecError(
                f"the flow {fault} at the ends of {'xy'[axis]}; choose another flow or boundary: outflow{hint}"
            )

    def exact(self, setting: Setting) -> Reference | None:
        return tracer_reference(self.flow, self.kappa if self.has(self.diffusivity) else None, self.advective, setting)

    def steady(self, setting: Setting) -> Profile:
        if not (self.flow.uniform and self.has(self.diffusivity)) or reads(self.kappa):
            return super().steady(setting)
        return steady_layer(self.flow.uniform[0], self.kappa(Place()), setting)


def whole_cells(courant: Value) -> Value:
    """The part of a long step that is a plain shift."""
    return np.sign(courant) * np.floor(abs(courant) + 1e-12)

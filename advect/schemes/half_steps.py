"""The fluxes that the textbooks write for any conservation law. They use the law's own, and no Riemann solver."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from advect.schemes.base import Method
from advect.schemes.ops import Value, maximum, minimum
from advect.schemes.span import Faces, Line, State, halfway
from advect.trace.derivative import along

# From (law, state, line, drop), the flux at each face at the start of the step and half way through it. `drop` is
# what the state there loses in a whole step: dt / dx times the difference of the fluxes on its two sides.
HalfStep = Callable[[Any, State, Line, State], tuple[State, State]]


def means(values: State, line: Line) -> State:
    return halfway(values, line.next(values))


def centred_faces(law: Any, method: Method, state: State, line: Line) -> Faces:
    scheme = method.scheme._replace(central=True)
    plain = replace(method, scheme=scheme, face=lambda q, nu: (q[0] + q[1]) / 2, limiter=None, direct=False)
    return law.faces(plain, state, line)


def added(faces: Faces, *parts: tuple[Value, Faces]) -> Faces:
    leaving, entering = faces.leaving, faces.entering or faces.leaving
    for factor, part in parts:
        leaving = [a + factor * b for a, b in zip(leaving, part.leaving)]
        entering = [a + factor * b for a, b in zip(entering, part.entering or part.leaving)]
    return Faces(leaving, entering if faces.entering or any(part.entering for _, part in parts) else None)


def remainder(law: Any, method: Method, state: State, line: Line) -> Faces | None:
    """What is no difference of fluxes, as the push of a bed is not."""
    whole = law.completed(centred_faces(law, method, state, line), method, state, line)
    return added(whole, (-line.ratio, Faces(means(law.flux(state, line.cell), line)))) if whole.entering else None


def second_order(half_step: HalfStep) -> Callable[..., Faces]:
    def faces(law: Any, method: Method, state: State, line: Line) -> Faces:
        if method.riemann or not method.direct:
            return law.faces(method, state, line)
        flux, rest = law.flux(state, line.cell), remainder(law, method, state, line)
        drop = [line.ratio * (g - f) for f, g in zip(flux, line.next(flux))]
        if rest and rest.entering:
            drop = [value + (a - b) for value, a, b in zip(drop, rest.leaving, rest.entering)]
        drop = [value / line.span.mesh.gap(line.axis) for value in drop]
        before, after = half_step(law, state, line, drop)
        if not rest:
            return Faces([line.ratio * f for f in after])
        # As a change to the centred step, which keeps a lake at rest, the scheme keeps it too.
        middle = [q - (a + b) / 4 for q, a, b in zip(state, drop, line.next(drop, -1))]
        later: Any = remainder(law, method, middle, line)
        change = Faces([b - a for a, b in zip(before, after)])
        return added(centred_faces(law, method, state, line), (line.ratio, change), (1, later), (-1, rest))

    return faces


def by_jacobian(law: Any, state: State, line: Line, drop: State) -> tuple[State, State]:
    flux = means(law.flux(state, line.cell), line)
    changes = along(lambda values: law.flux(values, line.face), means(state, line), drop)
    return flux, [f - change / 2 for f, change in zip(flux, changes)]


def by_face_state(law: Any, state: State, line: Line, drop: State) -> tuple[State, State]:
    mean = means(state, line)
    return law.flux(mean, line.face), law.flux([q - lost / 2 for q, lost in zip(mean, drop)], line.face)


def by_prediction(law: Any, state: State, line: Line, drop: State) -> tuple[State, State]:
    flux, predicted = law.flux(state, line.cell), law.flux([q - lost for q, lost in zip(state, drop)], line.cell)
    after = [(f + g) / 2 for f, g in zip(predicted, line.next(flux))]
    return means(flux, line), law.walled(after, line)


def averaging_faces(law: Any, method: Method, state: State, line: Line) -> Faces:
    return added(centred_faces(law, method, state, line), (-line.narrower / 2, Faces(law.difference(state, line, 1))))


def advective_faces(law: Any, method: Method, state: State, line: Line) -> Faces:
    """Each cell takes the difference on its own upwind side, at its own speed."""
    speed, (rise,) = line.around(law.characteristic(state, line.cell)), law.difference(state, line, 1)
    (own,), (other,) = law.flux(state, line.face), law.flux(line.next(state), line.face)
    leaving, entering = own + minimum(speed[0], 0.0) * rise, other - maximum(speed[1], 0.0) * rise
    return Faces([line.ratio * leaving], [line.ratio * entering])

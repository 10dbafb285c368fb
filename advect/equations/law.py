"""A conservation law from its flux alone. Waves, guards and exact solutions are extras that a subclass may add."""

from collections.abc import Callable
from functools import cached_property, reduce
from itertools import product
from typing import NamedTuple

import numpy as np

from advect.equations.base import Equation
from advect.equations.eigenvalues import defect, outermost, stacked
from advect.equations.profiles.profile import Array
from advect.equations.riemann import RIEMANN_SOLVERS, Wave
from advect.schemes import Method
from advect.schemes.ops import Value, maximum, minimum, where
from advect.schemes.span import Faces, Inputs, Line, Moved, Span, State, outcome, together
from advect.trace.derivative import along, jacobian
from advect.trace.node import is_number
from advect.trace.place import Place


class Family(NamedTuple):
    """The small waves of one kind on a state."""

    speed: Value
    strength: Callable[[State], Value]  # of this wave, in a small difference between states
    shape: State  # the difference that a wave of unit strength makes

    def edges(self, method: Method, differences: Inputs, reach: Value) -> tuple[Value, Value]:
        """Its strength at the low and the high face of a cell, from how the cells around differ from that one."""
        return method.edges(Inputs(lambda k: self.strength(differences[k]) if k else 0.0), self.speed * reach)


class ConservationLaw(Equation):
    @cached_property
    def riemann_solvers(self) -> tuple[str, ...]:  # type: ignore[override]
        return tuple(name for name, solver in RIEMANN_SOLVERS.items() if self.offers >= set(solver.needs))

    def families(self, state: State, at: Place) -> list[Family] | None:
        """With these, a scheme acts on each wave and not on each field."""
        return None

    def waves(self, left: State, right: State, at: Place) -> list[Wave]:
        """The jump from left to right, split among the families. An equation that has this offers `waves`."""
        raise NotImplementedError

    def jacobian(self, state: State, at: Place) -> list[list[Value]]:
        return jacobian(lambda values: self.flux(values, at), state)

    def speed(self, state: State, at: Place) -> Value:
        slowest, fastest = outermost(self.jacobian(state, at))
        return maximum(-slowest, fastest)

    def fan(self, left: State, right: State, at: Place) -> tuple[Value, Value]:
        """Speeds that enclose all the waves between two states."""
        if "waves" in self.offers:
            waves = self.waves(left, right, at)
            return waves[0].slowest, waves[-1].fastest
        slow, fast = zip(*(outermost(self.jacobian(state, at)) for state in (left, right)))
        return reduce(minimum, slow), reduce(maximum, fast)

    def one_step(self, straight: bool) -> tuple[bool, bool]:
        return straight or self.families(self.any_state(), Place()) is not None, straight

    def transport(self, method: Method, state: State, span: Span) -> Moved:
        """All axes at once; or for a direct step, one after the other."""
        faces = method.scheme.faces or type(self).faces
        parts: list[Moved] = []
        for line in span.lines():
            if method.direct and parts:
                state = self.settle(outcome(state, parts[-1]), method, last=False)
            parts.append(line.moved(self.completed(faces(self, method, state, line), method, state, line)))
        return together(parts)._replace(start=state, losses=parts[-1].losses) if method.direct else together(parts)

    def faces(self, method: Method, state: State, line: Line) -> Faces:
        if method.riemann:
            low, high = self.edges(method, state, line)
            flux = method.riemann(self, high, line.next(low), line)
        else:
            flux = [method.face(line.around(f), 0.0) for f in self.flux(state, line.cell)]
            flux = flux if method.scheme.upwinded else self.walled(flux, line)
        return Faces([line.ratio * f for f in flux])

    def walled(self, flux: State, line: Line) -> State:
        """A one-sided flux has no mirror image to stop it at a wall."""
        if is_number(through := line.span.mesh.normal(line.axis, 1.0), 1):
            return flux

        def stopped(f: Value) -> Value:
            """Nothing crosses a face on the wall. Where a node lies there, the face behind mirrors the one before."""
            image = where(line.around(through)[1] > 0, line.around(f)[1], line.around(f)[-1])
            return where(through > 0, f, through * image)

        return [stopped(f) if sign > 0 else f for f, sign in zip(flux, self.wall_signs(line.axis))]

    def completed(self, faces: Faces, method: Method, state: State, line: Line) -> Faces:
        """With any term that is no flux, which a scheme that knows only the flux has left out."""
        return faces

    def edges(self, method: Method, state: State, line: Line) -> tuple[State, State]:
        """What each cell shows its low and its high face."""
        reach = line.ratio / line.size
        edges = self.carried_edges(method, state, line, reach)
        if not method.direct or method.first_order:
            return edges
        # Where the flux varies with place, so does the state in half a step.
        middle, faces = self.flux(state, line.cell), (line.low_face, line.face)
        low, high = (
            [q - way * reach * (f - centre) for q, f, centre in zip(edge, self.flux(state, face), middle)]
            for edge, face, way in zip(edges, faces, (-1, 1))
        )
        return low, high

    def difference(self, state: State, line: Line, cells: int) -> State:
        """From each cell to another along the line, as far as waves must make it up."""
        return [other - own for other, own in zip(line.next(state, cells), state)]

    def carried_edges(self, method: Method, state: State, line: Line, reach: Value) -> tuple[State, State]:
        if method.offsets == (0,):
            return state, state
        if families := self.families(state, line.cell):
            differences = Inputs(lambda k: self.difference(state, line, k))
            rises = [wave.edges(method, differences, reach) for wave in families]
            low, high = (
                [
                    q + sum(rise[side] * wave.shape[i] for rise, wave in zip(rises, families))
                    for i, q in enumerate(state)
                ]
                for side in (0, 1)
            )
            return low, high

        def predicted(edge: State, way: int) -> State:
            rises = [value - q for value, q in zip(edge, state)]
            changes = along(lambda values: self.flux(values, line.cell), state, rises)
            return [value - way * reach * change for value, change in zip(edge, changes)]

        lows, highs = zip(*(method.edges(line.around(q), 0.0) for q in state))
        return (predicted(lows, -1), predicted(highs, 1)) if method.direct else (lows, highs)

    def wall_signs(self, axis: int) -> tuple[int, ...]:
        """The way of turning some fields round that turns the flux of the others round."""
        state = 1.5 + np.sin(np.arange(len(self.fields))[:, None, None] * 7 + np.arange(5.0)[:, None] ** 2) / 2
        # Any signs would suit a flux at a place or a time at which it vanishes, so it is taken at many.
        shares = np.arange(1, 1025) * np.sqrt([[2], [3]]) % 1
        position = (low + share * (high - low) for share, (low, high) in zip(shares, self.domain))
        at = Place(*position)._replace(t=np.geomspace(1e-9, 1e9, 1024), axis=axis)

        @np.errstate(all="ignore")
        def flux(signs: Array) -> Array:
            return np.array(np.broadcast_arrays(*self.flux(list(signs * state), at), state[0]))[:-1]

        for rest in product((1, -1), repeat=min(len(self.fields) - 1, 8)):
            signs = np.resize([1, *rest], (len(self.fields), 1, 1))
            if np.allclose(flux(signs), -signs * flux(1 + 0 * signs), rtol=1e-12, atol=0, equal_nan=True):
                return tuple(signs.ravel().tolist())
        return super().wall_signs(axis)

    def faults(self, state: Array, at: Place) -> list[str | None]:
        def first(wrong: Value, fault: str) -> str | None:
            wrong = np.broadcast_to(wrong, state[0].shape)
            values = ", ".join(f"{name} = {q.flat[wrong.argmax()]:g}" for name, q in zip(self.fields, state))
            return f"{fault} where {values}" if wrong.any() else None

        found, values = [], list(state)
        for place in map(at.along, range(len(self.domain))):
            found += [first(~np.isfinite(f), "the flux is not finite") for f in self.flux(values, place)]
            found.append(first(~np.isfinite(self.speed(values, place)), "the wave speed is not finite"))
            if len(values) > 1 and "waves" not in self.offers and not any(found):
                complex_speeds, too_few_waves = defect(self.jacobian(values, place))
                found.append(first(complex_speeds, "the system is not hyperbolic: its wave speeds are complex"))
                found.append(first(too_few_waves.all(), "the system is not hyperbolic: it has fewer waves than fields"))
        if len(values) > 1 and len(self.domain) > 1 and "waves" not in self.offers and not any(found):
            found.append(first(self.oblique_defect(values, at), "the system is not hyperbolic across the axes"))
        return found

    def oblique_defect(self, state: State, at: Place) -> Array:
        """Where waves in some direction between the axes have complex speeds."""
        along_x, along_y = (
            stacked(self.jacobian(state, place)) / (np.max(self.speed(state, place)) or 1.0)
            for place in map(at.along, (0, 1))
        )
        angles = np.arange(1, 12) * np.pi / 12
        speeds = np.array([np.linalg.eigvals(np.cos(a) * along_x + np.sin(a) * along_y) for a in angles])
        return abs(speeds.imag).max(axis=(0, -1)) > 1e-3

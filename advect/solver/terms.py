"""Transport, diffusion and source. Their sum is the rate, and an absent one costs nothing."""

from collections.abc import Callable, Sequence
from functools import cache, cached_property

import numpy as np

from advect.equations import Equation
from advect.equations.profiles.profile import Array
from advect.equations.profiles.quadrature import gauss_mean
from advect.equations.setting import Source
from advect.schemes import Method
from advect.schemes.ops import Value, where
from advect.schemes.span import Faces, Line, Moved, Span, State, halfway, outcome, together
from advect.solver.space.boundary import HELD, Boundary
from advect.solver.space.mesh import Mesh
from advect.trace import Depends, shift
from advect.trace.derivative import along
from advect.trace.node import row
from advect.trace.place import ANYWHERE, Place
from advect.trace.reading import slopes_depend
from advect.trace.walk import ordered

Term = Callable[[State, Span], Moved]


class Terms:
    def __init__(self, equation: Equation, method: Method, mesh: Mesh, boundary: Boundary, source: Source) -> None:
        self.equation, self.method, self.mesh, self.boundary, self.rates = equation, method, mesh, boundary, source
        self.diffusive, self.driven = equation.has(equation.diffusivity), equation.has(source)
        self.local: list[Term] = [*[self.diffusion] * self.diffusive, *[self.source] * self.driven]
        self.all: list[Term] = [self.transport, *self.local]
        kept = method.scheme.moments(len(mesh.axes)) if method.scheme.moments else []
        self.moments = {degrees: row(buffer, 0) for buffer, degrees in enumerate(kept, 1)}
        # A first-order scheme gains nothing from a predictor, and without one it has the textbook's steady state.
        textbook = method.first_order and equation.has(equation.flux) and not (self.driven or method.scheme.gathers)
        self.predicted = method.direct and bool(self.local) and not textbook

    @cached_property
    def reacts(self) -> bool:
        """Whether the source depends on the solution."""
        state = self.equation.any_state()
        return self.driven and not set(state).isdisjoint(ordered(self.rates(state, ANYWHERE)))

    def source_slopes(self, state: State, at: Place) -> list[list[Value]]:
        """Entry [i][j] is the derivative of the source of field i by field j."""

        def rates(values: State) -> State:
            return self.rates(values[:-3], Place(*values[-3:]))

        # The place goes in with the state, because it may be an array, and a trace cannot hold one.
        directions = np.eye(len(state), len(state) + 3, dtype=int).tolist()
        return [list(row) for row in zip(*(along(rates, [*state, *at[:3]], way) for way in directions))]

    def span(self, t: Value, dt: Value, parity: int = 0) -> Span:
        axes = tuple(self.mesh.axes)
        return Span(self.mesh, t, dt, axes[::-1] if parity else axes, self.boundary.closing, self.moments)

    def of(self, terms: Sequence[Term], state: State, t: Value, dt: Value) -> Moved:
        """A forward step of some terms."""
        return together([term(state, self.span(t, dt)) for term in terms] or [Moved([0.0] * len(state))])

    def direct(
        self, state: State, t: Value, dt: Value, parity: int, store: Callable[[State], State] | None = None
    ) -> Moved:
        """One space-time step. Diffusion and source act for half of it first, so that the transport sees them, and
        are then taken at the middle of the step, which makes the whole second order in dt. A scheme that gathers
        needs what it is given to lie in a buffer, and `store` puts it there."""
        span = self.span(t + dt / 2, dt, parity)
        state = self.equation.depart(self.method, state, span)
        early = self.of(self.local, state, t, dt / 2 if self.predicted else dt)
        begun = outcome(state, early) if self.predicted else state
        if self.method.scheme.gathers and self.predicted:
            begun = store(begun) if store else state
        carried = self.transport(begun, span)
        after = outcome(begun, carried)
        if not self.predicted:
            return together([carried, early])._replace(start=after, losses=early.losses)
        middle = self.of(self.local, halfway(begun, after), span.t, dt)
        losses = [loss - counted for loss, counted in zip(middle.losses, early.losses)]
        return together([carried, middle])._replace(start=after, losses=losses)

    def transport(self, state: State, span: Span) -> Moved:
        transport = self.method.scheme.transport or type(self.equation).transport
        return transport(self.equation, self.method, state, span)

    def diffusion(self, state: State, span: Span) -> Moved:
        span = span._replace(closing=lambda line, faces: faces)
        return together([line.moved(Faces(self.diffused(state, line))) for line in span.lines()])

    def diffused(self, state: State, line: Line) -> State:
        nodes, sides, gap = self.mesh.grid.nodes, [state, line.next(state)], self.mesh.gap(line.axis)
        for end in self.boundary.of_kind(*HELD, axis=line.axis):
            if end.traceable:  # the value lies on the end: at a node, or half a cell from the last centre
                there, held = end.at_face(inward=nodes), end.state(sides[1 - end.high], line.face)
                sides[end.high] = [where(there, value, q) for value, q in zip(held, sides[end.high])]
                gap = gap if nodes else where(there, gap / 2, gap)
        scale = -line.ratio / self.mesh.spacing[line.axis]
        diffusivity = self.equation.diffusivity(halfway(*sides), line.face)
        faces: State = [scale * k * (b - a) * (1 / gap) for k, a, b in zip(diffusivity, *sides)]
        for end in self.boundary.of_kind("neumann", axis=line.axis):
            there = self.equation.diffusivity(end.last(state), end.on(line.face)) if nodes else diffusivity
            faces = end.imposed(faces, [-line.ratio * k * slope for k, slope in zip(there, end.given(line.face))])
        for end in self.boundary.of_kind("flux", axis=line.axis):
            faces = end.imposed(faces, [0.0] * len(state))
        return faces

    def source(self, state: State, span: Span) -> Moved:
        """Its mean over each cell: at the centre for second order, else by Gauss's rule."""
        method, grid, centre = self.method, self.mesh.grid, self.mesh.centre(span.t)
        rates = self.mirrored(self.rates(self.mirrored(state), centre))
        if method.direct and self.boundary.of_kind("neumann") and not self.diffusive:
            # Nothing holds the values at such an end, so an error in the source of its ghosts would add up.
            outside = self.mirrored(self.rates(self.mirrored(state), self.mesh.unclamped(span.t)))
            rates = [where(np.isfinite(own), own, nearest) for own, nearest in zip(outside, rates)]
        if grid.staggered:
            _, normal, *across = self.rates(state, self.mesh.face(0, span.t))
            rates = [rates[0], self.mesh.normal(0, normal), *across]
        if len(grid.shape) == 1 and grid.averaged and not (method.direct or method.bounded) and len(method.offsets) > 2:
            count, width = min(5, (len(method.offsets) + 1) // 2), grid.spacing[0] * self.mesh.size(0)
            curved = slopes_depend(rates, lambda node: node.op == "row") & Depends.GRID

            def at_offset(offsets: Sequence[float]) -> State:
                weights = point_weights(offsets[0], count - 1) if curved else {}
                values = [q + sum(w * (shift(q, 0, k) - q) for k, w in weights.items()) for q in state]
                return self.rates(
                    self.equation.possible(values) if curved else state, centre.at(0, centre.x + offsets[0] * width)
                )

            rates = gauss_mean(at_offset, count, 1)
        gains = [span.dt * rate for rate in rates]
        return Moved([-gain for gain in gains], made=gains[0])

    def mirrored(self, values: State) -> State:
        """Turned round behind each wall. A direct step reads the source there, which must be the image of the one
        inside, or the wall would leak."""
        for axis in {end.axis for end in self.boundary.of_kind("wall") if self.method.direct}:
            side = self.mesh.along(axis, Mesh.behind_wall)
            values = [q if sign > 0 else side * q for q, sign in zip(values, self.equation.wall_signs(axis))]
        return values

    def explained(self, moved: Moved) -> Value:
        """What the first field of each cell gains by faces and sources. Over the grid the inner faces cancel."""
        lines = [line for line in self.span(0.0, 0.0).lines() if line.axis in moved.faces]
        gain = moved.made - sum(
            line.net(moved.faces[line.axis]) for line in lines if not self.boundary.closed(line.axis)
        )
        grid = self.mesh.grid
        for axis in self.mesh.axes:
            gain = gain * self.mesh.size(axis)
        for end in self.boundary.ends if grid.end_nodes else ():
            gain = gain * where(self.mesh.among(0, end.edge, end.edge), 0.0 if end.holds_node else 0.5, 1.0)
        return self.mesh.inside(gain) if len(grid.shape) > 1 else gain


@cache
def point_weights(offset: float, cells: int) -> dict[int, float]:
    """The value at an offset of the polynomial that has the means of cell 0 and of so many on each side."""
    k, powers = np.arange(-cells, cells + 1.0), np.arange(1, 2 * cells + 2)[:, None]
    means: Array = ((k + 0.5) ** powers - (k - 0.5) ** powers) / powers
    return dict(zip(range(-cells, cells + 1), np.linalg.solve(means, offset ** (powers[:, 0] - 1)).tolist()))

"""Ghost cells. Each kind of boundary is a rule that gives them from the cells inside and the values that it holds."""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import product

import numpy as np

from advect.backends.program import Backend, Call, Instruction, Layout, Patch
from advect.equations.profiles.profile import Array
from advect.equations.profiles.quadrature import gauss, gauss_mean
from advect.equations.setting import Source
from advect.schemes import Method
from advect.schemes.ops import Value, where
from advect.schemes.span import State
from advect.solver.space.boundary import End
from advect.trace import Node
from advect.trace.node import fetch, fixed, row
from advect.trace.place import Place
from advect.trace.reading import evaluate


def table(values: Array) -> Node:
    return fixed(lambda: values)


class Ghosts:
    """Those beyond one end, by the method that is named for its kind.

    The second axis also fills the corners, from the ghosts of the first.
    """

    def __init__(self, end: End, layout: Layout, method: Method, source: Source) -> None:
        self.end, self.layout, self.method, self.source = end, layout, method, source
        self.equation, self.mesh, self.grid = end.equation, end.mesh, end.mesh.grid
        self.diffusive = self.equation.has(self.equation.diffusivity)
        across = [np.arange(-layout.halo * end.axis, n + layout.halo * end.axis) for n in self.grid.shape]
        across[end.axis] = end.edge + end.outward * np.arange(1 - end.holds_node, layout.halo + 1)
        self.indices = [index.ravel() for index in np.meshgrid(*across, indexing="ij")]
        self.index = self.indices[end.axis]
        self.images = np.clip(self.mesh.mirror(end.axis, self.index, end.high), 0, self.grid.shape[end.axis] - 1)

    def places(self, index: Array | int) -> Array:
        """Flat indices on the grid line of each ghost."""
        indices = [index if axis == self.end.axis else own for axis, own in enumerate(self.indices)]
        return self.layout.first + self.layout.flat(indices) + 0 * self.index

    def instructions(self, buffer: int, t: Value) -> list[Instruction]:
        self.rows = [row(buffer, field) for field in range(len(self.equation.fields))]
        if not self.end.traceable:
            return [self.sampled(buffer, t)]
        places = [
            fixed(partial(self.mesh.of_cells, axis, index, type(self.grid).points))
            for axis, index in enumerate(self.indices)
        ]
        at = self.end.on(Place(*places)._replace(t=t))
        patches: list[Instruction] = [
            Patch(self.places(self.index), dict(zip(self.rows, getattr(self, self.end.side.kind)(at))))
        ]
        if self.end.side.kind == "wall" and self.grid.nodes:
            turned = [target for target, sign in zip(self.rows, self.equation.wall_signs(self.end.axis)) if sign < 0]
            patches += [Patch(np.unique(self.places(self.end.edge)), dict.fromkeys(turned, 0.0))] * bool(turned)
        return patches

    def cells(self, index: Array | int) -> list[Value]:
        places = table(self.places(np.asarray(index).astype(int)))
        return [fetch(source, places) for source in self.rows]

    def distance(self, index: Value) -> Array:
        """From the end, outwards."""
        half, grid = 0.5 * (not self.grid.nodes), self.grid._replace(periodic=False)
        centre = (grid.place(index - half, self.end.axis) + grid.place(index + half, self.end.axis)) / 2
        return self.end.outward * (centre - self.end.position)

    def rise(self, index: Array | int, at: Place) -> Value:
        """Of the bed, from the end to a cell. It is the surface that is continued, so a lake stays at rest."""
        if not (datum := self.equation.datum):
            return 0.0
        cells = [index if axis == self.end.axis else own for axis, own in enumerate(self.indices)]
        return table(self.mesh.datum.data()[*(own + self.layout.halo for own in cells)] + 0 * self.index) - datum(at)

    def on_ground(self, state: State, at: Place) -> State:
        """The ghosts that have this surface."""
        if not self.equation.datum:
            return state
        return self.equation.possible([where(state[0] > 0, state[0] - self.rise(self.index, at), 0.0), *state[1:]])

    def inner(self, cells: int, at: Place) -> tuple[list[Value], float]:
        """The values so many cells in from the first that is solved for, and their distance."""
        index = self.end.edge - self.end.outward * min(cells + self.end.holds_node, self.grid.shape[self.end.axis] - 1)
        first, *others = self.cells(index)
        return [first + self.rise(index, at), *others], float(self.distance(index))

    def periodic(self, at: Place) -> State:
        return self.cells(self.index % self.grid.shape[self.end.axis])

    def outflow(self, at: Place) -> State:
        return self.cells(self.end.edge)

    def wall(self, at: Place) -> State:
        return [sign * q for sign, q in zip(self.equation.wall_signs(self.end.axis), self.cells(self.images))]

    def neumann(self, at: Place) -> State:
        way = table(2 * self.end.outward * self.distance(self.index))
        return self.equation.possible([q + way * g for q, g in zip(self.cells(self.images), self.end.given(at))])

    def flux(self, at: Place) -> State:
        """These only shape the last cell's profile. A limiter must not see values beyond the data."""
        if self.method.bounded or self.method.first_order:
            return self.outflow(at)
        (first, near), (second, far) = self.inner(0, at), self.inner(1, at)
        share = table((self.distance(self.index) - near) / (near - far))
        return self.on_ground(self.equation.possible([a + share * (a - b) for a, b in zip(first, second)]), at)

    def exact(self, at: Place) -> State:
        if self.diffusive and self.method.first_order:
            return self.end.state([], at)
        values = self.averaged(self.end.reference.formula, at, self.mesh.axes)  # type: ignore[union-attr, arg-type]
        # A formula need not hold outside the domain.
        return [where(np.isfinite(value), value, held) for value, held in zip(values, self.end.state([], at))]

    def averaged(self, function: Callable[[Place], State], at: Place, axes: Sequence[int]) -> State:
        """Over each ghost cell, or at its point, as the grid has it."""
        count = 1 if self.grid.nodes or not self.grid.averaged else 3 + (self.method.halo > 3) * 2 - (len(axes) > 1)
        half = 0.5 * (not self.grid.nodes)
        edges = [[self.grid.place(self.indices[axis] + way, axis) for way in (-half, half)] for axis in axes]

        def at_offsets(offsets: Sequence[float]) -> State:
            position = [table((low + high) / 2 + s * (high - low)) for s, (low, high) in zip(offsets, edges)]
            return function(Place(*position)._replace(t=at.t))

        return gauss_mean(at_offsets, count, len(axes))

    def sampled(self, buffer: int, t: Value) -> Call:
        """From an exact solution that is more than a formula."""
        assert self.end.reference
        profiles_at, places = self.end.reference.at, self.places(self.index)
        points, weights = gauss(5 if self.grid.averaged and not self.grid.nodes else 1)
        offsets = np.array(list(product(points, repeat=len(self.indices)))).T[:, :, None]
        position = [
            self.grid.place(index + offset, axis) for axis, (index, offset) in enumerate(zip(self.indices, offsets))
        ]
        shares = np.prod(list(product(weights, repeat=len(self.indices))), axis=1)

        def fill(backend: Backend) -> None:
            profiles = profiles_at(evaluate([t], backend.memory.__getitem__)[0])
            values = [shares @ profile.values(*position) for profile in profiles] if profiles else np.nan
            backend.memory.buffer(buffer)[: len(self.rows), places] = values

        return Call(fill)

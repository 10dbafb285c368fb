"""The grid as traced values, ghosts included. On an even grid a size is the number 1, and costs nothing."""

from collections.abc import Callable, Sequence
from functools import cache, reduce

import numpy as np

from advect.equations.datum import Datum
from advect.equations.profiles.profile import Array
from advect.equations.profiles.quadrature import gauss_mean
from advect.equations.setting import Side
from advect.schemes.ops import clip, where
from advect.solver.space.grid import Grid
from advect.trace import Depends, Node, Value, depends, shift
from advect.trace.node import fetch, fixed
from advect.trace.place import Place


def round_the_ring(index: Value, cells: Value, count: int) -> Value:
    there = index + (cells - count * np.floor(cells / count))
    return where(there < count, there, there - count)


class Mesh:
    """Its arrays are made late, because only the traced step can tell how many ghosts there must be."""

    halo: int
    spared = 0  # the outermost ghosts, which only the stencil about a gathered place may read

    def __init__(self, grid: Grid, sides: Sequence[tuple[Side, Side]], ground: Datum | None = None) -> None:
        self.grid, self.spacing, self.axes = grid, grid.spacing, range(len(grid.shape))
        self.kinds = [(low.kind, high.kind) for low, high in sides]
        self.along = cache(self.made_along)  # so that equal things are one node
        self.datum: Value = fixed(lambda: self.padded(ground)) if ground else 0.0

    def made_along(self, axis: int, make: Callable[..., Array], *particulars: object) -> Node:
        def array() -> Array:
            index = np.arange(-self.halo, self.grid.shape[axis] + self.halo)
            return np.expand_dims(make(self, axis, index, *particulars), [a for a in self.axes if a != axis])

        return fixed(array)

    def periodic(self, axis: int) -> bool:
        return self.kinds[axis][0] == "periodic"

    def mirror(self, axis: int, index: Array, end: int) -> Array:
        """The image, in an end, of a point or a face. Faces have the half numbers."""
        edge = 0.0 if self.grid.nodes else 0.5
        return 2 * (self.grid.shape[axis] - 1 + edge if end else -edge) - index

    def folded(self, axis: int, index: Array, margin: float = 0.0) -> Array:
        """The index inside that one outside stands for."""
        count = self.grid.shape[axis]
        if self.periodic(axis):
            return (index + margin) % count - margin
        for end, kind in enumerate(self.kinds[axis]):
            image = self.mirror(axis, index, end)
            index = (np.minimum if end else np.maximum)(index, image) if kind == "wall" else index
        return np.clip(index, -margin, count - 1 + margin)

    def of_cells(self, axis: int, index: Array, values: Callable[[Grid, int], Array], skip: int = 0) -> Array:
        return values(self.grid, axis)[self.folded(axis, index).astype(int) + skip]

    def continued(self, axis: int, index: Array) -> Array:
        """As `folded`, but beyond an end that is given values the world goes on."""
        goes_on = np.isin(np.where(index < 0, *self.kinds[axis]), ("dirichlet", "exact", "neumann"))
        return np.where(goes_on, index, self.folded(axis, index))

    def continued_places(self, axis: int, index: Array) -> Array:
        index = self.continued(axis, index)
        return (self.grid.place(index - 0.5, axis) + self.grid.place(index + 0.5, axis)) / 2

    def padded(self, ground: Datum) -> Array:
        """With its ghosts, in which it goes on as far as it is known."""
        grid, indices = self.grid, [np.arange(-self.halo, count + self.halo) for count in self.grid.shape]
        inner = [self.folded(axis, index).astype(int) for axis, index in enumerate(indices)]
        kept = [self.continued(axis, index) for axis, index in enumerate(indices)]

        def beyond(offsets: Sequence[float]) -> list[Value]:
            return [ground(Place(*np.ix_(*(grid.place(kept[a] + offsets[a], a) for a in self.axes))))]

        (values,) = gauss_mean(beyond, 3 if grid.averaged else 1, len(grid.shape))
        outside = reduce(np.bitwise_or, np.ix_(*(1 * (a != b) for a, b in zip(kept, inner)))) > 0
        return np.where(outside & np.isfinite(values), values, ground.values[np.ix_(*inner)])

    def behind_wall(self, axis: int, index: Array) -> Array:
        """-1 behind a wall, 0 on it and 1 elsewhere."""
        walls = [end for end, kind in enumerate(self.kinds[axis]) if kind == "wall"]
        return np.prod([np.sign((index - self.mirror(axis, index, end)) * (1 - 2 * end)) for end in walls], 0)

    def unclamped_places(self, axis: int, index: Array) -> Array:
        low, high = (kind == "neumann" for kind in self.kinds[axis])
        beyond = (low & (index < 0)) | (high & (index >= self.grid.shape[axis]))
        return np.where(beyond, self.grid.place(index + 0.0, axis), self.of_cells(axis, index, Grid.points))

    def face_places(self, axis: int, index: Array) -> Array:
        return self.grid.edges(axis)[(self.folded(axis, index + 0.5, 0.5) + 0.5).astype(int)]

    def face_signs(self, axis: int, index: Array) -> Array:
        return self.behind_wall(axis, index + 0.5)

    def widths(self, axis: int, index: Array, of_face: bool) -> Array:
        """An end node has a whole cell here, of which the half outside mirrors the half inside."""
        grid, count = self.grid, self.grid.shape[axis]

        def centres(i: Array) -> Array:
            return grid.place(i, axis) if grid.nodes else (grid.place(i - 0.5, axis) + grid.place(i + 0.5, axis)) / 2

        grid = grid._replace(periodic=self.periodic(axis))
        index = index % count if self.periodic(axis) else index
        if of_face:
            return (centres(index + 1.0) - centres(index + 0.0)) / self.spacing[axis]
        return (grid.place(index + 0.5, axis) - grid.place(index - 0.5, axis)) / self.spacing[axis]

    def within(self, axis: int, index: Array, first: int, last: int) -> Array:
        return 1.0 * ((first <= index) & (index <= last))

    def stored_places(self, axis: int, index: Array, folded: bool) -> Array:
        return 1.0 * self.folded(axis, index) if folded else np.full(len(index), float(self.halo))

    def size(self, axis: int) -> Value:
        return self.along(axis, Mesh.widths, False) if self.grid.stretch[axis] else 1.0

    def gap(self, axis: int) -> Value:
        """From each cell's centre to the next one's, over the mean."""
        return self.along(axis, Mesh.widths, True) if self.grid.stretch[axis] else 1.0

    def centre(self, t: Value) -> Place:
        return Place(*(self.along(axis, Mesh.of_cells, Grid.points) for axis in self.axes))._replace(t=t)

    def unclamped(self, t: Value) -> Place:
        """The same, but a ghost beyond a Neumann end has its own place."""
        return Place(*(self.along(axis, Mesh.unclamped_places) for axis in self.axes))._replace(t=t)

    def face(self, axis: int, t: Value) -> Place:
        return self.centre(t).at(axis, self.along(axis, Mesh.face_places)).along(axis)

    def onward(self, axis: int) -> Value:
        return self.along(axis, Mesh.continued_places)

    def ends(self, axis: int) -> tuple[Value, Value]:
        return self.along(axis, Mesh.of_cells, Grid.edges), self.along(axis, Mesh.of_cells, Grid.edges, 1)

    def normal(self, axis: int, velocity: Value) -> Value:
        for end, kind in enumerate(self.kinds[axis] if self.grid.nodes and depends(velocity) & Depends.PLACE else ()):
            if kind not in ("periodic", "wall"):  # the face outside an end node lies half a cell beyond the domain
                outer = self.grid.shape[axis] - 1 if end else -1
                beyond = 2 * velocity - shift(velocity, axis, -1 if end else 1)
                velocity = where(self.among(axis, outer, outer), beyond, velocity)
        return velocity * self.along(axis, Mesh.face_signs) if "wall" in self.kinds[axis] else velocity

    def among(self, axis: int, first: int, last: int) -> Value:
        """True from one index to another."""
        return self.along(axis, Mesh.within, first, last) > 0

    def inside(self, value: Value) -> Value:
        masks = [self.among(axis, 0, count - 1) for axis, count in enumerate(self.grid.shape)]
        return where(reduce(np.bitwise_and, masks), value, 0.0)

    def nearest(self, axis: int, position: Value) -> Value:
        low, high = self.grid.domain[axis]
        if self.periodic(axis):
            return position - (high - low) * np.floor((position - low) / (high - low))
        return clip(position, low, high)

    def gathered(self, source: Node, cells: Sequence[Value]) -> tuple[Callable[[Sequence[int]], Value], list[Value]]:
        flat, fractions = 0.0, []
        strides: list[Value] = []
        for axis, count in enumerate(self.grid.shape):
            here, halo = (self.along(axis, Mesh.stored_places, folded) for folded in (True, False))
            whole = np.floor(cells[axis])
            if self.periodic(axis):
                there = round_the_ring(here, whole, count)
            else:
                there = clip(here + whole, self.spared - halo, count - 1 + halo - self.spared)
            flat, strides = flat * (count + 2 * halo) + there + halo, [*(count + 2 * halo for _ in strides), 1]
            fractions.append(cells[axis] - whole)
        return lambda offsets: fetch(source, flat + sum(k * stride for k, stride in zip(offsets, strides))), fractions

    def stored(self, source: Node, cells: Value) -> Value:
        (count,), here = self.grid.shape, self.along(0, Mesh.stored_places, True)
        # On a line, the first ghost stands for all that is outside.
        there = round_the_ring(here, cells, count) if self.periodic(0) else clip(here + cells, -1.0, count)
        return fetch(source, there + self.along(0, Mesh.stored_places, False))

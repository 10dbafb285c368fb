"""Ghost cells. Each is a copy of a cell inside, perhaps with its sign turned, or holds a given value."""

import numpy as np

from advect.equations import Equation
from advect.equations.base import Exact, Side
from advect.equations.profile import Array
from advect.equations.quadrature import KRONROD, NODES
from advect.solver.grid import Grid, Layout

GIVEN = ("dirichlet", "exact")


class Boundary:
    """Tables of places in a flattened state, which both backends and the Jacobian read."""

    def __init__(
        self, equation: Equation, grid: Grid, layout: Layout, sides: tuple[Side, Side], exact: Exact | None
    ) -> None:
        self.equation, self.grid, self.layout, self.sides, self.exact = equation, grid, layout, sides, exact
        self.moving = any(side.kind == "exact" or callable(side.value) for side in sides)
        copies: list[tuple[np.ndarray, np.ndarray, np.ndarray]] = []
        given: list[np.ndarray] = []
        self.given_ends: list[tuple[int, np.ndarray]] = []
        stopped = []  # the discharge at a node that lies on a wall
        for axis, count in enumerate(grid.shape):
            for end in (0, 1):
                kind = sides[end if len(grid.shape) == 1 else axis].kind
                edge, outward = (count - 1, 1) if end else (0, -1)
                distance = np.arange(0 if kind in GIVEN and grid.nodes else 1, layout.halo + 1)
                ghosts = edge + outward * distance
                if kind in GIVEN:
                    given.append(self.places(0, axis, ghosts))
                    self.given_ends.append((end, ghosts))
                    continue
                mirror = edge - outward * (distance - (not grid.nodes))
                sources = {"periodic": ghosts % count, "outflow": np.full_like(ghosts, edge), "wall": mirror}[kind]
                for field, sign in enumerate(equation.wall_signs):
                    turned = sign if kind == "wall" else 1
                    targets = self.places(field, axis, ghosts)
                    copies.append((targets, self.places(field, axis, sources), np.full(len(targets), float(turned))))
                    if turned < 0 and grid.nodes:
                        stopped.append(self.places(field, axis, np.array([edge])))
        none = np.zeros(0, np.int64)
        self.targets, self.sources, self.signs = map(np.concatenate, zip((none, none, np.zeros(0)), *copies))
        self.turns = bool((self.signs < 0).any())
        self.stopped = len(stopped)
        self.given = np.concatenate([none, *given, *stopped])
        self.known: tuple[float, Array] | None = None

    def places(self, field: int, axis: int, lines: np.ndarray) -> np.ndarray:
        """The flat indices of the grid lines across an axis."""
        indices = [lines if a == axis else np.arange(n) for a, n in enumerate(self.grid.shape)]
        flat = np.ravel_multi_index(np.ix_(*(index + self.layout.halo for index in indices)), self.layout.padded)
        return field * self.layout.size + np.ravel(flat)

    def fill(self, state: Array, t: float) -> None:
        flat = state.reshape(-1)
        if len(self.given):
            flat[self.given] = self.values(t)
        flat[self.targets] = flat[self.sources] * self.signs if self.turns else flat[self.sources]

    def values(self, t: float) -> Array:
        """What the given places hold at a time."""
        if self.known is None or (self.moving and self.known[0] != t):
            ends = [self.values_beyond(end, ghosts, t) for end, ghosts in self.given_ends]
            self.known = t, np.concatenate([*ends, np.zeros(self.stopped)])
        return self.known[1]

    def values_beyond(self, end: int, ghosts: np.ndarray, t: float) -> Array:
        side, place = self.sides[end], self.grid.domain[0][end]
        known = self.exact(t) if side.kind == "exact" and self.exact else None
        profile = known[0] if known else self.equation.beyond(side, place, t)
        if self.equation.diffusive:
            return np.full(len(ghosts), profile.values(np.float64(place)))  # type: ignore[arg-type]
        if not self.grid.averaged or self.grid.nodes:
            return profile.values(self.grid.place(ghosts))
        values = profile(self.grid.place(ghosts + NODES[:, None] - 0.5))
        return values[3] + KRONROD @ (values - values[3])

    def conductance(self) -> Array:
        """One row that doubles the gradient at a Dirichlet face, which is half a cell from the value; or no row."""
        needed = bool(self.equation.diffusive and self.given_ends and not self.grid.nodes)
        rows = np.ones((int(needed), self.layout.size))
        for end, _ in self.given_ends:
            rows[:, (self.layout.stop if end else self.layout.first) - 1] = 2.0
        return rows

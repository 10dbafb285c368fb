"""Everything that the solver needs to know, as live objects."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from advect.equations import Equation
from advect.equations.base import Exact, Side
from advect.equations.flows import Flow, scattered_times
from advect.equations.profile import Array, Profile
from advect.schemes import Method
from advect.solver.boundary import Boundary
from advect.solver.grid import Grid, Layout


class Timing(NamedTuple):
    end_time: float
    output_times: tuple[float, ...] = ()  # in order, after time 0 and up to the end time itself
    courant: float | None = None  # one of these two is given
    dt: float | None = None
    keep_positive: bool = False
    diagnostics: int = 200


class Pace(NamedTuple):
    """Cells crossed in unit time by the fastest wave, and diffusivity / dx^2."""

    advective: float
    diffusive: float

    @property
    def rate(self) -> float:
        """The Courant number of a step is dt times this."""
        return self.advective + 2 * self.diffusive


class Problem:
    def __init__(
        self,
        equation: Equation,
        method: Method,
        integrator: str,
        grid: Grid,
        sides: tuple[Side, Side],
        timing: Timing,
        initial: Sequence[Profile],
        exact: Exact | None,
        boundary_values: Exact | None,
        exact_is_from_start: bool,
    ) -> None:
        self.equation, self.method, self.integrator = equation, method, integrator
        self.grid, self.timing, self.initial, self.exact = grid, timing, initial, exact
        self.exact_is_from_start = exact_is_from_start  # so at time 0 it need not be sampled again
        self.flow: Flow | None = getattr(equation, "flow", None)
        # A split sweep reads the velocity one face beyond the scheme's own stencil.
        self.layout = Layout(grid.shape, max(method.halo, len(grid.shape)))
        self.boundary = Boundary(equation, grid, self.layout, sides, boundary_values)
        self.warnings: list[str] = []

    @cached_property
    def start(self) -> Array:
        """The padded state at time 0."""
        state = np.zeros((len(self.equation.fields), self.layout.size))
        self.layout.interior(state)[:] = self.grid.sample(self.initial)
        self.boundary.fill(state, 0.0)
        self.equation.start_from(self.layout.interior(state))
        return state

    def coefficients(self, t: float) -> Array:
        """The padded rows of what varies from face to face, each value kept with the cell before its face."""
        if not self.flow:
            return self.boundary.conductance()
        rows = np.zeros((2, *self.layout.padded))
        halo = self.layout.halo
        for axis, velocity in enumerate(self.flow.face_velocities(self.grid.edges(0), self.grid.edges(1), t)):
            faces = np.moveaxis(rows[axis], axis, 0)[halo - 2 : 1 - halo, halo:-halo]
            faces[1:-1] = np.moveaxis(velocity, axis, 0)
            kind = self.boundary.sides[axis].kind
            if kind == "wall":
                faces[[1, -2]] = 0.0
            elif kind == "periodic":
                faces[-2] = faces[1]
            faces[[0, -1]] = faces[[-3, 2] if kind == "periodic" else [1, -2]]
        return rows.reshape(2, -1)

    def pace(self, state: Array) -> Pace:
        """From the largest values of a padded state. Ghosts count, as a Dirichlet value may be the fastest."""
        if self.flow:
            return self.flow_pace
        (dx,), rows = self.grid.spacing, list(state)
        speed, diffusivity = (
            float(value.max() if isinstance(value, np.ndarray) else value)
            for value in (self.equation.speed(rows), self.equation.diffusivity(rows))
        )
        return Pace(speed / dx, diffusivity / (dx * dx))

    @cached_property
    def flow_pace(self) -> Pace:
        """The peak over the whole run: a step that grew where a flow pauses would leap over its next start."""
        assert self.flow
        edges = self.grid.edges(0), self.grid.edges(1)
        rates = []
        for t in self.flow.times(self.grid.domain, self.timing.end_time):
            courants = [u / dx for u, dx in zip(self.flow.face_velocities(*edges, t), self.grid.spacing)]
            largest = [abs(courant).max() for courant in courants]
            # Where a flow parts within one cell, a single sweep must still leave something in that cell.
            parting = 1.1 * abs(np.diff(courants[0], axis=0)).max()
            rates.append(np.max([*largest, parting]) if self.method.direct else sum(largest))
        return Pace(float(np.max(rates)), 0.0)

    @cached_property
    def boundary_sizes(self) -> Array:
        """The largest Dirichlet value in each of many equal spans of the run, where those values vary."""
        if not self.boundary.moving:
            return np.zeros(0)
        end, sides = self.timing.end_time, self.boundary.sides
        if any(side.kind == "exact" for side in sides):  # these are dear, but seldom wild
            return np.array([abs(self.boundary.values(t)).max() for t in scattered_times(end, 128)])
        times = scattered_times(end, 2**18).reshape(-1, 64)
        return np.max([abs(side.at(times) + 0 * times).max(axis=1) for side in sides], axis=0)

    def boundary_pace(self, start: float, stop: float) -> Pace:
        sizes = self.boundary_sizes
        first, last = (int(min(t / self.timing.end_time, 1) * len(sizes)) for t in (start, stop))
        return self.pace(np.full((len(self.equation.fields), 1), sizes[first : last + 1].max(initial=0)))

    @cached_property
    def peak_pace(self) -> Pace:
        """The fastest that can be foreseen from the initial and boundary values."""
        if self.equation.linear:
            return self.pace(np.zeros((1, 1)))
        return max([self.pace(self.start), self.boundary_pace(0, self.timing.end_time)], key=lambda pace: pace.rate)

    @property
    def adaptive(self) -> bool:
        return self.timing.dt is None and not self.equation.linear

    def step_for(self, rate: float) -> float:
        if self.timing.courant is None:
            return float(self.timing.dt or 0)
        return self.timing.courant / rate if rate != 0 else self.timing.end_time

    @property
    def dt(self) -> float:
        """The step; where it adapts, the step at the peak pace."""
        return self.step_for(self.peak_pace.rate)

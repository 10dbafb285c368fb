"""Everything that the solver needs to know, as live objects."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from advect.backends.interpreter import NumpyBackend
from advect.backends.program import Instruction, Layout, Memory
from advect.equations import Equation
from advect.equations.profiles.profile import Array, Profile
from advect.equations.profiles.sampling import busiest_times, lattice
from advect.equations.setting import Reference, Setting
from advect.schemes import Method
from advect.schemes.span import DT, State, outcome
from advect.solver.foresight import Survey, all_data, boundary_glimpses, driving_rate, inner_glimpse, over_time
from advect.solver.integrators import Integrator
from advect.solver.moments import LEAST_HALO, initial_moment, moment_ghosts
from advect.solver.pace import Gauge, Pace, T
from advect.solver.space.boundary import HELD, Boundary
from advect.solver.space.dirichlet import DirichletGhosts
from advect.solver.space.ghosts import Ghosts
from advect.solver.space.grid import Grid
from advect.solver.space.mesh import Mesh
from advect.solver.terms import Terms
from advect.trace import Depends, Node, Value
from advect.trace.node import row
from advect.trace.place import Place
from advect.trace.reading import reach


class Timing(NamedTuple):
    end_time: float
    output_times: tuple[float, ...] = ()  # in order, after time 0 and up to the end time itself
    courant: float | None = None  # one of these two is given
    dt: float | None = None
    keep_positive: bool = False
    diagnostics: int = 200


class Problem:
    def __init__(
        self,
        equation: Equation,
        method: Method,
        integrator: Integrator,
        grid: Grid,
        setting: Setting,
        timing: Timing,
        exact: Reference | None,
        boundary_values: Reference | None,
        exact_is_from_start: bool,
    ) -> None:
        self.equation, self.method, self.integrator = equation, method, integrator.on(len(equation.fields))
        self.grid, self.setting, self.timing, self.exact = grid, setting, timing, exact
        self.exact_is_from_start = exact_is_from_start  # so at time 0 it need not be sampled again
        self.mesh = Mesh(grid, setting.sides, equation.datum)
        self.boundary = Boundary(equation, self.mesh, setting.sides, boundary_values)
        self.terms = Terms(equation, method, self.mesh, self.boundary, self.source)
        # Whether the solution is driven beyond what its initial and Dirichlet values foretell.
        self.forced = self.terms.driven or bool(self.boundary.of_kind("neumann", "flux"))
        self.warnings: list[str] = []

    def source(self, state: State, at: Place) -> State:
        own = self.equation.source(state, at)
        return [a + b for a, b in zip(own, self.setting.source(state, at))] if self.setting.source else own

    def exact_at(self, t: float) -> Sequence[Profile] | None:
        return self.exact.at(t) if self.exact and self.exact_holds(t) else None

    def exact_holds(self, t: float) -> bool:
        return bool(self.exact and t <= self.exact.until * (1 + 1e-12))

    def rows(self, buffer: int) -> list[Node]:
        return [row(buffer, field) for field in range(len(self.equation.fields))]

    @property
    def points(self) -> Place:
        return Place(*np.ix_(*map(self.grid.points, self.mesh.axes)))

    @cached_property
    def values(self) -> Array:
        """At time 0."""
        return self.grid.sample(self.setting.initial)

    @cached_property
    def survey(self) -> Survey:
        """Making it shows the data to the equation, whose guards may depend on them."""
        glimpses = list(boundary_glimpses(self.boundary, self.grid, self.values, self.timing.end_time))
        if np.isfinite(data := all_data(self.values, glimpses)).all():
            self.equation.start_from(data, self.forced)
        return Survey(glimpses, float(data[0].min()), float(data[0].max()))

    @property
    def data_range(self) -> tuple[float, float]:
        """Of the first field, at the start and on the Dirichlet ends."""
        return self.survey.low, self.survey.high

    @cached_property
    def gauge(self) -> Gauge:
        self.survey  # noqa: B018 (it must come before any step is traced)
        return Gauge(self.terms, self.integrator)

    @cached_property
    def layout(self) -> Layout:
        """With as many ghosts as the step turns out to read."""
        margin, state, terms = self.gauge.margin, self.rows(0), self.terms
        self.mesh.spared = self.method.halo + terms.diffusive if self.method.scheme.gathers else 0
        moved = terms.direct(state, T, DT, 0) if self.method.direct else terms.of(terms.all, state, T, DT)
        self.forward_step = outcome(state, moved)
        least = max(margin + 1, LEAST_HALO * bool(terms.moments))
        self.mesh.halo = max(reach([*self.forward_step, *moved.moments, terms.explained(moved)]), least)
        self.mesh.halo += self.mesh.spared and self.mesh.spared + self.cells_entering()
        return Layout(self.grid.shape, self.mesh.halo, self.setting.periodic)

    def cells_entering(self) -> int:
        """In one step, by an end that is given values. The layout is not known yet, so the gauge cannot be read."""
        if not self.boundary.of_kind(*HELD):
            return 0
        zeros, times = [0.0] * len(self.equation.fields), np.linspace(0, self.timing.end_time, 65)
        fastest = np.nanmax(self.gauge.at(zeros, zeros, lattice(self.grid.domain, 33, times)).advective)
        return int(min(np.ceil(self.timing.courant or self.timing.dt * fastest), max(self.grid.shape)))

    @cached_property
    def ghosts(self) -> list[Ghosts]:
        return [
            (DirichletGhosts if end.side.kind == "dirichlet" else Ghosts)(end, self.layout, self.method, self.source)
            for end in self.boundary.ends
        ]

    def filling(self, buffer: int, t: Value) -> list[Instruction]:
        filling = [instruction for ghosts in self.ghosts for instruction in ghosts.instructions(buffer, t)]
        kept = list(self.terms.moments)
        return filling + [moment_ghosts(ghosts, kept, buffer) for ghosts in self.ghosts if kept]

    @property
    def start(self) -> Array:
        """The padded state at time 0."""
        return self.first_buffers[0]

    @cached_property
    def first_buffers(self) -> Array:
        """That state, and any moments."""
        memory = Memory(self.layout, 1 + len(self.terms.moments), len(self.equation.fields))
        self.layout.interior(memory.work[0])[:] = self.values
        self.values = self.layout.interior(memory.work[0])
        for buffer, degrees in zip(memory.work[1:], self.terms.moments):
            self.layout.interior(buffer)[:] = initial_moment(
                self.setting.initial[0], self.values[0], self.grid, degrees
            )
        with np.errstate(all="ignore"):
            NumpyBackend(memory).carry_out(self.filling(0, T))
        return memory.work

    @property
    def linear(self) -> bool:
        """Whether the speeds are the same whatever the solution."""
        return not self.gauge.depends & Depends.STATE

    @property
    def keeps_range(self) -> bool:
        """Whether the true solution stays within `data_range`."""
        return self.equation.keeps_range and not self.forced

    @property
    def adaptive(self) -> bool:
        return self.timing.dt is None and not (self.linear or self.integrator.multistep)

    @property
    def order_in_time(self) -> int | None:
        integrator, terms = self.integrator, self.terms
        if any(term.__name__ in integrator.lagged_terms for term in terms.all):
            return 1
        steady = self.setting.periodic and not (terms.driven or self.gauge.depends & Depends.TIME)
        return (steady and self.linear and self.method.linear and integrator.linear_order) or integrator.order

    def pace(self, state: Array, t: float) -> Pace:
        return self.peak_pace if self.linear else self.gauge.read(self.layout, state, t)

    @cached_property
    def foreseen(self) -> list[Pace]:
        """Tables of the pace that each boundary or formula in t will set, through the run."""
        if self.linear:
            return []
        glimpses = [glimpse for glimpse in self.survey.glimpses if glimpse.at.t.size > 1]
        if self.gauge.depends & Depends.TIME:
            glimpses.append(inner_glimpse(self.grid, self.values, self.timing.end_time))
        return [Pace(*(over_time(part, glimpse.at) for part in self.gauge.at(*glimpse))) for glimpse in glimpses]

    @cached_property
    def peak_pace(self) -> Pace:
        """The fastest that can be foreseen. A step that grew where a flow pauses would leap over its next start."""
        times, end_time = [0.0], self.timing.end_time
        if self.linear and self.gauge.depends & Depends.TIME:
            zeros = [0.0] * len(self.equation.fields)
            times = self.equation.telling_times(end_time) or []
            if self.terms.local or not times:
                times += busiest_times(lambda at: self.gauge.at(zeros, zeros, at), self.grid.domain, end_time)
        paces = [self.gauge.read(self.layout, np.zeros(0) if self.linear else self.start, t) for t in times]
        paces += [Pace(*(float(part[table.rate.argmax()]) for part in table)) for table in self.foreseen]
        return max(paces, key=lambda pace: np.nan_to_num(pace.rate, nan=np.inf))

    @cached_property
    def may_speed_up(self) -> bool:
        """Whether the waves may come to be much faster than any that the data foretell."""
        return not self.linear and (self.forced or self.equation.uneven)

    @cached_property
    def least_rate(self) -> float:
        """Slow waves must not stretch the step over what formulas in t do. And where next to nothing moves, yet
        something drives the solution, the run takes a step for each cell."""
        end_time, pace = self.timing.end_time, self.peak_pace
        still = pace._replace(reactive=0.0).rate * end_time < 1 and (self.forced or self.may_speed_up)
        rate = max(still * max(self.grid.intervals) / end_time, driving_rate(self.terms, self.values, end_time))
        return rate if rate > pace.rate / (1 if self.linear else 10) else 0.0

    @property
    def dt(self) -> float:
        """The step; where it adapts, the step at the peak pace."""
        if self.timing.courant is None:
            return float(self.timing.dt or 0)
        rate = max(self.peak_pace.rate, self.least_rate)
        return self.timing.courant / rate if rate != 0 else self.timing.end_time

"""How fast things happen, which sets the step."""

from collections.abc import Sequence
from functools import reduce
from itertools import combinations
from typing import NamedTuple

import numpy as np

from advect.backends.program import Layout, Loop
from advect.equations.profiles.profile import Array
from advect.schemes.ops import Value, maximum, sqrt
from advect.schemes.span import State, halfway
from advect.solver.integrators import Integrator
from advect.solver.terms import Terms
from advect.trace import Depends, Node, depends
from advect.trace.node import register, row
from advect.trace.place import Place, reads
from advect.trace.reading import evaluate, reach

T = register("t")


class Pace(NamedTuple):
    """Cells crossed in unit time by the fastest wave, diffusivity / dx^2, and the rate of the quickest reaction."""

    advective: Value
    diffusive: Value
    reactive: Value = 0.0
    heeded: Value = 1.0  # 0 where the last two are implicit and the first is not, so that it alone sets the step

    @property
    def rate(self) -> Value:
        """The Courant number of a step is dt times this."""
        return self.advective + 2 * self.heeded * self.diffusive + self.heeded * self.reactive


class Gauge:
    """The largest speeds and rates on the grid. Ghosts count, as a Dirichlet value may be the fastest."""

    def __init__(self, terms: Terms, integrator: Integrator, buffer: int = 0) -> None:
        self.terms, equation, mesh = terms, terms.equation, terms.mesh
        self.heeded = float(not (integrator.additive and integrator.implicit and equation.has(equation.flux)))
        state, lines = [row(buffer, field) for field in range(len(equation.fields))], terms.span(T, 1.0).lines()
        self.readings = [equation.crossing(terms.method, state, line) for line in lines]
        for line in lines:
            varies = reads(lambda at: equation.diffusivity(equation.any_state(), at)) & {"x", "y"}
            largest = [self.diffusivity(state, at) for at in ([line.face, line.low_face] if varies else [line.cell])]
            if depends(largest[0]) & Depends.STATE:  # a face takes it at the mean state, where it may have a peak
                middle = line.around(self.diffusivity(halfway(state, line.next(state)), line.face))
                largest += [middle[0], middle[-1]]
            gaps = line.around(1 / mesh.gap(line.axis))
            self.readings.append(reduce(maximum, largest) * ((gaps[0] + gaps[-1]) / (2 * line.size)))
        self.readings.append(self.stiffness(state, mesh.centre(T)))
        self.depends = reduce(int.__or__, map(depends, self.readings))
        self.margin = reach(self.readings)

    def diffusivity(self, state: State, at: Place) -> Value:
        return reduce(maximum, map(abs, self.terms.equation.diffusivity(state, at)))

    def stiffness(self, state: State, at: Place) -> Value:
        """A measure of the source's Jacobian that is the same in any units, and exact for a decay or a rotation."""
        if not self.terms.reacts:
            return 0.0
        fields = range(len(state))
        slopes = self.terms.source_slopes(state, at)
        coupling = sum(sqrt(abs(slopes[i][j] * slopes[j][i])) for i, j in combinations(fields, 2))
        size = reduce(maximum, (abs(slopes[i][i]) for i in fields)) + coupling
        return np.where(np.isfinite(size), size, 0.0)

    def pace(self, peaks: Sequence[Value]) -> Pace:
        """A split step sweeps one axis at a time, so the faster counts. Any other takes them together."""
        spacing = self.terms.mesh.spacing
        crossed = [speed / dx for speed, dx in zip(peaks, spacing)]
        spread = sum(diffusivity / (dx * dx) for diffusivity, dx in zip(peaks[len(spacing) :], spacing))
        advective = reduce(maximum, crossed) if self.terms.method.split else sum(crossed)
        return Pace(advective, spread, peaks[-1], self.heeded)

    def traced(self, layout: Layout, name: str) -> tuple[Loop, Pace]:
        """A loop that reads the gauge into registers, and the pace in terms of those."""
        varying = dict.fromkeys(reading for reading in self.readings if depends(reading) & Depends.GRID)
        registers = {reading: register(f"{name} {i}") for i, reading in enumerate(varying)}
        peaks = [registers[reading] if depends(reading) & Depends.GRID else reading for reading in self.readings]
        loop = Loop(*layout.within(self.margin), peaks={name: reading for reading, name in registers.items()})
        return loop, self.pace(peaks)

    def read(self, layout: Layout, state: Array, t: float) -> Pace:
        def leaf(node: Node) -> Value:
            return np.float64(t) if node is T else state[node.data[1]].reshape(layout.padded)

        def peak(values: Value) -> float:
            return float(layout.spread(values)[slice(*layout.within(self.margin))].max() if np.ndim(values) else values)

        return Pace(*map(float, self.pace([peak(values) for values in evaluate(self.readings, leaf)])))

    def at(self, state: State, beside: State, at: Place) -> Pace:
        """For values that are not on the grid yet, as if they were in its smallest cell."""
        equation, grid, axes = self.terms.equation, self.terms.mesh.grid, self.terms.mesh.axes
        least = [grid.sizes(axis).min() if grid.stretch[axis] else 1.0 for axis in axes]
        speeds = [equation.speed_between(state, beside, at.along(axis)) / least[axis] for axis in axes]
        stiffness = self.stiffness(state, at) if depends(self.readings[-1]) else self.readings[-1]
        diffusivity = maximum(self.diffusivity(state, at), self.diffusivity(halfway(state, beside), at))
        return self.pace([*speeds, *(diffusivity / size**2 for size in least), stiffness])

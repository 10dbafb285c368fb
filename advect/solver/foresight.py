"""What boundaries and formulas in t will bring. A boundary that is about to rise from rest must not be stepped over."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from advect.equations.profiles.profile import Array
from advect.equations.profiles.sampling import Indices, evenly, lattice, scattered
from advect.schemes.ops import Value, maximum, minimum
from advect.schemes.span import State
from advect.solver.space.boundary import HELD, Boundary
from advect.solver.space.grid import Grid
from advect.solver.terms import Terms
from advect.trace.node import lookup
from advect.trace.place import Place, reads


class Glimpse(NamedTuple):
    """Values at some places through the whole run. The last axis of each array is time."""

    state: State
    beside: State  # the initial values next to them
    at: Place


class Survey(NamedTuple):
    glimpses: list[Glimpse]  # of the ends that are held
    low: float  # of the first field, there and at the start
    high: float


def all_data(start: Array, glimpses: list[Glimpse]) -> Array:
    """A row for each field. Of a single field's glimpses, the extremes are enough."""
    parts = [start.reshape(len(start), -1)]
    for glimpse in glimpses:
        rows = np.reshape(np.broadcast_arrays(*glimpse.state), (len(start), -1))
        parts.append(rows[:, [rows.argmin(), rows.argmax()]] if len(start) == 1 else rows)
    return np.hstack(parts) if glimpses else parts[0]


def boundary_glimpses(boundary: Boundary, grid: Grid, start: Array, end_time: float) -> Iterator[Glimpse]:
    for end in boundary.of_kind(*HELD):
        count = 1 if end.side.steady else 128 if end.side.kind == "exact" else 2**18 if len(grid.shape) == 1 else 2**13
        picks = [evenly(n, 33) if axis != end.axis else [end.edge] for axis, n in enumerate(grid.shape)]
        beside, at = initial_sample(grid, start, picks, scattered(end_time, count))
        at = end.on(at)
        if end.traceable:
            yield Glimpse(end.state(beside, at), beside, at)
        elif end.reference:
            position = np.broadcast_arrays(*at[: len(grid.shape)], beside[0])[:-1]
            known = [end.reference.at(t) for t in at.t.ravel()]
            values = [[profile.values(*position) for profile in profiles] for profiles in known if profiles]
            if len(values) == len(known):
                yield Glimpse(list(np.concatenate(values, axis=-1)), beside, at)


def inner_glimpse(grid: Grid, start: Array, end_time: float) -> Glimpse:
    picks = [evenly(n, 65 if len(grid.shape) == 1 else 17) for n in grid.shape]
    values, at = initial_sample(grid, start, picks, scattered(end_time, 2**12))
    return Glimpse(values, [np.roll(q, 1, tuple(range(len(picks)))) for q in values], at)


def driving_rate(terms: Terms, start: Array, end_time: float) -> float:
    """How often, in unit time, the sources, the ends' fluxes and the coefficients must be looked at."""
    equation, grid = terms.equation, terms.mesh.grid

    def frequency(function: Callable[[State, Place], State], places: int) -> float:
        if "t" not in reads(lambda at: function(equation.any_state(), at)):
            return 0.0
        picks = [evenly(n, places if len(grid.shape) == 1 else places // 8) for n in grid.shape]
        values, at = initial_sample(grid, start, picks, scattered(end_time, 2**11))
        return max(swings(signal + 0 * at.t) for signal in function(values, at)) / end_time

    def coefficients(state: State, at: Place) -> State:
        fluxes = [f for axis in terms.mesh.axes for f in equation.flux(state, at.along(axis))]
        return [*fluxes, *equation.diffusivity(state, at)]

    def given(state: State, at: Place) -> State:
        return [
            *terms.rates(state, at),
            *(g for end in terms.boundary.of_kind("neumann", "flux") for g in end.given(at)),
        ]

    # At three looks a radian the midpoint rule is right to a third of a percent.
    return max(3 * frequency(given, 65), frequency(coefficients, 33))


def swings(signal: Array) -> float:
    """The radians that a wave turns through, or the widths of a pulse that fit in the run. A trend has none."""
    turning = abs(np.diff(signal)).sum(axis=-1) - np.ptp(signal, axis=-1)
    count = turning.sum() / (abs(signal).mean(axis=-1).sum() or 1.0)
    return float(count) if np.isfinite(count) else 0.0


def thinned(grid: Grid, most_in_a_plane: int) -> tuple[tuple[Indices, ...], Place]:
    """An index that picks a few thousand points of the grid, and their places."""
    index = np.ix_(*(evenly(count, 4099 if len(grid.shape) == 1 else most_in_a_plane) for count in grid.shape))
    return index, Place(*(grid.place(own + 0.0, axis) for axis, own in enumerate(index)))


def initial_sample(grid: Grid, start: Array, picks: list, times: Array) -> tuple[State, Place]:
    at = lattice(grid.domain, 1, times)
    for axis, index in enumerate(np.ix_(*picks, [0])[:-1]):
        at = at.at(axis, grid.place(index + 0.0, axis))
    return [values[np.ix_(*picks)][..., None] for values in start], at


def over_time(values: Value, at: Place, spans: int = 4096) -> Array:
    """The largest in each of many equal spans of the run."""
    count = at.t.size
    largest = (values + np.zeros(count)).reshape(-1, count).max(axis=0)
    return largest.reshape(spans, -1).max(axis=1) if count >= spans else largest.repeat(spans // count)


def largest_between(sizes: Array, start: Value, stop: Value) -> Value:
    """Of a table of equal spans, between two shares of the run. Two stretches of a length 2^k cover any other."""
    levels = [sizes]
    while 2 ** len(levels) <= len(sizes):
        half = 2 ** (len(levels) - 1)
        levels.append(np.maximum(levels[-1], np.roll(levels[-1], -half)))
    first, last = (minimum(np.floor(minimum(share, 1.0) * len(sizes)), len(sizes) - 1) for share in (start, stop))
    powers = np.floor(np.log2(np.arange(1, len(sizes) + 1)))
    level, length = lookup(powers, last - first) * len(sizes), lookup(2**powers, last - first)
    table = np.concatenate(levels)
    return maximum(lookup(table, level + first), lookup(table, level + last + 1 - length))

"""An even grid in one or two dimensions, and how its values lie in memory."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from advect.equations.profile import Array, Domain, Profile


class Grid(NamedTuple):
    domain: Domain
    intervals: tuple[int, ...]
    nodes: bool = False
    periodic: bool = True
    averaged: bool = True

    @property
    def spacing(self) -> tuple[float, ...]:
        return tuple((right - left) / n for (left, right), n in zip(self.domain, self.intervals))

    @property
    def end_nodes(self) -> bool:
        """Whether the first and last points lie on the boundary, each with half a cell."""
        return self.nodes and not self.periodic

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(n + self.end_nodes for n in self.intervals)

    @property
    def volume(self) -> float:
        return math.prod(right - left for left, right in self.domain)

    def place(self, index: Array, axis: int = 0) -> Array:
        """The position of point number `index`, which may be a fraction or lie outside."""
        left, right = self.domain[axis]
        return left + (right - left) * ((index + (0 if self.nodes else 0.5)) / self.intervals[axis])

    def points(self, axis: int = 0) -> Array:
        return self.place(np.arange(self.shape[axis], dtype=float), axis)

    def edges(self, axis: int = 0) -> Array:
        edges = self.place(np.arange(self.shape[axis] + 1) - 0.5, axis)
        return edges.clip(*self.domain[axis]) if self.end_nodes else edges

    def sample(self, profiles: Sequence[Profile]) -> Array:
        """One row a field, of cell averages or point values."""
        axes = range(len(self.domain))
        values = np.empty((len(profiles), *self.shape))
        for row, profile in zip(values, profiles):
            if not self.averaged:
                row[:] = profile.values(*np.ix_(*map(self.points, axes)))
            elif self.nodes and self.periodic and not profile.means:
                row[:] = profile.carried([0.0], self.domain).averages(self.edges())  # the first cell spans the seam
            else:
                row[:] = profile.averages(*map(self.edges, axes))
        return values

    def mean(self, values: Array) -> float:
        total = values.sum() - (values[0] + values[-1]) / 2 if self.end_nodes else values.sum()
        return float(total) / math.prod(self.intervals)


class Layout:
    """Each field is one flat row, ghost cells included.

    A neighbour along any axis is then a fixed stride away, so the same contiguous slices serve one and two dimensions.
    A sweep from `first` to `stop` also passes over the ghosts between grid lines, which the boundary then refills.
    """

    def __init__(self, shape: tuple[int, ...], halo: int) -> None:
        self.halo = halo
        self.padded = tuple(n + 2 * halo for n in shape)
        self.size = math.prod(self.padded)
        self.strides = (*self.padded[1:], 1)
        self.first = halo * sum(self.strides)
        self.stop = self.size - self.first
        self.inside = (slice(None), *[slice(halo, -halo)] * len(shape))

    def interior(self, rows: Array) -> Array:
        return rows.reshape(-1, *self.padded)[self.inside]

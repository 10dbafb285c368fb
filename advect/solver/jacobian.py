"""The Jacobian of a residual by differences, and its factors.

Unknowns too far apart to share a residual have one colour and are nudged together, so a few residuals give it whole.
"""

from collections.abc import Callable, Sequence
from itertools import product
from typing import Any

import numpy as np
from scipy.linalg.lapack import dgbtrf, dgbtrs

from advect.equations.profiles.profile import Array
from advect.solver.problem import Problem

Inverse = Callable[[Array], Array]


def colours(count: int, width: int, periodic: bool) -> Array:
    """Round a ring, the points left over after the last whole set have colours of their own."""
    index = np.arange(count)
    whole = count - count % width if periodic else count
    return np.where(index < whole, index % width, min(width, whole) + index - whole)


class Jacobian:
    def __init__(self, problem: Problem, held: Sequence[int], reach: int) -> None:
        layout, mesh, fields = problem.layout, problem.mesh, len(problem.equation.fields)
        lines = [np.setdiff1d(np.arange(count), held) for count in layout.shape]
        if mesh.periodic(0) and len(lines) == 1:  # 0, N - 1, 1, N - 2, ... makes a ring banded
            lines[0] = np.stack([lines[0], lines[0][::-1]], axis=1).ravel()[: len(lines[0])]
        *cells, field = (index.ravel() for index in np.meshgrid(*lines, np.arange(fields), indexing="ij"))
        self.unknowns = field, layout.first + layout.flat(cells)
        number = np.full((*layout.shape, fields), -1)
        number[(*cells, field)] = np.arange(len(field))
        shades = [colours(n, 2 * reach + 1, mesh.periodic(axis))[cells[axis]] for axis, n in enumerate(layout.shape)]
        self.colour = np.unique(np.ravel_multi_index((*shades, field), (*layout.shape, fields)), return_inverse=True)[1]
        pairs = []
        for offsets in product(range(-reach, reach + 1), repeat=len(cells)):
            near = [index + offset for index, offset in zip(cells, offsets)]
            inside = [
                mesh.periodic(axis) | ((near[axis] >= 0) & (near[axis] < n)) for axis, n in enumerate(layout.shape)
            ]
            causes = number[tuple(index % n for index, n in zip(near, layout.shape))]
            rows, others = np.nonzero((causes >= 0) & np.all(inside, axis=0)[:, None])
            pairs.append(rows * len(field) + causes[rows, others])
        self.rows, self.columns = np.divmod(np.unique(np.concatenate(pairs)), len(field))
        self.masks = self.colour == np.arange(self.colour.max() + 1)[:, None]
        self.band = int(abs(self.rows - self.columns).max()) if len(cells) == 1 else 0
        self.among_changes = self.colour[self.columns] * len(field) + self.rows
        self.in_band = 3 * self.band * self.columns + 2 * self.band + self.rows  # in LAPACK's layout, flat
        places = np.asarray(self.unknowns[1])
        unbroken = fields == 1 and (np.diff(places) == 1).all()
        self.index: Any = (0, slice(places[0], places[-1] + 1)) if unbroken else self.unknowns  # a slice is quicker

    def inverse(self, residual: Callable[[Array], Array], values: Array, error: Array, nudges: Array) -> Inverse:
        """About some values, at which the residual is `error`."""
        band, count = self.band, len(nudges)
        changes = np.array([residual(nudged) for nudged in values + self.masks * nudges]) - error
        slopes = changes.take(self.among_changes) / nudges.take(self.columns)
        if not band:
            return sparse_inverse(slopes, self.rows, self.columns, count)
        matrix = np.zeros((3 * band + 1, count), order="F")
        matrix.T.ravel()[self.in_band] = slopes
        factors, pivots, singular = dgbtrf(matrix, band, band, overwrite_ab=True)
        if singular:
            raise np.linalg.LinAlgError
        return lambda error: dgbtrs(factors, band, band, error, pivots)[0]


def sparse_inverse(slopes: Array, rows: Array, columns: Array, count: int) -> Inverse:
    from scipy.sparse import csc_matrix
    from scipy.sparse.linalg import splu

    kept = slopes != 0
    try:
        return splu(csc_matrix((slopes[kept], (rows[kept], columns[kept])), (count, count))).solve
    except RuntimeError:
        raise np.linalg.LinAlgError from None

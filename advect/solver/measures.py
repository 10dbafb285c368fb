"""Error norms and invariants."""

import math

import numpy as np

from advect.equations import Equation
from advect.equations.profile import Array
from advect.solver.grid import Grid

NORMS = ("l1", "l2", "linf")
CHUNK = 2**15


def norms(error: Array, grid: Grid) -> dict[str, float]:
    size = abs(error)
    largest = float(size.max())
    if 0 < largest < math.inf:
        size /= largest  # so that the squares neither overflow in an unstable run nor vanish in tiny units
    l1 = largest * grid.mean(size)
    size *= size
    return {"l1": l1, "l2": largest * math.sqrt(grid.mean(size)), "linf": largest}


def invariants(state: Array, grid: Grid, equation: Equation) -> dict[str, float]:
    """Of the first field, and then the integrals that the equation adds."""
    q = state[0]
    lines = max(1, CHUNK // q[0].size)
    parts = [chunk_sums(state[:, i : i + lines], q[i : i + lines + 1], equation) for i in range(0, len(q), lines)]
    sums = parts[0]
    for part in parts[1:]:
        sums = {key: {"min": min, "max": max}.get(key, float.__add__)(sums[key], part[key]) for key in sums}
    if grid.end_nodes:
        ends = chunk_sums(state[:, [0, -1]], q[:1], equation)
        sums |= {key: sums[key] - ends[key] / 2 for key in ends.keys() - {"min", "max", "jumps"}}
    low, high, jumps, squares = (sums.pop(key) for key in ("min", "max", "jumps", "squares"))
    if grid.periodic:
        jumps += float(abs(q[0] - q[-1]).sum())
    cells = math.prod(grid.intervals)
    if q.ndim == 2:
        dx, dy = grid.spacing
        jumps = jumps * dy + float(abs(np.diff(q, axis=1)).sum() + grid.periodic * abs(q[:, 0] - q[:, -1]).sum()) * dx
    integrals = {key: total * grid.volume / cells for key, total in sums.items()}
    first = {"mass": integrals.pop("mass"), "mean_square": squares / cells, "total_variation": jumps}
    return first | {"min": low, "max": high} | integrals


def chunk_sums(state: Array, with_next: Array, equation: Equation) -> dict[str, float]:
    """A piece small enough to stay in the cache while it is read several times."""
    q = state[0]
    sums = {
        "mass": q.sum(),
        "squares": (q * q).sum(),
        "jumps": abs(with_next[1:] - with_next[:-1]).sum(),
        "min": q.min(),
        "max": q.max(),
    } | {name: density.sum() for name, density in equation.densities(state).items()}
    return {key: float(value) for key, value in sums.items()}

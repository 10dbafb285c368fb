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
    lines = max(1, CHUNK * len(q) // q.size)
    low, high, jumps, sums = chunk_measures(state[:, :lines], q[: lines + 1], equation)
    for i in range(lines, len(q), lines):
        least, most, more_jumps, more = chunk_measures(state[:, i : i + lines], q[i : i + lines + 1], equation)
        low, high, jumps = min(low, least), max(high, most), jumps + more_jumps
        sums = {name: total + more[name] for name, total in sums.items()}
    if grid.end_nodes:
        ends = chunk_measures(state[:, [0, -1]], q[:1], equation)[3]
        sums = {name: total - ends[name] / 2 for name, total in sums.items()}
    if q.ndim == 2:
        dx, dy = grid.spacing
        across = total_of(abs(np.diff(q, axis=1))) + grid.periodic * total_of(abs(q[:, 0] - q[:, -1]))
        jumps = (jumps + grid.periodic * total_of(abs(q[0] - q[-1]))) * dy + across * dx
    elif grid.periodic:
        jumps += abs(float(q[0] - q[-1]))
    cells = math.prod(grid.intervals)
    mean_square, volume = sums.pop("square") / cells, grid.volume
    integrals = {name: total * volume / cells for name, total in sums.items()}
    first = {"mass": integrals["mass"], "mean_square": mean_square, "total_variation": jumps, "min": low, "max": high}
    return first | integrals


def total_of(values: Array) -> float:
    return float(np.add.reduce(values, None))


def chunk_measures(state: Array, with_next: Array, equation: Equation) -> tuple[float, float, float, dict[str, float]]:
    """Least, most, variation and sums, of a piece small enough to stay in the cache while it is read several times."""
    q = state[0]
    densities = {"mass": q, "square": q * q} | equation.densities(state)
    return (
        float(np.minimum.reduce(q, None)),
        float(np.maximum.reduce(q, None)),
        total_of(abs(with_next[1:] - with_next[:-1])),
        {name: total_of(values) for name, values in densities.items()},
    )

"""The time loop for Numba.

This file is never imported as it is. The backend joins its text to the kernels of a problem and imports the result
from the cache, because Numba keeps compiled code only for functions that stand in a file.
"""

from typing import Any

import numpy as np
from numba import njit, prange

kernel = njit(cache=True, error_model="numpy", no_cpython_wrapper=True, no_cfunc_wrapper=True)
entry = njit(cache=True, error_model="numpy", nogil=True)
unsigned = np.uint64  # an index that cannot be negative needs no test, and the loop can use vector instructions

apply_pass: Any
peaks: Any
TARGETS: tuple[int, ...]  # of each pass in a step
PARITIES: int
THREADED: bool

# KERNELS

threaded = njit(cache=True, error_model="numpy", nogil=True, parallel=THREADED)


@kernel
def run_blocks(which: int, work: Any, order: Any, data: Any, dt: float, low: int, high: int, faces: Any) -> None:
    coefficients, constants, stride = data
    block = faces.shape[1] - stride
    for start in range(low, high, block):
        apply_pass(which, work, order, coefficients, constants, stride, dt, start, min(start + block, high), faces)


@threaded
def run_pass(which: int, work: Any, order: Any, data: Any, dt: float, cuts: Any, faces: Any) -> None:
    coefficients, constants, stride = data
    for part in prange(len(faces)):
        run_blocks(which, work, order, (coefficients, constants, stride), dt, cuts[part], cuts[part + 1], faces[part])


@kernel
def step(parity: int, work: Any, order: Any, data: Any, dt: float, cuts: Any, faces: Any, ghosts: Any) -> None:
    targets, sources, signs, given, values = ghosts
    for i in range(len(TARGETS)):
        run_pass(parity * len(TARGETS) + i, work, order, data, dt, cuts, faces)
        state = work[order[TARGETS[i]]].reshape(-1)
        for k in range(len(given)):
            state[given[k]] = values[k]
        for k in range(len(targets)):
            state[targets[k]] = signs[k] * state[sources[k]]
    order[0], order[TARGETS[-1]] = order[TARGETS[-1]], order[0]


@entry
def advance(
    work: Any, order: Any, data: Any, cuts: Any, faces: Any, ghosts: Any, first: int, count: int, dt: float
) -> None:
    for n in range(first, first + count):
        step(n % PARITIES, work, order, data, dt, cuts, faces, ghosts)


@entry
def advance_varying(
    work: Any, order: Any, data: Any, cuts: Any, faces: Any, ghosts: Any, t: float, most: int, rules: Any
) -> tuple[int, float, float]:
    """Plain steps only. Whatever ends them (the stop, a collapse, nothing moving) is left for the Stepper to judge."""
    stop, pause, courant, dx, least_dt = rules
    count, last_dt = 0, 0.0
    while count < most and t < pause:
        speed, diffusivity = peaks(work, order[0], data[1], 0, work.shape[2])
        dt = courant / (speed / dx + 2 * (diffusivity / (dx * dx)))
        if not (least_dt <= dt <= stop - t):
            break
        step(count % PARITIES, work, order, data, dt, cuts, faces, ghosts)
        count, t, last_dt = count + 1, t + dt, dt
    return count, t, last_dt


@kernel
def run_tile(state: Any, result: Any, tile: Any, data: Any, faces: Any, dt: float, span: Any) -> None:
    """Several steps on a piece of a periodic line while it stays in the cache. Its margins go stale meanwhile."""
    low, high, halo, steps = span
    cells, margin = state.shape[1] - 2 * halo, halo * len(TARGETS) * steps
    order = np.arange(len(tile))
    for field in range(len(state)):
        for i in range(high - low):
            tile[0, field, unsigned(margin + i)] = state[field, unsigned(halo + low + i)]
        for i in range(margin):
            tile[0, field, i] = state[field, halo + (low - margin + i) % cells]
            tile[0, field, margin + high - low + i] = state[field, halo + (high + i) % cells]
    for n in range(steps):
        for i in range(len(TARGETS)):
            stale = halo * (n * len(TARGETS) + i + 1)
            run_blocks(i, tile, order, data, dt, stale, high - low + 2 * margin - stale, faces)
        order[0], order[TARGETS[-1]] = order[TARGETS[-1]], order[0]
    for field in range(len(state)):
        for i in range(high - low):
            result[field, unsigned(halo + low + i)] = tile[order[0], field, unsigned(margin + i)]


@threaded
def advance_tiles(
    state: Any, result: Any, tiles: Any, data: Any, faces: Any, dt: float, cuts: Any, halo: int, steps: int
) -> None:
    coefficients, constants, stride = data
    each = (len(cuts) - 1) // len(tiles)
    for part in prange(len(tiles)):
        for k in range(part * each, (part + 1) * each):
            span = (cuts[k], cuts[k + 1], halo, steps)
            run_tile(state, result, tiles[part], (coefficients, constants, stride), faces[part], dt, span)

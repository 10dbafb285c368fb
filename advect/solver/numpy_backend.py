"""The reference backend: face functions called on shifted views, one cache-sized block at a time."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from advect.equations.profile import Array
from advect.schemes import Stencil
from advect.schemes.trace import Inputs
from advect.solver.grid import Layout
from advect.solver.plan import Pass

BLOCK = 8192


class Block(NamedTuple):
    faces: list[list[Stencil]]  # for each axis, the stencils about the faces before and after these cells
    around: list[list[Stencil]]  # for each axis, the stencils about the cells
    cells: list[Array]


def stencils(rows: Sequence[Array], low: int, high: int, stride: int) -> list[Stencil]:
    return [Inputs(lambda k, row=row: row[low + k * stride : high + k * stride]) for row in rows]  # type: ignore[misc]


class NumpyBackend:
    name = "numpy"

    def __init__(self, layout: Layout, work: Array, coefficients: Array) -> None:
        self.strides = layout.strides
        count = max(1, round((layout.stop - layout.first) / max(BLOCK, 8 * layout.strides[0])))
        cuts = np.linspace(layout.first, layout.stop, count + 1).astype(int).tolist()
        # On a small grid making a view costs as much as using it, so each is made once.
        self.blocks = [[self.block(buffer, coefficients, low, high) for buffer in work] for low, high in pairwise(cuts)]
        if layout.size > 2048:
            # Freeing one large array teaches glibc to keep freed memory, where it would otherwise hand the
            # temporaries of each block back to the system and fault them in again.
            np.empty(2**21)

    def block(self, buffer: Array, coefficients: Array, low: int, high: int) -> Block:
        rows = [*buffer, *coefficients]
        return Block(
            [stencils(rows, low - stride, high, stride) for stride in self.strides],
            [stencils(rows, low, high, stride) for stride in self.strides],
            list(buffer[:, low:high]),
        )

    def apply(self, step_pass: Pass, order: Sequence[int], dt: float) -> None:
        """Carry out a pass. `order` says which buffer now plays each part of the plan."""
        source, target = order[step_pass.source], order[step_pass.target]
        dt *= step_pass.dt_share
        for buffers in self.blocks:
            block = buffers[source]
            outflows, axis = None, 0
            for axis, flux in step_pass.fluxes.items():
                stride = self.strides[axis]
                net = [carried[stride:] - carried[:-stride] for carried in flux(block.faces[axis], dt)]
                outflows = [a + b for a, b in zip(outflows, net)] if outflows else net
            cells = [buffers[order[part]].cells for part in step_pass.reads]
            values = step_pass.update(block.around[axis], cells, outflows or [0.0] * len(block.cells), dt)
            for row, value in zip(buffers[target].cells, values):
                row[...] = value

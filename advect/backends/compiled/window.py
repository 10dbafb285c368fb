"""Where a loop keeps what neighbours share.

A kept value is wanted only for a short way behind the place at which it is written. So the scratch rows lie end to end
in one window, which moves along with the loop: each row writes over what the next has finished with.
"""

from collections import defaultdict
from collections.abc import Collection
from typing import NamedTuple

from advect.trace.node import Offset


class Look(NamedTuple):
    """A phase reads a scratch row, so many grid lines and cells from where a deeper phase writes it."""

    reader: int
    writer: int
    row: int
    lines: int
    cells: int


class Window(NamedTuple):
    places: tuple[Offset, ...]  # of each row, in grid lines and cells
    length: int
    lead: int  # how early the loop must start, for the rows to be full when its first cell is reached


def rounded_up(count: int, unit: int) -> int:
    return -(-count // unit) * unit


def window_for(looks: Collection[Look], stride: int, lanes: int, lag: int) -> Window:
    tails: dict[tuple[int, int], Offset] = {}
    leads: dict[int, int] = defaultdict(int)
    for look in sorted(looks):
        lines, cells = -look.lines, (look.writer - look.reader) * lag - look.cells
        most = tails.get((look.row, look.writer), (0, 0))
        tails[look.row, look.writer] = max(most[0], lines), max(most[1], cells)
        leads[look.writer] = max(leads[look.writer], leads[look.reader] + lines * stride + cells)
    places, lines, cells = {}, 0, 0
    # Rows that reach back no grid line come first, and so share one address register and start on cache lines.
    for (row, writer), tail in sorted(tails.items(), key=lambda item: item[1]):
        lines, cells = lines + tail[0], cells + rounded_up(tail[1], lanes) + lanes
        places[row] = lines, cells - lanes - writer * lag
    length, lead = lines * stride + cells, max([1, *leads.values()])
    return Window(tuple(place for _, place in sorted(places.items())), rounded_up(length, 8), rounded_up(lead, 8))

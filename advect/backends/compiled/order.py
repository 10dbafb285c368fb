"""The order in which the lines of a loop are written. Phases do not wait for each other, so one fills the pauses of
another."""

from collections import Counter
from collections.abc import Sequence

from advect.backends.compiled.listing import Line
from advect.backends.compiled.schedule import DEAR, cost

READS = ("load", "kept")  # these are written again at each use, which costs less than to hold a register for them
TRACKS = 3  # phases under way at once, which is as many as the registers hold
TURN = {1: 4, 4: 4, 8: 16}  # lines of each in a turn, by the lanes

Entry = tuple[int, int]  # the depth of a line's phase, and its number there


def set_apart(lines: Sequence[Line]) -> list[tuple[int, int]]:
    """Each dear line that waits for no other and that none waits for, with the line that keeps its result."""
    uses = Counter(arg for line in lines for arg in line.args)
    kept = [(line.args[0], n) for n, line in enumerate(lines) if line.op == "keep" and uses[line.args[0]] == 1]
    return [
        (n, keep)
        for n, keep in kept
        if cost(lines[n].op) == DEAR and all(arg < 0 or lines[arg].op in READS for arg in lines[n].args)
    ]


def interleaved(phases: Sequence[Sequence[Line]], unbranched: Sequence[Sequence[int]], lanes: int) -> list[Entry]:
    """Those that are set apart come at even intervals, so that the divider is neither idle nor has a queue."""
    tracks: list[list[Entry]] = [[] for _ in range(TRACKS)]
    apart = [(depth, n) for depth, lines in enumerate(phases) for pair in set_apart(lines) for n in pair]
    rest = [
        [(depth, n) for n in numbers if phases[depth][n].op not in READS and (depth, n) not in apart]
        for depth, numbers in enumerate(unbranched)
    ]
    total, done = sum(map(len, rest)), 0
    for entries in filter(None, rest):
        tracks[(done + len(entries) // 2) * TRACKS // total] += entries
        done += len(entries)
    turns = [
        ((i // turn + 0.5) * turn / len(track), entry)
        for track, turn in [*((track, TURN[lanes]) for track in tracks), (apart, 2)]
        for i, entry in enumerate(track)
    ]
    return [entry for _, entry in sorted(turns, key=lambda turn: turn[0])]

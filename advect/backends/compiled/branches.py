"""Which lines of a phase serve only one side of a `where`, and so can be skipped when no lane takes that side."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import takewhile

from advect.backends.compiled.listing import Line
from advect.backends.compiled.schedule import cost

Side = tuple[int, int]  # the number of a `where`, and 1 or 2 for the argument that it gives if true or false
MEMORY = {"load", "kept", "keep", "store", "scatter", "peak", "sum"}  # no branch owns these
WORTH_A_BRANCH = 12  # cheap operations skipped, to pay for the test and for the times that it is wrongly foreseen


def shared_start(paths: Sequence[tuple[Side, ...]]) -> tuple[Side, ...]:
    return tuple(sides[0] for sides in takewhile(lambda sides: len(set(sides)) == 1, zip(*paths)))


def branches(lines: Sequence[Line]) -> dict[Side | None, list[int]]:
    """The numbers of the lines in each branch, without those of the branches within it. None has the rest."""
    needs: dict[int, list[tuple[Side, ...]]] = defaultdict(list)  # for each use of a line, the sides that lead to it
    paths: dict[int, tuple[Side, ...]] = {}
    costs: Counter[Side] = Counter()
    for n, line in reversed(list(enumerate(lines))):
        paths[n] = path = () if line.op in MEMORY else shared_start(needs[n])
        costs.update(dict.fromkeys(path, cost(line.op)))
        for i, arg in enumerate(line.args):
            needs[arg].append((*path, (n, i)) if line.op == "where" and i else path)
    found: dict[Side | None, list[int]] = defaultdict(list)
    for n, path in sorted(paths.items()):
        found[next((side for side in reversed(path) if costs[side] >= WORTH_A_BRANCH), None)].append(n)
    return dict(found)

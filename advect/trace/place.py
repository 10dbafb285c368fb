"""Where and when a formula is taken."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from advect.trace.node import Value, placeholder
from advect.trace.walk import calculate, ordered, replay


class Place(NamedTuple):
    """Numbers, arrays or nodes. `axis` is the direction that a flux or a speed is asked for."""

    x: Value = 0.0
    y: Value = 0.0
    t: Value = 0.0
    axis: Any = 0  # an int, but so typed that a position of any length can be unpacked into a Place

    def at(self, axis: int, position: Value) -> "Place":
        return self._replace(y=position) if axis else self._replace(x=position)

    def along(self, axis: int) -> "Place":
        return self._replace(axis=axis)


ANYWHERE = Place(*(placeholder(name) for name in "xyt"))
Varying = Callable[[Place], Value]  # a parameter with this annotation may be a number, or a formula in x, y and t


def uniform(value: float) -> Varying:
    return lambda at: value


def reads(function: Callable[[Place], Value | Sequence[Value]]) -> set[str]:
    """Which of x, y and t a function of a place depends on."""
    results = function(ANYWHERE)
    nodes = ordered(results if isinstance(results, list | tuple) else [results])
    return {node.data for node in nodes if node.op == "input"} & set("xyt")


def traced_once(function: Callable[[Place], Sequence[Value]]) -> Callable[[Place], Sequence[Value]]:
    """The same function of x, y and t, for one that takes longer to work out than its result takes to replay."""
    labels = [object() for _ in "xyt"]
    trace = cache(lambda: function(Place(*map(placeholder, labels))))

    def replayed(at: Place) -> Sequence[Value]:
        given = {label: np.float64(x) if type(x) in (int, float) else x for label, x in zip(labels, at)}
        return replay(trace(), lambda op, *args: given[args[0]] if op == "input" else calculate(op, *args), lambda c: c)

    return replayed

"""The helpers of a face function. Each works on numbers, arrays and traced expressions alike."""

from typing import Any

from numpy import maximum, minimum, sqrt, where

__all__ = ["Value", "clip", "maximum", "minimum", "minmod", "ratio", "reach", "sqrt", "where", "zero_like"]

Value = Any


def clip(value: Value, low: Value, high: Value) -> Value:
    return minimum(maximum(value, low), high)


def minmod(a: Value, b: Value) -> Value:
    """The one nearer zero, or zero where the signs differ."""
    return maximum(minimum(a, b), minimum(maximum(a, b), zero_like(a)))


def zero_like(a: Value) -> Value:
    """NumPy's minimum and maximum are three times quicker between two arrays than with a single number."""
    return a - a


def ratio(a: Value, b: Value) -> Value:
    """a / b, and a where b is zero. An epsilon in its place would make results depend on the units."""
    return a / where(b == 0, 1.0, b)


def reach(nu: Value, at_rest: float) -> Value:
    """How many upwind differences a face may lie from its cell before that cell overshoots: (1 - nu) / nu.

    A method of lines calls with nu = 0 whatever its step, so there a fixed bound takes over.
    """
    return where(nu > 0, (1 - nu) / maximum(nu, 1e-12), at_rest)

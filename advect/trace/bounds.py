"""A number that the result of an operation is never below, by which a guard is seen to be idle.

Rounding keeps the order of numbers, so a bound that is worked out in floats holds for floats. It says nothing of NaN.
"""

import math
from collections.abc import Sequence


def least_of(op: str, args: Sequence[float]) -> float:
    """From such a number for each argument."""
    match op:
        case "shift" | "minimum":
            return min(args)
        case "maximum":
            return max(args)
        case "where":
            return min(args[1:])
        case "add":
            return args[0] + args[1]
        case "multiply" if min(args) >= 0:
            return args[0] * args[1]
        case "divide" if args[0] >= 0 and args[1] > 0:
            return 0.0
        case "square" | "exp":
            return 0.0
        case "absolute":
            return max(args[0], 0.0)
        case "sqrt":
            return math.sqrt(max(args[0], 0.0))
    return -math.inf

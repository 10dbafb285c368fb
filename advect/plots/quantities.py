"""What is drawn of a result: its fields, or what people read more easily in their place."""

from typing import NamedTuple

import numpy as np

from advect.equations import EQUATIONS
from advect.equations.profile import Array
from advect.solver.outcome import Result
from advect.spec.labels import name_of, setup_label

FIELD_NAMES = {"h": "depth h", "b": "width b"}


class Quantity(NamedTuple):
    label: str
    values: Array
    exact: Array | None


def quantities(result: Result, i: int) -> list[Quantity]:
    """At snapshot i. Shallow water shows velocity in place of discharge."""
    exact = {name: values[i] for name, values in result.exact.items() if np.isfinite(values[i].flat[0])}
    shown = [
        Quantity(FIELD_NAMES.get(name, name), values[i], exact.get(name)) for name, values in result.fields.items()
    ]
    if "hu" in result.fields:
        known = velocity(exact["h"], exact["hu"]) if exact else None
        shown[1] = Quantity("velocity u", velocity(result["h"][i], result["hu"][i]), known)
    return shown


def velocity(h: Array, hu: Array) -> Array:
    """A gap where the bed is as good as dry."""
    return np.divide(hu, h, out=np.full_like(h, np.nan), where=h > 1e-8 * h.max())


def coordinate(result: Result) -> str:
    return EQUATIONS[name_of(result.spec["equation"])].function.coordinate


def title_of(result: Result) -> str:
    return setup_label(result.spec) + ("" if result.status == "completed" else f" ({result.status})")


def spread(count: int, most: int) -> list[int]:
    """Up to `most` snapshots after the first, evenly through the run and ending on the last."""
    return sorted({round((count - 1) * n / min(most, count - 1)) for n in range(1, min(most, count - 1) + 1)}) or [0]

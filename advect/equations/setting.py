"""What surrounds an equation: places, boundaries, and the exact solution that they allow."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from advect.equations.profiles.profile import Domain, Profile
from advect.errors import SpecError
from advect.trace import Value
from advect.trace.place import Place, Varying, reads

State = Sequence[Value]  # a value for each field
Source = Callable[[State, Place], State]
SIDES = (("left", "right"), ("bottom", "top"))  # by axis


class Side(NamedTuple):
    """The boundary at one end of one axis."""

    kind: str  # periodic, outflow, wall, dirichlet, neumann, flux, or exact: Dirichlet values from the exact solution
    given: Mapping[str, Varying] = {}  # by field, for the kinds that take values

    def value(self, at: Place) -> Value:
        """What is given, where the equation has one field."""
        (given,) = self.given.values()
        return given(at)

    @property
    def steady(self) -> bool:
        return self.kind != "exact" and not any("t" in reads(given) for given in self.given.values())


class Setting(NamedTuple):
    """All that an exact solution depends on, beside the equation."""

    domain: Domain
    sides: tuple[tuple[Side, Side], ...]  # the low and the high end of each axis
    initial: Sequence[Profile]
    end_time: float
    warn: Callable[[str], None]
    source: Source | None = None  # the spec's, beyond any of the equation's own

    @property
    def periodic(self) -> bool:
        return all(low.kind == "periodic" for low, _ in self.sides)

    def fixed_ends(self) -> tuple[float, float]:
        if len(self.sides) > 1 or self.source or not all(s.kind == "dirichlet" and s.steady for s in self.sides[0]):
            raise SpecError("a steady state needs a line, no source, and a constant Dirichlet value at both ends")
        left, right = (float(side.value(Place(end))) for side, end in zip(self.sides[0], self.domain[0]))
        return left, right


class Reference(NamedTuple):
    """An exact solution, with the times for which it holds."""

    at: Callable[[float], Sequence[Profile] | None]  # a profile for each field; None at a time when it is not known
    until: float = math.inf
    why: str = ""  # what happens then, as in "a wave meets the left end"
    formula: Callable[[Place], State] | None = None  # the same as plain arithmetic, which `exact` boundaries can trace

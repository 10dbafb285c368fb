"""What an equation provides: its flux, speeds, invariants and exact solutions."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Annotated, Any, ClassVar, NamedTuple

from annotated_types import Ge, Gt

from advect.equations.profile import Array, Domain, Profile
from advect.errors import SpecError
from advect.registry import Registry, first_line
from advect.schemes import Method, Stencil
from advect.schemes.ops import Value

Positive = Annotated[float, Gt(0)]
NonNegative = Annotated[float, Ge(0)]

# From the stencils and dt: what crosses the face in a step, per cell volume. q[0] is left of the face and q[1] right
# of it. There is a stencil for each field, then one for each coefficient that varies from face to face.
Flux = Callable[[Sequence[Stencil], Value], Sequence[Value]]
# The profile of each field at a time, or None at a time when it is not known.
Exact = Callable[[float], Sequence[Profile] | None]


class Sweep(NamedTuple):
    """One update of every cell. `correct` may alter the net outflow, given stencils centred on the cell and dt."""

    fluxes: dict[int, Flux]  # by axis
    correct: Callable[[Sequence[Stencil], Value, Value], Value] | None = None


class Side(NamedTuple):
    kind: str  # periodic, outflow, wall, dirichlet, or exact: Dirichlet values from the exact solution
    value: float | Callable[[Value], Value] = 0.0

    def at(self, t: Value) -> Value:
        return self.value(t) if callable(self.value) else self.value


class Setting(NamedTuple):
    """All that an exact solution depends on, beside the equation."""

    domain: Domain
    sides: tuple[Side, Side]  # left and right; in two dimensions, one for both ends of each axis
    initial: Sequence[Profile]
    warn: Callable[[str], None]

    @property
    def periodic(self) -> bool:
        return self.sides[0].kind == "periodic"

    def fixed_ends(self) -> tuple[float, float]:
        left, right = (side.value if side.kind == "dirichlet" else None for side in self.sides)
        if not (isinstance(left, float) and isinstance(right, float)):
            raise SpecError("a steady state needs a constant Dirichlet value at both ends")
        return left, right


class Equation(ABC):
    fields: ClassVar[tuple[str, ...]] = ("q",)
    coordinate: ClassVar[str] = "x"
    dimensions: ClassVar[int] = 1
    linear: ClassVar[bool] = False
    grids: ClassVar[tuple[str, ...]] = ("cells", "nodes")  # in each list the first is the default
    riemann_solvers: ClassVar[tuple[str, ...]] = ()
    schemes: ClassVar[tuple[str, ...] | None] = None  # None: any scheme that does not name other equations
    one_step: ClassVar[bool] = True
    non_negative: ClassVar[str | None] = None  # what the first field measures, if it cannot be negative
    wall_signs: ClassVar[tuple[int, ...]] = (1,)  # how each field is mirrored in a wall
    boundaries: tuple[str, ...] = ("periodic", "outflow", "dirichlet")
    diffusive: bool = False
    drift: float = 0.0  # the signed velocity, where it is one constant along a line
    round_off: float = 0.0  # how far below zero a non-negative field may stray by rounding alone

    @abstractmethod
    def flux(self, method: Method, dx: float, axis: int) -> Flux: ...

    def sweeps(self, method: Method, spacing: Sequence[float], parity: int) -> list[Sweep]:
        """The updates that make up one step, or one stage. Their order may alternate with the parity of the step."""
        return [Sweep({axis: self.flux(method, dx, axis) for axis, dx in enumerate(spacing)})]

    @abstractmethod
    def speed(self, state: Sequence[Value]) -> Value:
        """The size of the fastest wave speed, value by value."""

    def diffusivity(self, state: Sequence[Value]) -> Value:
        return 0.0

    @abstractmethod
    def exact(self, setting: Setting) -> Exact | None: ...

    def steady(self, setting: Setting) -> Profile:
        raise SpecError("a steady state is known only for the dike, and for advection with a diffusivity")

    def beyond(self, side: Side, end: float, t: float) -> Profile:
        """What lies past a Dirichlet end of the domain."""
        return Profile(lambda x: side.at(t))

    def densities(self, state: Array) -> dict[str, Array]:
        """Quantities, beyond the first field, whose integrals are worth watching."""
        return {}

    def start_from(self, state: Array) -> None:
        """Take note of the initial values, for whatever depends on their scale."""
        if self.non_negative:
            self.round_off = 1e-14 * float(state[0].max())

    def settle(self, state: Sequence[Value], method: Method, last: bool) -> Sequence[Value]:
        """Tidy the values after each explicit stage or implicit step; `last` is true at the end of the step."""
        return state


def gradient(rows: Sequence[Stencil], dx: float) -> Value:
    """The slope of a single field at the face. A second row doubles it where the boundary is half a cell away."""
    slope = (rows[0][1] - rows[0][0]) / dx
    return slope * rows[1][0] if len(rows) > 1 else slope


class EquationEntry(NamedTuple):
    function: type[Equation]
    summary: str


EQUATIONS: Registry[EquationEntry] = Registry(
    "equation", linear_advection="advection", advection_diffusion="advection", swe="shallow_water"
)


def register_equation(name: str) -> Callable[[Any], Any]:
    def register(cls: type[Equation]) -> type[Equation]:
        EQUATIONS.add(name, EquationEntry(cls, first_line(cls)))
        return cls

    return register

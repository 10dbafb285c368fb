"""What an equation provides. Every problem is q_t + div F(q, x, t) = div(K(q, x, t) grad q) + S(q, x, t).

A method that takes a state is traced, so it follows a face function's rules. `at.axis` says which way a flux points.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Set
from typing import Annotated, NamedTuple, Self

from annotated_types import Ge, Gt

from advect.equations.datum import Datum
from advect.equations.profiles.profile import Array, Domain, Profile
from advect.equations.setting import Reference, Setting
from advect.errors import SpecError
from advect.registry import Registry
from advect.schemes import Method
from advect.schemes.ops import Value, maximum
from advect.schemes.span import Line, Moved, Span, State
from advect.trace import placeholder
from advect.trace.derivative import along
from advect.trace.node import is_number
from advect.trace.place import ANYWHERE, Place, Varying, reads

Positive = Annotated[float, Gt(0)]
NonNegative = Annotated[float, Ge(0)]
Diffusivity = Annotated[Varying, "not negative"]
Solution = Callable[[Place], State]


class Equation(ABC):
    fields: tuple[str, ...] = ("q",)
    primitives: tuple[str, ...] = ()  # other quantities, which `conserved` takes in place of fields
    offers: frozenset[str] = frozenset()  # keys of schemes.base.NEEDS
    coordinate = "x"  # its name in pictures
    dimensions: tuple[int, ...] = (1, 2)  # the first is the default, as it is in the next two
    grids: tuple[str, ...] = ("cells", "nodes")
    riemann_solvers: tuple[str, ...] = ()
    non_negative: str | None = None  # what the first field measures, if it cannot be negative
    datum: Datum | None = None
    domain: Domain = ((0.0, 1.0),)

    def on(self, domain: Domain) -> Self:
        """Learn the domain, and so the number of dimensions. This comes before any other call."""
        self.domain = domain
        return self

    # The equation itself

    @abstractmethod
    def flux(self, state: State, at: Place) -> State: ...

    def diffusivity(self, state: State, at: Place) -> State:
        return [0.0] * len(state)

    def source(self, state: State, at: Place) -> State:
        return [0.0] * len(state)

    def divergence(self, solution: Solution, at: Place) -> State:
        """The transport term of a smooth function along one axis, from which a manufactured source is derived."""
        return partial_derivative(lambda place: self.flux(solution(place), place), at, at.axis)

    # How it is solved

    @abstractmethod
    def transport(self, method: Method, state: State, span: Span) -> Moved: ...

    @abstractmethod
    def speed(self, state: State, at: Place) -> Value:
        """The size of the fastest wave speed."""

    def speed_between(self, left: State, right: State, at: Place) -> Value:
        return maximum(self.speed(left, at), self.speed(right, at))

    def crossing(self, method: Method, state: State, line: Line) -> Value:
        """The speed that limits the step, over the relative size of the cell."""
        return self.speed(state, line.cell) / line.size

    def one_step(self, straight: bool) -> tuple[bool, bool]:
        """Whether `direct` can be used, and whether it is the default, for a scheme of straight lines or another."""
        return True, True

    def depart(self, method: Method, state: State, span: Span) -> State:
        """The stored state, after any part of a direct step that is a plain shift."""
        return state

    def telling_times(self, end_time: float) -> list[float] | None:
        """When the speeds are at their largest, where the equation knows better than to search its formulas."""
        return None

    # Guards

    def start_from(self, values: Array, forced: bool) -> None:  # noqa: B027
        """Take note of the initial and boundary values, a row to a field. A `forced` solution may go far from them."""

    def objection(self, state: Array, at: Place) -> str | None:
        """Why these values cannot be."""
        if self.non_negative and state[0].min() < 0:
            return f"a {self.non_negative} cannot be negative, but it falls to {state[0].min():g}"
        return None

    def faults(self, state: Array, at: Place) -> list[str | None]:
        """What is wrong with the equation itself, at these values."""
        return []

    def doubts(self, method: Method, low: float, high: float) -> list[str]:
        """Why a method may settle on a wrong solution, for data whose first field has this range."""
        return []

    def refusal(self, method: Method) -> str | None:
        """Why a method cannot work with these parameters, though it does with others."""
        return None

    def possible(self, state: State) -> State:
        """The nearest state that can exist, for values that are extrapolated and not conserved."""
        return [maximum(state[0], 0.0), *state[1:]] if self.non_negative else state

    def settle(self, state: State, method: Method, last: bool) -> State:
        """Tidy the values after each explicit stage or implicit step; `last` is true at the end of the step."""
        return state

    # Data and boundaries

    def conserved(self, named: Mapping[str, Value], at: Place) -> State:
        """The fields, from values by the name of a field or a primitive."""
        if missing := [field for field in self.fields if field not in named]:
            raise SpecError(f"give a value for each field; {', '.join(missing)} is missing")
        return [named[field] for field in self.fields]

    def boundary_state(self, given: Mapping[str, Value], inside: State, at: Place, outward: int) -> State:
        """The state at a Dirichlet end, of which some quantities are given."""
        return self.conserved(dict(zip(self.fields, inside)) | dict(given), at)

    def admitted(self, given: Set[str], sloped: State, copied: State, at: Place, outward: int) -> State:
        """The ghosts of a Dirichlet end, from those that continue the slopes inside and those that do not.

        What flows in and is not given must be copied, or it would feed on its own slope.
        """
        return sloped

    def doubt_at_end(self, given: Set[str], state: State, at: Place, outward: int) -> str | None:
        """Why the quantities that a Dirichlet end is given do not settle the solution. `state` holds arrays."""
        return None

    def delivered(self, given: Mapping[str, Value], at: Place) -> Value | None:
        """The flux of the first field, where the values at a Dirichlet end state it. It binds unless it points out."""
        return None

    def characteristic(self, state: State, at: Place) -> Value | None:
        """The signed speed at which a single field is carried."""
        return None

    def default_boundary(self, end_time: float) -> str:
        return "periodic"

    def wall_signs(self, axis: int) -> tuple[int, ...]:
        """How each field is mirrored in a wall across an axis."""
        raise SpecError("this equation has no wall boundary; {flux: 0} lets nothing through an end")

    def check_end(self, kind: str, axis: int, end: int, end_time: float) -> None:
        """Refuse a kind of boundary that cannot stand there."""
        if kind == "wall":
            self.wall_signs(axis)

    # What is known of the solution

    def exact(self, setting: Setting) -> Reference | None:
        return None

    def steady(self, setting: Setting) -> Profile:
        raise SpecError("a steady state is known only for the dike, and for advection with a diffusivity")

    def densities(self, state: State | Array, at: Place) -> dict[str, Value]:
        """Quantities, beyond the first field, whose integrals are worth watching."""
        return {}

    def readings(self, state: Mapping[str, Array], ground: Array | None) -> dict[str, Array]:
        """What pictures show in place of each field, by its label. NaN leaves a gap."""
        return dict(state)

    @property
    def keeps_range(self) -> bool:
        """Whether the solution stays within the range of its data, when nothing drives it."""
        return len(self.fields) == 1 and not self.uneven

    @property
    def conservative(self) -> bool:
        """Whether its transport is the divergence of its flux."""
        return True

    @property
    def uneven(self) -> bool:
        """Whether it differs from place to place, so that even level data may be set moving."""
        fluxes = reads(
            lambda at: [f for axis in range(len(self.domain)) for f in self.flux(self.any_state(), at.along(axis))]
        )
        return bool(self.datum or fluxes & {"x", "y"})

    def any_state(self) -> State:
        return [placeholder(("field", i)) for i in range(len(self.fields))]

    def has(self, term: Callable[[State, Place], State]) -> bool:
        """Whether a term, such as `diffusivity`, is anything but zero."""
        places = (ANYWHERE.along(axis) for axis in range(len(self.domain)))
        return not all(is_number(value, 0) for at in places for value in term(self.any_state(), at))


def partial_derivative(function: Solution, at: Place, coordinate: int) -> list[Value]:
    """By x, y or t, which are the coordinates 0, 1 and 2."""
    return along(lambda xyt: function(Place(*xyt).along(at.axis)), at[:3], [int(i == coordinate) for i in range(3)])


class EquationEntry(NamedTuple):
    function: Callable[..., Equation]
    summary: str


EQUATIONS: Registry[EquationEntry] = Registry(
    "equation", linear_advection="advection", advection_diffusion="advection", swe="shallow_water", heat="diffusion"
)

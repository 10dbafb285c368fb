"""The key `boundary`: how it is read, and the sides that it stands for."""

from typing import Any

import numpy as np

from advect.equations import INITIAL_CONDITIONS, Equation
from advect.equations.base import Solution
from advect.equations.manufactured import boundary_data, periodic_misfit
from advect.equations.profiles.profile import Domain
from advect.equations.profiles.sampling import lattice
from advect.equations.setting import SIDES, Side
from advect.errors import SpecError
from advect.registry import normalise
from advect.spec.choices import Choice
from advect.spec.conditions import by_field, check_names, solution_of
from advect.spec.rules import law
from advect.spec.text.formula import number_or_formula, shown, variables_in, varying
from advect.spec.text.source import VALUED_SIDES, Mistakes
from advect.spec.text.values import each, exactly, unknown_keys, word

PLAIN_SIDES = ("periodic", "outflow", "wall", "exact")
ENDS = dict(zip("xy", SIDES))
SIDE_KEYS = (*ENDS["x"], *ENDS["y"], *ENDS, "others")
NO_EXACT = "no exact solution is known to take the values from; give one as exact: {formula: ...}"


def is_one_side(value: Any) -> bool:
    return not isinstance(value, dict) or bool(value.keys() & {*VALUED_SIDES})


def side(value: Any, kind: Equation | None = None) -> str | dict[str, Any]:
    if not isinstance(value, dict):
        name = word(value, (*PLAIN_SIDES, *VALUED_SIDES), "boundary")
        if name in VALUED_SIDES:
            raise SpecError(f"give the value, as in {{{name}: 0}}")
        return name
    if len(value) != 1 or not is_one_side(value):
        raise Mistakes(unknown_keys(value, VALUED_SIDES) or [((), f"give one of {', '.join(VALUED_SIDES)}")])
    (name,), variables = value, variables_in(len(kind.domain) if kind else 2)

    def level(item: Any) -> Any:
        if isinstance(item, str) and normalise(item) == "exact":
            return "exact"
        if not isinstance(item, dict):
            if kind and len(kind.fields) > 1 and (name == "dirichlet" or number_or_formula(item, variables) != 0):
                raise SpecError(f"name the fields that are given, as in {by_field(kind)}")
            return number_or_formula(item, variables)
        if kind and name == "dirichlet":
            check_names(item, kind, whole=False)
        elif kind:
            exactly(item, kind.fields)
        return each(item, lambda text: number_or_formula(text, variables))

    result = each(value, level)
    return "exact" if result == {"dirichlet": "exact"} else result


def ends_of(written: Any, dimensions: int) -> list[tuple[Any, Any]]:
    """Each end takes its own key, else that of its axis, else `others`."""
    if is_one_side(written):
        return [(written, written)] * dimensions
    axes = list(ENDS.items())[:dimensions]
    return [tuple(written.get(end, written.get(axis, written.get("others"))) for end in ends) for axis, ends in axes]


def boundary(
    value: Any, equation: Choice, domain: Domain, manufactured: Any, initial_condition: Choice, end_time: float
) -> Any:
    kind, axes = law(equation, domain), list(ENDS)[: len(domain)]
    if value is None:
        value = INITIAL_CONDITIONS[initial_condition.name].boundary or kind.default_boundary(end_time)
        if manufactured is not None:
            solution = solution_of(manufactured, kind)
            misfits = (periodic_misfit(kind, solution, axis, end_time) for axis in range(len(domain)))
            value = "exact" if value != "periodic" or any(misfits) else value
    if is_one_side(value):
        written = side(value, kind)
    elif mistakes := unknown_keys(value, [*(end for axis in axes for end in ENDS[axis]), *axes, "others"]):
        raise Mistakes(mistakes)
    else:
        written = each(value, lambda item: side(item, kind))
    result: dict[str, Any] = {}
    for axis, (name, pair) in enumerate(zip(axes, ends_of(written, len(domain)))):
        if None in pair:
            raise Mistakes([((name if pair == (None, None) and axis else ENDS[name][pair.index(None)],), "missing")])
        if (pair[0] == "periodic") != (pair[1] == "periodic"):
            raise SpecError("periodic must be on both sides, or on neither")
        for end, one in enumerate(pair):
            kind.check_end(one if isinstance(one, str) else next(iter(one)), axis, end, end_time)
        result |= {name: pair[0]} if pair[0] == pair[1] and len(domain) > 1 else dict(zip(ENDS[name], pair))
    first, *others = result.values()
    return first if isinstance(first, str) and all(other == first for other in others) else result


def any_boundary(value: Any) -> None:
    side(value) if is_one_side(value) else each(value, side)


def build_sides(
    written: Any, kind: Equation, end_time: float, solution: Solution | None
) -> tuple[tuple[Side, Side], ...]:
    def build(one: Any, axis: int, end: int) -> Side:
        if isinstance(one, str):
            return Side(one)
        ((name, level),) = one.items()
        if level == "exact" and not solution:
            raise SpecError(NO_EXACT)
        if level == "exact" and solution:
            return Side(name, boundary_data(kind, solution, name))
        texts = level if isinstance(level, dict) else dict.fromkeys(kind.fields, level)
        at = lattice(kind.domain, 17, np.linspace(0, end_time, 257)).at(axis, kind.domain[axis][end])
        for text in texts.values():
            if not np.isfinite(varying(text)(at)).all():
                raise SpecError(f"{shown(text)} is not finite at every time up to the end")
        return Side(name, {field: varying(text) for field, text in texts.items()})

    pairs = enumerate(ends_of(written, len(kind.domain)))
    return tuple((build(low, axis, 0), build(high, axis, 1)) for axis, (low, high) in pairs)

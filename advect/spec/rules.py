"""How each key of a spec is read, and which default it takes.

A rule's first argument is the value given, or None. Its others name the keys that it depends on.
"""

import math
from typing import Any

import numpy as np

from advect.equations import EQUATIONS, INITIAL_CONDITIONS, RIEMANN_SOLVERS, Equation
from advect.equations.profile import Domain
from advect.errors import SpecError
from advect.registry import Registry, normalise
from advect.schemes import SCHEMES
from advect.solver.backends import check_backend
from advect.solver.integrators import INTEGRATORS
from advect.spec import limits
from advect.spec.choices import Choice, name_in, read_choice, split_choice
from advect.spec.formula import Formula, number, shown, whole_number
from advect.spec.source import Mistakes
from advect.spec.values import allowed, each, exactly, switch, text, word


def kind_of(equation: Choice) -> type[Equation]:
    return EQUATIONS[equation.name].function


def equation(value: Any) -> Choice:
    return read_choice(EQUATIONS, {} if value is None else value, "advection")


def schemes_for(equation: str) -> list[str]:
    own = EQUATIONS[equation].function.schemes
    return [
        name
        for name, entry in SCHEMES.items()
        if equation in (entry.equations or [equation]) and name in (own or [name])
    ]


def scheme(value: Any, equation: Choice) -> Choice:
    choice = read_choice(SCHEMES, value)
    allowed(choice.name, schemes_for(equation.name), f"{choice.name} does not apply to the equation {equation.name}")
    return choice


def limiters_for(scheme: str) -> Registry | None:
    return SCHEMES["muscl" if scheme == "lax_wendroff" else scheme].limiters


def limiter(value: Any, scheme: Choice) -> Choice | None:
    if value is None or (isinstance(value, str) and normalise(value) == "none"):
        return None
    family = limiters_for(scheme.name)
    if family is None:
        takers = ", ".join(filter(limiters_for, SCHEMES))
        raise SpecError(
            f"{scheme.name} takes no limiter: set limiter to none, or use a scheme that takes one: {takers}"
        )
    try:
        split_choice(family, value)
    except SpecError as error:
        raise SpecError(f"for {scheme.name}, {error}, none") from None
    return read_choice(family, value)


def integrator(value: Any, equation: Choice, scheme: Choice) -> str:
    kind, entry = kind_of(equation), SCHEMES[scheme.name]
    direct = entry.integrator == "direct" and kind.one_step and (kind.linear or entry.slope)
    if value is None:
        fallback = "euler" if scheme.name == "upwind" else "ssprk3"
        return entry.integrator if direct or entry.integrator != "direct" else fallback
    valid = [entry.integrator] if entry.only_default else [name for name in INTEGRATORS if direct or name != "direct"]
    name = name_in(INTEGRATORS, value)
    return allowed(name, valid, f"{scheme.name} cannot be used with {name} for the equation {equation.name}")


def riemann(value: Any, equation: Choice, scheme: Choice) -> str | None:
    valid = () if SCHEMES[scheme.name].central else kind_of(equation).riemann_solvers
    if value is None:
        return valid[0] if valid else None
    name = name_in(RIEMANN_SOLVERS, value)
    if not valid:
        raise SpecError(f"{scheme.name} needs no Riemann solver for the equation {equation.name}: leave this key out")
    return allowed(name, valid, f"{name} does not apply to the equation {equation.name}")


def interval(value: Any) -> tuple[float, float]:
    if not (isinstance(value, list) and len(value) == 2):
        raise SpecError(f"expected [left, right], not {shown(value)}")
    left, right = number(value[0]), number(value[1])
    if left >= right:
        raise SpecError(f"the left end ({left:g}) must be below the right end ({right:g})")
    if not 1e-100 <= right - left <= 1e100:
        raise SpecError(f"the length must be between 1e-100 and 1e100, not {right - left:g}")
    return left, right


def domain(value: Any, equation: Choice) -> Domain:
    dimensions = kind_of(equation).dimensions
    if isinstance(value, list) and len(value) == dimensions and isinstance(value[0], list):
        return tuple(map(interval, value))
    return ((0.0, 1.0) if value is None else interval(value),) * dimensions


def coordinates(equation: Choice) -> tuple[str, ...]:
    return ("x", "y") if kind_of(equation).dimensions == 2 else ("x|z",)


def field_formulas(value: Any, equation: Choice, domain: Domain, *more: str) -> Any:
    """One formula, or one for each field of a system."""
    fields = kind_of(equation).fields
    if len(fields) > 1 and not isinstance(value, dict):
        raise SpecError(f"give a formula for each field: {{{', '.join(f'{field}: ...' for field in fields)}}}")

    def read(text: Any) -> str:
        formula = Formula(text, coordinates(equation) + more)
        # A look between the grid points. The grid itself is checked when it is laid.
        places = np.ix_(*(left + (right - left) * (np.arange(31) + 0.618) / 31 for left, right in domain))
        if not more and not np.isfinite(formula(*places)).all():
            raise SpecError(f"{shown(formula.text)} is not finite everywhere on the domain")
        return formula.text

    return each(exactly(value, fields), read) if isinstance(value, dict) else read(value)


def initial_condition(value: Any, equation: Choice, domain: Domain) -> Choice:
    name, given = split_choice(INITIAL_CONDITIONS, value)
    valid = [
        name
        for name, entry in INITIAL_CONDITIONS.items()
        if len(domain) in entry.dimensions and entry.equation in (None, equation.name)
    ]
    allowed(name, valid, f"{name} does not apply to the equation {equation.name}")
    if name == "formula":
        return Choice(name, each(exactly(given, [name]), lambda text: field_formulas(text, equation, domain)))
    if name == "file":
        return Choice(name, each(exactly(given, [name]), text))
    choice = read_choice(INITIAL_CONDITIONS, value, domain=domain)
    if len(domain) == 1 and isinstance(choice.parameters.get("center"), list):
        raise Mistakes([(("center",), "expected one number in one dimension")])
    return choice


def cell_count(value: Any) -> int:
    count = whole_number(value)
    if not 0 < count < 2**53:
        raise SpecError(f"must be greater than 0 and within the limit of memory, not {shown(value)}")
    return count


def intervals(value: Any, equation: Choice) -> int | tuple[int, int]:
    if not isinstance(value, list):
        return cell_count(value)
    if kind_of(equation).dimensions != 2 or len(value) != 2:
        raise SpecError(
            f"expected one number (or [Nx, Ny] in two dimensions), not {shown(value)}; a list goes in a sweep"
        )
    return cell_count(value[0]), cell_count(value[1])


def grid(value: Any, equation: Choice) -> str:
    valid = kind_of(equation).grids
    name = valid[0] if value is None else word(value, ("cells", "nodes"), "grid")
    return allowed(name, valid, f"the equation {equation.name} is not solved on {name}")


def sampling(value: Any, grid: str) -> str:
    return {"cells": "average", "nodes": "point"}[grid] if value is None else word(value, ("average", "point"))


def output_times(value: Any, end_time: float) -> list[float] | dict[str, float]:
    def time(item: Any) -> float:
        if not 0 <= (result := number(item)) <= end_time * (1 + 1e-12):
            raise SpecError(f"{result:g} is {'negative' if result < 0 else f'past the end_time, {end_time:g}'}")
        return min(result, end_time)

    if isinstance(value, dict):
        spacing = each(exactly(value, ["every"]), time)
        if spacing["every"] * limits.OUTPUT_TIMES < end_time:
            raise SpecError(f"every must be above 0, and give at most {limits.OUTPUT_TIMES:,} output times")
        return spacing
    times = [] if value is None else value if isinstance(value, list) else [value]
    if len(times) > limits.OUTPUT_TIMES:
        raise SpecError(f"there may be at most {limits.OUTPUT_TIMES:,} output times, not {len(times):,}")
    return sorted(set(each(dict(enumerate(times)), time).values()))


def stored_times(times: list[float] | dict[str, float], end_time: float) -> tuple[float, ...]:
    if isinstance(times, dict):
        times = [float(f"{n * times['every']:.15g}") for n in range(math.ceil(end_time / times["every"]))]
    return *(t for t in times if 0 < t < end_time * (1 - 1e-12)), end_time


def side(value: Any) -> str | dict[str, Any]:
    if not isinstance(value, dict):
        name = word(value, ("periodic", "outflow", "wall", "exact", "dirichlet"), "boundary")
        if name == "dirichlet":
            raise SpecError("give the value, as in {dirichlet: 0}")
        return name

    def level(item: Any) -> Any:
        if isinstance(item, str) and normalise(item) == "exact":
            return "exact"
        return (
            item
            if isinstance(item, str) and "," not in item.split("(")[0] and Formula(item, ["t"]).used
            else number(item)
        )

    result = each(exactly(value, ["dirichlet"]), level)
    return "exact" if result["dirichlet"] == "exact" else result


def boundary(value: Any, equation: Choice, domain: Domain, initial_condition: Choice, end_time: float) -> Any:
    law = equation.bind(EQUATIONS, domain)()
    flow = getattr(law, "flow", None)
    if value is None and flow:
        closed = not (flow.velocity or any(flow.misfit(domain, end_time, axis, "wall") for axis in (0, 1)))
        value = "wall" if closed else None
    value = (INITIAL_CONDITIONS[initial_condition.name].boundary or "periodic") if value is None else value
    names = ("x", "y") if flow else ("left", "right")
    if isinstance(value, dict) and "dirichlet" not in value:
        first, second = each(exactly(value, names), side).values()
    else:
        first = second = side(value)
    for axis, one in enumerate((first, second)):
        kind = one if one in ("periodic", "outflow", "wall") else "dirichlet"
        reason = (
            "a flow cannot cross a wall" if kind == "wall" and law.linear else f"{equation.name} has no {kind} boundary"
        )
        allowed(kind, law.boundaries, reason)
        if flow and flow.misfit(domain, end_time, axis, kind):
            fault = "crosses the wall" if kind == "wall" else "differs between the periodic sides"
            raise SpecError(f"the flow {fault} at the ends of {names[axis]}; choose another flow or boundary: outflow")
    if not flow and (first == "periodic") != (second == "periodic"):
        raise SpecError("periodic must be on both sides, or on neither")
    return first if first == second and isinstance(first, str) else dict(zip(names, (first, second)))


def exact(value: Any, equation: Choice, domain: Domain) -> Any:
    if isinstance(value, dict):
        return each(exactly(value, ["formula"]), lambda text: field_formulas(text, equation, domain, "t"))
    return "auto" if value is None else word(value, ("auto", "steady", "none"))


def long_step(value: Any, equation: Choice, scheme: Choice, integrator: str, boundary: Any) -> bool:
    wanted = switch(value)
    suited = (equation.name, integrator, boundary) == ("advection", "direct", "periodic")
    if wanted and not (suited and SCHEMES[scheme.name].upwinded):
        raise SpecError("this needs the equation advection, an upwinded scheme with direct, and a periodic boundary")
    return wanted


def keep_positive(value: Any, integrator: str) -> bool:
    wanted = switch(value)
    if wanted and INTEGRATORS[integrator].implicit:
        raise SpecError(f"this caps explicit steps, and {integrator} is implicit")
    return wanted


def backend(value: Any, integrator: str) -> str:
    name = "auto" if value is None else word(value, ("auto", "numpy", "numba"), "backend")
    check_backend(name, INTEGRATORS[integrator].implicit)
    return name


def sweep(value: Any) -> dict[str, Any] | None:
    if value is None:
        return None
    if not isinstance(value, dict):
        raise SpecError(f"expected keys with lists of values, such as {{N: [50, 100]}}, not {shown(value)}")

    def values(item: Any) -> list[Any]:
        if not (isinstance(item, list) and item):
            raise SpecError(f"expected a list of values, such as [50, 100], not {shown(item)}")
        return item

    block = each(value, values)
    if not all(isinstance(case, dict) for case in block.get("cases", [])):
        raise Mistakes([(("cases",), "each case is a mapping of settings, such as {scheme: muscl, limiter: mc}")])
    if (count := math.prod(map(len, block.values()))) > limits.SWEEP_CASES:
        raise SpecError(f"a sweep may have at most {limits.SWEEP_CASES:,} cases, not {count:,}")
    return block


# What can be checked of a value when the keys that its rule needs are themselves wrong.


def any_scheme(value: Any) -> None:
    read_choice(SCHEMES, value)


def any_limiter(value: Any) -> None:
    every: Registry = Registry("limiter")
    for family in filter(None, map(limiters_for, SCHEMES)):
        every.update(family, none=None)
        every.aliases |= family.aliases
    split_choice(every, value)


def any_integrator(value: Any) -> None:
    name_in(INTEGRATORS, value)


def any_initial_condition(value: Any) -> None:
    split_choice(INITIAL_CONDITIONS, value)


def any_intervals(value: Any) -> None:
    each(dict(enumerate(value if isinstance(value, list) else [value])), cell_count)


def any_boundary(value: Any) -> None:
    each(value, side) if isinstance(value, dict) and "dirichlet" not in value else side(value)

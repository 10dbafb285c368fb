"""A law with one field and a flux of any shape. All that its shape decides is where f and f' turn."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, reduce
from operator import or_
from typing import NamedTuple

import numpy as np

from advect.equations.exact.planar import planar
from advect.equations.exact.scalar import scalar_reference
from advect.equations.law import ConservationLaw
from advect.equations.profiles.profile import Array
from advect.equations.riemann import Wave, rusanov
from advect.equations.setting import Reference, Setting
from advect.schemes import SCHEMES, Method
from advect.schemes.ops import Value, clip, maximum, minimum, minmod, ratio, where
from advect.schemes.span import Donor, Faces, Line, Moved, Span, State, outcome, together
from advect.trace import Depends, depends
from advect.trace.derivative import slope
from advect.trace.node import fixed, register, row
from advect.trace.place import Place, reads
from advect.trace.reading import evaluate, separated

MOST_OUTSIDE = 4  # of the turning points beyond the range of the data, the nearest so many are heeded


class Shape(NamedTuple):
    turning: tuple[float, ...] = ()  # where f' changes sign
    inflections: tuple[float, ...] = ()  # where f' turns
    direction: int = 0  # the sign of f', if it has but one


class ScalarLaw(ConservationLaw):
    shapes: tuple[Shape, ...] = (Shape(), Shape())  # by axis

    @cached_property
    def offers(self) -> frozenset[str]:  # type: ignore[override]
        shaped = all(self.profile_of_flux(axis) for axis in range(len(self.domain)))
        return frozenset({"one_field", "waves", *["turning_points"] * shaped})

    def profile_of_flux(self, axis: int) -> Callable[[Value], Value] | None:
        """The g of a flux c(x, t) g(q), whose shape is thus known even where c is 0. None if it is no such product."""
        if not reads(lambda at: self.flux(self.any_state(), at.along(axis))):
            return lambda q: self.f(q, Place().along(axis))
        g, c = separated(self.f(row(0, 0), Place(fixed(list), fixed(list), register("t"), axis)), Depends.STATE)
        return None if depends(c) & Depends.STATE else lambda q: evaluate([g], lambda _: q)[0]

    def f(self, q: Value, at: Place) -> Value:
        return self.flux([q], at)[0]

    def characteristic(self, state: State, at: Place) -> Value:
        return slope(lambda q: self.f(q, at), state[0])

    def speed(self, state: State, at: Place) -> Value:
        return abs(self.characteristic(state, at))

    def inner_speeds(self, left: State, right: State, at: Place) -> list[Value]:
        """f' at each inflection that lies between two states, and 0 for the others."""
        bends = self.shapes[at.axis].inflections
        return [where(between(q, left[0], right[0]), self.characteristic([q], at), 0.0) for q in bends]

    def speed_between(self, left: State, right: State, at: Place) -> Value:
        return reduce(maximum, map(abs, self.inner_speeds(left, right, at)), super().speed_between(left, right, at))

    def crossing(self, method: Method, state: State, line: Line) -> Value:
        inner = [speed for k in (-1, 1) for speed in self.inner_speeds(state, line.next(state, k), line.cell)]
        return reduce(maximum, map(abs, inner), self.speed(state, line.cell)) / line.size

    def waves(self, left: State, right: State, at: Place) -> list[Wave]:
        behind, ahead, inner = *(self.characteristic(q, at) for q in (left, right)), self.inner_speeds(left, right, at)
        jump = right[0] - left[0]
        # Between close values the quotient is mostly round-off, and it must stay among the speeds that there are.
        limit = self.speed_between(left, right, at)
        speed = where(jump == 0, behind, clip(ratio(self.f(right[0], at) - self.f(left[0], at), jump), -limit, limit))
        return [Wave([jump], speed, reduce(minimum, [behind, *inner], speed), reduce(maximum, [ahead, *inner], speed))]

    def extreme_flux(self, left: Value, right: Value, at: Place) -> Value:
        """The least f between the two where they rise, and the greatest where they fall."""
        shape = self.shapes[at.axis]
        if shape.direction:
            return self.f(left if shape.direction > 0 else right, at)
        values = [self.f(left, at), self.f(right, at)]
        values += [where(between(q, left, right), self.f(np.float64(q), at), values[0]) for q in shape.turning]
        return where(left <= right, reduce(minimum, values), reduce(maximum, values))

    def one_step(self, straight: bool) -> tuple[bool, bool]:
        return True, straight

    def transport(self, method: Method, state: State, span: Span) -> Moved:
        if not method.correction:
            return super().transport(method, state, span)
        upwind = SCHEMES["upwind"]
        first_order = replace(method, scheme=upwind, face=upwind.function, riemann=method.riemann or rusanov)
        parts: list[Moved] = []
        for axes in [(axis,) for axis in span.axes] if method.direct else [span.axes]:
            (q,) = state = outcome(state, parts[-1]) if parts else state
            lines = (sweep := span._replace(axes=axes)).lines()
            low, high = (ConservationLaw.transport(self, each, state, sweep) for each in (first_order, method))
            spread = (line.exchanged(self.diffusivity([(q + line.around(q)[1]) / 2], line.face)[0]) for line in lines)
            density = 1.0 if method.direct else 1 - sum(spread)
            donor = Donor(lines, [low.faces[axis] for axis in axes], q, q - ratio(low.losses[0], density), density)
            fluxes = method.correction(donor, [high.faces[axis] for axis in axes])
            parts.append(together([line.moved(Faces([flux])) for line, flux in zip(lines, fluxes)]))
        return together(parts)._replace(start=state, losses=parts[-1].losses) if method.direct else parts[0]

    def carried_edges(self, method: Method, state: State, line: Line, reach: Value) -> tuple[State, State]:
        nu = self.characteristic(state, line.cell) * reach if method.direct and not method.first_order else 0.0
        q, inflections = line.around(state[0]), self.shapes[line.axis].inflections
        low, high = method.edges(q, nu)
        if method.bounded and inflections:
            # A steeper slope across an inflection can hold up a shock that should part into a shock and a fan.
            bent = reduce(or_, (between(value, q[-1], q[1]) for value in inflections))
            gentle = minmod(q[0] - q[-1], q[1] - q[0]) / 2
            low = where(bent, q[0] - (1 + nu) * gentle, q[0] + minmod(low - q[0], q[-1] - q[0]))
            high = where(bent, q[0] + (1 - nu) * gentle, q[0] + minmod(high - q[0], q[1] - q[0]))
        return [low], [high]

    def doubts(self, method: Method, low: float, high: float) -> list[str]:
        inside = [q for shape in self.shapes for q in shape.inflections if low < q < high]
        if not inside or method.bounded or method.first_order or self.has(self.diffusivity):
            return []
        return [
            f"The flux is not convex: it bends the other way at {self.fields[0]} = {inside[0]:.3g}. Across that value "
            f"{method.name} may keep a shock that should part into a shock and a fan; upwind, or a limiter, does not."
        ]

    def start_from(self, values: Array, forced: bool) -> None:
        low, high = float(values.min()), float(values.max())
        self.shapes = tuple(self.shape_along(axis, low, high) for axis in range(len(self.domain)))

    def shape_along(self, axis: int, low: float, high: float) -> Shape:
        size = max(-low, high) or 1.0  # level data have a range of round-off, which is no scale to go by
        outside = np.geomspace(1e-3 * max(high - low, 1e-3 * size), 1e6 * size, 600)
        q = np.concatenate([low - outside[::-1], np.linspace(low, high, 4097), high + outside])
        varies = reads(lambda at: self.flux(self.any_state(), at.along(axis)))
        g = self.profile_of_flux(axis) or self.flux_where_fastest(axis, q[600:-600])

        def speed(q: Array) -> Array:
            return slope(g, q) + np.zeros_like(q)

        def heeded(lows: Array, highs: Array, pick: Callable[[Array], int]) -> tuple[float, ...]:
            distances = np.maximum(np.maximum(low - highs, lows - high), 0)
            nearest = np.argsort(distances, kind="stable")[: (distances == 0).sum() + MOST_OUTSIDE]
            return tuple(zoom(speed, lows[i], highs[i], pick) for i in nearest)

        speeds = speed(q)
        rises = np.diff(speeds)
        before, after = sign_changes(speeds)
        below, above = sign_changes(np.where(abs(rises) > 1e-13 * abs(speeds[1:]), rises, 0.0))
        signs = np.sign(speeds[(speeds != 0) & np.isfinite(speeds)])
        return Shape(
            heeded(q[before], q[after], lambda v: int((np.sign(v) != np.sign(v[0])).argmax())),
            heeded(q[below], q[above + 1], lambda v: int(abs(v - np.clip(v, *sorted(v[[0, -1]]))).argmax())),
            0 if varies or len(before) else int(signs[0]) if len(signs) else 1,
        )

    def flux_where_fastest(self, axis: int, q: Array) -> Callable[[Value], Value]:
        """Of a few places and times."""
        places = [
            Place(*(a + share * (b - a) for a, b in self.domain))._replace(t=share, axis=axis)
            for share in (0.13, 0.41, 0.62, 0.87)
        ]
        at = max(places, key=lambda at: np.nansum(self.speed([q], at)))
        return lambda q: self.f(q, at)

    def exact(self, setting: Setting) -> Reference | None:
        driven = setting.source or self.has(self.diffusivity) or self.has(self.source)
        axes = range(len(self.domain))
        if driven or reads(lambda at: [self.flux(self.any_state(), at.along(axis))[0] for axis in axes]):
            return None
        return planar(self.inviscid_reference, setting)

    def inviscid_reference(self, setting: Setting) -> Reference | None:
        return scalar_reference(lambda q: self.f(q, Place()), setting)


def between(value: float, a: Value, b: Value) -> Value:
    return (minimum(a, b) <= value) & (value <= maximum(a, b))


def sign_changes(values: Array) -> tuple[Array, Array]:
    """The indices before and after each, passing over what is zero or not finite."""
    signed = np.flatnonzero((values != 0) & np.isfinite(values))
    changes = np.flatnonzero(np.diff(np.sign(values[signed])))
    return signed[changes], signed[changes + 1]


def zoom(function: Callable[[Array], Array], low: float, high: float, pick: Callable[[Array], int]) -> float:
    """Close in on the point that `pick` chooses among a function's values."""
    for _ in range(6):
        points = np.linspace(low, high, 1025)
        best = pick(function(points))
        low, high = points[max(best - 1, 0)], points[min(best + 1, 1024)]
    return float(points[best])

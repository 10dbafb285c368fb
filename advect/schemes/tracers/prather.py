"""Prather's second-order moments. Each cell keeps a parabola, which a sweep cuts up, moves and fits again.

A profile is its weights on Legendre's polynomials, in a coordinate that runs from -1 to 1 through the cell's fluid.
"""

from collections.abc import Sequence
from itertools import product
from typing import Any

from advect.registry import Registry
from advect.schemes.base import Limiter, Method, Stencil, limiter_of, register_scheme
from advect.schemes.dst import dst
from advect.schemes.ops import Value, clip, maximum, minimum, ratio, where
from advect.schemes.span import Degrees, Line, Moved, Span, State

LIMITERS: Registry[Limiter] = Registry("limiter")

Profile = Sequence[Value]  # along one axis, with up to three weights
Moments = dict[tuple[int, int], Value]  # by the degree along a sweep and the degree across it


def degrees(dimensions: int) -> list[Degrees]:
    return [each for each in product(range(3), repeat=dimensions) if 0 < sum(each) < 3]


def piece(profile: Profile, centre: Value, share: Value) -> Profile:
    """The profile of a part of the cell, which has that share of its fluid."""
    mean, slope, bend = [*profile, 0.0, 0.0][:3]
    return (
        mean + centre * slope + (3 * centre * centre + share * share - 1) / 2 * bend,
        share * (slope + 3 * centre * bend),
        share * share * bend,
    )


def fitted(part: Profile, centre: Value, share: Value) -> Profile:
    """What a part adds to the profile of the cell in which it comes to lie."""
    mean, slope, bend = part
    return (
        share * mean,
        share * (3 * centre * mean + share * slope),
        share * (2.5 * (3 * centre * centre + share * share - 1) * mean + share * (5 * centre * slope + share * bend)),
    )


def sweep(moments: Moments, line: Line, up: Value, down: Value, held: Value) -> tuple[Value, Moments]:
    """The flux and the new moments. Each cell holds so much fluid, and `up` or `down` crosses its high face."""
    from_below, to_below = line.next([up, down], -1)
    high, low = ratio(up, held), ratio(to_below, held)
    total = held - up - to_below + from_below + down
    first, last = ratio(from_below, total), ratio(down, total)
    found: Moments = {}
    for across in sorted({across for _, across in moments}):
        own = [moments[along, across] for along in range(3 - across)]
        rising, falling = piece(own, 1 - high, high), piece(own, low - 1, low)
        if not across:
            flux = up * rising[0] - down * line.next(falling)[0]
        parts = [
            (line.next(rising, -1), first - 1, first),
            (piece(own, low - high, 1 - low - high), first - last, 1 - first - last),
            (line.next(falling), 1 - last, last),
        ]
        # Taken from the cell's own mean, a constant gains no moment from round-off.
        added = [fitted((part[0] - own[0], *part[1:]), centre, share) for part, centre, share in parts]
        found |= {(n, across): sum(part[n] for part in added) + (0.0 if n else own[0]) for n in range(len(own))}
    return flux, found


def transport(tracer: Any, method: Method, state: State, span: Span) -> Moved:
    lines, courants = tracer.courants(method, span)
    moments = {key: tracer.depart(method, [value], span)[0] for key, value in span.moments.items()}

    def carried(method: Method, q: Value, line: Line, courant: Value, before: Value, after: Value) -> Value:
        keys = {key: (key[line.axis], sum(key) - key[line.axis]) for key in moments}
        turned = {(0, 0): q} | {keys[key]: value for key, value in moments.items()}
        forward = tracer.forward(line, courant)
        up, down = where(forward, courant, 0.0), where(forward, 0.0, -courant)
        limited = method.limiter.function(turned) if method.limiter else turned
        flux, swept = sweep(limited, line, up, down, before * line.size)
        moments.update({key: swept[keys[key]] for key in moments})
        return flux

    moved = tracer.swept(method, state[0], lines, courants, carried)
    density = 1.0 if tracer.keeps_range else 1 - sum(map(Line.net, lines, courants))
    return moved._replace(moments=[density * value for value in moments.values()])


@limiter_of(LIMITERS, bounded=False)
def positive(moments: Moments) -> Moments:
    """Prather's bounds on the moments, which keep each cell's parabola from falling below zero."""
    mean = maximum(moments[0, 0], 0.0)
    slope = clip(moments[1, 0], -1.5 * mean, 1.5 * mean)
    bend = minimum(2 * mean - abs(slope) / 3, maximum(abs(slope) - mean, moments[2, 0]))
    twist = {(1, 1): clip(moments[1, 1], -mean, mean)} if (1, 1) in moments else {}
    return moments | {(1, 0): slope, (2, 0): bend} | twist


def objection(method: Method, lowest: float, highest: float) -> str:
    wrong = bool(method.limiter) and lowest < 0
    return f"the limiter positive needs data of 0 or above, but they fall to {lowest:g}; set limiter to none" * wrong


@register_scheme(
    order=4,
    only_default=True,
    limiters=LIMITERS,
    needs=("velocity",),
    transport=transport,
    moments=degrees,
    objection=objection,
)
def prather(q: Stencil, nu: Value, limit: object) -> Value:
    """Second-order moments: each cell carries a parabola from step to step."""
    # No face value describes it. This one has the same stable range and order, which is all that a run asks of it.
    return dst(q, nu, None, order=4)

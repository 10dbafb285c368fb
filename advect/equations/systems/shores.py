"""What crosses a face in shallow water, so that a lake stays at rest and no cell gives more water than it has."""

from dataclasses import replace
from functools import reduce
from typing import TYPE_CHECKING

from advect.equations.riemann import hll
from advect.schemes import Method
from advect.schemes.linear import upwind
from advect.schemes.ops import Value, clip, maximum, minimum, ratio, where
from advect.schemes.span import Faces, Line, State, reflected
from advect.schemes.weno import weno5z

if TYPE_CHECKING:
    from advect.equations.systems.shallow_water import ShallowWater

# Depths that differ by this factor within one stencil mark a shoreline. A ratio means the same in any units.
SHORE = 20
DAMP = 1e-100  # of the greatest depth: as good as none, yet its square does not underflow
SQUEEZE = 1.2  # the most by which water speeds up over a step in the bed


def water_faces(water: "ShallowWater", method: Method, state: State, line: Line) -> Faces:
    assert method.riemann
    depths = [line.around(state[0])[k] for k in range(1 - method.halo, method.halo + 1)]
    shore, bed = SHORE * reduce(minimum, depths) <= reduce(maximum, depths), line.span.mesh.datum

    damp = dampened(water, state)
    low, high = edges_on_bed(water, method, damp, line)
    # In a sheet that is thinner than the bed is rough, the depth at an edge is the small difference of two guesses.
    lost = maximum(abs(low[0] - state[0]), abs(high[0] - state[0])) > state[0] / 2 if water.datum else False

    def shown(edge: State, cell: State, lost: Value) -> tuple[State, Value]:
        flat = shore | (lost if water.datum else SHORE * edge[0] <= cell[0])
        *values, ground = (where(flat, own, value) for own, value in zip(cell, edge))
        return water.possible(dampened(water, values)), ground

    left, left_bed = shown(high, [*state, bed], lost)
    right, right_bed = shown(line.next(low), line.next([*state, bed]), line.around(lost)[1])
    pushes: State = [0.0, 0.0]
    if water.datum:
        low_depth, low_bed = line.next([right[0], right_bed], -1)
        # The depth times the slope of the bed, through the cell: for parabolas, or half a direct step on, for lines.
        within = state[0] * (left_bed - low_bed) + (left[0] - low_depth) * ((left_bed + low_bed) / 2 - bed)
        within = (left[0] + low_depth) / 2 * (left_bed - low_bed) if method.direct else within
        rise = right_bed - left_bed
        if method.direct and len(water.domain) > 1:
            # A sweep also moves the ghosts beyond a side. One that is dry for want of a known surface must not fill.
            (first, last), across = water.domain[1 - line.axis], line.span.mesh.onward(1 - line.axis)
            bank = where(right[0] > 0, where(left[0] > 0, rise, minimum(rise, -right[0])), maximum(rise, left[0]))
            rise = where((across < first) | (across > last), bank, rise)
        steps = Step(left, right[0], rise, line.axis), Step(right, left[0], -rise, line.axis)
        flux = method.riemann(water, steps[0].above, steps[1].above, line)
        # A puddle that can pass neither face has two walls, which bring it to rest.
        walled = (steps[0].above[0] == 0) & (line.around(steps[1].above[0])[-1] == 0)
        within = within + where(walled, water.celerity(state) * state[1 + line.axis] / water.gravity, 0.0)
        pushes = [steps[0].push(water, flux[0], 1) + within, steps[1].push(water, flux[0], -1)]
    else:
        flux = method.riemann(water, left, right, line)
    mass, *momenta = (line.ratio * f for f in flux)
    if not method.implicit:
        cell = water.possible(state)
        nu = line.around(water.velocities(damp)[line.axis] * (line.ratio / line.size))
        held = line.around(cell[0] * line.size * water.portion(method, cell, line))
        # Off a flat line, thin water may be sped up within a step, beyond what the step was sized for.
        wary = shore | (SHORE * minimum(*depths[method.halo - 1 :][:2]) < water.deepest) if water.unruly else shore
        mass = clip(mass, -spare_share(-nu[1], wary) * held[1], spare_share(nu[0], wary) * held[0])
    return with_pushes(water, Faces([mass, *momenta]), pushes, line)


def dampened(water: "ShallowWater", state: State) -> State:
    """A depth that is never zero spares each division its guard. Over a bed, zero marks a bank and must stay."""
    return state if water.datum else [maximum(state[0], DAMP * (water.deepest or 1.0)), *state[1:]]


def edges_on_bed(water: "ShallowWater", method: Method, state: State, line: Line) -> tuple[State, State]:
    """The fields and then the bed, at the low and the high face. The scheme shapes the surface."""
    edges, bed = water.edges(method, state, line), line.span.mesh.datum
    if not water.datum or method.offsets == (0,):
        return [*edges[0], bed], [*edges[1], bed]
    # A limiter would cut the top off a crest, and it is the top that sets a critical flow.
    beds = [weno5z(heights, 0.0) for heights in (reflected(line.around(bed)), line.around(bed))]
    velocity = water.velocities(state)
    # The waves were taken from the surface, which misses this much of the change of momentum in half a step.
    missed = method.direct * line.ratio / line.size / 2 * velocity[line.axis] * (beds[1] - beds[0])
    low, high = (
        [h - (ground - bed), *(q - missed * u for q, u in zip(discharges, velocity)), ground]
        for (h, *discharges), ground in zip(edges, beds)
    )
    return low, high


class Step:
    """The bed's step at a face, seen from one side: the hydrostatic reconstruction."""

    def __init__(self, own: State, other_depth: Value, rise: Value, axis: int) -> None:
        # How much of the step the water meets. It is negative above a drop that is not drowned, which pulls it over.
        self.met, self.depth = minimum(minimum(maximum(rise, 0.0), own[0]), other_depth + rise), own[0]
        h = own[0] - maximum(self.met, 0.0)
        share = ratio(h, own[0])
        # The whole discharge passes a low step. Without that, an open end on a slope would slowly drain a lake.
        passing = minimum(SQUEEZE * share, 1.0)
        self.above = [h, *((passing if i == axis else share) * q for i, q in enumerate(own[1:]))]
        self.discharge, self.squeezed = self.above[1 + axis], passing * own[0] - h

    def push(self, water: "ShallowWater", mass_flux: Value, way: int) -> Value:
        """Over gravity. The water that is squeezed over the step feels the wave from the face, or energy would grow."""
        lift = way * ratio(self.discharge - mass_flux, water.celerity(self.above))
        return (self.depth + self.above[0]) / 2 * self.met + self.squeezed * lift


def centred_bed(water: "ShallowWater", faces: Faces, method: Method, state: State, line: Line) -> Faces:
    """Half of the push between two centres goes to each. That balances a centred flux, and keeps its energy.

    Such a flux knows no shore, so there the first-order one stands in.
    """
    h, bed = line.around(state[0]), line.around(line.span.mesh.datum)
    half, shore = (h[0] + h[1]) / 4 * (bed[1] - bed[0]), SHORE * minimum(h[0], h[1]) <= maximum(h[0], h[1])
    upwinded = water_faces(water, replace(method, face=upwind, riemann=hll), state, line)
    centred = with_pushes(water, faces, [half, -half], line)
    leaving, entering = (
        [where(shore, a, b) for a, b in zip(first or (), second or ())] for first, second in zip(upwinded, centred)
    )
    return Faces(leaving, entering)


def with_pushes(water: "ShallowWater", faces: Faces, pushes: State, line: Line) -> Faces:
    """The bed takes momentum from the cell below a face and from the one above it, each by its own amount."""
    if not water.datum:
        return faces
    leaving, entering = (
        [f + push for f, push in zip(own, water.pushed(line.ratio * water.gravity * side, 0.0, line.axis))]
        for own, side in zip((faces.leaving, faces.entering or faces.leaving), pushes)
    )
    return Faces(leaving, entering)


def spare_share(nu: Value, shore: Value) -> Value:
    """The most of its water that a cell may give through a face, which it nears at nu. Its two shares sum to 1.

    A first-order flux never asks for more. Open water that moves over a cell a step, as rk4 allows, may give more.
    """
    share = clip(0.5 + nu / 2, 0.0, 1.0)
    return where(shore, share, maximum(share, 2 * nu - 1))

"""u_t + (u^2 / 2)_x = viscosity u_xx"""

from collections.abc import Sequence
from functools import partial

import numpy as np

from advect.equations.base import Exact, Flux, NonNegative, Setting, gradient, register_equation
from advect.equations.profile import Array, Profile, slack
from advect.equations.quadrature import bisect, in_blocks, means_between
from advect.equations.riemann import RIEMANN_SOLVERS, ConservationLaw, State, Wave
from advect.schemes import Method, Stencil
from advect.schemes.ops import Value, maximum, minimum

# The share of u[j] u[j + 1] / 2 in a centred flux. The rest is the mean of the two physical fluxes.
PRODUCT_SHARE = {"advective_form": 1.0, "energy_conserving": 1 / 3}


@register_equation("burgers")
class Burgers(ConservationLaw):
    """u_t + (u^2 / 2)_x = viscosity u_xx"""

    fields = ("u",)
    riemann_solvers = ("godunov", "roe", "hll", "rusanov")

    def __init__(self, *, viscosity: NonNegative = 0.0) -> None:
        self.viscosity = viscosity
        self.diffusive = viscosity > 0

    def physical_flux(self, state: State) -> State:
        return [state[0] * state[0] / 2]

    def waves(self, left: State, right: State) -> list[Wave]:
        speed = (left[0] + right[0]) / 2
        return [Wave([right[0] - left[0]], speed, minimum(left[0], speed), maximum(right[0], speed))]

    def flux(self, method: Method, dx: float, axis: int) -> Flux:
        def flux(rows: Sequence[Stencil], dt: Value) -> list[Value]:
            u = rows[0]
            if method.riemann:
                left = method.edge(u, lambda: u[0] * (dt / dx))
                right = method.edge(method.mirrored(u), lambda: u[1] * (-dt / dx))
                (total,) = RIEMANN_SOLVERS[method.riemann].function(self, [left], [right])
            else:
                share = PRODUCT_SHARE.get(method.name, 0.0)
                total = share / 2 * u[0] * u[1] + (1 - share) * self.mean_flux([u[0]], [u[1]])[0]
            return [dt / dx * (total - self.viscosity * gradient(rows, dx) if self.diffusive else total)]

        return flux

    def speed(self, state: State) -> Value:
        return abs(state[0])

    def diffusivity(self, state: State) -> Value:
        return self.viscosity

    def densities(self, state: Array) -> dict[str, Array]:
        return {"cube": state[0] * state[0] * state[0]}

    def exact(self, setting: Setting) -> Exact | None:
        (start,), (interval,) = setting.initial, setting.domain
        ends = start.held(interval)(np.array([-np.inf, np.inf]))
        size = abs(start(np.linspace(*interval, 9))).max()
        forced = any(
            side.kind == "dirichlet" and (callable(side.value) or abs(side.value - end) > 1e-12 * size)
            for side, end in zip(setting.sides, ends)
        )
        if self.diffusive or forced:
            return None
        return lambda t: [EntropySolution(setting, t).profile() if t else start]


class EntropySolution:
    """Lax and Oleinik: u = (x - y) / t, where the foot y minimises (x - y)^2 / 2t plus the integral of u0 up to y.

    The place y + t u0(y) that each foot reaches is made monotone by the equal-area rule on a fine grid, which is an
    isotonic regression. That finds the right branch; bisection then finds the foot on it to round-off.
    """

    PANELS = 2**14

    def __init__(self, setting: Setting, t: float) -> None:
        from scipy.optimize import isotonic_regression

        (start,), (interval,) = setting.initial, setting.domain
        left, right = interval
        length = right - left
        self.t, self.slack = t, slack(interval)
        self.y = np.linspace(left, right, self.PANELS + 1)
        means = start.averages(self.y)
        if setting.periodic:
            # No foot lies over a period from where the mean flow would put it.
            periods = np.floor(-t * means.mean() / length) + np.arange(-1, 3)
            self.start = start.carried([0.0], setting.domain)
            self.breaks = np.add.outer(periods * length, self.start.breaks).ravel()
            self.y = left + length * np.linspace(periods[0], periods[-1] + 1, 4 * self.PANELS + 1)
        else:
            self.start = start.held(interval)
            self.breaks = np.array(self.start.breaks)
            fastest = abs(self.start(self.y)).max()
            outside = np.geomspace(length / self.PANELS, length + 2 * t * fastest, self.PANELS)
            self.y = np.concatenate([left - outside[::-1], self.y, right + outside])
        means = means_between(self.start, self.y, self.breaks)
        widths = np.diff(self.y)
        self.integral = np.append(0.0, np.cumsum(means * widths))
        self.reached = isotonic_regression(self.y[:-1] + widths / 2 + t * means, weights=widths).x
        self.doubt = length / self.PANELS / 4

    def foot_near(self, x: Array, vertex: Array) -> Array:
        low, high = (self.y[np.clip(vertex + step, 0, len(self.y) - 1)] for step in (-2, 2))
        return bisect(lambda y: y + self.t * self.start(y) < x, low, high, halvings=48)

    def action(self, x: float, y: float) -> float:
        i = max(int(np.searchsorted(self.y, y)) - 1, 0)
        rest = (y - self.y[i]) * means_between(self.start, np.array([self.y[i], y]), self.breaks)[0]
        return float(self.integral[i] + rest + (x - y) ** 2 / (2 * self.t))

    def feet(self, x: Array) -> tuple[Array, Array]:
        """The foot of each place, twice: the two differ only for a place right on a shock."""
        first = self.foot_near(x, np.searchsorted(self.reached, x))
        last = first.copy()
        before, after = (np.searchsorted(self.reached, x + way * self.doubt) for way in (-1, 1))
        # The fine grid places a shock only roughly, so beside one both branches are tried.
        for i in np.flatnonzero(after - before > 16):
            feet = np.append(self.foot_near(x[[i, i]], np.array([before[i], after[i]])), first[i])
            actions = np.array([self.action(x[i], y) for y in feet])
            ties = feet[actions <= actions.min() + 1e-13 * abs(self.integral).max()]
            on_shock = np.ptp(ties) > 16 * self.doubt
            first[i], last[i] = (ties.min(), ties.max()) if on_shock else (feet[actions.argmin()],) * 2
        return first, last

    def profile(self) -> Profile:
        def values(x: Array) -> Array:
            flat = np.ravel(x)
            return sum(self.carried_from(flat, y) for y in self.feet(flat)).reshape(np.shape(x)) / 2  # type: ignore[union-attr]

        def means(edges: Array) -> Array:
            y = np.maximum.accumulate(self.feet(edges)[0])
            u = self.carried_from(edges, y)
            gathered = np.diff(y) * means_between(self.start, y, self.breaks)
            # This is (x - y)^2 / 2t, in a form that an error in the foot does not move.
            return (gathered + np.diff(u * (edges - y - self.t * u / 2))) / np.diff(edges)

        return Profile(partial(in_blocks, values), means=partial(in_blocks, means, shared=1))

    def carried_from(self, x: Array, y: Array) -> Array:
        """(x - y) / t loses digits when t is small, and u0(y) is no use inside a fan. This has the merits of both."""
        slope, value = (x - y) / self.t, self.start(y)
        return np.where(abs(slope - value) * self.t < self.slack, value, slope)

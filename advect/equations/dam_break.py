"""The exact dam break: Stoker's solution on a wet bed, Ritter's on a dry one."""

import numpy as np

from advect.equations.profile import Array, Profile
from advect.equations.quadrature import bisect


class DamBreak:
    """Worked out for deep water on the left, and mirrored where it is on the right."""

    def __init__(self, gravity: float, left: float, right: float, position: float) -> None:
        self.gravity, self.position = gravity, position
        self.direction = 1 if left >= right else -1
        self.deep, self.shallow = max(left, right), min(left, right)
        self.celerity = np.sqrt(gravity * self.deep)
        self.depth = self.middle_depth() if self.shallow else 0.0
        self.velocity = self.behind_fan(self.depth)
        self.tail = self.velocity - np.sqrt(gravity * self.depth)
        self.bore = self.velocity
        if self.shallow:
            self.bore = np.sqrt(gravity * self.depth / self.shallow * (self.depth + self.shallow) / 2)

    def behind_fan(self, h: Array | float) -> Array:
        return 2 * (self.celerity - np.sqrt(self.gravity * h))

    def middle_depth(self) -> float:
        """Where the fan and the bore ask for the same velocity. The logarithm serves a bed that is all but dry."""

        def too_shallow(logarithm: Array) -> Array:
            h = np.exp(logarithm)
            return (h - self.shallow) * np.sqrt(self.gravity / 2 * (1 / h + 1 / self.shallow)) < self.behind_fan(h)

        return float(np.exp(bisect(too_shallow, np.log(self.shallow), np.log(self.deep), halvings=80)))

    def breaks(self, t: float) -> Array:
        return self.position + self.direction * t * np.array([-self.celerity, self.tail, self.bore])

    def state(self, x: Array, t: float) -> tuple[Array, Array]:
        speed = self.direction * (x - self.position) / t
        regions = [speed <= -self.celerity, speed < self.tail, speed < self.bore]
        h = np.select(
            regions, [self.deep, (2 * self.celerity - speed) ** 2 / (9 * self.gravity), self.depth], self.shallow
        )
        u = np.select(regions, [0.0, 2 * (self.celerity + speed) / 3, self.velocity], 0.0)
        return h, self.direction * h * u

    def profiles(self, t: float) -> list[Profile]:
        return [Profile(lambda x, field=field: self.state(x, t)[field], self.breaks(t)) for field in (0, 1)]

"""One step as a list of traced instructions. NumPy interprets it, LLVM compiles it, and Newton's method calls it."""

from collections.abc import Iterable, Mapping
from itertools import count
from typing import NamedTuple

from advect.backends.program import Instruction, Let, Loop
from advect.schemes.span import Moved, State, outcome
from advect.solver.integrators import Integrator, Rate, Stage
from advect.solver.pace import T
from advect.solver.problem import DT, Problem
from advect.solver.terms import Term
from advect.trace import Node, Value
from advect.trace.node import is_number, register
from advect.trace.reading import reach

# The mass that boundaries and sources have brought in, in cells of the mean size. It is integrated as the fields are.
GAINED, STAGE_GAIN = register("gained"), register("stage gain")


class Step(NamedTuple):
    """The first buffers outlive the step, and 0 is the solution. It writes none of them, so it can be thrown away."""

    instructions: list[Instruction]
    ends: tuple[int, ...]  # for each buffer that lasts, the one in which its next values lie
    buffers: int
    registers: Mapping[Node, Value]  # those that last, with their next values

    @property
    def result(self) -> int:
        return self.ends[0]

    @property
    def moves(self) -> dict[int, int]:
        """The turn of the buffers that makes the step stand."""
        lasting = range(len(self.ends))
        freed = zip((end for end in self.ends if end not in lasting), (old for old in lasting if old not in self.ends))
        return dict(enumerate(self.ends)) | dict(freed)


class Plan(NamedTuple):
    steps: list[Step]  # they take turns: a direct one in two dimensions alternates the order of its sweeps
    starts: list[Step]  # taken first, once each
    between: list[Step]  # in place of each of the steps, where it must be shorter

    @property
    def buffers(self) -> int:
        return max(step.buffers for steps in self for step in steps)


def plan(problem: Problem) -> Plan:
    integrator = problem.integrator
    if problem.method.direct:
        steps = [direct_step(problem, parity) for parity in (problem.mesh.axes if problem.method.split else [0])]
    else:
        steps = [Staging(problem, integrator).step()]
    if not (integrator.start and integrator.between):
        return Plan(steps, [], steps)
    starts = [Staging(problem, integrator.start).step()] * len(integrator.ends[1:])
    return Plan(steps, starts, [Staging(problem, integrator.between).step()])


def direct_step(problem: Problem, parity: int) -> Step:
    early: list[Instruction] = []

    def store(values: State) -> State:
        """With the ghosts, as far as they can be worked out."""
        early.append(Loop(*problem.layout.within(reach(values)), dict(zip(problem.rows(2), values))))
        return problem.rows(2)

    moved = problem.terms.direct(problem.rows(0), T, DT, parity, store)
    values = problem.equation.settle(outcome(problem.rows(0), moved), problem.method, last=True)
    gain = problem.terms.explained(moved)
    gained = {} if is_number(gain, 0) else {GAINED: GAINED + STAGE_GAIN}
    lasting = 1 + len(moved.moments)
    ends = tuple(range(lasting, 2 * lasting))
    stores = dict(zip([target for end in ends for target in problem.rows(end)], [*values, *moved.moments]))
    loop = Loop(problem.layout.first, problem.layout.stop, stores, sums={STAGE_GAIN: gain} if gained else {})
    return Step([*early, loop, *problem.filling(ends[0], T + DT)], ends, 2 * lasting + len(early), gained)


class Staging:
    """Writes an integrator's step. A stage stays an expression until a rate is taken of it, so several share a loop."""

    def __init__(self, problem: Problem, integrator: Integrator) -> None:
        self.problem, self.integrator, self.levels = problem, integrator, integrator.levels()
        self.times = {i: T + float(share) * DT for i, share in integrator.times().items()}
        self.lasting = self.buffers = len(problem.integrator.ends)
        self.homes = {-k: k for k in range(self.lasting)}  # the buffer of each value that is stored
        self.values: dict[int, State] = {i: problem.rows(home) for i, home in self.homes.items()}
        everything = problem.terms.of(problem.terms.all, problem.rows(0), T, DT)
        self.counted = not is_number(problem.terms.explained(everything), 0)  # whether mass can come or go
        self.gains: dict[int, Value] = {i: gain_register(i) for i in self.homes}
        self.waiting: list[int] = []
        self.sums: dict[Node, Value] = {}
        self.instructions: list[Instruction] = []

    def step(self) -> Step:
        for i, stage in enumerate(self.integrator.stages, 1):
            rates = [rate for rate in stage.rates if self.acting(rate)]
            if any(rate.of == i or rate.of in self.waiting for rate in rates):
                self.store(i)
            self.make(i, stage, rates)
        self.store(len(self.integrator.stages) + 1)
        ends = self.integrator.ends
        gains = {gain_register(-k): self.gains[end] for k, end in enumerate(ends) if self.counted}
        return Step(self.instructions, tuple(self.homes[end] for end in ends), self.buffers, gains)

    def acting(self, rate: Rate) -> list[Term]:
        return [term for term in self.problem.terms.all if term.__name__ in rate.terms]

    def blended(self, i: int, stage: Stage, values: Mapping[int, Value]) -> Value:
        """In shares of differences, because shares that sum to 1 only to round-off would let the mass creep."""
        anchor = next((values[j] for j in stage.mix if self.levels[j]), 0.0)
        parts = (float(share) * (values[j] - anchor if self.levels[j] else values[j]) for j, share in stage.mix.items())
        return sum(parts, anchor if self.levels[i] else 0.0)

    def moved(self, rate: Rate, state: State, blend: float = 1.0) -> Moved:
        moved = self.problem.terms.of(self.acting(rate), state, self.times[rate.of], DT * (float(rate.weight) / blend))
        losses = [loss if rate.field in (None, field) else 0.0 for field, loss in enumerate(moved.losses)]
        return Moved(losses) if rate.field else moved._replace(losses=losses)

    def make(self, i: int, stage: Stage, rates: list[Rate]) -> None:
        problem = self.problem
        gain: Value = 0.0
        fields = range(len(problem.equation.fields))
        values: State = [self.blended(i, stage, {j: self.values[j][field] for j in stage.mix}) for field in fields]
        for rate in rates:
            if rate.of == i:
                values, moved, blend = *self.solved(i, values, rate), 1.0
            else:
                # As a blend with a plain forward step, a stage inherits whatever bounds that step keeps.
                blend = float(stage.mix.get(rate.of, 1))
                moved = self.moved(rate, self.values[rate.of], blend)
                values = [value - blend * loss for value, loss in zip(values, moved.losses)]
            gain = gain + blend * problem.terms.explained(moved)
        last = i == self.integrator.ends[0]
        if self.levels[i] and (last or not problem.method.implicit):
            values = problem.equation.settle(values, problem.method, last)
        if not is_number(gain, 0):
            self.sums[gain_register(i)], gain = gain, gain_register(i)
        self.values[i], self.gains[i] = values, self.blended(i, stage, self.gains) + gain
        self.waiting.append(i)

    def solved(self, i: int, base: State, rate: Rate) -> tuple[State, Moved]:
        from advect.solver.implicit import Newton

        self.homes[i] = target = self.vacant(self.homes.values())
        state, spare = self.problem.rows(target), self.vacant(self.homes.values())
        moved = self.moved(rate, state)
        self.instructions += Newton(self.problem, target, base, moved.losses, spare, self.times[i]).instructions()
        return state, moved

    def vacant(self, taken: Iterable[int]) -> int:
        busy = set(taken)
        buffer = next(buffer for buffer in count(self.lasting) if buffer not in busy)
        self.buffers = max(self.buffers, buffer + 1)
        return buffer

    def store(self, upcoming: int) -> None:
        """Put in buffers those of the waiting values that stages from this one on will read."""
        problem, later, ends = self.problem, self.integrator.stages[upcoming - 1 :], self.integrator.ends
        sources = {*ends, *(rate.of for stage in later for rate in stage.rates if self.acting(rate))}
        wanted = sources | {j for stage in later for j in stage.mix}
        kept, taken = [i for i in self.waiting if i in wanted], set(self.homes.values())
        stores: dict[Node, Value] = {}
        filling: list[Instruction] = []
        for i in kept:
            solved = i in self.homes and all(a is b for a, b in zip(self.values[i], problem.rows(self.homes[i])))
            if not solved and (i in sources or any(isinstance(value, Node) for value in self.values[i])):
                self.homes[i] = home = self.vacant(taken)
                taken.add(home)
                stores |= dict(zip(problem.rows(home), self.values[i]))
                self.values[i] = problem.rows(home)
                filling += problem.filling(home, self.times[i]) if self.levels[i] and i in sources else []
        if stores or self.sums:
            self.instructions += [Loop(problem.layout.first, problem.layout.stop, stores, sums=self.sums), *filling]
        if self.counted and kept:
            self.instructions.append(Let({gain_register(i): self.gains[i] for i in kept}))
            self.gains |= {i: gain_register(i) for i in kept}
        self.homes = {i: home for i, home in self.homes.items() if i in wanted}
        self.waiting, self.sums = [], {}


def gain_register(value: int) -> Node:
    return register(f"gained {value}") if value else GAINED

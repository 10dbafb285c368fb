"""Write out the traced arithmetic of a plan as loops for Numba.

Only operation names, indices, whole numbers and the integrator's shares reach the text.
Every other constant is passed in an array, so one compiled module serves all grids and parameters.
"""

from collections.abc import Sequence
from typing import Any

from advect.equations.base import Flux
from advect.schemes import Stencil
from advect.schemes.ops import Value
from advect.schemes.trace import Inputs, Node, placeholder, replay
from advect.solver.plan import Pass
from advect.solver.problem import Problem

OPERATORS = {
    "add": "+",
    "subtract": "-",
    "multiply": "*",
    "divide": "/",
    "less": "<",
    "less_equal": "<=",
    "greater": ">",
    "greater_equal": ">=",
    "equal": "==",
    "not_equal": "!=",
    "bitwise_and": "&",
    "bitwise_or": "|",
}
# These conditional expressions become single vector instructions.
FORMS = {name: f"{{0}} {sign} {{1}}" for name, sign in OPERATORS.items()} | {
    "minimum": "{0} if {0} < {1} else {1}",
    "maximum": "{0} if {0} > {1} else {1}",
    "where": "{1} if {0} else {2}",
    "negative": "-{0}",
    "absolute": "abs({0})",
}
ARGUMENTS = "work, order, coefficients, constants, stride, dt, low, high, faces"


class Kernels:
    """The text of `apply_pass` and `peaks`, which the compiled loop calls."""

    def __init__(self, problem: Problem, plans: list[list[Pass]], coefficient_rows: int) -> None:
        self.fields, self.rows = len(problem.equation.fields), coefficient_rows
        self.dimensions = len(problem.grid.shape)
        self.constants: dict[float, int] = {}
        self.functions: dict[str, str] = {}
        self.operations = 0
        passes = [step_pass for passes in plans for step_pass in passes]
        calls = [
            f"    if which == {i}:\n" + "".join(f"        {call}\n" for call in self.calls(step_pass))
            for i, step_pass in enumerate(passes)
        ]
        self.operations //= len(plans)
        peaks = self.peaks(problem)
        definitions = [f"@kernel\ndef {name}{rest}" for rest, name in self.functions.items()]
        dispatch = f"@kernel\ndef apply_pass(which, {ARGUMENTS}):\n{''.join(calls)}"
        self.source = "\n\n".join([*definitions, dispatch, peaks])

    def step(self, axis: int) -> str:
        return "stride" if axis < self.dimensions - 1 else "1"

    def stencils(self, axis: int) -> list[Stencil]:
        rows = [f"work[source, {f}" for f in range(self.fields)] + [f"coefficients[{r}" for r in range(self.rows)]
        return [
            Inputs(lambda k, row=row: placeholder(f"{row}, unsigned(j + {k} * {self.step(axis)})]"))  # type: ignore[misc]
            for row in rows
        ]

    def calls(self, step_pass: Pass) -> list[str]:
        names = [self.face_loop(axis, flux) for axis, flux in step_pass.fluxes.items()]
        names.append(self.cell_loop(step_pass))
        arguments = ARGUMENTS.replace("dt", f"dt * {step_pass.dt_share!r}")
        return [f"{name}({arguments}, order[{step_pass.source}], order[{step_pass.target}])" for name in names]

    def face_loop(self, axis: int, flux: Flux) -> str:
        back = self.step(axis)
        outputs = flux(self.stencils(axis), placeholder("dt"))
        places = [f"faces[{axis * self.fields + f}, unsigned(i)]" for f in range(self.fields)]
        return self.function(self.loop(f"low - {back}", outputs, [f"{place} = {{}}" for place in places]))

    def cell_loop(self, step_pass: Pass) -> str:
        fields = range(self.fields)

        def net(axis: int, field: int) -> Node:
            row = axis * self.fields + field
            after = placeholder(f"faces[{row}, unsigned(i + {self.step(axis)})]")
            return after - placeholder(f"faces[{row}, unsigned(i)]")

        *others, axis = step_pass.fluxes
        outflows = [sum((net(other, f) for other in others), net(axis, f)) for f in fields]
        cells = [[placeholder(f"work[read{part}, {f}, unsigned(j)]") for f in fields] for part in step_pass.reads]
        outputs = step_pass.update(self.stencils(axis), cells, outflows, placeholder("dt"))
        reads = "".join(f"    read{part} = order[{part}]\n" for part in step_pass.reads)
        return self.function(
            reads + self.loop("low", outputs, [f"work[target, {f}, unsigned(j)] = {{}}" for f in fields])
        )

    def peaks(self, problem: Problem) -> str:
        state = [row[0] for row in self.stencils(0)]
        outputs = [problem.equation.speed(state), problem.equation.diffusivity(state)] if problem.adaptive else [0, 0]
        # Numbers of one sign sort as their bits do, and a maximum of integers can use vector instructions.
        stores = [f"{name} = max({name}, np.float64(abs({{}})).view(np.int64))" for name in ("speed", "diffusivity")]
        return (
            "@kernel\ndef peaks(work, source, constants, low, high):\n    speed = diffusivity = 0\n"
            + self.loop("low", outputs, stores)
            + "    return np.int64(speed).view(np.float64), np.int64(diffusivity).view(np.float64)\n"
        )

    def function(self, body: str) -> str:
        return self.functions.setdefault(f"({ARGUMENTS}, source, target):\n{body}", f"loop{len(self.functions)}")

    def constant(self, value: Any) -> str:
        if isinstance(value, int) or value in (0, 1, 2):
            return f"({float(value)!r})"
        return f"c{self.constants.setdefault(float(value), len(self.constants))}"

    def loop(self, start: str, outputs: Sequence[Value], stores: list[str]) -> str:
        names: dict[str, str] = {}
        used: set[str] = set()

        def leaf(value: Any) -> str:
            used.add(name := self.constant(value))
            return name

        def apply(op: str, *args: str) -> str:
            if op == "input":
                text = args[0]
            elif op == "power" and args[1] == "(2.0)":
                text = f"{args[0]} * {args[0]}"
            else:
                text = FORMS[op].format(*args) if op in FORMS else f"np.{op}({', '.join(args)})"
            return names.setdefault(text, f"v{len(names)}")

        results = replay(outputs, apply, leaf)
        self.operations += sum("[" not in text for text in names)
        lines = [f"{name} = {text}" for text, name in names.items()] + list(map(str.format, stores, results))
        loads = "".join(f"    {name} = constants[{name[1:]}]\n" for name in sorted(used) if name[0] == "c")
        header = f"    for i in range(high - ({start})):\n        j = {start} + i\n"
        return loads + header + "".join(f"        {line}\n" for line in lines)

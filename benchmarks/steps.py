"""What a step costs: against PyClaw, and with a boundary, a flow or a flux that is a formula."""

from functools import partial
from time import perf_counter

import numpy as np
from rivals import claw_dam, claw_line, claw_radial_dam, claw_rotation, claw_sod
from timing import at_least, best_of, chosen, header, row, under
from works import DAM, MC, RADIAL_DAM, SOD, line, ours, plane

# The name, the cells, PyClaw's run, our spec, and the speed-up aimed at.
WORKS = [
    *(
        (
            f"`muscl` + `mc`, {name}, N = {n:,}",
            n,
            partial(claw_line, n, steps),
            line(n, more * steps, backend=name.lower(), **MC),
            target,
        )
        for name, n, steps, more, target in [
            ("NumPy", 100, 1000, 2, 2),
            ("NumPy", 10**4, 200, 3, 3),
            ("NumPy", 10**6, 4, 3, 3),
            ("compiled", 10**4, 200, 100, 30),
            ("compiled", 10**6, 4, 200, 30),
        ]
    ),
    (
        "`weno5` + `ssprk3`, N = 10,000, against SharpClaw",
        10**4,
        partial(claw_line, 10**4, 60, weno=5),
        line(10**4, 2000, scheme="weno5"),
        10,
    ),
    ("2D rotation, 512 x 512", 512**2, partial(claw_rotation, 512, 6), plane(512, 300), 15),
    ("dam break, N = 20,000", 20000, partial(claw_dam, 20000, 0.03), DAM | {"N": 20000, "end_time": 0.4}, 10),
    ("Sod, N = 20,000", 20000, partial(claw_sod, 20000, 0.002), SOD | {"N": 20000, "end_time": 0.02}, 8),
    (
        "radial dam break, 512 x 512",
        512**2,
        partial(claw_radial_dam, 512, 0.025),
        RADIAL_DAM | {"N": 512, "end_time": 0.2},
        8,
    ),
]


def copy(n):
    source, target, repeats = np.ones(n), np.zeros(n), max(10, 10**7 // (n + 1000))
    began = perf_counter()
    for _ in range(repeats):
        target[:] = source
    return perf_counter() - began, repeats


def nanoseconds(cells, *runs):
    """For each cell and step."""

    def once(run):
        seconds, steps, *_ = run()
        return 1e9 * seconds / steps / cells

    return best_of(*(partial(once, run) for run in runs), rounds=6)


def against_pyclaw():
    columns = "PyClaw", "advect, one core", "all cores", "array copy", "speed-up, one core", "all cores"
    header("ns a cell and step", *columns, "target, all cores")
    for name, cells, theirs, spec, target in chosen(WORKS):
        runs = theirs, partial(ours, spec, one_core=True), partial(ours, spec), partial(copy, cells)
        claw, one, every, _ = times = nanoseconds(cells, *runs)
        speed_ups = f"{claw / one:.1f}x", f"{claw / every:.1f}x"
        row(name, *(f"{time:.3g}" for time in times), *speed_ups, at_least(claw / every, target))


def formulas():
    header("ns a cell and step", "first", "second", "ratio, one core", "all cores", "target")
    periodic, rotation, cellular = line(2000, 10000, **MC), plane(256, 200), plane(256, 200, "cellular")
    inflow = periodic | {"boundary": {"left": {"dirichlet": "sin(2*pi*t)"}, "right": "outflow"}}
    psi = {"name": "streamfunction", "streamfunction": "sin(pi*x)^2 * sin(pi*y)^2 * cos(pi*t/1.5) / pi"}
    typed, burgers = (line(10**4, 2000, equation=law, **MC) for law in ({"flux": "q^2 / 2"}, "burgers"))
    for name, cells, first, second, target in chosen(
        [
            ("an inflow `sin(2*pi*t)` against periodic, N = 2,000", 2000, inflow, periodic, 2),
            ("`swirl` against `rotation`, 256 x 256", 256**2, plane(256, 200, "swirl"), rotation, 1.7),
            ("its psi typed as a formula, likewise", 256**2, plane(256, 200, psi), rotation, 1.7),
            ("`swirl` against the steady `cellular`", 256**2, plane(256, 200, "swirl"), cellular, 1.7),
            ("the typed flux `q^2 / 2` against `burgers`, N = 10,000", 10**4, typed, burgers, 2),
        ]
    ):
        a, b, c, d = nanoseconds(cells, *(partial(ours, s, one) for one in (True, False) for s in (first, second)))
        row(name, f"{a:.3g}", f"{b:.3g}", f"{a / b:.2f}", f"{c / d:.2f}", under(max(a / b, c / d), target))

"""Time advect beside PyClaw's Fortran solvers, on the same problems in the same run. It prints Markdown."""

import contextlib
import logging
import tempfile
from functools import partial
from time import perf_counter

import numpy as np
from scipy.special import erf
from timing import best_of, hardware, header, row

import advect

with contextlib.chdir(tempfile.mkdtemp()):  # PyClaw opens a log file where it is imported
    from clawpack import pyclaw, riemann
logging.disable(logging.CRITICAL)

MC = {"scheme": "muscl", "limiter": "mc"}
DAM = {"equation": {"name": "shallow_water", "gravity": 1}, "initial_condition": "dam_break", "domain": [-5, 5]}


def gaussian_means(n):
    return np.diff(erf((np.linspace(0, 1, n + 1) - 0.5) / 0.1)) * n * 0.1 * np.sqrt(np.pi) / 2


def evolve(solver, state, domain, end_time, dt=None):
    """Seconds and steps of the time loop alone."""
    solution = pyclaw.Solution(state, domain)
    solver.max_steps = 10**9
    if dt:
        solver.dt_variable, solver.dt_initial, solver.dt = False, dt, dt
    solver.setup(solution)
    began = perf_counter()
    solver.evolve_to_time(solution, end_time)
    return perf_counter() - began, solver.status["numsteps"]


def claw_line(n, steps, courant=0.8, weno=None, integrator="SSP33"):
    if weno:
        solver = pyclaw.SharpClawSolver1D(riemann.advection_1D)
        solver.weno_order, solver.time_integrator = weno, integrator
        solver.cfl_max, solver.cfl_desired = 10, courant
    else:
        solver = pyclaw.ClawSolver1D(riemann.advection_1D)
        solver.limiters = pyclaw.limiters.tvd.MC
    solver.all_bcs = pyclaw.BC.periodic
    domain = pyclaw.Domain(pyclaw.Dimension(0, 1, n))
    state = pyclaw.State(domain, 1)
    state.problem_data["u"] = 1.0
    state.q[0] = gaussian_means(n)
    return *evolve(solver, state, domain, steps * courant / n, courant / n), state.q[0]


def claw_dam(n, end_time):
    solver = pyclaw.ClawSolver1D(riemann.shallow_roe_with_efix_1D)
    solver.limiters, solver.all_bcs = pyclaw.limiters.tvd.MC, pyclaw.BC.extrap
    domain = pyclaw.Domain(pyclaw.Dimension(-5, 5, n))
    state = pyclaw.State(domain, 2)
    state.problem_data["grav"] = 1.0
    state.q[0], state.q[1] = np.where(state.grid.p_centers[0] < 0, 3.0, 1.0), 0.0
    return *evolve(solver, state, domain, end_time), state.q[0]


def claw_rotation(n, steps):
    solver = pyclaw.ClawSolver2D(riemann.vc_advection_2D)
    solver.limiters, solver.dimensional_split = pyclaw.limiters.tvd.MC, True
    solver.all_bcs = pyclaw.BC.periodic
    solver.aux_bc_lower = solver.aux_bc_upper = [pyclaw.BC.periodic] * 2
    domain = pyclaw.Domain([0, 0], [1, 1], [n, n])
    state = pyclaw.State(domain, 1, 2)
    x, y = state.grid.p_centers
    state.q[0] = np.exp(-((x - 0.5) ** 2 + (y - 0.5) ** 2) / 0.01)
    state.aux[0], state.aux[1] = -2 * np.pi * (y - 0.5), 2 * np.pi * (x - 0.5)
    return evolve(solver, state, domain, steps / (4 * n), 1 / (4 * n))


def ours(**spec):
    result = advect.solve({"initial_condition": "gaussian", "exact": "none", "diagnostics": 0} | spec)
    return result.solve_seconds, result.steps


def our_line(n, steps, **spec):
    return ours(N=n, courant=0.8, end_time=steps * 0.8 / n, **spec)


def copy(n):
    source, target, repeats = np.ones(n), np.zeros(n), max(10, 10**7 // (n + 1000))
    began = perf_counter()
    for _ in range(repeats):
        target[:] = source
    return perf_counter() - began, repeats


def step_costs():
    header("work", "PyClaw", "advect", "array copy", "speed-up", "target")
    works = [
        (
            f"`muscl` + `mc`, {name}, N = {n:,}",
            n,
            partial(claw_line, n, steps),
            partial(our_line, n, more * steps, backend=name.lower(), **MC),
            target,
        )
        for name, n, steps, more, target in [
            ("NumPy", 100, 2000, 1, 2),
            ("NumPy", 10**4, 300, 3, 3),
            ("NumPy", 10**6, 10, 3, 3),
            ("Numba", 10**4, 300, 30, 30),
            ("Numba", 10**6, 10, 30, 30),
        ]
    ] + [
        (
            "`weno5` + `ssprk3`, Numba, N = 10,000, against SharpClaw",
            10**4,
            partial(claw_line, 10**4, 100, weno=5),
            partial(our_line, 10**4, 2000, scheme="weno5", backend="numba"),
            10,
        ),
        (
            "dam break, `muscl` + `mc`, Numba, N = 20,000",
            20000,
            partial(claw_dam, 20000, 0.05),
            partial(ours, N=20000, courant=0.9, end_time=0.2, backend="numba", **DAM, **MC),
            5,
        ),
        (
            "2D rotation, `muscl` + `mc`, Numba, 512 x 512",
            512**2,
            partial(claw_rotation, 512, 16),
            partial(ours, equation="advection_2d", N=512, dt=1 / 2048, end_time=1 / 8, backend="numba", **MC),
            15,
        ),
    ]
    for name, cells, theirs, own, target in works:

        def per_cell(run, cells=cells):
            seconds, steps, *_ = run()
            return 1e9 * seconds / steps / cells

        claw, mine, floor = best_of(*(partial(per_cell, run) for run in (theirs, own, partial(copy, cells))))
        row(name, f"{claw:.3g}", f"{mine:.3g}", f"{floor:.2g}", f"{claw / mine:.1f}x", f"{target}x")


def coarsest(error_at):
    """The least N on a ladder that reaches Linf 1e-8, or None."""
    return next(
        (n for n in (60, 80, 100, 120, 160, 200, 240, 320, 400, 480, 640, 800, 1200, 1600) if error_at(n) <= 1e-8), None
    )


def time_to_accuracy():
    """Each side tries its high-order schemes and several steps, and the quickest that gets there counts."""

    def claw(n, order, courant):
        seconds, _, q = claw_line(n, round(n / courant), n / round(n / courant), order, "SSP104")
        return seconds, abs(q - gaussian_means(n)).max()

    def own(n, order, courant):
        spec = {"scheme": {"name": "dst", "order": order}, "initial_condition": "gaussian", "N": n, "courant": courant}
        began = perf_counter()
        result = advect.solve(spec | {"end_time": 1, "backend": "numpy", "diagnostics": 0})
        return perf_counter() - began, result.norms[-1]["linf"]

    header("time to Linf 1e-8", "scheme", "N", "Courant", "Linf", "ms")
    winners = []
    for side, run, name, orders, courants in [
        ("PyClaw", claw, "SharpClaw WENO{}, SSP104", (7, 9, 11, 13), (0.4, 0.8, 1.2, 1.6, 2.4)),
        ("advect, NumPy, set-up included", own, "`dst` of order {}", (7, 9, 11), (0.8, 0.9)),
    ]:
        entries = [(coarsest(lambda n, run=run, o=o, c=c: run(n, o, c)[1]), o, c) for o in orders for c in courants]
        n, order, courant = best = min(
            (entry for entry in entries if entry[0]), key=lambda entry, run=run: run(*entry)[0]
        )
        winners.append((partial(run, *best), [side, name.format(order), n, courant, f"{run(*best)[1]:.1e}"]))
    seconds = best_of(*(lambda run=run: run()[0] for run, _ in winners))
    for (_, cells), taken in zip(winners, seconds):
        row(*cells, f"{1e3 * taken:.3g}")
    print(f"\nSpeed-up: {seconds[0] / seconds[1]:.0f}x; target 20x.")


def dam_break_errors():
    header("dam break, N = 500, t = 2", "L1 of h")
    results = {
        name: advect.solve(DAM | {"scheme": "muscl", "limiter": name, "N": 500, "courant": 0.9, "end_time": 2})
        for name in ("mc", "superbee")
    }
    row("PyClaw, Roe, MC", f"{abs(claw_dam(500, 2.0)[2] - results['mc'].exact['h'][-1]).mean():.3e}")
    for name, result in results.items():
        row(f"advect, `muscl` + `{name}`", f"{result.final_norms()['l1']:.3e}")


if __name__ == "__main__":
    print(f"{hardware()}. Nanoseconds for each cell and step.")
    step_costs()
    time_to_accuracy()
    dam_break_errors()

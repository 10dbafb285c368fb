"""Everything but the steps themselves: start-up, large grids, sweeps, and the compiled code. It prints Markdown."""

import json
import os
import re
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path
from time import perf_counter

from timing import best_of, hardware, header, row

ADVECT = [str(Path(sys.executable).with_name("advect"))]
SCRATCH = tempfile.TemporaryDirectory()
OUT = ["--out", SCRATCH.name]
MC = ["--set=scheme=muscl", "--set=limiter=mc", "--set=initial_condition=gaussian", "--set=output_times=[]"]


def process(*command, **environment):
    """Seconds, peak memory in bytes, and standard output."""
    began = perf_counter()
    child = subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=os.environ | environment)
    output = child.stdout.read()
    _, status, usage = os.wait4(child.pid, 0)
    assert status == 0, command
    return perf_counter() - began, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024), output


def seconds(*command):
    return process(*command)[0]


def start_up():
    header("whole process", "seconds", "times the imports", "target")
    run = [*ADVECT, "run", "ppm_window", *OUT]
    commands = {
        "import numpy, typer, rich, yaml, pydantic": (
            [sys.executable, "-c", "import numpy, typer, rich, yaml, pydantic"],
            "",
        ),
        "`advect --help`": ([*ADVECT, "--help"], ""),
        "`advect run ppm_window --no-plots`": ([*run, "--no-plots"], "under 2"),
        "`advect run ppm_window`": (run, "under 6"),
    }
    times = best_of(*(partial(seconds, *command) for command, _ in commands.values()), rounds=25)
    for (name, (_, target)), taken in zip(commands.items(), times):
        row(name, f"{taken:.2f}", f"{taken / times[0]:.1f}", target)


def large_run(n, steps, *options, **environment):
    settings = [f"--set=N={n}", f"--set=end_time={steps * 0.9 / n}"]
    taken, memory, output = process(
        *ADVECT, "run", "ppm_window", "--json", *OUT, *MC, *settings, *options, **environment
    )
    return taken, memory, json.loads(output)


def large_grids():
    header(
        "`muscl` + `mc`, with plots and diagnostics",
        "steps",
        "ns a cell and step",
        "whole run, s",
        "arrays of N beyond the snapshots",
    )
    for backend, steps in (("numpy", 50), ("numba", 1000)):
        base = large_run(10**5, 10, f"--set=backend={backend}")[1]
        for n in (10**6, 10**7):
            runs = [large_run(n, steps, f"--set=backend={backend}") for _ in range(2)]
            taken, memory, summary = min(runs, key=lambda run: run[2]["solve_seconds"])
            arrays = (memory - base) / (8 * n) - 4  # two snapshots, each with its exact solution
            row(
                f"{backend}, N = {n:,}",
                steps,
                f"{1e9 * summary['solve_seconds'] / steps / n:.2f}",
                f"{taken:.1f}",
                f"{arrays:.1f}",
            )
    header("steps at N = 100", "peak memory, MB")
    for steps in (10**3, 3 * 10**5):
        row(f"{steps:,}", f"{large_run(100, steps, '--no-plots', '--set=backend=numpy')[1] / 1e6:.1f}")


def many_cases():
    header("1,000 cases, N = 50 to 200", "ms a case beyond its solve", "peak memory, MB", "snapshots on disk, MB")
    widths = ",".join(f"{0.05 + n / 5000:.4f}" for n in range(250))
    varied = ["--vary=N=50,100,150,200", f"--vary=initial_condition.width={widths}", "--set=end_time=0.5"]
    for name, times in (("2 snapshots each", "[]"), ("26 snapshots each", "{every: 0.02}")):
        command = [*ADVECT, "sweep", "ppm_window", "--json", "--no-plots", "--jobs=1", *OUT, *MC, *varied]
        taken, memory, output = min(process(*command, f"--set=output_times={times}") for _ in range(2))
        summary = json.loads(output)
        beyond = taken - sum(case["solve_seconds"] for case in summary["cases"])
        disk = sum(path.stat().st_size for path in Path(summary["run_dir"]).glob("cases/*/snapshots.npz"))
        row(name, f"{beyond:.1f}", f"{memory / 1e6:.0f}", f"{disk / 1e6:.0f}")


def compiled_code():
    header("Numba, `muscl` + `mc`, N = 1,000", "whole process, s")
    with tempfile.TemporaryDirectory() as cache:
        for name in ("first run, which compiles", "later runs, from the cache"):
            row(name, f"{large_run(1000, 10, '--no-plots', '--set=backend=numba', ADVECT_CACHE_DIR=cache)[0]:.1f}")
    header("compiled loops", "vector instructions in each (x86 ymm or zmm, ARM .2d)")
    for name, settings in {
        "`muscl` + `mc`": {"scheme": "muscl", "limiter": "mc"},
        "`weno5`": {"scheme": "weno5"},
        "shallow water": {"equation": "shallow_water", "scheme": "muscl", "limiter": "mc"},
        "2D, split": {"equation": "advection_2d", "scheme": "muscl", "limiter": "mc"},
    }.items():
        with tempfile.TemporaryDirectory() as cache:  # cached code cannot be inspected
            row(name, process(sys.executable, __file__, json.dumps(settings), ADVECT_CACHE_DIR=cache)[2].strip())


def count_vector_instructions(settings):
    import advect

    advect.solve(
        {"initial_condition": "gaussian", "N": 50, "courant": 0.5, "end_time": 0.01, "backend": "numba"} | settings
    )
    (module,) = (module for name, module in sys.modules.items() if name.startswith("advect_kernels"))
    loops = [function for name, function in vars(module).items() if name.startswith("loop")]
    print(
        *(len(re.findall(r"v\w+pd\s.*%[yz]mm|\.2d", "".join(loop.inspect_asm().values()))) for loop in loops), sep=", "
    )


if __name__ == "__main__":
    if len(sys.argv) > 1:
        count_vector_instructions(json.loads(sys.argv[1]))
    else:
        print(hardware())
        start_up()
        large_grids()
        many_cases()
        compiled_code()

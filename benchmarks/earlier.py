"""Against an earlier commit of advect, which git unpacks. Its compiled backend is Numba."""

import json
import subprocess
import sys
from functools import partial
from pathlib import Path

from overheads import tiny_cases
from timing import ADVECT, OUT, SCRATCH, at_least, best_of, chosen, header, process, row, seconds
from works import DAM, DIKE, MC, PLAIN, line, plane

COMMIT = "0f202c4"
ROOT, EARLIER = Path(__file__).parents[1], Path(SCRATCH.name, COMMIT)
A_STEP = """
import json, sys, advect
print(min(run.solve_seconds / run.steps for run in (advect.solve(json.loads(sys.argv[1])) for _ in range(4))))
"""
HIDE_NUMBA = """
import importlib.util
find_spec = importlib.util.find_spec
importlib.util.find_spec = lambda name, *more: None if name == "numba" else find_spec(name, *more)
"""


def step(spec, root):
    spec = json.dumps(PLAIN | {"backend": "numba"} | spec)
    return float(process(sys.executable, "-c", A_STEP, spec, PYTHONPATH=root, ADVECT_CACHE_DIR=SCRATCH.name)[2])


def command(words, rounds, root):
    return min(seconds(*ADVECT, *words, PYTHONPATH=root) for _ in range(rounds))


def figures(root):
    """As `make figures` runs it, which in that commit did not install Numba."""
    hidden = Path(SCRATCH.name, "without_numba")
    hidden.mkdir(exist_ok=True)
    (hidden / "sitecustomize.py").write_text(HIDE_NUMBA)
    return seconds(*ADVECT, "figures", *OUT, PYTHONPATH=f"{root}:{hidden}")


def compare():
    archive = subprocess.run(["git", "-C", ROOT, "archive", f"--prefix={COMMIT}/", COMMIT], capture_output=True)
    if archive.returncode:
        print(f"\nThe comparison with commit {COMMIT} needs a clone that holds it.")
        return
    subprocess.run(["tar", "-xC", SCRATCH.name], input=archive.stdout, check=True)
    subprocess.run([sys.executable, "-m", "compileall", "-q", EARLIER], check=True)
    header("ms, on all cores", f"commit {COMMIT}", "now", "speed-up", "target")
    for name, run, target in chosen(
        [
            ("a step of `muscl` + `mc`, NumPy, N = 100", partial(step, line(100, 10000, backend="numpy", **MC)), 1),
            ("a step of `muscl` + `mc`, NumPy, N = 10,000", partial(step, line(10**4, 500, backend="numpy", **MC)), 1),
            ("a step of `muscl` + `mc`, NumPy, N = 1,000,000", partial(step, line(10**6, 8, backend="numpy", **MC)), 1),
            ("a step of `muscl` + `mc`, compiled, N = 10,000", partial(step, line(10**4, 6000, **MC)), 1),
            ("a step of `muscl` + `mc`, compiled, N = 1,000,000", partial(step, line(10**6, 400, **MC)), 1),
            ("a step of `weno5` + `ssprk3`, N = 10,000", partial(step, line(10**4, 600, scheme="weno5")), 1),
            ("a step of 2D rotation, 512 x 512", partial(step, plane(512, 100)), 1),
            ("a step of 2D `cellular`, 512 x 512", partial(step, plane(512, 100, "cellular")), 1),
            ("a step of the dam break, N = 20,000", partial(step, DAM | {"N": 20000, "end_time": 0.1}), 1),
            ("a step of the dike with `crank_nicolson`, N = 160", partial(step, DIKE), 5),
            ("`advect run ppm_window`", partial(command, ["run", "ppm_window", *OUT], 3), 1),
            ("a sweep of 100 cases, N = 50 to 200", partial(command, tiny_cases(100), 1), 1),
            ("`advect figures`", figures, 2),
        ]
    ):
        before, now = best_of(partial(run, EARLIER), partial(run, ROOT), rounds=1 if run is figures else 5)
        row(name, f"{1e3 * before:,.5g}", f"{1e3 * now:,.5g}", f"{before / now:.1f}x", at_least(before / now, target))

"""The compiled backend. Numba is imported only by `compile`, so its worth can be judged first."""

import atexit
import hashlib
import importlib.util
import os
import shutil
import sys
import tempfile
from functools import cache
from pathlib import Path
from types import ModuleType

import numpy as np

from advect.equations.profile import Array
from advect.machine import cores, replace_file
from advect.solver.kernels import Kernels
from advect.solver.plan import Pass
from advect.solver.problem import Problem

BLOCK = 1024  # faces at a time, which stay in the first cache
TILE = 8192  # cells that take several steps together, in the second
THREAD_WORK = 1_000_000  # operations a pass, below which threads cost more than they save


@cache
def cache_folder() -> Path:
    """Outside the package, which may be read-only. With nowhere to write, compiled code lasts for this process."""
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    folder = Path(os.environ.get("ADVECT_CACHE_DIR") or Path(home, "advect"))
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        folder = Path(tempfile.mkdtemp(prefix="advect-"))
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder


class NumbaBackend:
    name = "numba"

    def __init__(
        self, problem: Problem, plans: list[list[Pass]], work: Array, coefficients: Array, threads: int | None
    ) -> None:
        self.problem, self.work = problem, work
        self.kernels = Kernels(problem, plans, len(coefficients))
        self.numbers = {id(step_pass): i for i, step_pass in enumerate(p for passes in plans for p in passes)}
        layout, boundary, passes = problem.layout, problem.boundary, len(plans[0])
        self.tiled = len(layout.strides) == 1 and problem.grid.periodic and not problem.adaptive and layout.size > TILE
        worth_threads = self.tiled or layout.size * self.kernels.operations > THREAD_WORK * passes
        threads = (threads or int(os.environ.get("NUMBA_NUM_THREADS", cores()))) if worth_threads else 1
        if self.tiled:
            threads = min(threads, 2 * layout.size // TILE)
            tiles = threads * -(-layout.size // (TILE * threads))
            self.tile_cuts = np.linspace(0, problem.grid.shape[0], tiles + 1).astype(np.int64)
            self.tile_steps = max(1, 128 // (layout.halo * passes))
            width = TILE + 1 + 2 * layout.halo * passes * self.tile_steps
            self.tiles = np.zeros((threads, *work.shape[:2], width))
        stride = layout.strides[0]
        self.data = coefficients, np.array(list(self.kernels.constants), float), stride
        self.cuts = np.linspace(layout.first, layout.stop, threads + 1).astype(np.int64)
        self.faces = np.empty((threads, len(layout.strides) * work.shape[1], max(BLOCK, 16 * stride) + stride))
        self.ghosts = boundary.targets, boundary.sources, boundary.signs, boundary.given, boundary.values(0.0)
        targets = tuple(step_pass.target for step_pass in plans[0])
        settings = f"TARGETS = {targets}\nPARITIES = {len(plans)}\nTHREADED = {threads > 1}\n\n\n"
        loop = Path(__file__).with_name("compiled_loop.py").read_text(encoding="utf-8")
        self.source = loop.replace("# KERNELS", settings + self.kernels.source)
        # Any change to a scheme changes its traced arithmetic, and so this name.
        self.module_name = "advect_kernels_" + hashlib.sha256(self.source.encode()).hexdigest()[:24]

    def cached(self) -> bool:
        return self.module_name in sys.modules or any(cache_folder().glob(f"__pycache__/{self.module_name}.*.nbc"))

    def load(self) -> ModuleType:
        if self.module_name not in sys.modules:
            path = cache_folder() / f"{self.module_name}.py"
            if not path.exists() or path.read_bytes() != self.source.encode():
                replace_file(path, self.source.encode())
            spec = importlib.util.spec_from_file_location(self.module_name, path)
            assert spec and spec.loader
            module = importlib.util.module_from_spec(spec)
            spec.loader.exec_module(module)
            sys.modules[self.module_name] = module
        return sys.modules[self.module_name]

    def compile(self, whole_loop: bool) -> None:
        """Call each entry point with nothing to do, so that compiling is not timed as solving."""
        self.module = self.load()
        order = list(range(len(self.work)))
        self.module.run_pass(0, self.work, np.array(order), self.data, 0.0, 0 * self.cuts, self.faces)
        if whole_loop and self.problem.adaptive:
            self.advance_varying(order, 0.0, 0.0, 0.0, 0, 0.0)
        elif whole_loop and self.tiled:
            self.step_tiles(order, 0, 0.0)
        elif whole_loop:
            self.advance(order, 0, 0, 0.0)

    def apply(self, step_pass: Pass, order: list[int], dt: float) -> None:
        self.module.run_pass(
            self.numbers[id(step_pass)], self.work, np.array(order), self.data, dt, self.cuts, self.faces
        )

    def advance(self, order: list[int], first: int, count: int, dt: float) -> None:
        if self.tiled:
            for done in range(0, count, self.tile_steps):
                self.step_tiles(order, min(self.tile_steps, count - done), dt)
                order[0], order[1] = order[1], order[0]
            self.problem.boundary.fill(self.work[order[0]], 0.0)
            return
        parts = np.array(order)
        self.module.advance(self.work, parts, self.data, self.cuts, self.faces, self.ghosts, first, count, dt)
        order[:] = parts.tolist()

    def step_tiles(self, order: list[int], steps: int, dt: float) -> None:
        state, result, halo = self.work[order[0]], self.work[order[1]], self.problem.layout.halo
        self.module.advance_tiles(state, result, self.tiles, self.data, self.faces, dt, self.tile_cuts, halo, steps)

    def advance_varying(
        self, order: list[int], t: float, stop: float, pause: float, most: int, least_dt: float
    ) -> tuple[int, float, float]:
        parts = np.array(order)
        rules = stop, pause, float(self.problem.timing.courant or 0), self.problem.grid.spacing[0], least_dt
        reached = self.module.advance_varying(
            self.work, parts, self.data, self.cuts, self.faces, self.ghosts, t, most, rules
        )
        order[:] = parts.tolist()
        return reached

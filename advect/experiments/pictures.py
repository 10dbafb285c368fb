"""Draw a saved run or sweep. The numbers are already safe, so whatever goes wrong here is only a warning."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from advect.solver.outcome import Result


@contextmanager
def forgiven(warnings: list[str]) -> Iterator[None]:
    try:
        yield
    except Exception as error:
        warnings.append(f"The plots could not be drawn ({type(error).__name__}: {error}). The numbers are kept.")


def redraw(outcome: Any, plots: bool = True, animate: bool = False, film: Result | None = None) -> None:
    """`film` may hold more snapshots than the run does, for the GIF."""
    if animate:
        with forgiven(outcome.warnings):
            from advect.plots.animation import write_animation

            write_animation(film or outcome, outcome.run_dir)
    if plots:
        with forgiven(outcome.warnings):
            from advect.plots.report import write_run_pictures, write_sweep_pictures

            if isinstance(outcome, Result):
                write_run_pictures(outcome)
            else:
                from advect.experiments.load import load_run

                write_sweep_pictures(outcome.summary(), lambda case: load_run(Path(case["run_dir"])))

"""Figures to files."""

import os
import sys
import threading
import warnings
from collections.abc import Callable, Iterable, Sequence
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any

from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from advect.machine import cores, replacing
from advect.plots.style import styled


def settle_layout(figure: Figure) -> None:
    """Place the axes once and for all. Left to itself, Matplotlib draws the whole figure twice for each file."""
    FigureCanvasAgg(figure)
    if engine := figure.get_layout_engine():
        engine.execute(figure)
    figure.set_layout_engine(None)


def save_figure(figure: Figure, png: Path, suffixes: Sequence[str]) -> None:
    settle_layout(figure)
    for suffix in suffixes:
        options: dict[str, Any] = {"pil_kwargs": {"compress_level": 3}} if suffix == "png" else {}
        with replacing(png.with_suffix(f".{suffix}")) as file:
            figure.savefig(file, format=suffix, **options)


def in_background(job: Callable[[], None]) -> Callable[[], None]:
    """Start a job in a copy of this process, where that is safe and a core is free. Call the result to see it done."""
    if sys.platform != "linux" or cores() == 1 or threading.active_count() > 1:
        job()
        return lambda: None
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):  # idle threads of compiled libraries
        child = os.fork()
    if child == 0:
        try:
            job()
            os._exit(0)
        finally:
            os._exit(1)
    # A job that failed there is done again here, which shows why.
    return lambda: job() if os.waitpid(child, 0)[1] else None


def save_figures(
    figures: Iterable[tuple[str, Figure]], directory: Path, suffixes: Sequence[str] = ("png",)
) -> list[Path]:
    """Return the PNG files. `figures` should be a generator, so that each is built within the style."""
    paths = []
    with styled(), ExitStack() as waiting:
        for name, figure in figures:
            paths.append(directory / f"{name}.png")
            waiting.callback(in_background(partial(save_figure, figure, paths[-1], suffixes)))
    return paths

"""A run as a GIF."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from PIL import Image

from advect.machine import replacing
from advect.plots.field import colour_range, draw_field, draw_outline
from advect.plots.quantities import coordinate, quantities, spread, title_of
from advect.plots.saving import settle_layout
from advect.plots.style import COLOURS, EXACT, legend_below, panels, size_of, styled, thinned
from advect.solver.outcome import Result

MOST_FRAMES = 120


def write_animation(result: Result, directory: Path) -> Path:
    frames = sorted({0, *spread(len(result.t), MOST_FRAMES)})
    with styled():
        count = len(result.fields)
        figure, axes = panels(
            title_of(result), count, size=(6.0, 3.2 / count + 0.6 if result.y is None else 4.2), sharex=True
        )
        images = []
        for i in (line_frames if result.y is None else field_frames)(figure, axes, result, frames):
            axes[0].set_title(f"t = {result.t[i]:.4g}")
            settle_layout(figure)
            canvas: Any = figure.canvas
            canvas.draw()
            images.append(
                Image.fromarray(np.array(canvas.buffer_rgba()))
                .convert("RGB")
                .quantize(method=Image.Quantize.FASTOCTREE)
            )
    with replacing(directory / "animation.gif") as file:
        images[0].save(
            file, "GIF", save_all=True, append_images=images[1:], duration=max(80, 2000 // len(images)), loop=0
        )
    return directory / "animation.gif"


def line_frames(figure: Figure, axes: list[Axes], result: Result, frames: list[int]) -> Iterator[int]:
    lines: list[Any] = []
    for n, (ax, start) in enumerate(zip(axes, quantities(result, 0))):
        views = [thinned(result.x, quantities(result, i)[n].values)[1] for i in frames]
        # The scale comes from the frames before any blow-up.
        ordinary = np.concatenate([view for view in views if size_of(view) <= 5 * (size_of(start.values) or np.inf)])
        ax.update_datalim([(result.x[0], np.nanmin(ordinary)), (result.x[-1], np.nanmax(ordinary))])
        ax.autoscale_view()
        ax.set(ylim=ax.get_ylim(), xlim=ax.get_xlim(), ylabel=start.label)
        exact = ax.plot([], [], **EXACT)[0] if result.exact else None
        lines.append((ax.plot([], [], color=COLOURS[0], label="numerical")[0], exact))
    axes[-1].set_xlabel(coordinate(result))
    legend_below(figure)
    for i in frames:
        for (numerical, exact), quantity in zip(lines, quantities(result, i)):
            numerical.set_data(*thinned(result.x, quantity.values))
            if exact:
                exact.set_data(*([[], []] if quantity.exact is None else thinned(result.x, quantity.exact)))
        yield i


def field_frames(figure: Figure, axes: list[Axes], result: Result, frames: list[int]) -> Iterator[int]:
    (ax,) = axes
    ax.set(xlabel="x", ylabel="y")
    for i in frames:
        _, values, exact = quantities(result, i)[0]
        drawn = [draw_field(ax, result, values, colour_range(result)), *draw_outline(ax, result, exact)]
        if i == 0:
            figure.colorbar(drawn[0], ax=ax, label="q", extend="both")
        yield i
        for artist in drawn:
            artist.remove()

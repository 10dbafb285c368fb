"""The figures of a run in two dimensions."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from advect.equations.profile import Array
from advect.plots.quantities import quantities, spread, title_of
from advect.plots.style import COLOURS, EXACT, LARGEST, draw_line, label_edges, legend_below, make_room, panels, size_of
from advect.solver.outcome import Result


def field_figures(result: Result) -> Iterator[tuple[str, Figure]]:
    yield "solution", field_figure(result)
    known = [i for i in spread(len(result.t), 12) if quantities(result, i)[0].exact is not None]
    if known:
        yield "error", error_figure(result, known[-3:])
    yield "cross_section", section_figure(result, known[-1] if known else -1)
    yield "variance", variance_figure(result)


def draw_field(ax: Axes, result: Result, values: Array, limits: tuple[float, float], colours: str = "Blues") -> Any:
    (left, right), (bottom, top) = result.spec["domain"]
    aspect: Any = "equal" if 0.2 < (top - bottom) / (right - left) < 5 else "auto"
    image = values.T.clip(-LARGEST, LARGEST)
    return ax.imshow(
        image, colours, aspect=aspect, vmin=limits[0], vmax=limits[1], origin="lower", extent=(left, right, bottom, top)
    )


def draw_outline(ax: Axes, result: Result, exact: Array | None) -> list[Any]:
    if exact is None or not np.ptp(exact) > 1e-9 * size_of(exact):
        return []
    return [
        ax.contour(result.x, result.y, exact.T, [(exact.min() + exact.max()) / 2], colors=COLOURS[1], linewidths=1.2)
    ]


def colour_range(result: Result) -> tuple[float, float]:
    """That of the start, so that overshoots and a blow-up cannot wash out the rest."""
    low, high = float(result["q"][0].min()), float(result["q"][0].max())
    return (low, high) if high > low else (low - (abs(low) or 1), high + (abs(low) or 1))


def field_figure(result: Result) -> Figure:
    views = [(result.t[i], *quantities(result, i)[0][1:]) for i in sorted({0, *spread(len(result.t), 11)})]
    if result.onset and result.onset[0] > result.t[-1]:
        views.append((*result.onset, None))
    columns = 2 if len(views) == 4 else min(len(views), 3)
    figure, axes = panels(title_of(result), len(views), columns, (3.3, 3.1), sharex=True, sharey=True)
    outlines = []
    for ax, (t, values, exact) in zip(axes, views):
        image = draw_field(ax, result, values, colour_range(result))
        outlines += draw_outline(ax, result, exact)
        ax.set_title(f"t = {t:.6g}\nq from {values.min():.3g} to {values.max():.3g}")
    label_edges(axes, columns, "x", "y")
    figure.colorbar(image, ax=axes, label="q", extend="both", shrink=0.85)
    if outlines:
        figure.legend([Line2D([], [], color=COLOURS[1])], ["exact outline, at half height"], loc="outside lower center")
    return figure


def error_figure(result: Result, snapshots: list[int]) -> Figure:
    figure, axes = panels(title_of(result), len(snapshots), len(snapshots), (3.9, 3.2), sharey=True)
    for ax, i in zip(axes, snapshots):
        error = result["q"][i] - result.exact["q"][i]
        size = min(size_of(error), LARGEST) or 1.0
        figure.colorbar(
            draw_field(ax, result, error, (-size, size), "RdBu_r"), ax=ax, label="numerical - exact", shrink=0.85
        )
        ax.set_title(f"t = {result.t[i]:.6g}")
    label_edges(axes, len(axes), "x", "y")
    return figure


def section_figure(result: Result, i: int) -> Figure:
    """Along x, through the middle of whatever stands out from the background."""
    assert result.y is not None
    _, values, exact = quantities(result, i)[0]
    guide = values if exact is None else exact
    weights = abs(guide / (size_of(guide) or 1) - np.median(guide) / (size_of(guide) or 1)).sum(axis=0) + 1e-300
    j = int(np.searchsorted(np.cumsum(weights), weights.sum() / 2))
    figure, (ax,) = panels(title_of(result), size=(6.0, 3.0))
    if exact is not None:
        draw_line(ax, result.x, exact[:, j], **EXACT)
    draw_line(ax, result.x, values[:, j], color=COLOURS[0], marker="o", markersize=2.5, label="numerical")
    make_room(ax, size_of(values[:, j]), size_of(result["q"][0]))
    ax.set(xlabel="x", ylabel="q", title=f"y = {result.y[j]:.4g}, t = {result.t[i]:.6g}")
    legend_below(figure)
    return figure


def variance(result: Result) -> Array:
    area = np.prod(np.diff(result.spec["domain"]))
    return result.diagnostics["mean_square"] - (result.diagnostics["mass"] / area) ** 2


def variance_figure(result: Result) -> Figure:
    figure, (ax,) = panels(title_of(result), size=(6.0, 3.0))
    values = variance(result)
    draw_line(ax, result.diagnostics["time"], values - values[0], color=COLOURS[0])
    make_room(ax, size_of(values), values[0])
    ax.set(xlabel="t", ylabel="change in the variance of q", title=f"The variance starts at {values[0]:.6g}")
    return figure

"""The figures of one run in one dimension, and the invariants of any run."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from advect.plots.field import field_figures
from advect.plots.quantities import Quantity, coordinate, quantities, spread, title_of
from advect.plots.style import (
    COLOURS,
    EXACT,
    INITIAL,
    draw_line,
    label_edges,
    legend_below,
    line_style,
    make_room,
    panels,
    size_of,
    thinned,
)
from advect.solver.outcome import Result

MOST_PANELS = 12
HISTORY_NAMES = {"mean_square": "mean square", "total_variation": "total variation", "cube": "integral of the cube"}


def run_figures(result: Result) -> Iterator[tuple[str, Figure]]:
    if result.y is not None:
        yield from field_figures(result)
    else:
        yield "solution", solution_figure(result)
        if result.norms:
            yield "error", error_figure(result)
        if "b" in result.fields:
            yield "walls", walls_figure(result)
    yield "invariants", invariants_figure(result)


def solution_figure(result: Result) -> Figure:
    start = quantities(result, 0)
    views = [(f"t = {result.t[i]:.6g}", quantities(result, i)) for i in spread(len(result.t), MOST_PANELS)]
    title = title_of(result) + f"; {len(views)} of {len(result.t) - 1} output times" * (len(views) < len(result.t) - 1)
    if result.onset and len(start) == 1 and result.onset[0] > result.t[-1]:
        views = views[: len(result.t) - 1]
        views.append((f"t = {result.onset[0]:.6g}, on the way to diverging", [Quantity("", result.onset[1], None)]))
    count = len(views) * len(start)
    columns = 2 if len(start) == 2 or count == 4 else min(count, 3)
    wild = [size_of(view[0].values) > 3 * size_of(start[0].values) for _, view in views]
    sharey = False if any(wild) else "col" if len(start) == 2 else True
    figure, axes = panels(title, count, columns, (3.3, 3.0 if count < 4 else 2.2), sharex=True, sharey=sharey)
    cells = iter(axes)
    for heading, view in views:
        for initial, quantity, ax in zip(start, view, cells):
            marker = "o" if len(result.x) <= 128 else None
            draw_line(ax, result.x, initial.values, **INITIAL)
            if quantity.exact is not None:
                draw_line(ax, result.x, quantity.exact, **EXACT)
            draw_line(ax, result.x, quantity.values, color=COLOURS[0], marker=marker, markersize=2.5, label="numerical")
            make_room(ax, size_of(quantity.values), size_of(initial.values))
            ax.set_title(heading, y=1)
            if len(start) == 2:
                ax.set_ylabel(initial.label)
    label_edges(axes, columns, coordinate(result), None if len(start) == 2 else start[0].label)
    legend_below(figure)
    return figure


def error_figure(result: Result) -> Figure:
    figure, axes = panels(title_of(result), len(result.fields), size=(6.0, 2.8), sharex=True)
    for ax, (name, values) in zip(axes, result.fields.items()):
        known = np.flatnonzero(np.isfinite(result.exact[name][:, 0]))
        largest = 0.0
        for n, i in enumerate(known[spread(len(known), 7)]):
            error = values[i] - result.exact[name][i]
            largest = max(largest, size_of(error))
            draw_line(ax, result.x, error, label=f"t = {result.t[i]:.6g}", **line_style(n))
        make_room(ax, largest, size_of(values[0]))
        ax.set_ylabel(f"{name}: numerical - exact")
    axes[-1].set_xlabel(coordinate(result))
    legend_below(figure)
    return figure


def invariants_figure(result: Result) -> Figure:
    history, time = result.diagnostics, result.diagnostics["time"]
    names = [name for name in ("mean_square", "total_variation", "energy") if name in history]
    series = [("mass - initial mass", history["mass"] - history["mass"][0])]
    series += [(HISTORY_NAMES.get(name, name), history[name]) for name in names]
    series += [("dt", history["dt"])] * bool(np.ptp(history["dt"]))
    figure, axes = panels(title_of(result), len(series) + 1, 2, (3.3, 1.9), sharex=True)
    for ax, (label, values) in zip(axes, series):
        draw_line(ax, time, values, color=COLOURS[0])
        make_room(ax, size_of(values), abs(values[0]) or abs(history["mass"][0]))
        ax.set_ylabel(label)
    for n, name in enumerate(("max", "min")):
        draw_line(axes[-1], time, history[name], label=name, **line_style(n + 1))
    extremes = np.array([history["min"], history["max"]])
    make_room(axes[-1], size_of(extremes), size_of(extremes[:, 0]))
    axes[-1].set_ylabel(f"range of {result.first_field}")
    label_edges(axes, 2, "t", None)
    legend_below(figure)
    return figure


def walls_figure(result: Result, depth_km: float = 3.0) -> Figure:
    """The dike as it stands in the rock, with a unit of height 3 km and a unit of width 1 m."""
    figure, (ax,) = panels(title_of(result), size=(6.0, 4.4))
    lines: list[tuple[Any, Any]] = [
        (result["b"][i], {"label": f"t = {result.t[i]:.6g}"} | line_style(n))
        for n, i in enumerate(spread(len(result.t), 7))
    ]
    if (exact := quantities(result, -1)[0].exact) is not None:
        lines.append((exact, EXACT | {"linestyle": "--", "zorder": 3}))
    for width, style in lines:
        z, b = thinned(result.x, width)
        height = depth_km * (z - result.x[-1])
        ax.plot(np.r_[-b / 2, np.nan, b / 2], np.r_[height, np.nan, height], **style)
    ax.set(xlabel="walls at -b/2 and b/2 (m)", ylabel="height above the top (km)")
    legend_below(figure)
    return figure

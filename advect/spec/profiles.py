"""Profiles from a user's own data: formulas and tables."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from advect.equations.profile import Array, Profile
from advect.errors import SpecError
from advect.solver.grid import Grid
from advect.spec.formula import Formula, shown
from advect.spec.table import Table

COLUMN_NAMES = {"z": "x", "depth": "h", "discharge": "hu", "velocity": "u"} | dict.fromkeys(
    ["", "i", "j", "row"], "index"
)


def formulas(given: Any, variables: Sequence[str]) -> list[Formula]:
    return [Formula(text, variables) for text in (given.values() if isinstance(given, dict) else [given])]


def formula_profile(formula: Formula, grid: Grid, *time: float) -> Profile:
    digits = 12 - int(np.floor(np.log10(min(right - left for left, right in grid.domain))))

    def pointwise(*position: Array) -> Any:
        # A point that round-off has moved across a jump at 0.4 is taken at 0.4.
        plain, tidy = formula(*position, *time), formula(*(np.round(x, digits) for x in position), *time)
        with np.errstate(invalid="ignore"):
            return np.where(abs(plain - tidy) > 1e-4 * np.max(np.maximum(abs(plain), abs(tidy))), tidy, plain)

    return Profile(lambda *position: formula(*position, *time), pointwise=pointwise)


def check_finite(formula: Formula, grid: Grid, *time: float) -> None:
    for places in (grid.points, grid.edges)[: 1 + grid.averaged]:
        axes = [places(axis) for axis in range(len(grid.shape))]
        finite = np.broadcast_to(np.isfinite(formula(*np.ix_(*axes), *time)), tuple(map(len, axes)))
        if not finite.all():
            first = np.unravel_index(finite.argmin(), finite.shape)
            where = [f"{name} = {axis[i]:g}" for name, axis, i in zip("xy", axes, first)] + [f"t = {t:g}" for t in time]
            raise SpecError(f"{shown(formula.text)} is not finite at {', '.join(where)}")


def table_profiles(table: Table, grid: Grid, fields: Sequence[str]) -> list[Profile]:
    if len(grid.shape) == 2:
        if table.numbers.shape != grid.shape:
            raise SpecError(f"the file has {table.numbers.shape} rows and columns, but the grid needs {grid.shape}")
        return [patchwork(table.numbers, grid)]
    x, columns = split_columns(table, grid, fields)
    if x is not None:
        if len(x) > 1 and x[0] > x[-1]:
            x, columns = x[::-1], columns[:, ::-1]
        if len(x) < 2 or (np.diff(x) <= 0).any():
            raise SpecError("the first column is x, so it must have two values or more, in order and without repeats")
    if x is not None and not (len(x) == grid.shape[0] and abs(x - grid.points()).max() < 0.02 * grid.spacing[0]):
        check_cover(x, grid)
        return [broken_line(x, column, grid) for column in columns]
    if columns.shape[1] != grid.shape[0]:
        raise SpecError(
            f"the file has {columns.shape[1]} values, but the grid has {grid.shape[0]} points; "
            "change N, or add a first column of x to have the values interpolated"
        )
    return [
        patchwork(column, grid) if grid.averaged else broken_line(grid.points(), column, grid) for column in columns
    ]


def split_columns(table: Table, grid: Grid, fields: Sequence[str]) -> tuple[Array | None, Array]:
    """x, if it is there, and a row for each field."""
    numbers, header = table.numbers, table.header
    if len(numbers) <= len(fields) + 1 < numbers.shape[1]:
        numbers, header = numbers.T, []
    names = [COLUMN_NAMES.get(name, name) for name in header]
    columns = list(numbers.T)
    if len(columns) > 1 and names[:1] == ["index"] and counts_rows(columns[0]):
        columns, names = columns[1:], names[1:]
    if not names and len(columns) == len(fields) > 1 and (np.diff(columns[0]) > 0).all():
        raise SpecError(f"the columns could be x and h, or {' and '.join(fields)}; name them in a header line")
    x_column = names.index("x") if "x" in names else 0 if len(columns) > len(fields) else None
    x = None if x_column is None else columns.pop(x_column)
    named = dict(zip((name for i, name in enumerate(names) if i != x_column), columns))
    if len(fields) > 1 and named.keys() == {"h", "u"}:
        columns = [named["h"], named["h"] * named["u"]]
    elif set(fields) <= named.keys():
        columns = [named[field] for field in fields]
    elif len(columns) > len(fields) or not columns or (len(fields) > 1 and named.keys() - {"h"}):
        found = f"the columns {', '.join(header)}" if header else f"{numbers.shape[1]} columns"
        raise SpecError(f"the file has {found}; expected {', '.join(fields)}, with or without x first")
    return x, np.array(columns + [0 * columns[0]] * (len(fields) - len(columns)))


def counts_rows(column: Array) -> bool:
    return column[0] in (0, 1) and bool((np.diff(column) == 1).all())


def check_cover(x: Array, grid: Grid) -> None:
    """Half an interval may be missing at each end, as with cell centres; a whole one, as with periodic nodes."""
    ((left, right),) = grid.domain
    if counts_rows(x) and right - left < (len(x) - 1) / 2:
        raise SpecError(
            "the first column counts the rows and cannot be x on this domain; remove it, or head it `index`"
        )
    spare = (1 if grid.periodic else 0.5) * 1.02
    if x[0] - left > spare * (x[1] - x[0]) or right - x[-1] > spare * (x[-1] - x[-2]):
        raise SpecError(f"x runs from {x[0]:g} to {x[-1]:g}, which does not cover the domain [{left:g}, {right:g}]")


def broken_line(x: Array, values: Array, grid: Grid) -> Profile:
    ((left, right),) = grid.domain
    period = right - left if grid.periodic and x[-1] - x[0] < (right - left) * (1 - 1e-9) else None
    if period:
        x, values = np.r_[x[-1] - period, x, x[0] + period], np.r_[values[-1], values, values[0]]
    return Profile(lambda place: np.interp(place, x, values), x)


def patchwork(values: Array, grid: Grid) -> Profile:
    """Constant in each cell."""
    edges = [grid.edges(axis) for axis in range(values.ndim)]

    def function(*position: Array) -> Array:
        cells = [np.searchsorted(own, x, "right") - 1 for own, x in zip(edges, position)]
        mode: Any = "wrap" if grid.periodic and grid.nodes else "clip"
        return values.ravel()[np.ravel_multi_index(np.broadcast_arrays(*cells), values.shape, mode)]

    def means(*asked: Array) -> Array:
        return values if all(map(np.array_equal, asked, edges)) else Profile(function, edges[0]).averages(*asked)

    return Profile(function, edges[0], means=means)

"""The pictures of a run or a sweep, and the one page that holds them with its numbers."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from advect.machine import replace_file
from advect.plots import page
from advect.plots.quantities import title_of
from advect.plots.run import run_figures
from advect.plots.saving import save_figures
from advect.plots.sweep import sweep_figures
from advect.plots.tables import Table, norms_table, sweep_tables
from advect.solver.outcome import Result
from advect.spec.labels import value_label


def write_report(
    directory: Path,
    name: str,
    lead: list[str],
    warnings: list[str],
    tables: list[Table],
    pictures: list[Path],
    origin: dict,
) -> None:
    facts = [
        f"{key}: {value if isinstance(value, str) else value_label(value)}" for key, value in origin.items() if value
    ]
    pieces = [
        *(page.tag("p", line) for line in lead if line),
        *(page.tag("p", warning, class_="warning") for warning in warnings),
        *map(page.table, tables),
        *map(page.embedded, pictures),
        page.tag("h2", "Spec"),
        page.tag("pre", (directory / "spec.yaml").read_text(encoding="utf-8")),
        page.tag("h2", "Provenance"),
        page.tag("pre", "\n".join(facts)),
    ]
    replace_file(directory / "report.html", page.page(name, pieces))


def write_run_pictures(result: Result) -> None:
    directory = result.run_dir
    assert directory
    pictures = [*save_figures(run_figures(result), directory), *directory.glob("animation.gif")]
    ending = f"{result.status}: {result.steps:,} steps in {result.solve_seconds:.3g} s ({result.backend})."
    lead = [result.spec.get("description", ""), title_of(result), ending]
    write_report(directory, result.name, lead, result.warnings, [norms_table(result)], pictures, result.provenance)


def write_sweep_pictures(summary: dict[str, Any], load: Callable[[dict[str, Any]], Result]) -> None:
    directory = Path(summary["run_dir"])
    pictures = save_figures(sweep_figures(summary, load), directory)
    lead = [f"{len(summary['cases'])} cases; {summary['status']}."]
    write_report(
        directory, summary["name"], lead, summary["warnings"], sweep_tables(summary), pictures, summary["provenance"]
    )

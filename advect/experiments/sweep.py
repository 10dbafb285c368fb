"""A study: many cases of one spec, each saved as it comes in."""

import re
import shutil
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager, suppress
from functools import partial
from pathlib import Path
from typing import Any

from advect.errors import SpecError
from advect.experiments.cases import Case, Task, case_row, check_cases, first_of, solve_case
from advect.experiments.executors import Workers, cluster, completed, in_process, local_pool
from advect.experiments.files import Folder, new_directory, strict, unwritable, write_csv, write_summary, yaml_text
from advect.experiments.interrupts import Interrupted, Signals
from advect.experiments.load import load_run, read_summary
from advect.experiments.pictures import redraw
from advect.experiments.plugins import LOADED
from advect.experiments.provenance import provenance
from advect.experiments.record import summary_of, write_result, write_spec
from advect.experiments.run import Progress, Warn, failure_text, ignore
from advect.experiments.study import Study, measure_series, series_of
from advect.machine import available_memory, cores, replace_file
from advect.solver.measures import NORMS
from advect.solver.outcome import Result
from advect.spec import Source
from advect.spec.build import build_grid, build_problem
from advect.spec.cases import with_sweep
from advect.spec.labels import slug, value_label

BUNDLED_STUDY = "gaussian_convergence"
POOL_SECONDS = 0.5  # a pool must save more than this


def sweep(
    spec: Any = None,
    out: Folder = "runs",
    *,
    vary: Mapping[str, Any] | None = None,
    jobs: int | None = None,
    resume: Folder | None = None,
    scheduler: str | None = None,
    plots: bool = True,
    progress: Progress = ignore,
    warn: Warn = ignore,
) -> Study:
    """Run the cases of a spec's sweep block and of `vary`, or finish those of the directory `resume`."""
    if resume is not None:
        if spec is not None or vary:
            raise SpecError("--resume takes its settings from the directory; leave out the spec, --set and --vary")
        if "cases" not in read_summary(Path(resume)):
            raise SpecError(f"{resume} holds a single run, not a sweep")
        spec = Path(resume, "spec.yaml")
    source = with_sweep(Source.read(BUNDLED_STUDY if spec is None else spec), vary or {})
    cases = check_cases(source)
    start_workers = choose_workers(cases, jobs, scheduler, warn)
    with start_workers() as workers, Signals() as signals:
        name = cases[0].spec.name
        directory = Path(resume).absolute() if resume else new_directory(out, name)
        rows = [saved_row(case, directory / "cases" / case.folder) for case in cases]
        study = Study(name, "running", directory, rows, [], case_warnings(cases, rows), provenance(source.folder))
        try:
            study.spec = source.data if resume else write_sweep_spec(directory, source, name)
            write_summary(directory, study.summary())
        except OSError as error:
            raise unwritable(directory, error) from None
        for warning in study.warnings:
            warn(warning)
        trouble = []
        try:
            with signals.stoppable():
                run_cases(study, cases, workers, start_workers, progress, signals)
        except OSError as error:
            trouble = [f"The sweep stopped: {error}. `advect sweep --resume {directory}` goes on from here."]
        unfinished = any(row["status"] == "pending" for row in rows)
        study.status = "failed" if trouble else "interrupted" if unfinished else "completed"
        study.warnings = case_warnings(cases, rows) + trouble
        conclude(study, cases)
        if plots and not unfinished:
            with signals.stoppable():
                redraw(study)
            with suppress(OSError):
                write_summary(directory, study.summary())  # with any warning from the plots
        if signals.received:
            raise Interrupted(study)
    return study


def choose_workers(
    cases: list[Case], jobs: int | None, scheduler: str | None, warn: Warn
) -> Callable[[], AbstractContextManager[Workers]]:
    if jobs is not None and (jobs < 1 or scheduler):
        raise SpecError("--jobs must be 1 or more, and cannot be combined with --scheduler")
    if scheduler:
        return partial(cluster, scheduler, warn)
    if jobs is None:
        seconds = [case.seconds + 0.003 for case in cases]
        jobs = cores() if sum(seconds) - max(*seconds, sum(seconds) / cores()) > POOL_SECONDS else 1
    jobs = min(jobs, len(cases), available_memory() // (2 * max(case.memory for case in cases)))
    return partial(local_pool, jobs) if jobs > 1 else in_process


def saved_row(case: Case, directory: Path) -> dict[str, Any]:
    with suppress(SpecError):
        if directory.exists() and (result := load_run(directory)).status in ("completed", "diverged"):
            # The sweep's spec may have been edited since. A profile file has another name in the copy.
            copied = {"initial_condition": None} if case.spec.initial_condition.name == "file" else {}
            if result.spec | copied == strict(case.spec.resolved()) | copied:
                return case_row(case, directory, result)
    return case_row(case, directory)


def write_sweep_spec(directory: Path, source: Source, name: str) -> dict[str, Any]:
    """The settings as given, since each case resolves its own defaults; and a copy of each profile file."""
    copies = {path: f"profile_{i}_{slug(Path(path).name)}" for i, path in enumerate(source.tables, 1)}
    for path, table in source.tables.items():
        replace_file(directory / copies[path], table.contents)

    def kept(value: Any, key: str) -> Any:
        if isinstance(value, dict):
            return {inner: kept(item, inner) for inner, item in value.items()}
        if isinstance(value, list):
            return [kept(item, key) for item in value]
        if key.rpartition(".")[2] == "file":
            return copies.get(value, value)
        if isinstance(value, str) and key not in ("name", "description") and re.fullmatch(r"-?\d{1,15}(\.\d+)?", value):
            return float(value) if "." in value else int(value)
        return value if isinstance(value, str | int | float | None) else str(value)

    settings = kept({"name": name} | source.data, "")
    replace_file(directory / "spec.yaml", yaml_text(settings))
    return settings


def case_warnings(cases: list[Case], rows: list[dict[str, Any]]) -> list[str]:
    """Each warning once, with the cases that it concerns."""
    concerned: dict[str, list[str]] = {}
    for case, row in zip(cases, rows):
        for warning in row["warnings"]:
            concerned.setdefault(warning, []).append(case.label)
    return [
        warning if len(labels) == len(cases) else f"{first_of(labels)}: {warning}"
        for warning, labels in concerned.items()
    ]


def run_cases(
    study: Study,
    cases: list[Case],
    workers: Workers,
    restart: Callable[[], AbstractContextManager[Workers]],
    progress: Progress,
    signals: Signals,
) -> None:
    # Longest first, so that no worker is left alone with a long case at the end.
    waiting = sorted(
        (i for i, row in enumerate(study.cases) if row["status"] == "pending"), key=lambda i: -cases[i].seconds
    )
    weights = [cases[i].seconds + 0.003 for i in waiting]
    total, done, count = sum(weights), 0.0, 0
    alone = restart is in_process

    def tick(share_of_next: float = 0.0) -> None:
        progress((done + (share_of_next and share_of_next * weights[count])) / total)
        signals.check()

    tasks = [Task(cases[i].spec, cases[i].warnings, dict(LOADED), None if alone else 1) for i in waiting]
    function = partial(solve_case, tick=tick) if alone else solve_case
    for number, result in completed(workers, restart, function, tasks, tick):
        signals.check()
        i = waiting[number]
        study.cases[i] = save_case(study, cases[i], result)
        done, count = done + weights[number], count + 1


def save_case(study: Study, case: Case, result: Result | str | BaseException) -> dict[str, Any]:
    directory = study.run_dir / "cases" / case.folder
    shutil.rmtree(directory, ignore_errors=True)  # an earlier attempt that did not finish
    directory.mkdir(parents=True)
    settings = write_spec(directory, case.spec)
    if isinstance(result, Result):
        result.spec, result.run_dir, result.provenance = settings, directory, study.provenance | result.provenance
        write_result(directory, result)
        return case_row(case, directory, result)
    row = case_row(case, directory, status="failed")
    row["warnings"].append(result if isinstance(result, str) else failure_text(result))
    nothing: Any = {}
    empty = Result(nothing, None, nothing, {}, {}, [], {}, "failed", 0, case.spec.backend, 0.0, row["warnings"])
    empty.spec, empty.run_dir, empty.provenance = settings, directory, study.provenance
    write_summary(directory, summary_of(empty))
    return row


def conclude(study: Study, cases: list[Case]) -> None:
    rows = study.cases
    for members in series_of(rows) if study.status == "completed" else []:

        def final(i: int, members: list[int] = members) -> Any:
            result = load_run(Path(rows[members[i]]["run_dir"]))
            return result[result.first_field][-1], build_grid(cases[members[i]].spec)

        fit = measure_series([rows[i] for i in members], final, build_problem(cases[members[-1]].spec))
        study.fits.append(fit | {"cases": members})
    try:
        write_csv(study.run_dir / "convergence.csv", *convergence_table(study))
        write_summary(study.run_dir, study.summary())
    except OSError as error:
        study.status = "failed"
        study.warnings.append(f"The findings could not be saved in {study.run_dir}: {error.strerror}.")


def convergence_table(study: Study) -> tuple[list[str], list[list[Any]]]:
    keys = list(dict.fromkeys(key for row in study.cases for key in row["parameters"]))
    plain = [key for key in ("status", "dx", "dt", "steps", "solve_seconds", *NORMS) if key not in keys]
    references = {i: fit["reference"] for fit in study.fits for i in fit["cases"]}

    def cell(value: Any) -> Any:
        return value_label(value) if isinstance(value, dict | list) else value

    return [*keys, *plain, *(f"order_{norm}" for norm in NORMS), "order_from"], [
        [
            *(cell(row["parameters"].get(key)) for key in keys),
            *(row[key] for key in plain),
            *row["order"].values(),
            references.get(i),
        ]
        for i, row in enumerate(study.cases)
    ]

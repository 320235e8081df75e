"""`linewright solve`."""

import argparse
import json
import os
import sys
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import repeat
from pathlib import Path
from typing import Any

from pipelines.analysis.differences import Differences
from pipelines.analysis.standings import standings
from pipelines.cli.terminal import print_outcomes, progress_line
from pipelines.studies.file import read_study, study_name
from pipelines.studies.grid.points import Grid
from pipelines.studies.solving import Outcome, as_record, solve_job
from pipelines.studies.study import Study
from solvers.core.errors import InputError
from solvers.core.watch import Watcher, watched


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", type=Path, metavar="FILE", help="a study in YAML or JSON")
    parser.add_argument("--json", action="store_true", help="print one JSON line for each point and method")


def run(arguments: argparse.Namespace) -> int:
    solved = [_solve_file(path, arguments.json) for path in arguments.files]
    return 0 if all(solved) else 1


def _solve_file(path: Path, as_json: bool) -> bool:
    try:
        grid = Grid(_refitted(read_study(path)))
    except InputError as error:
        if as_json:
            print(json.dumps({"study": study_name(path), "error": str(error)}), flush=True)
        else:
            print(error, file=sys.stderr)
        return False
    for caution in grid.cautions():
        print(f"Note: {caution}", file=sys.stderr)
    if not as_json:
        outcomes = list(_outcomes(grid, path))
        print_outcomes(grid, outcomes)
        return all(outcome.answered for outcome in outcomes)
    solved, differences = True, Differences(grid)
    for outcome, standing in _with_standings(grid, _outcomes(grid, path)):
        record = as_record(grid.study.name, outcome) | differences.fields(outcome) | standing
        print(json.dumps(record, default=lambda number: number.item()), flush=True)
        solved &= outcome.answered
    return solved


def _with_standings(grid: Grid, outcomes: Iterable[Outcome]) -> Iterable[tuple[Outcome, dict[str, Any]]]:
    """Lines are printed as they come, unless they say how each result stands among the rest."""
    if not grid.study.objectives and not grid.study.growth:
        return zip(outcomes, repeat({}))
    every = list(outcomes)
    return zip(every, standings(grid, every), strict=True)


def _refitted(study: Study) -> Study:
    if not study.bindings:
        return study
    # Imported here, as polars would slow down every study that reads no data.
    from pipelines.plant_data.binding import refit

    refitted = refit(study)
    for note in refitted.notes():
        print(note, file=sys.stderr)
    return refitted.study


def _outcomes(grid: Grid, path: Path) -> Iterator[Outcome]:
    for job in grid:
        task = f"Solving {job.index + 1:,} of {len(grid):,}"
        with progress_line(task) as report, watched(Watcher(report, threads=os.cpu_count() or 1)):
            outcome = solve_job(grid, job)
        if outcome.failure and outcome.failure.kind == "input":
            outcome = replace(outcome, failure=replace(outcome.failure, message=f"{path}: {outcome.failure.message}"))
        yield outcome

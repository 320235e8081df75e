"""A stored run, read for people. Every figure here comes from the warehouse."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Any

import polars as pl

from dashboard.text import with_unit
from pipelines.analysis.views.base import YARDSTICK
from pipelines.studies.grid.axes import ALTERNATIVE, BASELINE
from pipelines.studies.grid.clashes import Clash, chosen_over
from pipelines.studies.grid.points import Grid
from pipelines.studies.grid.variations import SENSITIVITY
from pipelines.studies.study import Study
from solvers.core.answers.display import Drawing
from solvers.core.answers.result import Result
from solvers.core.answers.wording import amount, figure, in_words
from solvers.core.declaration import paths
from solvers.core.declaration.economics import NPV
from solvers.core.errors import LinewrightError
from solvers.core.model import Model
from solvers.core.notation.keys import split_key
from solvers.registry import get_model
from warehouse import results
from warehouse.run import Run, RunAxis
from warehouse.store import Warehouse

# The column that tells a point's jobs apart: the method and the search that were asked for, in words.
WAY = RunAxis("asked way", "Method")
# The axes whose steps are named what-ifs, the first of them the Baseline.
NAMED_STEPS = (ALTERNATIVE, SENSITIVITY)

Row = Mapping[str, Any]


@dataclass(frozen=True)
class Reading:
    """It keeps what it has read. A run that has gained results is another run to it."""

    folder: str
    run: Run
    _values: dict[str, pl.DataFrame] = field(default_factory=dict, compare=False, repr=False)

    @property
    def warehouse(self) -> Warehouse:
        return Warehouse(self.folder)

    @property
    def model(self) -> Model[Any]:
        return get_model(self.run.model)

    @property
    def goal(self) -> Mapping[str, Any]:
        return self.run.study.get("optimize") or {}

    @cached_property
    def jobs(self) -> pl.DataFrame:
        table = results.job_table(self.warehouse, self.run)
        ways = table.select("asked_method", "asked_search").unique(maintain_order=True)
        several = [ways[name].n_unique() > 1 for name in ways.columns]
        words = [self._way(method, search, *several) for method, search in ways.iter_rows()]
        named = ways.with_columns(pl.Series(WAY.name, words, pl.String))
        return table.join(named, on=ways.columns, how="left", nulls_equal=True, maintain_order="left")

    @cached_property
    def axes(self) -> list[RunAxis]:
        """Whatever differs between the jobs, the method included."""
        return [axis for axis in (*self.run.axes, WAY) if self.jobs[axis.name].n_unique() > 1]

    @cached_property
    def metric_keys(self) -> list[str]:
        declared = {metric.name for metric in self.model.metrics}
        return [key for key in results.metric_keys(self.warehouse, self.run) if split_key(key)[0] in declared]

    @cached_property
    def main_metrics(self) -> list[str]:
        """What the study asks about: its objective and limits, the money of its alternatives, and the headline."""
        asked = (self.goal.get("maximize"), self.goal.get("minimize"), *self.goal.get("subject_to", ()))
        money = NPV if not self.goal and any(axis.name == ALTERNATIVE for axis in self.axes) else None
        named = [key for key in dict.fromkeys((*asked, money, self.run.headline)) if key and key in self.metric_keys]
        return named or self.metric_keys[:1]

    def values(self, key: str) -> pl.DataFrame:
        """The jobs, with one metric's `value` and `half_width`, which are null where a job lacks it."""
        if key not in self._values:
            found = results.metric_values(self.warehouse, self.run, [key]).select("job", "value", "half_width")
            self._values[key] = self.jobs.join(found, on="job", how="left", maintain_order="left")
        return self._values[key]

    def better(self, key: str) -> str | None:
        if key in (self.goal.get("maximize"), self.goal.get("minimize")):
            return "higher" if key == self.goal.get("maximize") else "lower"
        return self.model.metric(key).better

    def ranked(self, key: str) -> pl.DataFrame:
        """The jobs that have this metric and miss no limit, the best first. A yardstick or a bound is no rival."""
        sound = self.values(key).filter(pl.col("value").is_not_null(), pl.col("feasible").fill_null(True))
        real = sound.filter(pl.col("kind") != "bound", ~pl.col("job").is_in(self.yardsticks))
        sound = sound if real.is_empty() else real
        return sound.sort("value", descending=self.better(key) == "higher", maintain_order=True)

    @cached_property
    def first_job(self) -> Row:
        """The job to open on: the plant as it stands where the grid holds it, and else the best."""
        rows = self.ranked(self.main_metrics[0]) if self.main_metrics else self.jobs
        if rows.is_empty():
            rows = self.jobs.sort(pl.col("failure").is_not_null(), maintain_order=True)
        narrowing = [(WAY.name, self.jobs[WAY.name][0])]
        narrowing += [(axis.name, self._own_step(axis)) for axis in self.run.axes]
        for name, step in narrowing:
            matches = [each == step for each in rows[name]]
            rows = rows.filter(matches) if any(matches) else rows
        return rows.row(0, named=True)

    def result(self, job: Row) -> Result | None:
        return results.read_result(self.warehouse, self.run, job["job"])

    def drawing(self, job: Row, chosen: Mapping[str, Any]) -> Drawing | None:
        """The plant at this job's point. None if the point is no valid plant."""
        with suppress(LinewrightError):
            scenario = self.grid.scenario(self.grid.point(job["point"]))
            return self.model.draw(scenario.changed(chosen) if chosen else scenario)
        return None

    @cached_property
    def yardsticks(self) -> set[int]:
        """The jobs that only show the best that is possible."""
        with suppress(LinewrightError):
            return {*filter(self.grid.is_yardstick, self.jobs["job"] if self.model.is_yardstick else ())}
        return set()

    @cached_property
    def clashes(self) -> list[Clash]:
        with suppress(LinewrightError):
            return self.grid.clashes
        return []

    def overruling(self, job: Row) -> dict[str, Clash]:
        """Where the job's alternative sets a varied field itself, by that field's axis."""
        return {clash.axis: clash for clash in self.grid.overruling(job)} if self.clashes else {}

    def caveats(self, job: Row, chosen: Iterable[str]) -> list[str]:
        """What a job's own result cannot know of itself."""
        found = [clash.caution for clash in self.clashes if clash.alternative == job[ALTERNATIVE]]
        with suppress(LinewrightError):
            found += chosen_over(self.grid.axes, chosen)
        return found + [f"This plant {YARDSTICK}."] * (job["job"] in self.yardsticks)

    def axis_title(self, axis: RunAxis) -> str:
        if axis.scaled:
            return f"{axis.label} (times its own value)"
        numeric = self.jobs[axis.name].dtype.is_numeric()
        return with_unit(axis.label, axis.unit, self.run.time_unit) if numeric else axis.label

    def step_label(self, axis: RunAxis, step: Any, with_its_unit: bool = True) -> str:
        if isinstance(step, str) or step is None:
            return str(step)
        if axis.scaled:
            return f"× {figure(step)}"
        return amount(step, axis.unit, self.run.time_unit) if with_its_unit or axis.unit.share else figure(step)

    def method_label(self, name: str) -> str:
        found = (method.label for method in self.model.methods if method.name == name)
        return next(found, "Automatic" if name == "auto" else in_words(name))

    def search_label(self, name: str) -> str:
        found = (search.label for search in self.model.searches if search.name == name)
        return next(found, "Automatic search" if name == "auto" else in_words(name))

    @cached_property
    def grid(self) -> Grid:
        return Grid(Study.read(self.run.study))

    def _way(self, method: str, search: str | None, methods_differ: bool, searches_differ: bool) -> str:
        words = [self.method_label(method)] if methods_differ or not searches_differ else []
        return ", ".join([*words, *([self.search_label(search or "auto")] if searches_differ else [])])

    def _own_step(self, axis: RunAxis) -> Any:
        if axis.name in NAMED_STEPS or axis.scaled:
            return 1 if axis.scaled else BASELINE
        with suppress(LinewrightError):
            plant = self.model.scenario.read(self.run.study["scenario"])
            own, *others = (value for _, value in paths.read_all(plant.as_data(), plant.shape(), axis.name))
            word = isinstance(own, str) and not self.goal
            return None if any(other != own for other in others) else in_words(own) if word else own
        return None


def read_run(run: Run) -> Reading:
    """Readings are shared between redraws and between users."""
    return _reading(str(Warehouse().folder), run)


_reading = lru_cache(maxsize=16)(Reading)

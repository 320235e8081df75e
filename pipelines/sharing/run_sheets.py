"""A run's stored results as sheets: headings in words with their units, and figures in one unit of time."""

from collections.abc import Iterator
from dataclasses import dataclass

import polars as pl

from pipelines.analysis.evidence.dimensions import distinct
from pipelines.analysis.evidence.stored import unfinished
from pipelines.analysis.judging.measure import Measure, time_units_for
from pipelines.analysis.views.designs import figure_label
from pipelines.files.plain_data import to_yaml
from pipelines.runs.export import EXCEL_ROWS
from pipelines.sharing.caveats import with_caveats
from pipelines.studies.inputs import unit_at
from solvers.core.answers.result import Estimate
from solvers.core.answers.wording import in_words, metric_label, path_label
from solvers.core.notation.keys import split_key
from solvers.core.notation.units import PLAIN, Unit
from solvers.registry import get_model
from warehouse.frames import wide
from warehouse.results import job_table, metric_keys, metric_values, result_tables, wide_table
from warehouse.run import Run
from warehouse.store import Warehouse

_MOST_FIGURES = 4000
_MOST_CHARTED = 200
_HEADINGS = {
    "method": "Method",
    "kind": "Kind of answer",
    "search": "Search",
    "feasible": "Meets its limits",
    "non_inferior": "On the frontier",
    "near_frontier": "Within noise of the frontier",
    "limiting": "Bottleneck",
    "warnings": "Warnings",
    "error": "Why it failed",
}


@dataclass(frozen=True)
class RunSheets:
    """Results are in `asked_unit`, where the run's own can be converted to it. Inputs stay as the study gives them."""

    warehouse: Warehouse
    run: Run
    asked_unit: str | None = None

    @property
    def time_unit(self) -> str:
        own = self.run.time_unit
        return self.asked_unit if self.asked_unit and self.asked_unit in time_units_for(own) else own

    def __iter__(self) -> Iterator[tuple[str, pl.DataFrame]]:
        yield from self._results()
        yield from self._tables()
        yield "Run", self._about()
        yield "Study", pl.DataFrame({"Study file": to_yaml(self.run.study).splitlines()[: EXCEL_ROWS - 1]})

    def _results(self) -> Iterator[tuple[str, pl.DataFrame]]:
        """A column for each figure; or if they are too many, a sheet with a row each for those of several entities."""
        warehouse, run = self.warehouse, self.run
        keys = metric_keys(warehouse, run)
        if len(keys) <= _MOST_FIGURES:
            yield "Results", self._worded(with_caveats(wide_table(warehouse, run), run))
            return
        values = metric_values(warehouse, run)
        detailed = pl.col("metric").is_in([key for key in keys if len(split_key(key)[1]) > 1])
        plain = values.filter(~detailed).select("job", "metric", "value", "half_width")
        yield "Results", self._worded(with_caveats(wide(job_table(warehouse, run), plain, run.axes), run))
        if 0 < (details := values.filter(detailed)).height < EXCEL_ROWS:
            measures = {key: self._measure(key) for key in details["metric"].unique()}
            titles = details["metric"].replace_strict({key: each.title for key, each in measures.items()})
            factors = details["metric"].replace_strict({key: self._factor(each) for key, each in measures.items()})
            figures = {"Figure": titles, "Value": details["value"] * factors, "±": details["half_width"] * factors}
            owners = self._worded(details.select(*(axis.name for axis in run.axes), "method"))
            yield "Details", _side_by_side([*owners, *(column.alias(name) for name, column in figures.items())])

    def _tables(self) -> Iterator[tuple[str, pl.DataFrame]]:
        """A sheet for each of the model's tables, such as a plan. With several results, each row says whose it is."""
        jobs = job_table(self.warehouse, self.run)
        several = [name for name in ("method", "search") if jobs[name].n_unique() > 1]
        owners = self._worded(jobs.select(*(axis.name for axis in self.run.axes), *several))
        rows = {job: row for row, job in enumerate(jobs["job"])}
        parts: dict[str, list[pl.DataFrame]] = {}
        for job, table in result_tables(self.warehouse, self.run, _MOST_CHARTED):
            own = [
                self._converted(pl.Series(each.values, strict=False), self._timed(each.label, each.unit))
                for each in table.columns
            ]
            whose = [column.gather([rows[job]] * len(own[0])) for column in owners if own]
            parts.setdefault(in_words(table.name), []).append(_side_by_side([*whose, *own]))
        for title, frames in parts.items():
            yield title, pl.concat(frames, how="diagonal_relaxed").head(EXCEL_ROWS - 1)

    def _about(self) -> pl.DataFrame:
        run = self.run
        facts = {
            "Study": run.name,
            "Description": run.description,
            "Run": run.id,
            "State": unfinished(run) or run.state,
            "Started": f"{run.started_at or run.created_at:%Y-%m-%d %H:%M %Z}",
            "Time unit of the inputs": run.time_unit,
            "Time unit of the results": self.time_unit,
            "Intervals": "A column marked ± holds the half-width of a 95% confidence interval.",
            "Linewright": run.version,
        }
        if run.done > _MOST_CHARTED:
            facts["Tables"] = f"Those behind a result's own charts are given for the first {_MOST_CHARTED} results."
        return pl.DataFrame({"About": list(facts), "Value": list(facts.values())})

    def _worded(self, table: pl.DataFrame) -> pl.DataFrame:
        return _side_by_side([self._column(column) for column in table])

    def _column(self, column: pl.Series) -> pl.Series:
        """One of the wide table's."""
        name, model = column.name, get_model(self.run.model)
        if axis := next((axis for axis in self.run.axes if axis.name == name), None):
            label = f"{axis.label} (times the study's own)" if axis.scaled else axis.label
            return self._given(column, label, axis.unit)
        if name in ("method", "search"):
            labels = {each.name: each.label for each in (model.methods if name == "method" else model.searches)}
            return column.cast(pl.String).replace(labels).alias(_HEADINGS[name])
        if name in _HEADINGS:
            return column.alias(_HEADINGS[name])
        word, _, rest = name.partition(" ")
        if word == "figure":
            return column.alias(figure_label(rest))
        if word == "chosen":
            root = model.scenario.shape()
            return self._given(column, f"Chosen: {path_label(root, rest)}", unit_at(root, rest))
        found = self._converted(column, self._measure(name.removesuffix(" ±").removesuffix(" (result)")))
        return found.alias(f"± {found.name}") if name.endswith(" ±") else found

    def _measure(self, key: str) -> Measure:
        """A metric that the model has since dropped keeps its key."""
        model = get_model(self.run.model)
        known = split_key(key)[0] in {each.name for each in model.metrics}
        return self._timed(metric_label(model, key), model.metric(key).unit) if known else self._timed(key, PLAIN)

    def _timed(self, label: str, unit: Unit) -> Measure:
        return Measure("", label, unit, self.time_unit, None)

    def _given(self, column: pl.Series, label: str, unit: Unit) -> pl.Series:
        return self._converted(column, Measure("", label, unit, self.run.time_unit, None))

    def _converted(self, column: pl.Series, measure: Measure) -> pl.Series:
        if column.dtype == pl.String:
            return column.alias(measure.label)
        factor = self._factor(measure)
        return (column * factor if factor != 1 and column.dtype.is_numeric() else column).alias(measure.title)

    def _factor(self, measure: Measure) -> float:
        return float(measure.converted(Estimate(1.0), self.run.time_unit).value)


def _side_by_side(columns: list[pl.Series]) -> pl.DataFrame:
    return pl.DataFrame(dict(zip(distinct(column.name for column in columns), columns, strict=True)))

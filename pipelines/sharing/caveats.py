"""What no one result can know of itself, added to the `warnings` of a table with a row for each."""

from contextlib import suppress

import polars as pl

from pipelines.analysis.evidence.stored import unfinished
from pipelines.studies.grid.axes import ALTERNATIVE
from pipelines.studies.grid.points import Grid
from pipelines.studies.study import Study
from solvers.core.errors import LinewrightError
from warehouse.run import Run


def with_caveats(table: pl.DataFrame, run: Run) -> pl.DataFrame:
    """A stored study that cannot be read any more still gives its table."""
    with suppress(LinewrightError):
        table = with_clashes(table, Grid(Study.read(run.study)))
    return _warned(table, [pl.lit(unfinished(run), pl.String)])


def with_clashes(table: pl.DataFrame, grid: Grid) -> pl.DataFrame:
    return _warned(
        table, [pl.when(pl.col(ALTERNATIVE) == each.alternative).then(pl.lit(each.caution)) for each in grid.clashes]
    )


def _warned(table: pl.DataFrame, added: list[pl.Expr]) -> pl.DataFrame:
    warnings = pl.concat_str(pl.col("warnings").cast(pl.String), *added, separator=" ", ignore_nulls=True)
    return table.with_columns(warnings.replace("", None))

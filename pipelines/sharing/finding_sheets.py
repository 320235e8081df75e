"""A finding's table, and the rows behind its charts, as sheets in which every figure is a number."""

from collections.abc import Iterator, Mapping, Sequence

import polars as pl

from pipelines.analysis.evidence.dimensions import distinct
from pipelines.analysis.judging.measure import Shown
from pipelines.analysis.view import Finding, Plot

Column = tuple[str, Sequence[object]]


def finding_sheets(finding: Finding) -> Iterator[tuple[str, pl.DataFrame]]:
    yield "Figures", _sheet([each for name in finding.columns for each in _split(name, finding.table)])
    for number, plot in enumerate(finding.plots, start=1):
        yield f"Chart {number} {plot.title}", _sheet([*_plotted(plot)])


def _split(name: str, table: Sequence[Mapping[str, str]]) -> list[Column]:
    """'61.78 ± 0.23' becomes two columns. Units that differ, and any words, get columns of their own."""
    cells = [row[name] for row in table]
    figures = [cell if isinstance(cell, Shown) else None for cell in cells]
    if not any(figures):
        return [(name, cells)]
    units = {each.unit for each in figures if each}
    title = f"{name} ({unit})" if len(units) == 1 and (unit := min(units)) else name
    return [
        (title, [each and float(each.estimate.value) for each in figures]),
        (f"± {title}", [each and each.estimate.half_width for each in figures]),
        (f"{name}, unit", [each and each.unit for each in figures] if len(units) > 1 else []),
        (f"{name}, remark", [cell.remark if isinstance(cell, Shown) else cell for cell in cells]),
    ]


def _plotted(plot: Plot) -> Iterator[Column]:
    if plot.axes:
        yield "Design", [row["text"].partition("\n")[0] for row in plot.rows]
        yield "Verdict", [row["series"] for row in plot.rows]
        for at, (title, _) in enumerate(plot.axes):
            yield title, [row["values"][at] for row in plot.rows]
            yield f"± {title}", [row["half_widths"][at] for row in plot.rows]
        return
    value = plot.value_title or plot.y_title or plot.x_title or "Value"
    headings = {
        "name": "Name",
        "series": plot.y_title if plot.value_title else "Series",
        "x": plot.x_title,
        "x_half_width": f"± {plot.x_title}",
        "value": value,
        "half_width": f"± {value}",
        "low": f"{plot.x_title}, from",
        "high": f"{plot.x_title}, to",
        "remark": "Remark",
    }
    for key, heading in headings.items():
        yield heading, [row.get(key) for row in plot.rows]


def _sheet(columns: Sequence[Column]) -> pl.DataFrame:
    used = [(name, cells) for name, cells in columns if any(cell not in (None, "") for cell in cells)]
    names = distinct(name for name, _ in used)
    return pl.DataFrame({name: cells for name, (_, cells) in zip(names, used, strict=True)}, strict=False)

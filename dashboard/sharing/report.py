"""A report as one HTML page: served under its link, or as a file that needs no network."""

import json
import math
from collections.abc import Sequence
from datetime import UTC, datetime
from functools import cache
from itertools import product
from typing import Any

import segno
from plotly.offline import get_plotlyjs, get_plotlyjs_version

from dashboard.charts.findings import draw
from dashboard.sharing.html import TEMPLATES, render
from dashboard.text import ago
from pipelines.analysis.evidence.dimensions import Dimension, Position
from pipelines.analysis.view import Finding, Plot
from pipelines.analysis.views.base import Analysis
from pipelines.sharing.links import Report
from solvers.core.answers.wording import listed

MOST_POSITIONS = 5000

_OWN_SCRIPTS = ("report.js", "decision.js")


@cache
def scripts() -> dict[str, str]:
    figures, *own = ((TEMPLATES / name).read_text(encoding="utf-8") for name in ("figures.js", *_OWN_SCRIPTS))
    return {"plotly.js": get_plotlyjs()} | {name: figures + text for name, text in zip(_OWN_SCRIPTS, own, strict=True)}


def scripts_version() -> str:
    return "-".join([get_plotlyjs_version(), *(str(len(scripts()[name])) for name in _OWN_SCRIPTS)])


def embedded(data: object) -> str:
    """JSON in which no name can end the script element that holds it."""
    return json.dumps(data, ensure_ascii=False, separators=(",", ":")).replace("<", "\\u003c")


def qr_code(link: str) -> segno.QRCode:
    return segno.make(link, error="m", micro=False)


def edition(report: Report) -> str:
    """It changes when a link that follows a study turns to a newer run."""
    return "-".join(run.id for run in report.runs)


def position_at(analysis: Analysis, numbers: Sequence[int]) -> Position:
    return {each.name: each.order[number] for each, number in zip(analysis.sliders, numbers, strict=True)}


def panel(finding: Finding, numbered: dict[Plot, int] | None = None) -> dict[str, Any]:
    """A finding as the page's script takes it. With `numbered`, figures go by number, so none is kept twice."""
    plots = finding.plots
    figures = (
        [*map(_figure, plots)] if numbered is None else [numbered.setdefault(each, len(numbered)) for each in plots]
    )
    notes = [*filter(None, [finding.picked]), *finding.notes]
    said = {"sentence": finding.sentence, "caveats": finding.caveats, "notes": notes}
    return {**said, "figures": figures, "columns": finding.columns, "rows": finding.rows}


def shared_page(report: Report, token: str, link: str) -> str:
    """It holds the first position only, and asks for the others."""
    analysis = report.analysis
    data = {
        "panels": {_key(analysis.sliders, analysis.start): panel(analysis.finding(analysis.start))},
        "figures": [],
        "source": f"{token}/panel?edition={edition(report)}",
    }
    code = qr_code(link).svg_data_uri(light="#fff", border=3)
    return _page(report, analysis.sliders, data, _origin(report), token=token, qr_code=code, scripts=[])


def offline_page(report: Report) -> str:
    """It holds every position. Where they are too many, the last sliders are held where the view has them."""
    analysis = report.analysis.in_memory()
    sliders, start = list(analysis.sliders), analysis.start
    while math.prod(len(each.steps) for each in sliders) > MOST_POSITIONS:
        sliders.pop()
    plots: dict[Plot, int] = {}
    panels = {}
    for steps in product(*(enumerate(each.order) for each in sliders)):
        at = start | {each.name: step for each, (_, step) in zip(sliders, steps, strict=True)}
        panels[",".join(str(number) for number, _ in steps)] = panel(analysis.finding(at), plots)
    origin = f"A copy made on {_day(datetime.now(UTC))}, of {_runs(report, with_age=False)}."
    if held := [each.at(start[each.name]) for each in analysis.sliders[len(sliders) :]]:
        origin += f" To keep the file small, it holds {listed(held)}."
    data = {"panels": panels, "figures": [*map(_figure, plots)]}
    return _page(
        report, sliders, data, origin, token="", qr_code="", scripts=[scripts()["plotly.js"], scripts()["report.js"]]
    )


def _page(report: Report, sliders: Sequence[Dimension], data: dict[str, Any], origin: str, **parts: object) -> str:
    start = report.analysis.start
    controls = [
        {
            "title": each.title,
            "labels": [*each.labels.values()],
            "at": each.order.index(start[each.name]),
            "ordered": bool(each.numbers),
        }
        for each in sliders
    ]
    return render(
        "report.html",
        title=report.title,
        note=report.note,
        origin=origin,
        first=data["panels"][_key(sliders, start)],
        sliders=controls,
        data=embedded({**data, "labels": [each["labels"] for each in controls]}),
        version=scripts_version(),
        **parts,
    )


def _key(sliders: Sequence[Dimension], at: Position) -> str:
    return ",".join(str(each.order.index(at[each.name])) for each in sliders)


def _figure(plot: Plot) -> dict[str, object]:
    figure = draw(plot)
    # The page gives every figure one template, in its own colours.
    del figure["layout"]["template"]
    return {"title": plot.title, "figure": figure}


def _origin(report: Report) -> str:
    runs = _runs(report, with_age=True)
    if not report.follows:
        return f"Pinned to {runs}. It does not change."
    return f"Follows the latest results: now {runs}."


def _runs(report: Report, with_age: bool) -> str:
    moments = [(run.name, run.ended_at or run.created_at) for run in report.runs]
    return listed(
        f"the run of “{name}” on {_day(when)}{f' ({ago(when)})' if with_age else ''}" for name, when in moments
    )


def _day(moment: datetime) -> str:
    return f"{moment.astimezone():%d %B %Y at %H:%M}".lstrip("0")

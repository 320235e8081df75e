"""Offer the designs that a view shows as plants to go on with."""

import streamlit as st

from dashboard.common.choices import Choices
from dashboard.studies.designs import offer_design
from pipelines.analysis.evidence.dimensions import Position
from pipelines.analysis.evidence.results import Evidence
from pipelines.analysis.view import Finding
from pipelines.analysis.views.base import Analysis
from pipelines.analysis.views.comparison import Comparison
from pipelines.analysis.views.designs import OfDesigns
from pipelines.analysis.views.overview import Overview
from pipelines.analysis.views.trade_offs import TradeOffs

_MOST_OFFERED = 50


def offer_designs(analysis: Analysis, at: Position, finding: Finding, choices: Choices) -> None:
    """One button, or a choice in the order of the finding's table."""
    places = {text: number for number, row in reversed([*enumerate(finding.table)]) for text in row.values()}
    shown = sorted(_shown(analysis), key=lambda each: places.get(each[0], len(finding.table)))[:_MOST_OFFERED]
    designs = {}
    for run in analysis.runs:
        own = {name: {**at, **position} for name, of, position in shown if of is run}
        for (name, position), cell in zip(own.items(), run.cells([*own.values()], []), strict=True):
            if cell.kind and not cell.yardstick and (cell.chosen or isinstance(analysis, OfDesigns)):
                designs[name] = run.grid, run.job(position) or 0, cell.chosen
    if len(shown) == 1 and designs:
        offer_design(*designs[shown[0][0]])
    elif designs:
        with st.popover("Use a design", icon=":material/construction:", key="designs", width="content"):
            names = {name: name for name, _, _ in shown if name in designs}
            # A new winner is offered first, whatever was chosen before.
            own_choices = Choices(f"{choices.subject}-{next(iter(names))}", in_address=False)
            offer_design(*designs[own_choices.choose("Design", "design-used", names)])


def _shown(analysis: Analysis) -> list[tuple[str, Evidence, Position]]:
    if isinstance(analysis, Comparison):
        return [(each.name, each.run, each.position) for each in analysis.candidates if each.run.grid.study.optimize]
    if isinstance(analysis, OfDesigns):
        picked = analysis.picked if isinstance(analysis, TradeOffs) else None
        designs = analysis.designs if picked is None else [analysis.designs[picked]]
        return [(analysis.name_of(design), analysis.first, design) for design in designs]
    return [("", analysis.first, {})] if isinstance(analysis, Overview) else []

"""The worked example: a synthetic plant that faces growth."""

from functools import cache
from pathlib import Path
from typing import Any

from filelock import FileLock

from pipelines.analysis.view import View
from pipelines.decisions.citing import cite
from pipelines.decisions.decision import Decision
from pipelines.decisions.editing import create
from pipelines.decisions.parts import Argument, Outline, Part, Question, Stage, Way
from pipelines.decisions.trial import plant_of
from pipelines.files.plain_data import parse
from pipelines.runs.control import new_run
from pipelines.runs.execution import run_now
from pipelines.studies.study import Study
from warehouse.decisions import list_decisions
from warehouse.store import Warehouse


def example_title() -> str:
    return str(_written()["outline"]["title"])


def add_example(warehouse: Warehouse) -> Decision:
    """Compute its evidence in this process, and store it as a new decision that is still open. It is added once."""
    with FileLock(warehouse.room("locks") / "example-decision.lock"):
        there = [key for key, title in list_decisions(warehouse).items() if title == example_title()]
        return Decision.load(warehouse, there[0]) if there else _computed(warehouse)


def _computed(warehouse: Warehouse) -> Decision:
    written = _written()
    parts: dict[str, Part] = {
        key: kind.read(fields)
        for kind in (Stage, Question, Way, Argument)
        for key, fields in written[kind.kind].items()
    }
    runs: dict[str, str] = {}
    for key, evidence in written["evidence"].items():
        if (question := evidence["parent"]) not in runs:
            runs[question] = run_now(warehouse, new_run(_study_of(question), "example")).id
        parts[key] = cite(warehouse, question, View(**evidence["view"], runs=(runs[question],)), evidence["title"])
    return create(
        warehouse, Outline.read({**written["outline"], "plant": plant_of(Study.read(written["study"]))}), parts
    )


def _study_of(question: str) -> Study:
    written = _written()
    ways = [way for way in written["way"].values() if way["parent"] == question and "changes" in way]
    name = f"Pellet plant: {written['question'][question]['title']}"
    return Study.read(
        {**written["study"], "name": name, "alternatives": {way["title"]: way["changes"] for way in ways}}
    )


@cache
def _written() -> dict[str, Any]:
    written: dict[str, Any] = parse(Path(__file__).with_suffix(".yaml").read_text(encoding="utf-8"))
    return written

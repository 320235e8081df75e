"""The factory tutorial's steps, applied in turn, give the figures that it prints."""

import re
from pathlib import Path

import pytest

import linewright
from pipelines.files.plain_data import parse

TUTORIAL = (Path(__file__).parent.parent / "docs" / "factory-tutorial.md").read_text(encoding="utf-8")
FIGURES = ("throughput", "throughput", "throughput", "weekly_output", "lead_time", "lead_time")


def merge(entries, additions, by):
    for addition in additions:
        if same := next((entry for entry in entries if entry[by] == addition[by]), None):
            same.update(addition)
        else:
            entries.append(addition)


def studies():
    first, *steps, question = map(parse, re.findall(r"```yaml\n(.*?)```", TUTORIAL, re.DOTALL))
    plant = first["scenario"]
    yield first
    for step in steps:
        merge(plant["products"][0]["routing"], step.pop("routing", ()), "station")
        for name in ("stations", "products"):
            merge(plant[name], step.pop(name, ()), "name")
        plant.update(step)
        yield first
    yield first | question


def test_each_step_gives_its_figure():
    printed = [float(each.replace(",", "")) for each in re.findall(r"\*\*([\d.,]+)\*\*", TUTORIAL)]
    found = []
    for study, metric in zip(studies(), FIGURES, strict=True):
        frame = linewright.solve(study).sort(metric)
        found.append(frame[metric][0])
    assert found == pytest.approx(printed, rel=0.02)
    assert frame["alternative"][0] == "Second operator"
    study["scenario"]["products"][0]["demand"] = {"rate": "900/week"}
    with pytest.raises(
        linewright.LinewrightError, match=r"Turn cannot keep up, with 3.% of its time waiting for its crew"
    ):
        linewright.evaluate(study["scenario"])

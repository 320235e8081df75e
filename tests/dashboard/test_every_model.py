"""A model is covered here by being registered, and a page by being in the top bar."""

import json
import re

import pytest

from dashboard.build.checking import empty_study
from dashboard.common.drafts import new_draft, read_draft
from dashboard.navigation import PAGES
from pipelines.cli import main
from pipelines.runs.execution import run_study
from pipelines.studies.gallery import examples
from pipelines.studies.grid.points import Grid
from pipelines.studies.saved import saved_studies
from pipelines.studies.study import Study
from solvers.registry import MODEL_NAMES, get_model
from tests.dashboard.pages import drawn, labels, open_draft, open_page, words

RAW = re.compile(r"[a-z]_[a-z]|[a-z]\[\S")


def cut_down(study):
    """The study with two steps on two axes at most, one alternative, and a small budget."""
    data = study.as_data()
    axes = [axis for axis in Grid(study).axes if not axis.what_ifs][:2]
    data["vary"] = {axis.name: {"scale": axis.steps[:2]} if axis.scaled else axis.steps[:2] for axis in axes}
    data["alternatives"] = dict(list(study.alternatives.items())[:1])
    data["simulation"] = {"precision": 0.1, "max_events": 100_000}
    if study.optimize:
        data["optimize"] |= {"max_candidates": 4, "method": study.optimize.method[0]}
    return Study.read(data)


@pytest.mark.parametrize(
    "example",
    [*MODEL_NAMES, *(pytest.param(name, marks=pytest.mark.slow) for name in examples() if name not in MODEL_NAMES)],
)
def test_the_example_goes_through_every_page(shown, example):
    study = cut_down(examples()[example])
    run = run_study(shown, study)
    assert (run.state, run.computed > 0) == ("finished", True)
    draft = new_draft(study.as_data())

    pages = {page.name: open_page(page.name, run=run.id, draft=draft.id) for page in PAGES}

    for name, page in pages.items():
        assert [error.value for error in page.error] == [], name
        assert [label for label in labels(page) if RAW.search(label)] == [], name
    assert study.name in words(pages["studies"])
    assert pages["results"].get("plotly_chart")
    assert pages["results"].metric
    assert all("<svg" in words(pages[name]) for name in ("results", "build"))
    assert "stored already" in words(pages["build"])

    drawn(pages["build"].button(key="save-study").click())
    assert saved_studies(shown)[0].study == study


@pytest.mark.parametrize("model", MODEL_NAMES)
def test_every_field_has_a_form_from_an_empty_start(shown, model):
    page = open_draft(empty_study(get_model(model)))
    assert "to fill in or mend" in words(page)
    assert page.button(key="run-study").disabled

    page.toggle(key="advanced").set_value(True)
    for _ in range(5):
        for button in page.button:
            if button.key and button.key.endswith("#use"):
                button.click()
        if not any(button.key and button.key.endswith("#use") for button in drawn(page).button):
            break

    offered = " ".join([*labels(page), words(page)])
    fields = get_model(model).scenario.shape().fields
    assert [name for name, field in fields.items() if name != "model" and field.about.label not in offered] == []
    assert read_draft(page.query_params["draft"]).data["scenario"]["model"] == model


def test_a_method_that_lacks_the_headline_leads_with_its_own_first_figure(shown, tmp_path, capsys):
    pump = {"name": "Pump", "demand": {"rate": 0.25}, "routing": [{"station": "Saw", "process_time": 2}]}
    scenario = {"model": "factory", "time_unit": "min", "stations": [{"name": "Saw"}], "products": [pump]}
    data = {"name": "Pumps", "scenario": scenario, "method": "capacity"}
    said = "Capacity is 0.5 parts a minute. That is a bound, not a prediction."
    assert said in words(open_page("results", run=run_study(shown, Study.read(data)).id))
    assert said in words(open_draft(data))
    (tmp_path / "pumps.json").write_text(json.dumps(data))
    assert main(["solve", str(tmp_path / "pumps.json")]) == 0
    assert said in capsys.readouterr().out

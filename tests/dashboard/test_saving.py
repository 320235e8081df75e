"""A saved study stays the same study, and nothing that a second tab or a second click does can lose work."""

import json

import pytest

from dashboard.common.drafts import new_draft, read_draft, unsaved_drafts
from pipelines.runs import control
from pipelines.runs.execution import run_study
from pipelines.studies.file import study_yaml
from pipelines.studies.gallery import examples
from pipelines.studies.saved import delete_saved, earlier_versions, save_new, save_over, saved_studies
from pipelines.studies.study import Study
from tests.dashboard.pages import drawn, line, open_draft, open_page, words
from warehouse import inbox
from warehouse.runs import list_runs

MEAN = "scenario/stations/0/process_time/mean"


@pytest.fixture
def saved(shown):
    return save_new(shown, Study.read(line()))


def editing(saved):
    return open_page("build", draft=new_draft(saved.study.as_data(), saved).id)


def press(page, label):
    return drawn(next(button for button in page.button if button.label == label).click())


def save_with(page, key, text):
    return press(drawn(page.text_input(key=key).set_value(text)), "Save")


def times(studies):
    return {each.name: each.study.scenario["stations"][0]["process_time"]["mean"] for each in studies}


@pytest.mark.parametrize(
    ("answer", "latest"),
    [("Keep both", {"Small line": 2, "Small line (copy)": 3}), ("Save yours over it", {"Small line": 3})],
)
def test_the_second_of_two_tabs_is_shown_the_other_version_and_neither_is_lost(shown, saved, answer, latest):
    first, second = editing(saved), editing(saved)
    save_with(first, MEAN, "2")
    save_with(second, MEAN, "3")
    assert times(saved_studies(shown)) == {"Small line": 2}
    assert second.dataframe[-1].value.to_numpy().tolist() == [
        ["Saw: process time", "Exponential, mean 3", "Exponential, mean 2"]
    ]
    press(second, answer)
    assert times(saved_studies(shown)) == latest
    (own,) = (each for each in saved_studies(shown) if each.id == saved.id)
    assert {"Small line": 2} in [times([each]) for each in (own, *earlier_versions(own))]


def test_two_tabs_of_one_draft_each_keep_their_edit(shown):
    first = open_draft(line())
    second = open_page("build", draft=first.query_params["draft"])
    drawn(first.text_input(key="name").set_value("First"))
    drawn(second.text_input(key="name").set_value("Second"))
    assert "changed or deleted in another tab" in words(second)
    assert [read_draft(page.query_params["draft"]).name for page in (first, second)] == ["First", "Second"]


def test_the_draft_of_a_deleted_study_leaves_a_newer_namesake_alone(shown, saved):
    page = editing(saved)
    delete_saved(shown, saved)
    save_new(shown, Study.read(line(2, 1)))
    assert "has been deleted" in words(save_with(page, MEAN, "3"))
    press(page, "Save as a new study")
    assert times(saved_studies(shown)) == {"Small line": 2, "Small line (copy)": 3}


def test_a_study_and_a_draft_of_the_first_release_open_and_the_draft_asks_before_it_saves(shown):
    (shown.room("studies") / "small-line.yaml").write_text(study_yaml(Study.read(line(2, 1))), encoding="utf-8")
    draft = {"data": line(3, 1), "edited": True, "saved_as": "small-line.yaml", "unread": None}
    (shown.room("drafts") / "0123456789ab.json").write_text(json.dumps(draft), encoding="utf-8")
    page = press(open_page("build", draft="0123456789ab"), "Save")
    assert times(saved_studies(shown)) == {"Small line": 2}
    press(page, "Save yours over it")
    assert [(each.id, times([each])) for each in saved_studies(shown)] == [("small-line", {"Small line": 3})]


@pytest.mark.parametrize(("answer", "names"), [("Rename it", {"New"}), ("Keep both", {"New", "Small line"})])
def test_a_new_name_asks_whether_the_original_stays(shown, saved, answer, names):
    press(save_with(editing(saved), "name", "New"), answer)
    assert {each.name for each in saved_studies(shown)} == names
    assert saved.id in [each.id for each in saved_studies(shown)]


def test_a_namesake_is_never_replaced_or_doubled_unasked(shown, saved):
    assert "is called “Small line” already" in words(press(open_draft(line(3, 1)), "Save"))
    assert saved_studies(shown) == [saved]


@pytest.mark.slow
def test_studies_duplicates_and_restores_a_version(shown, saved):
    save_over(shown, saved.id, saved.revision, Study.read(line(2, 1)))
    press(open_page("studies"), "Duplicate")
    page = drawn(open_page("studies").button(f"versions-{saved.id}").click())
    press(page, "Restore this version")
    assert times(saved_studies(shown)) == {"Small line": 1, "Small line (copy)": 2}


@pytest.mark.slow
def test_what_is_deleted_comes_back_with_its_versions(shown, saved):
    latest = save_over(shown, saved.id, saved.revision, Study.read(line(2, 1)))
    draft, page = new_draft(line(name="Unsaved"), edited=True), open_page("studies")
    press(press(page, "Delete it"), "Delete it")
    assert (saved_studies(shown), unsaved_drafts()) == ([], [])
    press(press(page, "Restore"), "Restore")
    (back,) = saved_studies(shown)
    assert (back.id, back.study, times(earlier_versions(back))) == (saved.id, latest.study, {"Small line": 1})
    assert [each.data for each in unsaved_drafts()] == [draft.data]


@pytest.mark.parametrize("label", ["Run", "Delete it"])
def test_a_stale_tab_does_nothing_to_a_study_that_has_changed(shown, saved, label):
    page = open_page("studies")
    latest = save_over(shown, saved.id, saved.revision, Study.read(line(2, 1)))
    press(page, label)
    assert (saved_studies(shown), list_runs(shown)) == ([latest], [])


def test_a_second_click_on_run_starts_nothing_and_a_resumed_run_is_listed_once(shown):
    for tab in [open_draft(line()), open_draft(line())]:
        press(tab, "Run the study")
    (stopped,) = list_runs(shown)
    control.cancel(shown, stopped.id)
    press(open_page("results", run=stopped.id), "Run what is missing")
    assert len(list_runs(shown)) == 2
    assert words(open_page("studies")).count("**Small line**") == 1
    assert "resume" not in [button.key for button in open_page("results", run=stopped.id).button]


@pytest.mark.slow
def test_an_examples_card_leads_only_to_a_run_of_that_example(shown):
    example = examples()["flow_line"]
    own = control.ended(control.new_run(example), "finished")
    inbox.put_run(shown, own)
    inbox.put_run(shown, control.ended(control.new_run(Study.read(line(name=example.name))), "finished"))
    card = open_page("studies").container("example-flow_line")
    assert [link.proto.query_string for link in card.get("page_link")] == [f"run={own.id}"]


@pytest.mark.parametrize(("shown_on", "mills"), [("results", 1), ("compare", 2)])
def test_a_searchs_design_becomes_the_plant(shown, shown_on, mills):
    goal = {"over": "buffers", "maximize": "throughput", "subject_to": {"total_buffer": {"max": 5}}}
    run = run_study(shown, Study.read(line("60 s", 1, optimize=goal, vary={"stations[Mill].machines": [1, 2]})))
    expected = line("60 s", 1)["scenario"]
    # Results opens on the plant as written, and Compare offers the winner.
    expected["stations"][0]["buffer"], expected["stations"][1]["machines"] = 5, mills
    page = press(open_page(shown_on, run=run.id), "Use this design")
    used = Study.read(read_draft(page.query_params["draft"]).data)
    assert (used.scenario, used.optimize, used.vary) == (expected, None, {})

import json
from dataclasses import replace

import pytest

from pipelines.runs import control
from pipelines.runs.execution import run_study
from pipelines.studies.study import Study
from tests.dashboard.pages import drawn, line, open_page, plain, words
from warehouse import inbox
from warehouse.runs import list_runs


def stored(warehouse, data):
    return run_study(warehouse, Study.read(data))


def traces(page, key):
    return json.loads(next(each for each in page.get("plotly_chart") if each.key == key).proto.spec)["data"]


def test_an_empty_warehouse_says_what_to_do(shown):
    assert "Run an example" in words(open_page("results"))
    assert "Nothing has been run yet" in words(open_page("studies"))


def test_results_open_on_the_plant_as_it_stands_and_plot_the_stored_grid(shown):
    stored(shown, line(vary={"stations[Saw].buffer": [0, 2, 7]}))
    page = open_page("results")

    # Two equal exponential machines with b places make (b + 2) / (b + 3).
    assert "Throughput is 0.8 parts a minute" in words(page)
    assert "the highest throughput is 0.9 parts a minute, with Saw's buffer at 7 places" in words(page)
    assert traces(page, "curves")[0]["y"] == pytest.approx([2 / 3, 4 / 5, 9 / 10])

    drawn(next(box for box in page.selectbox if box.key.startswith("at.")).set_value("0"))
    assert "Throughput is 0.6667 parts a minute" in words(page)


def test_a_result_is_credited_to_the_value_that_its_alternative_sets(shown):
    saw = "stations[Saw].buffer"
    run = stored(shown, line(vary={saw: [2, 4]}, alternatives={"Big": {saw: 7}}))
    said = words(open_page("results", run=run.id, **{"at.alternative": "Big"}))
    assert "the highest throughput is 0.9 parts a minute, with Saw's buffer at 7 places and “Big”" in said
    assert "“Big” sets Saw's buffer to 7 places, whatever the grid gives it." in said


def test_the_bottleneck_is_named_and_marked(shown):
    stored(shown, line(1, 2, 1))
    said = words(open_page("results"))
    assert "Mill is the bottleneck" in said
    assert said.count(">Bottleneck<") == 1


def test_a_failed_point_is_listed_in_words_and_the_rest_stand(shown):
    stored(shown, line(vary={"stations[Mill].machines": [0, 1]}))
    page = open_page("results")
    assert "1 of 2 could not be solved" in words(page)
    assert "Throughput is 0.8" in words(page)
    (failures,) = (frame.value for frame in page.dataframe if "Why it failed" in frame.value)
    assert failures["Why it failed"][0].startswith("Mill: machines – must be at least 1")


def test_a_run_with_no_result_says_why(shown):
    data = line(method="exact")
    data["scenario"]["stations"][0]["process_time"] = 1
    stored(shown, data)
    page = open_page("results")
    assert "could not be solved" in words(page)
    assert "does not apply" in plain(page.error[0].value)
    assert "No point could be solved" in words(open_page("studies"))


def test_a_link_to_a_missing_run_says_so(shown):
    stored(shown, line())
    assert "not stored here any more" in words(open_page("results", run="0123456789ab"))


def test_the_chosen_run_is_kept_in_the_address(shown):
    older, newer = stored(shown, line(name="Older")), stored(shown, line(name="Newer"))
    page = open_page("results")
    assert page.query_params["run"] == newer.id
    drawn(page.selectbox(key="run").set_value(older.id))
    assert (page.title[0].value, page.query_params["run"]) == ("Older", older.id)


def test_a_pasted_study_is_launched_cancelled_and_launched_again(shown):
    page = open_page("studies")
    drawn(page.text_area(key="pasted").set_value(json.dumps(line())))
    drawn(page.button(key="run-given").click())
    (run,) = list_runs(shown)
    assert run.state == "queued"

    page = open_page("results", run=run.id)
    drawn(page.button(key=f"cancel-{run.id}").click())
    assert "This run was cancelled after 0 of 1 result." in words(drawn(page))
    drawn(page.button(key="resume").click())
    assert [run.state for run in list_runs(shown)] == ["queued", "cancelled"]


def test_a_bad_upload_names_the_file_the_field_and_the_remedy(shown):
    page = open_page("studies")
    content = json.dumps(line()).replace('"buffer"', '"bufer"').encode("utf-16")
    drawn(page.file_uploader(key="file").upload("mine.json", content))
    assert all(part in plain(page.error[0].value) for part in ("mine.json", "bufer", "Did you mean 'buffer'?"))


def test_a_failed_run_shows_its_reason_in_the_list_and_on_its_page(shown):
    run = control.ended(control.new_run(Study.read(line())), "failed", "The log is empty.")
    inbox.put_run(shown, replace(run, job_count=1))
    assert all("The log is empty." in words(open_page(name)) for name in ("studies", "results"))

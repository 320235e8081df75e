import polars as pl
import pytest

from dashboard.common.drafts import read_draft
from dashboard.navigation import script_of
from pipelines.plant_data.binding import refit
from pipelines.studies.saved import save_new, saved_studies
from pipelines.studies.sources import ALLOWED_FOLDERS
from pipelines.studies.study import Study
from tests.dashboard.pages import drawn, line, open_page, words
from tests.plant_logs import PLANNED, PLANT, csv, stops, truth

LOG = stops(weeks=1, plant={"Saw": PLANT["Press"]})


@pytest.fixture
def open_with(shown, tmp_path, monkeypatch):
    (folder := tmp_path / "exports").mkdir()
    monkeypatch.setenv(ALLOWED_FOLDERS, str(folder))

    def opened(content):
        (folder / "stops.csv").write_bytes(content)
        return drawn(open_page("data").selectbox("folder").select_index(0))

    return opened


def draft_of(page):
    return read_draft(drawn(page.button("to-build").click()).query_params["draft"]).data


def test_the_sample_shows_its_charts_and_accounts_for_its_rows(shown):
    page = drawn(open_page("data").toggle("data sample").set_value(True))
    assert "costs most" in words(page)
    assert f"Planned: {PLANNED}." in words(page)
    assert len(page.get("plotly_chart")) == 3
    assert any("merged" in str(table.value) for table in page.dataframe)


def test_a_doubt_is_asked_once_and_the_answer_is_saved(open_with):
    early = csv(LOG.filter(pl.col("end").dt.day() < 12), datetime_format="%d/%m/%Y %T")
    page = open_with(early)
    assert "can be read in more than one way" in words(page)
    page = drawn(page.button("answer-day-first").click())
    drawn(page.button("save").click())
    page = open_with(early[: early.rindex(b"Saw")])
    assert "from 2026-01-05 05:00" in words(page)
    assert len(page.multiselect("stored").options) == 1


def test_a_column_is_asked_for_and_what_was_read_comes_first(open_with):
    minutes = (pl.col("end") - pl.col("start")).dt.total_minutes()
    page = open_with(csv(LOG.select("station", "start", "reason", planned_min=480, lost_min=minutes)))
    assert "'planned_min' or 'lost_min' could each be how long a stop lasts" in words(page)
    said = words(drawn(page.button("answer-lost_min").click()))
    assert said.index("as a stop log") < said.index("costs most")
    assert "Not used: 'planned_min'" in said


def test_proposed_hours_go_into_the_study_and_wrong_ones_are_refused(open_with):
    by_day = LOG.filter(pl.col("reason") != PLANNED, pl.col("start").dt.hour().is_between(6, 21))
    page = drawn(open_with(csv(by_day)).button("use-hours").click())
    assert "Working hours: Mon-Sun 06:00-22:00." in words(page)
    page = drawn(page.button("save").click())
    next(box for box in page.text_input if box.label == "Working hours").set_value("2 shifts")
    page = drawn(page)
    assert "'2 shifts' is not days with their hours" in words(page)
    page = drawn(drawn(page.button("forget").click()).button("use-hours").click())
    assert Study.read(draft_of(page)).data.calendar.working_share == pytest.approx(2 / 3)


def test_one_click_makes_a_study_that_is_bound_to_the_folder(open_with):
    study = Study.read(draft_of(open_with(csv(LOG))))
    assert "stops.csv (SHA-256" in study.description
    refitted = refit(study)
    assert refitted.study.scenario == study.scenario
    mtbf = refitted.provenance.inputs["stations[Saw].failures[Misfeed].mtbf"]
    assert mtbf == pytest.approx(truth(LOG)["Saw", "Misfeed"][1])


def test_a_saved_study_is_resampled_and_set_against_the_real_output(open_with, shown):
    study = Study.read(line(simulation={"horizon": 2000, "replications": 8}, method="simulation"))
    save_new(shown, study)
    page = drawn(open_with(csv(LOG)).selectbox("target").select_index(1))
    assert "The data does not name Mill" in words(page)
    page = drawn(page.text_input("actual").set_value("3.600"))
    assert "The plant's own figure is 0.5 parts a minute, and the model is" in words(page)
    page = drawn(page.button("resample").click())
    assert "Another log of this length could move it" in words(page)
    assert "The data does not explain that" in words(page)


def test_a_saved_study_that_is_filled_in_stays_the_same_study(open_with, shown):
    before = save_new(shown, Study.read(line()))
    page = drawn(open_with(csv(LOG)).selectbox("target").select_index(1))
    page = open_page("build", draft=drawn(page.button("to-build").click()).query_params["draft"])
    drawn(page.button("save-study").click())
    (after,) = saved_studies(shown)
    assert (after.id, len(after.study.bindings)) == (before.id, 1)

    page = drawn(open_page("data").file_uploader("logs").set_value([("later.csv", csv(LOG), "text/csv")]))
    page = drawn(page.selectbox("target").select_index(1))
    assert "Filled in from here, it reads nothing" in words(page)
    uploaded = Study.read(draft_of(page))
    assert (uploaded.bindings, "stops.csv" in uploaded.description) == ((), False)


@pytest.mark.slow
def test_neither_another_page_nor_a_reload_loses_a_choice(shown):
    early = csv(LOG.filter(pl.col("end").dt.day() < 12), datetime_format="%d/%m/%Y %T")
    page = drawn(open_page("data").file_uploader("logs").set_value([("stops.csv", early, "text/csv")]))
    page = drawn(page.button("answer-day-first").click())
    page = drawn(page.selectbox("fit").select_index(1))
    fit, address = page.selectbox("fit").value, dict(page.query_params)

    page.query_params.clear()
    returned = drawn(drawn(page.switch_page(script_of("studies"))).switch_page(script_of("data")))
    for again in (returned, reloaded := open_page("data", **address)):
        assert "from 2026-01-05 05:00" in words(again)
        assert again.selectbox("fit").value == fit

    drawn(next(button for button in reloaded.button if button.label == "Remove").click())
    assert "Upload what your plant's system exports" in words(reloaded)
    assert [file.name for file in (shown.folder / "choices").glob("*/*")] == ["choices.json"]

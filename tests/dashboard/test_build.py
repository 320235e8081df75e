import pytest

from dashboard.build.checking import check
from dashboard.build.quick import QuickAnswer, is_compiling
from dashboard.common.drafts import read_draft, unsaved_drafts
from dashboard.navigation import script_of
from pipelines.runs.execution import run_study
from pipelines.studies.saved import saved_studies
from pipelines.studies.study import Study
from solvers.core.kernels.cache import COMPILING
from solvers.core.question import Question
from solvers.core.watch import report
from tests.dashboard.pages import drawn, line, open_draft, open_page, sheets, words
from warehouse.runs import list_runs

MEAN = "scenario/stations/0/process_time/mean"

pytestmark = pytest.mark.usefixtures("shown")


def kept(page):
    """The draft as it is on disk."""
    return read_draft(page.query_params["draft"]).data


def test_the_quick_answer_follows_an_edit_and_says_how_it_was_found():
    page = open_draft(line())
    assert "Throughput is 0.8 parts a minute" in words(page)
    drawn(page.text_input(key=MEAN).set_value("30 s"))
    # The M/M/1 queue with room for four, at half load.
    assert f"Throughput is {30 / 31:.4f} parts a minute. Mill is the bottleneck." in words(page)
    drawn(page.selectbox(key="scenario/stations/0/process_time/#family").set_value("bare"))
    assert "from a short simulation" in words(page)


def test_the_quick_answer_warns_of_an_approximation_that_is_far_off():
    breakdowns = {"process_time": 1, "failures": [{"mtbf": 90, "mttr": 10}]}
    scenario = {"model": "flow_line", "stations": [{"name": name, **breakdowns} for name in ("Saw", "Mill", "Drill")]}
    page = open_draft(line() | {"scenario": scenario, "method": "cox2_decomposition"})
    # With no buffers the line makes 1 / (1 + 3 / 9).
    assert "In a short simulation, throughput is 0.7" in words(page)


def test_a_wrong_value_is_marked_and_survives_a_page_switch_and_a_reload():
    page = open_draft(line())
    drawn(page.text_input(key=MEAN).set_value("1,5"))
    assert "Saw: process time, mean – '1,5' has a decimal comma" in words(page)
    assert sheets(page)["Stations"]["faulty"] == ["0 ", "0 process_time.mean"]
    assert page.button(key="run-study").disabled

    reloaded = open_page("build", draft=page.query_params["draft"])
    assert reloaded.text_input(key=MEAN).value == "1,5"
    page.query_params.clear()
    assert "Draft" in words(drawn(page.switch_page(script_of("studies"))))
    assert drawn(page.switch_page(script_of("build"))).text_input(key=MEAN).value == "1,5"

    drawn(page.button(key="undo").click())
    assert kept(page) == line()


def test_an_edit_whose_callback_was_broken_off_is_still_taken():
    page = open_draft(line())
    # Set this way, the box has a new value and no callback runs.
    page.session_state["name"] = "Renamed"
    assert kept(drawn(page)) == line(name="Renamed")


def test_a_grid_is_chosen_counted_and_launched(shown):
    run_study(shown, Study.read(line()))
    page = open_draft(line())
    drawn(page.selectbox(key="add-axis").set_value("stations[Saw].buffer"))
    assert "**3 points**, 1 stored already. It should take about" in words(page)

    drawn(page.selectbox(key="vary/stations[Saw].buffer/#mode").set_value("range"))
    drawn(page.text_input(key="vary/stations[Saw].buffer/to").set_value("5"))
    drawn(page.button(key="add-alternative").click())
    drawn(page.selectbox(key="add-change-0").set_value("stations[Mill].machines"))
    page.text_input(key="alternatives/Alternative 1/stations[Mill].machines").set_value("2")
    drawn(drawn(page).text_input(key="alternative-0").set_value("Second mill"))
    assert "**10 points**" in words(page)

    drawn(page.button(key="run-study").click())
    study = list_runs(shown)[0].study
    assert study["vary"] == {"stations[Saw].buffer": {"from": 1, "to": 5, "step": 1}}
    assert study["alternatives"] == {"Second mill": {"stations[Mill].machines": 2}}


def test_a_value_that_would_fail_its_points_is_marked_but_the_rest_can_run():
    page = open_draft(line(vary={"stations[Mill].machines": [0, 1]}))
    assert "Some points will fail. Mill: machines – must be at least 1" in words(page)
    assert page.text_input(key="vary/stations[Mill].machines").proto.icon
    assert not page.button(key="run-study").disabled


def test_a_goal_is_set_through_the_form():
    page = open_draft(line())
    drawn(page.toggle(key="optimize").set_value(True))
    drawn(page.selectbox(key="objective").set_value("wip"))
    drawn(page.selectbox(key="add-subject_to").set_value("line_efficiency"))
    assert "needs a 'min' or a 'max'" in words(page)
    drawn(page.text_input(key="optimize/subject_to/line_efficiency/min").set_value("85%"))
    goal = Study.read(kept(page)).optimize
    assert (goal.minimize, goal.subject_to["line_efficiency"].min) == ("wip", 0.85)


def test_sections_that_the_form_does_not_edit_survive_an_edit_and_saving(shown):
    data = line(sensitivity={"inputs": ["stations[Saw].process_time"], "change": 0.2}, simulation={"seed": 7})
    page = open_draft(data)
    drawn(page.text_input(key="name").set_value("../Line: <b>2</b>"))
    drawn(page.button(key="save-study").click())
    (saved,) = saved_studies(shown)
    assert saved.id.startswith("line-b-2-b-")
    assert saved.study == Study.read({**data, "name": "../Line: <b>2</b>"})
    assert unsaved_drafts() == []


def test_text_that_cannot_be_read_is_kept_and_stops_all_that_would_ignore_it():
    page = open_draft(line())
    page.text_area(key="study-text").set_value("scenario: {model: [unclosed")
    drawn(page.button(key="save-study").click())
    assert not page.toast
    assert kept(page) == line()

    reloaded = open_page("build", draft=page.query_params["draft"])
    assert reloaded.text_area(key="study-text").value == "scenario: {model: [unclosed"
    assert "Study file – " in words(reloaded)
    assert all(reloaded.button(key=key).disabled for key in ("run-study", "save-study", "download-study"))
    assert not reloaded.text_input

    drawn(reloaded.button(key="discard-text-0").click())
    assert reloaded.text_input(key="name").value == "Small line"
    assert drawn(reloaded.button(key="undo").click()).text_area[0].value == "scenario: {model: [unclosed"


def test_a_new_time_unit_leaves_the_plant_as_it_is_unless_the_user_says_otherwise():
    data = line(50, 72)
    data["scenario"]["time_unit"] = "s"
    page = drawn(open_draft(data).selectbox(key="scenario/time_unit").set_value("h"))
    assert [each["process_time"]["mean"] for each in kept(page)["scenario"]["stations"]] == ["50 s", 0.02]
    assert "converted from seconds to hours" in words(page)
    drawn(page.button(key="unconverted").click())
    assert kept(page)["scenario"] == data["scenario"] | {"time_unit": "h"}


def test_a_box_is_not_replaced_for_the_way_its_value_is_written():
    page = drawn(open_draft(line()).text_input(key=MEAN).set_value("1.50 "))
    assert page.text_input(key=MEAN).value == "1.50 "
    assert kept(page) == line(1.5, 1)


def test_a_reload_keeps_the_row_and_the_advanced_fields():
    page = drawn(open_draft(line()).pills(key="scenario/stations/#row").set_value(1))
    drawn(page.toggle(key="advanced").set_value(True))
    reloaded = open_page("build", draft=page.query_params["draft"])
    assert (reloaded.pills(key="scenario/stations/#row").value, reloaded.toggle(key="advanced").value) == (1, True)


def test_the_quick_answer_says_when_it_compiles_and_does_not_give_way_for_that(monkeypatch):
    answer, heard = Question.answer, []

    def compile_first(question):
        report(COMPILING)
        heard.append(is_compiling())
        return answer(question)

    monkeypatch.setattr(Question, "answer", compile_first)
    monkeypatch.setattr("dashboard.build.quick._PATIENCE", -1)
    checked = check(line())
    for _ in range(2):
        (quick := QuickAnswer(checked.model, checked.plant, "exact")).start()
        assert quick.timed.wait(600)
    assert (set(heard), is_compiling(), quick.gave_way) == ({True}, False, False)


@pytest.mark.parametrize(
    "damage",
    [
        {"scenario": {"model": "flow_line", "stations": 5, "time_unit": [], "shift": "x", "material": {}}},
        {"scenario": {"model": "flow_line", "stations": [None, 3, {"name": [], "failures": {}, "process_time": []}]}},
        {"vary": {"no[such": None, "stations[*].buffer": {"scale": 2}, "material": [{}]}, "alternatives": {"A": 1}},
        {"optimize": {"over": 3, "maximize": ["x"], "subject_to": {"y": 1}, "bounds": {"z": []}}, "method": {"a": 1}},
        {"name": None, "vary": [], "simulation": 1, "optimize": "yes", "alternatives": {"A": {"pallets": [1]}}},
    ],
)
def test_a_study_of_any_shape_gets_messages_and_no_traceback(damage):
    assert "to fill in or mend" in words(open_draft(line() | damage))


def test_a_pasted_table_replaces_the_stations():
    page = open_draft(line())
    drawn(page.button(key="scenario/stations/#import").click())
    cells = "Station\tProcess time (s)\tBuffer\tColour\nCut\t45,5\t3\tred\n0815\t60\t\tblue\n"
    drawn(page.text_area(key="scenario/stations/#cells").set_value(cells))
    assert "No field matches “Colour”" in words(page)
    drawn(page.radio[0].set_value("replace"))
    assert "This drops the 2 rows that the list has (Saw, Mill)" in words(page)
    drawn(page.button(key="use-table").click())
    assert kept(page)["scenario"]["stations"] == [
        {"name": "Cut", "process_time": "45.5 s", "buffer": 3},
        {"name": "0815", "process_time": "60 s"},
    ]


@pytest.mark.parametrize("draft", ["0123456789ab", "../../warehouse"])
def test_a_missing_draft_says_so_and_offers_a_start(draft):
    page = open_page("build", draft=draft)
    assert "not stored here any more" in words(page)
    assert page.button(key="empty-flow_line")


def test_the_time_estimate_grows_with_the_square_of_the_precision():
    data = line(method="simulation")
    checked = check(data)
    quick = QuickAnswer(checked.model, checked.plant, "simulation")
    quick.start()
    assert quick.timed.wait(600)
    quick.seconds = 1.0
    coarse, fine = (
        quick.forecast(Study.read(data | {"simulation": {"precision": precision}}), 1000).least
        for precision in (0.002, 0.001)
    )
    assert fine / coarse == pytest.approx(4, rel=0.02)

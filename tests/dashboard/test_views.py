from pipelines.runs.execution import run_study
from pipelines.studies.study import Study
from tests.dashboard.pages import drawn, open_page, words
from tests.two_stations import ALTERNATIVES, BUFFER, WELD, cancelled, line, throughput
from warehouse.runs import list_runs


def box(page, label):
    return next(each for each in page.selectbox if each.label == label)


def test_a_sweep_switches_its_unit_slider_and_chart(shown):
    run = run_study(shown, line(vary={BUFFER: [0, 5, 9], f"{WELD}.mean": [1.2, 2]}, alternatives=ALTERNATIVES))
    page = drawn(box(open_page("sensitivity", run=run.id), "Time unit").set_value("h"))
    assert f"to {60 * throughput(buffer=9):.4g}." in words(page)
    assert f"to {60 * throughput(weld=2, buffer=9):.4g}." in words(drawn(page.select_slider[0].set_value("2")))
    drawn(box(page, "Chart").set_value("heat-map"))
    drawn(box(page, "A chart for each").set_value("alternative"))
    assert ['"heatmap"' in chart.proto.spec for chart in page.get("plotly_chart")] == [True] * 3


def reloaded(name, page):
    return open_page(name, **page.query_params)


def finish(warehouse, page):
    """The page again, on a finished run of the study that it has queued."""
    (queued,) = list_runs(warehouse, state="queued")
    assert page.query_params["run"] == queued.id
    page.query_params["run"] = run_study(warehouse, Study.read(queued.study)).id
    return page


def test_a_reload_keeps_every_choice(shown):
    run = run_study(shown, line(vary={BUFFER: [0, 5, 9]}, alternatives=ALTERNATIVES))
    page = open_page("compare", run=run.id)
    box(page, "Time unit").set_value("h")
    box(page, "Trade off with").set_value("")
    drawn(page.select_slider[0].set_value("9"))
    assert (
        f"With Press's buffer at 9 places, Faster weld wins: throughput is {60 * throughput(1, 0.6, 9):.4g}"
        in words(page)
    )
    assert "trade-off" not in words(page)
    assert words(reloaded("compare", page)) == words(page)


def test_an_action_sent_with_the_old_address_takes_back_no_choice(shown):
    older, newer = (run_study(shown, line(name=name, alternatives=ALTERNATIVES)) for name in ("Older", "Newer"))
    page = drawn(open_page("compare", run=newer.id).selectbox(key="run").set_value(older.id))
    page.query_params["run"] = newer.id
    assert (drawn(page).selectbox(key="run").value, page.query_params["run"]) == (older.id, older.id)


def test_ranges_typed_into_the_page_become_a_study_and_are_offered_again(shown):
    run = run_study(shown, line())
    page = open_page("sensitivity", run=run.id, view="ranges", **{"ask.ranged": WELD, "ask.samples": "8"})
    drawn(page.text_input[0].set_value("0,8"))
    assert "has a decimal comma" in words(drawn(page.button(key=f"sample-asked-{run.id}").click()))
    page.text_input[0].set_value("48 s")
    drawn(page.button(key=f"sample-asked-{run.id}").click())
    queued = list_runs(shown)[0]
    assert queued.name == "Line: uncertain inputs"
    assert queued.study["sensitivity"] == {"ranges": {WELD: {"min": 0.8, "max": 1.32}}, "samples": 8}
    again = reloaded("sensitivity", finish(shown, page))
    assert [each.value for each in (*again.text_input, box(again, "Samples"))] == ["0.8", "1.32", "8"]


def test_ranking_starts_where_the_sliders_stand_and_asking_again_opens_on_what_was_asked(shown):
    run = run_study(shown, line(vary={BUFFER: [5, 9]}))
    state = {"view": "tornado", "time-unit": "h", f"at.{BUFFER}": "9", "ask.inputs": WELD, "ask.change": "25"}
    page = drawn(open_page("sensitivity", run=run.id, **state).button(key=f"rank-asked-{run.id}").click())
    page = reloaded("sensitivity", finish(shown, page))
    assert f"With nothing moved, throughput is {60 * throughput(buffer=9):.4g} parts an hour" in words(page)
    assert (page.multiselect[0].value, page.text_input[0].value) == ([WELD], "25")


def test_running_longer_keeps_the_view_and_a_second_tab_starts_nothing_more(shown):
    settings = {"method": "simulation", "simulation": {"horizon": 200, "replications": 5}, "vary": {BUFFER: [2, 30]}}
    first, second = (run_study(shown, line(*times, name=str(times), **settings)) for times in ((1, 1.1), (1.1, 1)))
    tabs = [open_page("compare", run=first.id, beside=second.id, **{f"at.{BUFFER}": "30"}) for _ in range(2)]
    assert "With Press's buffer at 30 places, too close to call" in words(tabs[0])
    for tab in tabs:
        drawn(tab.button(key=f"longer-{first.id}-{second.id}").click())
    beside, longer = list_runs(shown, state="queued")
    assert [run.study["simulation"]["replications"] for run in (longer, beside)] == [20, 20]
    assert [tab.query_params for tab in tabs] == [{"run": longer.id, "beside": beside.id, f"at.{BUFFER}": "30"}] * 2


def test_a_run_with_no_results_is_named_and_left_out(shown):
    run, empty = run_study(shown, line(alternatives=ALTERNATIVES)), cancelled(shown, line(name="Empty"), after=0)
    said = words(open_page("compare", run=run.id, beside=empty.id))
    assert "The run of “Empty” was cancelled after 0 of 1 result. It has nothing to compare" in said
    assert "Faster weld wins" in said


def test_one_option_alone_says_what_to_do(shown):
    assert "Add another run, or alternatives" in words(open_page("compare", run=run_study(shown, line()).id))

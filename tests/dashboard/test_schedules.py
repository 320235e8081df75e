from pipelines.schedules import managing
from pipelines.schedules.alerts import raise_and_send
from pipelines.schedules.firing import fire
from pipelines.schedules.timing import read_timing
from pipelines.studies.file import read_study
from tests.dashboard.pages import drawn, open_page, plain, words
from tests.pipelines.schedules.receivers import SECRET, write_log, write_study
from warehouse.schedules import list_schedules, unseen_alerts


def test_a_schedule_is_added_paused_asked_to_run_and_removed(shown):
    app = open_page("schedules")
    assert "Nothing is running that could fire" in words(app)
    app = drawn(app.selectbox("schedule-study").set_value("flow_line"))
    app = drawn(app.text_input("schedule-when").set_value("30 February"))
    assert "cannot be read" in words(app)
    app.text_input("schedule-notify").set_value(f"http://127.0.0.1/{SECRET}")
    app = drawn(app.text_input("schedule-when").set_value("Fridays at 5:30"))
    assert "The next times are Fri" in words(app)
    app = drawn(app.button("schedule-add").click())
    assert "Webhook at 127.0.0.1" in words(app)
    assert SECRET not in words(app) + str([box.value for box in app.text_input])
    app = drawn(app.button("pause").click())
    (schedule,) = list_schedules(shown)
    assert (schedule.cron, schedule.paused) == ("30 5 * * 5", True)
    app = drawn(app.button("run-now").click())
    assert managing.is_busy(shown, schedule)
    drawn(app.button("confirm-removal").click())
    assert not list_schedules(shown)


def test_the_last_good_answer_stays_on_show_with_what_moved(shown, tmp_path):
    study, timing = read_study(write_study(tmp_path)), read_timing("hourly")
    schedule = managing.add(shown, study, timing, managing.Rules(stale_after=0), name="*Line* <b>1</b>")
    for change in (lambda: None, lambda: write_log(tmp_path, 6, 15), lambda: (tmp_path / "stops.csv").write_text("")):
        change()
        fire(shown, schedule.schedule_id)
    raise_and_send(shown)
    assert "2 new alerts" in plain(open_page("studies").get("page_link")[0].label)
    app = open_page("schedules")
    assert "failed. " in plain(app.error[0].value)
    assert "Weld is the bottleneck. The figure is down from" in words(app)
    assert "The bottleneck has moved from Press to Weld." in words(app)
    assert len(app.get("plotly_chart")) == 1
    assert app.dataframe[0].value["Input"][0].startswith("Weld, Tip")
    drawn(app.button("seen").click())
    assert not unseen_alerts(shown)

import pytest

from pipelines.schedules import destinations, managing
from pipelines.schedules.alerts import raise_and_send
from pipelines.schedules.firing import fire
from pipelines.schedules.timing import read_timing
from pipelines.studies.file import read_study
from pipelines.studies.saved import save_new
from tests.dashboard.pages import drawn, open_page, plain, words
from tests.pipelines.schedules.receivers import SECRET, write_log, write_study
from tests.two_stations import line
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
    app = drawn(app.button("schedule-save").click())
    assert "Webhook at 127.0.0.1" in words(app)
    assert SECRET not in words(app) + str([box.value for box in app.text_input])
    key = list_schedules(shown)[0].schedule_id
    app = drawn(app.button(f"pause-{key}").click())
    (schedule,) = list_schedules(shown)
    assert (schedule.cron, schedule.paused) == ("30 5 * * 5", True)
    app = drawn(app.button(f"run-now-{key}").click())
    assert managing.is_busy(shown, schedule)
    app = drawn(app.button(f"confirm-{key}").click())
    assert not list_schedules(shown)
    drawn(next(each for each in app.button if each.label == "Restore").click())
    assert [each.schedule_id for each in list_schedules(shown)] == [key]


def test_a_stale_tab_reaches_no_other_schedule_and_does_not_resume(shown):
    first, second = (managing.add(shown, line(name=name), read_timing("hourly")) for name in "AB")
    app = open_page("schedules")
    managing.set_paused(shown, first, True)
    app = drawn(app.button(f"pause-{first.schedule_id}").click())
    assert list_schedules(shown)[0].paused
    managing.remove(shown, first)
    app = drawn(app.button(f"confirm-{first.schedule_id}").click())
    assert (list_schedules(shown), "has been removed" in words(app)) == ([second], True)


@pytest.mark.slow
def test_an_edit_takes_a_saved_study_by_its_identity_and_reads_what_was_typed(shown):
    plant, hooks = line(name="Twin"), ["http://127.0.0.1/a", "http://127.0.0.1/b"]
    rules = managing.read_rules(plant, {"blocked[Press]": {"max": 0.07}}, 7)
    seen = managing.add(shown, plant, read_timing("0 6 1-7 * */7", "Asia/Tokyo"), rules, notify=hooks)
    _, wanted, _ = (save_new(shown, line(press, name="Twin")) for press in (0.7, 0.8, 0.9))
    app = drawn(open_page("schedules").button(f"edit-{seen.schedule_id}").click())
    app.selectbox("edit-study").set_value(f"saved {wanted.id}")
    app = drawn(app.multiselect("edit-metrics-flow_line-min").select("throughput"))
    app.checkbox("edit-keep-0").uncheck()
    for typed, said in (("", "has no limit yet"), ("0,8", "decimal comma"), ("0.8", "throughput below 0.8")):
        app.text_input("edit-min-throughput-flow_line-min").set_value(typed)
        app = drawn(app.button("edit-save").click())
        assert said in words(app)
    (now,) = list_schedules(shown)
    assert (managing.kept_study(now).scenario, managing.timing_of(now)) == (
        wanted.study.scenario,
        managing.timing_of(seen),
    )
    assert managing.rules_of(now).limits["blocked[Press]"].max == 0.07
    assert destinations.addresses(shown, now.schedule_id) == {1: ("Webhook at 127.0.0.1", hooks[1])}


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

import json
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import pytest
from filelock import FileLock

from pipelines.cli import main
from pipelines.schedules import alerts, managing
from pipelines.schedules.firing import fire, overdue
from pipelines.schedules.movement import moves
from pipelines.schedules.timing import read_timing
from pipelines.sharing import links
from pipelines.studies.file import read_study
from solvers.core.errors import RefusalError
from tests.pipelines.runs.studies import study
from tests.pipelines.schedules.receivers import SECRET, Mail, Webhook, listening, write_log, write_study
from tests.two_stations import BUFFER, WELD, line
from warehouse import schedules

NO_STALENESS = managing.Rules(stale_after=0)


def added(warehouse, file, *notify):
    timing = read_timing("Mondays at 06:00", "UTC")
    return managing.add(warehouse, read_study(file), timing, NO_STALENESS, notify=notify, file=file)


def fired(warehouse, schedule):
    run = fire(warehouse, schedule.schedule_id)
    alerts.raise_and_send(warehouse)
    return run


def test_a_changed_log_moves_the_answer_and_is_told_once_by_mail(warehouse, tmp_path):
    with listening(Mail) as mail:
        address = f"mailto://127.0.0.1:{mail.port}?from=line@plant.test&to=planner@plant.test"
        schedule = added(warehouse, write_study(tmp_path), address)
        first = fired(warehouse, schedule)
        write_log(tmp_path, 6, 15)
        second = fired(warehouse, schedule)
        fired(warehouse, schedule)
    (message,) = mail.received
    text, link = message.get_body(("plain",)).get_content().strip().splitlines()
    assert (message["Subject"], text) == ("Linewright: Press and weld", "The bottleneck has moved from Press to Weld.")
    assert links.open_shared(warehouse, link.rpartition("/")[2]).runs == [second]
    _, after, before = schedules.list_answers(warehouse, schedule.schedule_id)
    assert after.value + after.half_width < before.value - before.half_width
    assert moves(first, second)[0].input.path == "stations[Weld].failures[Tip].mttr"


def test_a_missing_file_fails_the_run_and_a_failed_delivery_is_retried(warehouse, tmp_path, monkeypatch, caplog):
    monkeypatch.setattr(alerts, "_PAUSES", (1e-9, 1e-9))
    with listening(Webhook) as hook:
        schedule = added(warehouse, write_study(tmp_path), f"http://127.0.0.1:{hook.port}/{SECRET}?key={SECRET}")
        good = fired(warehouse, schedule)
        (tmp_path / "stops.csv").unlink()
        hook.status = 503
        assert "stops.csv" in fired(warehouse, schedule).error
        ((_, (delivery,)),) = schedules.list_alerts(warehouse)
        assert "Webhook at 127.0.0.1: not sent. The server answered with status 503." in alerts.delivery_words(delivery)
        hook.status = 200
        (tmp_path / "line.yaml").unlink()
        assert "line.yaml" in fired(warehouse, schedule).error
        alerts.raise_and_send(warehouse)
    received, different = hook.received
    assert different["message"].startswith("The run failed again, for another reason.")
    assert received["path"] == f"/{SECRET}?key={SECRET}"
    assert received["message"].startswith("The run failed.")
    assert schedules.last_good_answer(warehouse, schedule.schedule_id).run_id == good.id
    holders = [file for file in warehouse.folder.rglob("*") if file.is_file() and SECRET.encode() in file.read_bytes()]
    assert [file.parent.name for file in holders] == ["secrets"]
    assert SECRET not in caplog.text


def test_an_alert_carries_the_caveats_of_its_answer(warehouse):
    rules = managing.Rules(limits={"throughput": {"min": 5}})
    varied = line(vary={BUFFER: [2, 4]}, alternatives={"Big": {BUFFER: 30}, "Broken": {WELD: -1}})
    fired(warehouse, managing.add(warehouse, varied, read_timing("hourly"), rules))
    ((alert, _),) = schedules.list_alerts(warehouse)
    said, *caveats = alert.message.split(" Caveat: ")
    assert said.endswith("below its limit of 5 parts a minute.")
    openings = ("This is with Press's buffer at 2 places", "“Big” sets Press's buffer to 30", "Broken could not be")
    assert all(each.startswith(opening) for each, opening in zip(caveats, openings, strict=True))


def test_the_best_alternative_is_followed(warehouse):
    what_ifs = {"Quicker press": {"stations[Press].process_time.mean": 0.5}}
    schedule = managing.add(warehouse, study([2], alternatives=what_ifs), read_timing("hourly"))
    fired(warehouse, schedule)
    (answer,) = schedules.list_answers(warehouse, schedule.schedule_id)
    assert (answer.value, answer.best) == (pytest.approx(0.8), "Quicker press")


def test_one_run_catches_up_for_all_missed_times_and_none_overlaps(warehouse):
    now = datetime.now(UTC)
    template = managing.add(warehouse, study([0]), read_timing("Mondays at 06:00"))
    managing.remove(warehouse, template)
    schedules.add_schedule(warehouse, schedule := replace(template, active_since=now - timedelta(weeks=100)))
    due = overdue(warehouse, timedelta())[schedule.schedule_id]
    with FileLock(managing.lock_file(warehouse, schedule.schedule_id)):
        assert fire(warehouse, schedule.schedule_id, due) is None
    assert fire(warehouse, schedule.schedule_id, due - timedelta(weeks=3)).state == "finished"
    assert fire(warehouse, schedule.schedule_id, due) is None
    assert not overdue(warehouse, timedelta())


def test_schedules_are_managed_from_the_command_line(warehouse, tmp_path, capsys):
    def command(*words):
        return main(["schedule", *map(str, words), "--data", str(warehouse.folder)]), *capsys.readouterr()

    adding = ("add", write_study(tmp_path), "--when", "Mondays at 06:00", "--timezone", "Europe/Berlin")
    assert command(*adding, "--dry-run")[1].count(", 06:00 CE") == 3
    assert "Did you mean 'throughput'" in command(*adding, "--below", "thruput=1")[2]
    status, out, error = command(*adding, "--notify", f"nonsense://{SECRET}")
    assert (status, SECRET in out + error, command("list", "--json")[1]) == (1, False, "")
    assert (
        "Nothing is running"
        in command(*adding, "--below", "throughput=0.8", "--notify", f"http://127.0.0.1/{SECRET}")[2]
    )
    assert "already" in command(*adding)[2]
    command("pause", "press AND weld")
    listed = json.loads(command("list", "--json")[1])
    assert (listed["paused"], listed["next_at"], listed["notify"]) == (True, None, ["Webhook at 127.0.0.1"])
    assert "Next: Mon" in command("resume", listed["schedule_id"])[1]
    assert command("remove", "Press and weld")[0] == 0
    assert "no schedule" in command("pause", "Press and weld")[2]
    assert main(["prune", "--deleted", "--data", str(warehouse.folder)]) == 0
    assert not list(warehouse.room("secrets").iterdir())


def test_an_edit_on_the_command_line_changes_what_is_given_and_keeps_the_history(warehouse, tmp_path, capsys):
    def edit(*words):
        return main(["schedule", "edit", first.schedule_id, *map(str, words), "--data", str(warehouse.folder)])

    hooks = [f"http://127.0.0.1:{port}/{SECRET}" for port in (8001, 8002, 8003)]
    plant, timing = study([0]), read_timing("0 6 * * 1", "UTC")
    rules = managing.read_rules(plant, {"throughput": {"min": 0.5}, "wip": {"max": 9}}, 3)
    first = managing.add(warehouse, plant, timing, rules, notify=hooks[:2])
    answer = schedules.ScheduleAnswer(schedule_id=first.schedule_id, run_id="a1", ran_at=datetime.now(UTC))
    schedules.store_review(warehouse, answer, [], [])
    (file := tmp_path / "hours.json").write_text(
        json.dumps(plant.as_data() | {"scenario": plant.scenario | {"time_unit": "h"}})
    )

    assert (edit(), edit("--above", "yield=none"), edit("--when", "daily at 05:00", "--dry-run")) == (1, 1, 0)
    assert schedules.list_schedules(warehouse) == [first]
    assert (
        edit("--timezone", "Asia/Tokyo", file, "--above", "wip=none", "--notify", hooks[1], "--notify", hooks[2]) == 0
    )
    (now,) = schedules.list_schedules(warehouse)
    assert (now.name, now.cron, now.timezone, now.study_file) == (first.name, first.cron, "Asia/Tokyo", str(file))
    assert managing.rules_of(now) == managing.read_rules(plant, {"throughput": {"min": 30}}, 3)
    assert now.active_since > first.active_since
    assert schedules.list_answers(warehouse, now.schedule_id) == [answer]
    out = capsys.readouterr().out
    assert "They go to: Webhook at 127.0.0.1:8002 (address 2), Webhook at 127.0.0.1:8003 (address 3)." in out
    assert SECRET not in out


def test_an_edit_from_a_stale_view_keeps_the_other_persons_or_shows_it(warehouse):
    seen = managing.add(warehouse, study([0]), read_timing("hourly", "UTC"))
    for _ in range(2):
        managing.edit(warehouse, seen, timing=read_timing("daily at 05:00", "UTC"))
    managing.edit(warehouse, seen, name="Renamed", timing=managing.timing_of(seen))
    with pytest.raises(RefusalError, match="so that it runs 'Daily at 05:00'"):
        managing.edit(warehouse, seen, timing=read_timing("daily at 06:00", "UTC"))
    with pytest.raises(RefusalError, match="just changed"):
        managing.remove(warehouse, seen)
    assert [(each.name, each.cron) for each in schedules.list_schedules(warehouse)] == [("Renamed", "0 5 * * *")]


def test_a_firing_at_a_time_that_is_not_the_schedules_does_nothing(warehouse):
    template = managing.add(warehouse, study([0]), read_timing("0 6 1-7 * */7", "UTC"))
    first_sunday = replace(template, schedule_id="a1", name="Old", active_since=datetime(2026, 3, 1, 7, tzinfo=UTC))
    schedules.add_schedule(warehouse, first_sunday)
    assert fire(warehouse, "a1", datetime(2026, 4, 1, 6, tzinfo=UTC)) is None
    assert fire(warehouse, "a1", datetime(2026, 4, 5, 6, tzinfo=UTC)).state == "finished"

"""`linewright schedule`."""

import argparse
import getpass
import json
import sys
from collections.abc import Callable, Mapping
from importlib import import_module
from pathlib import Path

from pipelines.cli.following import print_summary
from pipelines.cli.options import add_data_option
from pipelines.hosting.presence import is_up
from pipelines.schedules import destinations, managing
from pipelines.schedules.alerts import delivery_words
from pipelines.schedules.timing import Timing, in_zone, moment_words, read_timing
from pipelines.stack.server import connected
from pipelines.studies.file import read_study
from solvers.core.errors import InputError, LinewrightError, quoted
from warehouse import schedules
from warehouse.runs import list_runs
from warehouse.schedules import Schedule
from warehouse.store import Warehouse

_TIMES_SHOWN = 3
_NONE = "none"

Action = Callable[[Warehouse, argparse.Namespace], int]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    actions = parser.add_subparsers(title="actions", metavar="ACTION", required=True)

    def offer(name: str, action: Action, purpose: str) -> argparse.ArgumentParser:
        chosen = actions.add_parser(name, help=purpose, description=f"{purpose[0].upper()}{purpose[1:]}.")
        chosen.set_defaults(action=action)
        add_data_option(chosen)
        return chosen

    _add_options(offer("add", _add, "have a study run by itself; its file is read afresh each time"), new=True)
    editing = offer("edit", _edit, "change what is given of a schedule, and keep its history")
    editing.add_argument("schedule", metavar="SCHEDULE", help="its name or id")
    _add_options(editing, new=False)
    for listing in (offer("list", _list, "list the schedules"), offer("alerts", _alerts, "list the latest alerts")):
        listing.add_argument("--json", action="store_true", help="print one JSON line for each")
    for named in (
        offer("run", _run, "run a schedule now, and wait for it"),
        offer("pause", _pause, "stop a schedule from firing"),
        offer("resume", _resume, "let a paused schedule fire again"),
        offer("remove", _remove, "remove a schedule, which the dashboard can restore for 30 days; its runs are kept"),
    ):
        named.add_argument("schedule", metavar="SCHEDULE", help="its name or id")


def run(arguments: argparse.Namespace) -> int:
    action: Action = arguments.action
    return action(Warehouse(arguments.data), arguments)


def _add_options(parser: argparse.ArgumentParser, *, new: bool) -> None:
    def helped(purpose: str, adding: str = "", editing: str = "") -> str:
        return purpose + (adding if new else editing)

    file = parser.add_argument("file", type=Path, metavar="FILE" if new else "[FILE]", help="a study in YAML or JSON")
    # With nargs="?", argparse would not take it after an option.
    file.required = new
    parser.add_argument("--when", required=new, help="such as 'Mondays at 06:00', or cron: '0 6 * * 1'")
    parser.add_argument(
        "--timezone", metavar="ZONE", help=helped("such as Europe/Berlin", " (default: this machine's)")
    )
    parser.add_argument("--name", help=helped("what to call it", " (default: the study's name)"))
    for side in ("below", "above"):
        purpose = f"alert when a metric is {side} this value, in the study's units"
        purpose = helped(purpose, editing=f"; METRIC={_NONE} removes the limit")
        parser.add_argument(f"--{side}", action="append", default=[], type=_limit, metavar="METRIC=VALUE", help=purpose)
    purpose = helped("alert when the newest logged row is older; 0 for never", " (default: %(default)s)")
    parser.add_argument(
        "--stale-after", default=managing.STALE_AFTER_DAYS if new else None, metavar="DAYS", help=purpose
    )
    purpose = "send alerts to this webhook or e-mail URL; '-' asks for it, which keeps it out of the shell's history"
    purpose = helped(purpose, editing=f"; those given replace all earlier ones, and '{_NONE}' leaves none")
    parser.add_argument("--notify", action="append", default=[], metavar="URL", help=purpose)
    parser.add_argument("--dry-run", action="store_true", help="show when it would fire, and save nothing")


def _limit(text: str) -> tuple[str, str]:
    metric, _, value = text.rpartition("=")
    if not metric:
        raise argparse.ArgumentTypeError("write it like throughput=0.9")
    return metric.strip(), value.strip()


def _add(warehouse: Warehouse, arguments: argparse.Namespace) -> int:
    study, timing = read_study(arguments.file), read_timing(arguments.when, arguments.timezone)
    rules = managing.read_rules(study, _limits(arguments, {}), arguments.stale_after)
    _print_times(timing)
    if arguments.dry_run:
        return 0
    notify = _addresses(arguments)
    added = managing.add(warehouse, study, timing, rules, name=arguments.name, notify=notify, file=arguments.file)
    print(f"Added the schedule {added.schedule_id} ({added.name}).")
    return _warn_if_down(warehouse)


def _edit(warehouse: Warehouse, arguments: argparse.Namespace) -> int:
    seen = managing.find(warehouse, arguments.schedule)
    options = ("file", "when", "timezone", "name", "below", "above", "stale_after", "notify", "dry_run")
    if not any(getattr(arguments, name) for name in options):
        raise InputError("Say what to change, as in --when 'Fridays at 06:00'. `--help` lists the options.")
    study = read_study(arguments.file) if arguments.file else managing.kept_study(seen)
    zone = arguments.timezone or seen.timezone
    timing = in_zone(managing.timing_of(seen), zone) if arguments.when is None else read_timing(arguments.when, zone)
    stale_after = managing.rules_of(seen).stale_after if arguments.stale_after is None else arguments.stale_after
    rules = managing.read_rules(study, _limits(arguments, managing.limits_for(study, seen)), stale_after)
    _print_times(timing)
    if arguments.dry_run:
        return 0
    managing.edit(
        warehouse,
        seen,
        study=study if arguments.file else None,
        file=arguments.file,
        timing=timing,
        rules=rules,
        name=arguments.name,
        notify=_addresses(arguments),
        dropped=list(destinations.addresses(warehouse, seen.schedule_id)) if arguments.notify else (),
    )
    now = managing.find(warehouse, seen.schedule_id)
    print(f"Changed the schedule {now.schedule_id} ({now.name}){', which is paused' * now.paused}.")
    print(f"Alerts are raised for {managing.watch_words(now)}.")
    if arguments.notify:
        print(f"They go to: {', '.join(_labels(warehouse, now)) or 'the dashboard alone'}.")
    return _warn_if_down(warehouse)


def _limits(arguments: argparse.Namespace, kept: Mapping[str, Mapping[str, object]]) -> dict[str, dict[str, object]]:
    limits = {metric: dict(ends) for metric, ends in kept.items()}
    for end, side in (("min", "below"), ("max", "above")):
        for metric, value in getattr(arguments, side):
            if value.lower() != _NONE:
                limits.setdefault(metric, {})[end] = value
            elif limits.get(metric, {}).pop(end, None) is None:
                raise InputError(f"there is no such limit on {quoted(metric)} to remove.", f"--{side}")
    return {metric: ends for metric, ends in limits.items() if ends}


def _print_times(timing: Timing) -> None:
    print(f"{timing.words} ({timing.timezone}). The next times are:")
    print(*(f"  {moment_words(moment)}" for moment in timing.upcoming(_TIMES_SHOWN)), sep="\n")


def _addresses(arguments: argparse.Namespace) -> list[str]:
    return [_ask_for_address() if each == "-" else each for each in arguments.notify if each.lower() != _NONE]


def _labels(warehouse: Warehouse, schedule: Schedule) -> list[str]:
    return [each.label for each in destinations.addresses(warehouse, schedule.schedule_id).values()]


def _ask_for_address() -> str:
    return getpass.getpass("Send alerts to: ") if sys.stdin.isatty() else sys.stdin.readline().strip()


def _list(warehouse: Warehouse, arguments: argparse.Namespace) -> int:
    known = schedules.list_schedules(warehouse)
    for schedule in known:
        _print_schedule(warehouse, schedule, as_json=arguments.json)
    if not known and not arguments.json:
        print("There are no schedules yet. Add one with `linewright schedule add FILE --when 'Mondays at 06:00'`.")
    return _warn_if_down(warehouse) if known else 0


def _print_schedule(warehouse: Warehouse, schedule: Schedule, *, as_json: bool) -> None:
    failure = next((last.failure for last in schedules.list_answers(warehouse, schedule.schedule_id, 1)), None)
    good, labels = schedules.last_good_answer(warehouse, schedule.schedule_id), _labels(warehouse, schedule)
    next_at = None if schedule.paused else managing.timing_of(schedule).upcoming(1)[0]
    if as_json:
        facts = {name: getattr(schedule, name) for name in ("schedule_id", "name", "cron", "timezone", "paused")}
        facts |= {"when": schedule.words, "next_at": next_at, "answer": good and good.sentence}
        facts |= {"answered_at": good and good.ran_at, "failure": failure, "notify": labels}
        print(json.dumps(facts, default=lambda moment: moment.isoformat()))
        return
    coming = moment_words(next_at) if next_at else "paused"
    print(f"{schedule.schedule_id}  {schedule.name}\n  {schedule.words} ({schedule.timezone}); next: {coming}")
    if good and good.sentence:
        print(f"  On {moment_words(good.ran_at.astimezone())}: {good.sentence}")
    if failure:
        print(f"  The last run failed. {failure}")
    if labels:
        print(f"  Alerts go to: {', '.join(labels)}")


def _alerts(warehouse: Warehouse, arguments: argparse.Namespace) -> int:
    names = {each.schedule_id: each.name for each in schedules.list_schedules(warehouse)}
    found = schedules.list_alerts(warehouse)
    for alert, deliveries in found:
        name, sent = names.get(alert.schedule_id), [delivery_words(each) for each in deliveries]
        if arguments.json:
            facts = {"schedule": name, "run_id": alert.run_id, "kind": alert.kind, "message": alert.message}
            print(json.dumps({**facts, "raised_at": alert.raised_at.isoformat(), "deliveries": sent}))
        else:
            print(f"{alert.raised_at.astimezone():%Y-%m-%d %H:%M}  {name}: {alert.message}", *sent, sep="\n  ")
    if not found and not arguments.json:
        print("There have been no alerts.")
    return 0


def _run(warehouse: Warehouse, arguments: argparse.Namespace) -> int:
    schedule = managing.find(warehouse, arguments.schedule)
    if managing.is_busy(warehouse, schedule):
        raise LinewrightError(f"{schedule.name} is running already.")
    with connected(warehouse, lambda: import_module("pipelines.schedules.flows")):
        from pipelines.schedules.flows import scheduled_study

        state = scheduled_study(str(warehouse.folder), schedule.schedule_id, asked=True, return_state=True)
    if not state.is_completed():
        raise LinewrightError(f"{schedule.name} has no new answer. {state.message}")
    (latest,) = list_runs(warehouse, 1, schedule_id=schedule.schedule_id)
    status = print_summary(warehouse, latest)
    for alert, deliveries in schedules.list_alerts(warehouse):
        if alert.run_id == latest.id:
            print(f"Alert: {alert.message}", *map(delivery_words, deliveries), sep="\n  ")
    return status


def _pause(warehouse: Warehouse, arguments: argparse.Namespace) -> int:
    managing.set_paused(warehouse, schedule := managing.find(warehouse, arguments.schedule), True)
    print(f"Paused {schedule.name}.")
    return 0


def _resume(warehouse: Warehouse, arguments: argparse.Namespace) -> int:
    managing.set_paused(warehouse, schedule := managing.find(warehouse, arguments.schedule), False)
    print(f"Resumed {schedule.name}. Next: {moment_words(managing.timing_of(schedule).upcoming(1)[0])}.")
    return _warn_if_down(warehouse)


def _remove(warehouse: Warehouse, arguments: argparse.Namespace) -> int:
    managing.remove(warehouse, schedule := managing.find(warehouse, arguments.schedule))
    print(f"Removed {schedule.name}. Its runs are kept, and the Schedules page can restore it for 30 days.")
    return 0


def _warn_if_down(warehouse: Warehouse) -> int:
    if not is_up(warehouse):
        print(managing.NOT_UP, file=sys.stderr)
    return 0

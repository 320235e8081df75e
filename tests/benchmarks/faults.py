"""Kill the flow, the runner, Prefect's server and the dashboard at random moments while runs write.

`python -m tests.benchmarks.faults [KILLS [SEED]]` makes 50 kills unless told otherwise.
"""

import random
import subprocess
import sys
import tempfile
import time
from collections import Counter
from contextlib import suppress
from pathlib import Path

import polars as pl

import pipelines
from pipelines.hosting.child import is_alive
from pipelines.hosting.presence import server_address
from pipelines.runs import control
from pipelines.studies.file import study_yaml
from tests.benchmarks.harness import report
from tests.benchmarks.pipeline import quick_study
from tests.stack import LINEWRIGHT, Stack, ended, eventually
from warehouse import inbox, results
from warehouse.live import Live
from warehouse.runs import list_runs

POINTS = 600
# A word of each supervised process's command.
SUPERVISED = {"runner": "pipelines.stack.runner", "server": "prefect", "dashboard": "streamlit"}
DOUBLED = """
    SELECT (SELECT count(*) - count(DISTINCT run_id) FROM runs)
         + (SELECT count(*) - count(DISTINCT (run_id, job)) FROM jobs)
         + (SELECT count(*) - count(DISTINCT (run_id, point, axis)) FROM parameters)
         + (SELECT 2 * count(*) - count(DISTINCT key) - count(DISTINCT result_id) FROM results)
         + (SELECT count(*) - count(DISTINCT (result_id, metric)) FROM metrics)
"""
STORED = """
    SELECT run_id, job, key FROM jobs JOIN results USING (result_id)
    WHERE result_id IN (SELECT result_id FROM metrics WHERE metric = 'throughput')
"""


class Trial:
    """One `up`, which is kept supplied with runs. A study is run again until it finishes, and then comes the next."""

    def __init__(self, stack, seed):
        self.stack, self.warehouse, self.random = stack, stack.warehouse, random.Random(seed)
        self.studies, self.commands, self.seen, self.restarts = [], [], set(), Counter()

    def study(self):
        if not self.studies or list_runs(self.warehouse, name=self.studies[-1].name, state="finished"):
            self.studies.append(quick_study(POINTS, len(self.studies)))
        return self.studies[-1]

    def start_command(self):
        (file := self.warehouse.folder / f"study-{len(self.commands)}.yaml").write_text(study_yaml(self.study()))
        with file.with_suffix(".log").open("wb") as log:
            words = [*LINEWRIGHT, "run", file, "--data", self.warehouse.folder]
            self.commands.append(subprocess.Popen(words, stdout=log, stderr=log))
        return self.commands[-1]

    def writing(self, by_command):
        """Have a run under way, in the runner or in a `linewright run`, and return when a random part of it is done."""
        while True:
            eventually(lambda: not any(run.active for run in list_runs(self.warehouse)), seconds=900, every=2)
            eventually(lambda: all(command.poll() is not None for command in self.commands))
            self.stack.wait_for_prefect()
            if by_command:
                self.start_command()
            else:
                control.launch(self.warehouse, self.study())
            if self._reaches(self.random.uniform(0, 0.9)):
                return

    def _reaches(self, share):
        live = eventually(self._under_way, 900, 0.05)
        eventually(lambda: not (now := live.progress) or now.share >= share, 900, 0.02)
        time.sleep(self.random.uniform(0, 0.1))
        return live.alive

    def _under_way(self):
        found = (Live(self.warehouse, file.stem) for file in self.warehouse.room("live").glob("*.progress"))
        return next((live for live in found if live.alive), None)

    def kill(self, victim):
        process = None if victim == "flow" else eventually(lambda: self.stack.child(SUPERVISED[victim]))
        self.writing(victim == "flow" or (victim == "server" and self.random.random() < 0.3))
        process = process or self.commands[-1]
        process.kill()
        if victim == "flow":
            process.wait()
        self.seen |= self.kept()
        if victim != "flow":
            eventually(lambda: not is_alive(process) and self.stack.child(SUPERVISED[victim]) not in (None, process))
            self.stack.wait_for_page()
            self.restarts[victim] += 1

    def kept(self):
        """Every result that is in the inbox or the file."""
        found = set()
        for file in inbox.waiting(self.warehouse):
            if ".jobs." in file.name:
                with suppress(FileNotFoundError):
                    rows = pl.read_parquet(file.read_bytes()).select("job", "key").rows()
                    found |= {(file.name.split(".")[1], *row) for row in rows}
        with self.warehouse.reading() as session:
            return found | set(session.frame(STORED).rows())

    def flows_running(self):
        return sum(each["state_type"] in ("PENDING", "RUNNING") for each in self.stack.ask_prefect("flow_runs/filter"))


def judge(trial, kills):
    warehouse = trial.warehouse
    with suppress(AssertionError):
        eventually(lambda: not any(run.active for run in list_runs(warehouse)) and not trial.flows_running(), every=2)
    runs = list_runs(warehouse)
    report("runs still shown as queued or running", sum(run.active for run in runs), at_most=0)
    report("flows that Prefect still shows as running", trial.flows_running(), at_most=0)
    report(
        "runs that failed, or have a failed point",
        sum(run.state == "failed" or run.failed > 0 for run in runs),
        at_most=0,
    )
    # A kill that comes after a run's last write interrupts nothing, and proves little.
    cut_short = sum(run.state == "interrupted" for run in runs)
    report(f"of {len(runs)} runs, those cut short", cut_short, at_least=(kills["flow"] + kills["runner"]) // 2)
    eventually(lambda: server_address(warehouse))
    ended(warehouse, control.launch(warehouse, trial.studies[-1]).id)
    report("supervised processes started again", trial.restarts.total(), at_least=kills.total() - kills["flow"])
    report("results stored by the time of some kill", len(trial.seen), at_least=1)
    report("of those, lost", len(trial.seen - trial.kept()), at_most=0)
    with warehouse.reading() as session:
        report("rows doubled", session.value(DOUBLED), at_most=0)
    wrong = 0
    for study in trial.studies:
        finished = list_runs(warehouse, name=study.name, state="finished")
        wrong += not finished or not results.wide_table(warehouse, finished[0]).equals(pipelines.solve(study))
    report(f"of {len(trial.studies)} studies, those that differ from a direct solve", wrong, at_most=0)
    outputs = [trial.stack.output, *(log.read_text(encoding="utf-8") for log in warehouse.folder.glob("*.log"))]
    report("tracebacks shown at a terminal", sum("Traceback" in output for output in outputs), at_most=0)


def main(words=(), folder=None):
    count, seed = [*map(int, words), *(50, 1)[len(words) :]]
    victims = ([*SUPERVISED, "flow"] * count)[:count]
    with tempfile.TemporaryDirectory() as temporary, Stack(Path(folder or temporary) / "data") as stack:
        trial = Trial(stack, seed)
        trial.random.shuffle(victims)
        try:
            for number, victim in enumerate(victims, 1):
                trial.kill(victim)
                print(f"kill {number}: {victim}", file=sys.stderr, flush=True)
            print(f"kills: {dict(Counter(victims))}")
            judge(trial, Counter(victims))
        finally:
            for command in trial.commands:
                command.kill()


if __name__ == "__main__":
    main(sys.argv[1:])

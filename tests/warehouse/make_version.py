"""`python -m tests.warehouse.make_version` keeps a small synthetic data folder of today's schema version.

Run it when a version is added, and never again once that version is released.
"""

import json
import shutil
import tempfile
from contextlib import chdir
from pathlib import Path

from pipelines.analysis.view import View
from pipelines.decisions import editing
from pipelines.decisions.citing import cite
from pipelines.decisions.parts import Outline, Question, Ruling, Stage, Way
from pipelines.plant_data.binding import refit
from pipelines.plant_data.keeping import keep
from pipelines.runs.execution import run_study
from pipelines.schedules import managing
from pipelines.schedules.alerts import raise_and_send
from pipelines.schedules.firing import fire
from pipelines.schedules.timing import read_timing
from pipelines.sharing import links
from pipelines.studies.file import read_study
from pipelines.studies.saved import delete_saved, save_new
from tests.pipelines.schedules.receivers import Webhook, listening, write_study
from tests.two_stations import ALTERNATIVES, BUFFER, line
from tests.warehouse.samples import contents
from warehouse import decisions, plant_data, schema
from warehouse.backup import back_up
from warehouse.pruning import delete_run
from warehouse.store import Warehouse

VERSIONS = Path(__file__).parent / "versions"


def add_decided_comparison(warehouse):
    run = run_study(warehouse, line(name="Türen", vary={BUFFER: [2, -1, 5]}, alternatives=ALTERNATIVES))
    view = View(kind="comparison", runs=(run.id,))
    links.share(warehouse, view, "Press or weld")
    parts = {
        "stage": Stage(title="This year"),
        "question": Question(title="Too few doors", parent="stage"),
        "way": Way(title="Faster weld", cost=1000, parent="question"),
        "evidence": cite(warehouse, "way", view, "Press or weld"),
    }
    decision = editing.create(warehouse, Outline(title="More doors"), parts)
    editing.rule(warehouse, decision, Ruling(ways=("way",), why="The weld limits the line."))
    decisions.add_link(warehouse, decision.id)


def add_fitted_run(warehouse):
    study = read_study(write_study(Path()))
    run_study(warehouse, study)
    keep(warehouse, refit(study).findings[0], study.bindings[0], [("stops.csv", Path("stops.csv").read_bytes())])
    plant_data.save_mapping(warehouse, '["station", "start", "end", "reason"]', {})


def add_schedule_with_an_alert(warehouse):
    study = line(name="Weekly")
    rules = managing.read_rules(study, {"throughput": {"min": 5}}, 0)
    with listening(Webhook) as hook:
        notify = [f"http://127.0.0.1:{hook.port}/"]
        schedule = managing.add(warehouse, study, read_timing("0 6 * * 1", "UTC"), rules, notify=notify)
        fire(warehouse, schedule.schedule_id)
        raise_and_send(warehouse)
    managing.set_paused(warehouse, schedule, True)


def add_deleted_run_and_study(warehouse):
    study = line(name="Dropped")
    delete_run(warehouse, run_study(warehouse, study).id)
    delete_saved(warehouse, save_new(warehouse, study))


def make():
    file = VERSIONS / f"{schema.latest_version()}.zip"
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        warehouse = Warehouse("data")
        for add in (add_decided_comparison, add_fitted_run, add_schedule_with_an_alert, add_deleted_run_and_study):
            add(warehouse)
        counts = {name: len(rows) for name, rows in contents(warehouse).items()}
        assert all(counts.values()), f"Add something to each table and view: {counts}"
        shutil.rmtree(warehouse.room("secrets"))
        back_up(warehouse, file)
    file.with_suffix(".json").write_text(json.dumps(counts, indent=2) + "\n", encoding="utf-8")
    print(f"Wrote {file}")


if __name__ == "__main__":
    make()

"""A line of two exponential stations, whose throughput is known in closed form, for tests of analysis and sharing."""

from pipelines.analysis.evidence.results import Evidence
from pipelines.analysis.kinds import analyse
from pipelines.analysis.view import View
from pipelines.runs import control, planning
from pipelines.studies.grid.points import Grid
from pipelines.studies.solving import solve_job
from pipelines.studies.study import Study
from tests.support import exponential
from warehouse import inbox
from warehouse.batch import pack
from warehouse.runs import get_run

PRESS, WELD, BUFFER = "stations[Press].process_time", "stations[Weld].process_time", "stations[Press].buffer"
ALTERNATIVES = {"Faster press": {PRESS: {"scale": 0.5}}, "Faster weld": {WELD: {"scale": 0.5}}}


def throughput(press=1.0, weld=1.2, buffer=5):
    """The M/M/1/K queue with K = buffer + 2."""
    weights = [(weld / press) ** held for held in range(buffer + 3)]
    return (1 - weights[0] / sum(weights)) / weld


def line(press=1.0, weld=1.2, time_unit="min", **sections):
    stations = [
        {"name": "Press", "process_time": exponential(press), "buffer": 5},
        {"name": "Weld", "process_time": exponential(weld)},
    ]
    scenario = {"model": "flow_line", "time_unit": time_unit, "stations": stations}
    return Study.read({"name": "Line", "scenario": scenario, "method": "exact", **sections})


def solved(study):
    grid = Grid(study)
    return Evidence.of(grid, [solve_job(grid, job) for job in grid])


def cancelled(warehouse, study, after):
    """A stored run that was stopped after so many results."""
    grid = Grid(study)
    run = control.described(control.new_run(study), grid)
    done = [planning.entry(grid, work, solve_job(grid, *work)) for work in next(planning.windows(grid))[:after]]
    inbox.put_run(warehouse, run)
    if done:
        inbox.put_jobs(warehouse, run.id, pack(done))
    inbox.put_run(warehouse, control.ended(run, "cancelled"))
    return get_run(warehouse, run.id)


def found(kind, *runs, **view):
    analysis = analyse(runs, View(kind=kind, **view))
    return analysis.finding(analysis.start)

"""The study that a view suggests running next."""

from collections.abc import Mapping

from pipelines.analysis.evidence.dimensions import Position
from pipelines.analysis.evidence.results import Evidence
from pipelines.studies.study import Study
from solvers.core.answers.wording import listed
from solvers.core.declaration.fields import LONGEST_NAME
from solvers.core.declaration.settings import EVENT_LIMIT, MOST_REPLICATIONS
from solvers.core.errors import InputError, RefusalError

_LONGEST_DESCRIPTION = 500
_ENDINGS = {False: ": what matters most", True: ": uncertain inputs"}


def longer(study: Study) -> Study:
    """Four times the simulation, which about halves every interval."""
    settings = study.simulation
    more: dict[str, float] = {
        "precision": settings.precision / 2,
        "max_events": min(4 * settings.max_events, EVENT_LIMIT),
    }
    if settings.replications:
        more = {"replications": min(max(4 * settings.replications, 10), MOST_REPLICATIONS)}
    return study.model_copy(update={"simulation": settings.model_copy(update=more)})


def stands_alone(study: Study) -> bool:
    """Whether the scenario as written is a plant that can be evaluated, with no axis or search to complete it."""
    try:
        study.model.check(study.model.scenario.read(study.scenario))
    except (InputError, RefusalError):
        return False
    return study.optimize is None


def one_plant(run: Evidence, at: Position | None, reoptimise: bool = False) -> Study:
    """A study of one point of the run, or of its scenario as written. What a search chose there is kept fixed."""
    grid, study = run.grid, run.grid.study
    data = {name: part for name, part in study.as_data().items() if name in ("name", "scenario", "simulation")}
    data["description"] = study.description if study.sensitivity else ""
    if at is None:
        return Study.read({**data, "method": study.method[0]})
    job, (cell,) = grid.job(run.job(at) or 0), run.cells([at], [])
    if cell.failure:
        raise RefusalError(f"The plant {cell.trouble} at this point, so choose another. {cell.failure}")
    scenario = grid.scenario(job.point)
    if reoptimise and (goal := grid.goal(job)):
        data["optimize"] = goal.model_dump(mode="json", exclude_defaults=True)
    else:
        scenario = scenario.changed(cell.chosen)
    if steps := [each.where(at) for each in run.dimensions if each.name in at]:
        data["description"] = f"The plant of “{study.name}”, with {listed(steps)}."[:_LONGEST_DESCRIPTION]
    return Study.read({**data, "method": job.method, "scenario": scenario.as_data()})


def with_sensitivity(plant: Study, section: Mapping[str, object]) -> Study:
    """It gets a name of its own, so that a link which follows the plant's study does not turn to it."""
    stem, ending = plant.name, _ENDINGS["ranges" in section]
    for each in _ENDINGS.values():
        stem = stem.removesuffix(each)
    return Study.read({**plant.as_data(), "name": stem[: LONGEST_NAME - len(ending)] + ending, "sensitivity": section})

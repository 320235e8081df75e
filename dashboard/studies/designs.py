"""Make a design that a search chose the plant of a new study."""

from collections.abc import Mapping
from contextlib import suppress

import streamlit as st

from dashboard.studies.starting import open_in_build
from pipelines.studies.grid.points import Grid
from solvers.core.declaration import paths
from solvers.core.declaration.fields import LONGEST_NAME
from solvers.core.errors import InputError

_ENDING = ": chosen design"
_KEPT = ("simulation", "data")


def offer_design(grid: Grid, job: int, chosen: Mapping[str, object]) -> None:
    """A button that opens Build on the plant of this job, with what was `chosen` there written in."""
    about = "Open this plant in Build, as a new study with no search."
    if st.button("Use this design", "use-design", about, icon=":material/construction:"):
        open_in_build(with_design(grid, job, chosen))


def with_design(grid: Grid, job: int, chosen: Mapping[str, object]) -> dict[str, object]:
    study, asked = grid.study, grid.job(job)
    plant = grid.scenario(asked.point).changed(chosen)
    scenario = {"model": plant.model, **plant.model_dump(mode="json", exclude_defaults=True)}
    # As the user wrote it, with its units, where that gives the same plant.
    with suppress(InputError):
        written = study.scenario
        for path, value in [*((each.path, each.value) for each in grid.changes(asked.point)), *chosen.items()]:
            written = paths.write(written, plant.shape(), path, value)
        scenario = written if plant.read(written) == plant else scenario
    return {
        "name": study.name.removesuffix(_ENDING)[: LONGEST_NAME - len(_ENDING)] + _ENDING,
        "description": f"A design from the study “{study.name}”.",
        "scenario": scenario,
        **({} if asked.method == "auto" else {"method": asked.method}),
        **{name: section for name, section in study.as_data().items() if name in _KEPT},
    }

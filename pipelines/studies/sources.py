"""Where a study's data sources are, and which of them a study from the dashboard may read."""

import os
from pathlib import Path

from pipelines.studies.study import Study
from solvers.core.errors import InputError, quoted

ALLOWED_FOLDERS = "LINEWRIGHT_SOURCES"


def allowed_folders() -> list[Path]:
    """What the operator gave to `linewright up --allow`."""
    return [Path(text).expanduser().resolve() for text in os.environ.get(ALLOWED_FOLDERS, "").split(os.pathsep) if text]


def located(study: Study, folder: Path | None = None) -> Study:
    """The study with a full path for each source, which is relative to the `folder` of the study's file.

    With no folder the study came from the dashboard, and its sources must lie in the allowed folders.
    """
    if not study.bindings:
        return study
    if any("\0" in each.source for each in study.bindings):
        raise InputError("holds a control character. Remove it.", "data.source")
    bindings = [
        each.model_copy(update={"source": str(_beside(each.source, folder) if folder else allowed(each.source))})
        for each in study.bindings
    ]
    return study.model_copy(update={"data": tuple(bindings) if isinstance(study.data, tuple) else bindings[0]})


def allowed(source: str) -> Path:
    """`source` as a full path inside an allowed folder, which is also where a relative one is looked for."""
    folders = allowed_folders()

    def inside(places: list[Path]) -> list[Path]:
        return [place for place in places if any(place.is_relative_to(folder) for folder in folders)]

    # A path is first judged as text, since even looking at a network path would reach out to its host.
    places = inside([place.resolve() for place in inside([Path(os.path.normpath(each / source)) for each in folders])])
    if not places:
        raise InputError(
            f"{quoted(source)} is not in a folder that the dashboard may read. "
            "Whoever starts Linewright can allow one with `linewright up --allow FOLDER`.",
            "data.source",
        )
    return next((place for place in places if place.exists()), places[0])


def _beside(source: str, folder: Path) -> Path:
    return (folder / source).resolve()

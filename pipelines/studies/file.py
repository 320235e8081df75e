"""Read and write study files."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from pipelines.files.plain_data import parse, to_yaml
from pipelines.files.text import decode, read_bytes, require_size
from pipelines.studies.grid.points import Grid
from pipelines.studies.sources import located
from pipelines.studies.study import Study
from pipelines.studies.tables import with_tables
from solvers.core.declaration.fields import read_name
from solvers.core.errors import Fault, InputError, at

LARGEST_FILE = 5_000_000
_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def read_study(path: Path) -> Study:
    with in_file(str(path)):
        content = read_bytes(path, LARGEST_FILE)
    return parse_study(content, str(path), path.parent)


def parse_study(content: str | bytes, source: str = "Study", folder: Path | None = None) -> Study:
    """A checked study from YAML, JSON or a factory's workbook. Errors name `source`, as does a study with no name.

    `folder` is where the files that it names are looked for. Give none for a study that was uploaded or pasted.
    """
    with in_file(source):
        require_size(len(content), LARGEST_FILE)
        if isinstance(content, bytes) and content.startswith(_WORKBOOK_MARKS):
            data: Any = {"scenario": _from_workbook(content, Path(source).name)}
        else:
            data = parse(decode(content) if isinstance(content, bytes) else content.lstrip("\ufeff"))
        if data is None:
            raise InputError("the file is empty. `linewright new flow_line` prints a study to start from.")
        if isinstance(data, Mapping) and data.get("name") is None:
            data = {**data, "name": Path(source).stem or "Study"}
        return Grid(located(Study.read(with_tables(_with_workbook(data, folder), folder)), folder)).study


def _with_workbook(study: object, folder: Path | None) -> object:
    """A factory that names a `workbook` takes from it whatever the study does not give itself."""
    scenario = study.get("scenario") if isinstance(study, Mapping) else None
    if not (isinstance(study, Mapping) and isinstance(scenario, Mapping) and "workbook" in scenario):
        return study
    with at("scenario.workbook"):
        if scenario.get("model") != "factory":
            raise InputError("only a factory is read from a workbook. For one list, write {table: FILE, sheet: NAME}.")
        if folder is None:
            raise InputError("names a file, which an uploaded study cannot open. Upload the workbook itself.")
        name = str(scenario["workbook"])
        with in_file(name):
            content = read_bytes(folder / name, LARGEST_FILE)
    own = {field: value for field, value in scenario.items() if field != "workbook"}
    return {**study, "scenario": _from_workbook(content, name) | own}


def _from_workbook(content: bytes, name: str) -> dict[str, object]:
    # Imported here, as polars would slow down every study that has no workbook.
    from pipelines.studies.workbook.reading import read_factory

    return read_factory(content, name)


def study_name(path: Path) -> str:
    """What to call a study that could not be read: its own name if that much is legible, else its file's."""
    try:
        data = parse(decode(read_bytes(path, LARGEST_FILE)))
        return read_name(data.get("name") if isinstance(data, Mapping) else None)
    except InputError:
        return path.stem


def study_yaml(study: Study) -> str:
    return to_yaml(study.as_data())


@contextmanager
def in_file(source: str) -> Iterator[None]:
    """Put the file's name before every fault raised inside."""
    try:
        yield
    except InputError as error:
        faults = [Fault(f"{source}: {place}" if place else source, problem) for place, problem in error.faults]
        raise InputError.of(faults) from None

"""Read and write study files."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from pipelines.files.plain_data import parse, to_yaml
from pipelines.files.text import decode, read_bytes, require_size
from pipelines.studies.grid.points import Grid
from pipelines.studies.sources import located
from pipelines.studies.study import Study
from pipelines.studies.tables import with_tables
from solvers.core.declaration.fields import read_name
from solvers.core.errors import Fault, InputError

LARGEST_FILE = 5_000_000


def read_study(path: Path) -> Study:
    with in_file(str(path)):
        content = read_bytes(path, LARGEST_FILE)
    return parse_study(content, str(path), path.parent)


def parse_study(content: str | bytes, source: str = "Study", folder: Path | None = None) -> Study:
    """A checked study from YAML or JSON. Errors name `source`, and so does a study that has no name.

    `folder` is where the files that it names are looked for. Give none for a study that was uploaded or pasted.
    """
    with in_file(source):
        require_size(len(content), LARGEST_FILE)
        data = parse(decode(content) if isinstance(content, bytes) else content.lstrip("\ufeff"))
        if data is None:
            raise InputError("the file is empty. `linewright new flow_line` prints a study to start from.")
        if isinstance(data, Mapping) and data.get("name") is None:
            data = {**data, "name": Path(source).stem or "Study"}
        return Grid(located(Study.read(with_tables(data, folder)), folder)).study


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

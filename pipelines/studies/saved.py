"""The studies that are saved in the data folder.

Each is the study file `studies/ID.yaml`, and what it was before lies in `studies/versions/ID`. The id never changes and
is never used again, whatever the study is called. A revision is a digest of the file, so an edit by hand makes one too.
"""

import hashlib
import re
import secrets
import shutil
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import UTC, datetime
from functools import cached_property
from itertools import count
from pathlib import Path

from filelock import FileLock

from pipelines.files.text import read_bytes
from pipelines.studies.file import LARGEST_FILE, parse_study, study_name, study_yaml
from pipelines.studies.study import Study
from solvers.core.declaration.fields import LONGEST_NAME
from solvers.core.errors import InputError, LinewrightError
from warehouse.deleted import delete_files
from warehouse.errors import explained
from warehouse.files import write_whole
from warehouse.store import PATIENCE, Warehouse

_LONGEST_STEM = 60


@dataclass(frozen=True)
class SavedStudy:
    """One version of a saved study. `content` is empty if its file cannot be read."""

    id: str
    file: Path
    saved_at: datetime
    content: bytes = field(repr=False)

    @cached_property
    def revision(self) -> str:
        return hashlib.blake2b(self.content, digest_size=6).hexdigest()

    @cached_property
    def name(self) -> str:
        return study_name(self.file)

    @cached_property
    def study(self) -> Study:
        """Read as an upload is, so that its data sources are held to the allowed folders."""
        return parse_study(self.content or read_bytes(self.file, LARGEST_FILE), self.file.name)

    @property
    def is_readable(self) -> bool:
        try:
            return self.study is not None
        except InputError:
            return False

    def holds(self, study: Study) -> bool:
        return self.content == study_yaml(study).encode()


class ClashError(LinewrightError):
    """The study is no longer as the user saw it. `current` is what it has become, or None if it was deleted."""

    def __init__(self, current: SavedStudy | None) -> None:
        happened = f"“{current.name}” was changed" if current else "That study was deleted"
        super().__init__(f"{happened} in another tab, or by someone else, so nothing was done. Look at it again.")
        self.current = current


def saved_studies(warehouse: Warehouse) -> list[SavedStudy]:
    """The latest version of each, newest first."""
    found = (_read(file.stem, file) for file in warehouse.room("studies").glob("*.yaml"))
    return sorted(filter(None, found), key=lambda saved: saved.saved_at, reverse=True)


def get_saved(warehouse: Warehouse, study_id: str) -> SavedStudy | None:
    file = warehouse.room("studies") / f"{study_id}.yaml"
    return _read(study_id, file) if study_id and file.stem == study_id else None


def earlier_versions(saved: SavedStudy) -> list[SavedStudy]:
    """Newest first."""
    files = sorted(_versions_folder(saved).glob("*.yaml"), reverse=True)
    return [version for file in files if (version := _read(saved.id, file))]


def has_versions(saved: SavedStudy) -> bool:
    return any(_versions_folder(saved).glob("*.yaml"))


def require_current(warehouse: Warehouse, study_id: str, revision: str | None) -> SavedStudy:
    """The study, if it is still at the `revision` that the user saw."""
    current = get_saved(warehouse, study_id)
    if current is None or current.revision != revision:
        raise ClashError(current)
    return current


def labels_of(studies: Sequence[SavedStudy]) -> dict[str, str]:
    """What to call each study, by its id, in a list to choose from. Namesakes are told apart."""
    uses = Counter(saved.name for saved in studies)
    return {
        saved.id: saved.name
        + f" · saved {saved.saved_at.astimezone():%d %b %Y, %H:%M} · {saved.revision[:4]}" * (uses[saved.name] > 1)
        for saved in studies
    }


def save_new(warehouse: Warehouse, study: Study) -> SavedStudy:
    """Store one more study. If the very same is saved already, that is returned, so a repeat adds nothing."""
    content = study_yaml(study).encode()
    with _turn(warehouse):
        if same := next((saved for saved in saved_studies(warehouse) if saved.content == content), None):
            return same
        stem = re.sub(r"\W+", "-", study.name.lower())[:_LONGEST_STEM].strip("-") or "study"
        return _write(warehouse.room("studies") / f"{stem}-{secrets.token_hex(4)}.yaml", content)


def save_over(warehouse: Warehouse, study_id: str, revision: str | None, study: Study) -> SavedStudy:
    """Store the next version of the study that the user saw at `revision`, or raise a `ClashError`."""
    return _replace(warehouse, study_id, revision, study_yaml(study).encode())


def restore_version(warehouse: Warehouse, version: SavedStudy, revision: str) -> SavedStudy:
    """Make an earlier version the latest. The one at `revision`, which it replaces, is kept like any other."""
    return _replace(warehouse, version.id, revision, version.content)


def duplicate(warehouse: Warehouse, study: Study) -> SavedStudy:
    """Save a copy under a name of its own. A copy that nobody has changed yet serves again."""
    taken = {saved.name: saved.content for saved in saved_studies(warehouse)}
    endings = (" (copy)" if number == 1 else f" (copy {number})" for number in count(1))
    copies = (study.model_copy(update={"name": study.name[: LONGEST_NAME - len(end)] + end}) for end in endings)
    return save_new(warehouse, next(one for one in copies if taken.get(one.name) in (None, study_yaml(one).encode())))


def delete_saved(warehouse: Warehouse, saved: SavedStudy) -> None:
    """Move the study to the bin with its versions, unless it has changed since the user saw it."""
    with _turn(warehouse):
        if get_saved(warehouse, saved.id):
            require_current(warehouse, saved.id, saved.revision)
            delete_files(warehouse, "study", saved.name, saved.file, *_versions_folder(saved).glob("*.yaml"))


def _replace(warehouse: Warehouse, study_id: str, revision: str | None, content: bytes) -> SavedStudy:
    with _turn(warehouse):
        current = get_saved(warehouse, study_id)
        if current and current.content == content:
            return current
        current = require_current(warehouse, study_id, revision)
        folder = _versions_folder(current)
        folder.mkdir(parents=True, exist_ok=True)
        last = max((int(file.stem) for file in folder.glob("*.yaml") if file.stem.isdecimal()), default=0)
        shutil.copy2(current.file, folder / f"{last + 1:06}.yaml")
        return _write(current.file, content)


@contextmanager
def _turn(warehouse: Warehouse) -> Iterator[None]:
    with explained(warehouse.room("studies")), FileLock(warehouse.room("locks") / "studies.lock", timeout=PATIENCE):
        yield


def _versions_folder(saved: SavedStudy) -> Path:
    return saved.file.parent / "versions" / saved.id


def _read(study_id: str, file: Path) -> SavedStudy | None:
    try:
        saved_at = datetime.fromtimestamp(file.stat().st_mtime, UTC)
        return SavedStudy(study_id, file, saved_at, read_bytes(file, LARGEST_FILE))
    except (OSError, ValueError):
        return None
    except InputError:
        return SavedStudy(study_id, file, saved_at, b"")


def _write(file: Path, content: bytes) -> SavedStudy:
    write_whole(file, content)
    return SavedStudy(file.stem, file, datetime.fromtimestamp(file.stat().st_mtime, UTC), content)

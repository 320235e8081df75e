"""Which files to fit: uploads, stored files, an allowed folder, or the sample."""

import hashlib
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import streamlit as st

from dashboard.common import address
from dashboard.common.binding import bind
from dashboard.common.drafts import is_id, new_id
from dashboard.common.kept import Kept
from dashboard.text import markdown, shortened
from pipelines.plant_data.sources import SAMPLE_LOG, files_at, read_files
from pipelines.studies.sources import allowed, allowed_folders
from pipelines.tables.options import MOST_BYTES
from warehouse.plant_data import import_content, stored_imports
from warehouse.store import Warehouse

_CHOICES, _UPLOADER, _UPLOADS, _SEEN = "choices", "logs", "uploads", "in the uploader"
_HELD = "choices on Data"


@dataclass(frozen=True)
class Chosen:
    """Each file's name and content. `binding` says where they are, if a study can read them again by itself."""

    files: list[tuple[str, bytes]]
    binding: dict[str, str] = field(default_factory=dict)

    @cached_property
    def key(self) -> tuple[tuple[str, str], ...]:
        return tuple((name, hashlib.sha256(content).hexdigest()) for name, content in self.files)


def kept_choices() -> Kept:
    """The page's choices: those in the address, which a reload keeps; else those that this visit last made."""
    linked = st.query_params.get(_CHOICES, "")
    owner = st.session_state[_HELD] = linked if is_id(linked) else st.session_state.get(_HELD) or new_id()
    if linked != owner:
        address.write({_CHOICES: owner})
    return Kept(owner=owner)


def choose_files() -> Chosen:
    kept = kept_choices()
    left, right = st.columns(2, gap="large")
    with left:
        files = _uploads(kept)
    with right:
        files += _stored(kept)
        binding = _folder(kept)
        if binding:
            found = files_at(Path(binding["source"]), binding.get("pattern"))
            return Chosen(files + read_files(found), {} if files else binding)
        if not files and kept.toggle("Try a synthetic stop log", "data sample"):
            files = [("Synthetic stops.csv", SAMPLE_LOG.read_bytes())]
    return Chosen(files)


def _uploads(kept: Kept) -> list[tuple[str, bytes]]:
    """An uploader forgets its files when the page is left. So each is copied aside, and listed under the new one."""
    seen: set[str] = st.session_state.get(_SEEN, set()) if _UPLOADER in st.session_state else set()
    uploads = st.file_uploader(
        "Logs as CSV, Excel or Parquet", accept_multiple_files=True, key=_UPLOADER, max_upload_size=MOST_BYTES // 10**6
    )
    held = {hashlib.blake2b(upload.file_id.encode(), digest_size=6).hexdigest(): upload for upload in uploads}
    names = kept.value(_UPLOADS, dict[str, str]())
    # A new export takes the place of an earlier one of the same name.
    fresh = {upload.name for upload in uploads}
    earlier = {file: name for file, name in names.items() if file not in seen and name not in fresh}
    for file in held.keys() - names.keys():
        kept.keep_file(file, held[file].getvalue())
    _keep_only(kept, earlier | {file: upload.name for file, upload in held.items()})
    st.session_state[_SEEN] = set(held)
    files = []
    for file, name in earlier.items():
        with st.container(horizontal=True, vertical_alignment="center"):
            content = _read(kept.folder / file) if is_id(file) else None
            state = "uploaded earlier" if content is not None else "not kept: upload it again"
            st.markdown(f":material/draft: {markdown(shortened(name, 60))} :gray[:small[{state}]]", width="stretch")
            st.button("Remove", f"remove-{file}", None, _remove, (kept, file), icon=":material/close:", type="tertiary")
        files += [] if content is None else [(name, content)]
    return [*files, *((upload.name, upload.getvalue()) for upload in uploads)]


def _remove(kept: Kept, unwanted: str) -> None:
    _keep_only(kept, {file: name for file, name in kept.value(_UPLOADS, dict[str, str]()).items() if file != unwanted})


def _keep_only(kept: Kept, names: dict[str, str]) -> None:
    for file in filter(is_id, kept.value(_UPLOADS, dict[str, str]()).keys() - names.keys()):
        (kept.folder / file).unlink(missing_ok=True)
    kept.set(_UPLOADS, names or None)


@st.cache_resource(max_entries=20, ttl=600, show_spinner=False)
def _read(file: Path) -> bytes | None:
    try:
        return file.read_bytes()
    except OSError:
        return None


def _stored(kept: Kept) -> list[tuple[str, bytes]]:
    warehouse = Warehouse()
    if not (stored := {each["sha256"]: each for each in stored_imports(warehouse)}):
        return []

    def label(sha256: str) -> str:
        return f"{shortened(stored[sha256]['name'], 50)} · {stored[sha256]['rows']:,} rows · {sha256[:6]}"

    about = "They are fitted together with any upload. A stop that is in two files counts once."
    picked = [sha256 for sha256 in kept.value("stored", list[str]()) if sha256 in stored]
    box = bind("stored", picked).arguments(lambda chosen: kept.set("stored", chosen))
    st.multiselect("Stored files", list(stored), picked, label, help=about, **box)
    return [(stored[sha256]["name"], _content(str(warehouse.folder), sha256)) for sha256 in picked]


@st.cache_resource(max_entries=20, ttl=600, show_spinner=False)
def _content(folder: str, sha256: str) -> bytes:
    return import_content(Warehouse(folder), sha256)


def _folder(kept: Kept) -> dict[str, str]:
    if not (folders := {str(folder): str(folder) for folder in allowed_folders()}):
        return {}
    left, right = st.columns([3, 2])
    with left:
        folder = kept.choose_or_not("An export folder", "folder", folders, "Choose a folder")
    pattern = kept.get("pattern") or ""
    box = bind("pattern", pattern).arguments(lambda typed: kept.set("pattern", typed))
    right.text_input("Its files", pattern, placeholder="stops-*.csv", **box)
    if not folder:
        return {}
    inner, _, pattern = pattern.strip().replace("\\", "/").rpartition("/")
    return {"source": str(allowed(str(Path(folder, inner))))} | ({"pattern": pattern} if pattern else {})

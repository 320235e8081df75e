"""Which files to fit: uploads, stored files, an allowed folder, or the sample."""

import hashlib
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import streamlit as st

from dashboard.text import shortened
from pipelines.plant_data.sources import SAMPLE_LOG, files_at, read_files
from pipelines.studies.sources import allowed, allowed_folders
from pipelines.tables.options import MOST_BYTES
from warehouse.plant_data import import_content, stored_imports
from warehouse.store import Warehouse

_SAMPLE = "data sample"


@dataclass(frozen=True)
class Chosen:
    """Each file's name and content. `binding` says where they are, if a study can read them again by itself."""

    files: list[tuple[str, bytes]]
    binding: dict[str, str] = field(default_factory=dict)

    @cached_property
    def key(self) -> tuple[tuple[str, str], ...]:
        return tuple((name, hashlib.sha256(content).hexdigest()) for name, content in self.files)


def choose_files() -> Chosen:
    left, right = st.columns(2, gap="large")
    uploads = left.file_uploader(
        "Logs as CSV, Excel or Parquet", accept_multiple_files=True, key="logs", max_upload_size=MOST_BYTES // 10**6
    )
    files = [(upload.name, upload.getvalue()) for upload in uploads]
    with right:
        files += _stored()
        binding = _folder()
        if binding:
            found = files_at(Path(binding["source"]), binding.get("pattern"))
            return Chosen(files + read_files(found), {} if files else binding)
        if not files and st.toggle("Try a synthetic stop log", key=_SAMPLE, persist_state="session"):
            files = [("Synthetic stops.csv", SAMPLE_LOG.read_bytes())]
    return Chosen(files)


def _stored() -> list[tuple[str, bytes]]:
    warehouse = Warehouse()
    if not (stored := {each["sha256"]: each for each in stored_imports(warehouse)}):
        return []

    def label(sha256: str) -> str:
        return f"{shortened(stored[sha256]['name'], 50)} · {stored[sha256]['rows']:,} rows · {sha256[:6]}"

    about = "They are fitted together with any upload. A stop that is in two files counts once."
    picked = st.multiselect("Stored files", list(stored), None, label, "stored", about, persist_state="session")
    return [(stored[sha256]["name"], _content(str(warehouse.folder), sha256)) for sha256 in picked]


@st.cache_resource(max_entries=20, ttl=600, show_spinner=False)
def _content(folder: str, sha256: str) -> bytes:
    return import_content(Warehouse(folder), sha256)


def _folder() -> dict[str, str]:
    if not (folders := [str(folder) for folder in allowed_folders()]):
        return {}
    left, right = st.columns([3, 2])
    folder = left.selectbox("An export folder", folders, None, key="folder", persist_state="session")
    pattern = right.text_input("Its files", key="pattern", placeholder="stops-*.csv", persist_state="session").strip()
    if not folder:
        return {}
    inner, _, pattern = pattern.replace("\\", "/").rpartition("/")
    return {"source": str(allowed(str(Path(folder, inner))))} | ({"pattern": pattern} if pattern else {})

"""Which runs are of the same study. A run holds its study's text, by which it is traced to a saved study."""

import json
from collections.abc import Mapping, Sequence
from functools import lru_cache

from pipelines.files.plain_data import parse
from pipelines.files.text import decode
from pipelines.studies.saved import SavedStudy, earlier_versions, saved_studies
from solvers.core.errors import InputError
from warehouse.batch import as_json
from warehouse.run import Run
from warehouse.runs import list_runs
from warehouse.store import Warehouse

_MOST_TRIED = 20

# Each saved study's versions, newest first, by its id.
Histories = Mapping[str, Sequence[SavedStudy]]


def later_runs(warehouse: Warehouse, run: Run) -> list[Run]:
    """The study's finished runs after this one, newest first.

    A saved study is followed under every name that it has had, and never to a saved namesake. Any other is known by its
    name and model.
    """
    histories = {saved.id: [saved, *earlier_versions(saved)] for saved in saved_studies(warehouse)}
    sources = _sources(run, histories)
    source = sources[0] if len(sources) == 1 else None
    names = {run.name, *filter(None, map(_name, histories[source] if source else ()))}
    found = (each for name in names for each in list_runs(warehouse, _MOST_TRIED, name=name, state="finished"))
    later = [each for each in found if each.model == run.model and each.created_at > run.created_at]
    own = [each for each in later if source is None or source in _sources(each, histories)]
    return sorted(own, key=lambda each: each.created_at, reverse=True)[:_MOST_TRIED]


def _sources(run: Run, histories: Histories) -> list[str]:
    """The saved studies that a run may be of. An edit may be run without being saved, and then only its name tells."""
    named = {key: versions for key, versions in histories.items() if run.name in map(_name, versions)}
    the_same = [key for key, versions in named.items() if any(_data(each.content) == run.study for each in versions)]
    named_so_then = [
        key
        for key, versions in named.items()
        if next((_name(each) for each in versions if each.saved_at <= run.created_at), None) == run.name
    ]
    return the_same or named_so_then or list(named)


def _name(version: SavedStudy) -> str:
    return str(_data(version.content).get("name", ""))


@lru_cache(maxsize=1024)
def _data(content: bytes) -> Mapping[str, object]:
    """A study file as a run stores it. Empty if it cannot be read."""
    try:
        data = parse(decode(content))
    except InputError:
        return {}
    return dict(json.loads(as_json(data))) if isinstance(data, Mapping) else {}

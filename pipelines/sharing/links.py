"""Save a view under a link that cannot be guessed, and open it again."""

import os
import secrets
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import UTC, datetime

from pipelines.analysis.evidence.stored import evidence_of
from pipelines.analysis.kinds import analyse, main_kind
from pipelines.analysis.view import View
from pipelines.analysis.views.base import Analysis
from pipelines.hosting.network import PUBLIC_URL, SHARED
from pipelines.hosting.presence import dashboard_address
from pipelines.sharing.lineage import later_runs
from solvers.core.declaration.fields import read_name
from solvers.core.errors import InputError, LinewrightError, RefusalError, at
from warehouse.comparisons import SavedComparison, find_comparison, get_comparison, save_comparison
from warehouse.run import Run
from warehouse.runs import get_run
from warehouse.store import Warehouse

LONGEST_NOTE = 5000

_OVERTAKEN = "A newer run lacks what this page shows, so these are not the latest results."
_USUAL_ADDRESS = "http://127.0.0.1:8501"


class NoSuchLinkError(LinewrightError):
    """No comparison was ever saved under this token."""


class RevokedError(LinewrightError):
    """The link was taken back."""


@dataclass(frozen=True)
class Report:
    """A view with its runs found. `overtaken` means that a study has a newer run, which the view does not fit."""

    title: str
    note: str
    analysis: Analysis
    runs: Sequence[Run]
    follows: bool = False
    overtaken: bool = False


def report_of(warehouse: Warehouse, view: View, title: str, note: str = "", overtaken: bool = False) -> Report:
    runs = _runs(warehouse, view)
    evidence = evidence_of(warehouse, runs)
    if overtaken:
        evidence = [replace(each, caveats=[_OVERTAKEN, *each.caveats]) for each in evidence]
    return Report(title, note, analyse(evidence, view), runs, overtaken=overtaken)


def main_report(warehouse: Warehouse, run: Run, kind: str | None = None) -> Report:
    """A view of this kind with every choice left to the run, or else the view that answers the run's own question."""
    view = View(kind=kind or main_kind(evidence_of(warehouse, [run])[0]), runs=(run.id,))
    return report_of(warehouse, view, run.name, run.description)


def share(warehouse: Warehouse, view: View, title: str, note: str = "", follow: bool = False) -> SavedComparison:
    """With `follow`, the link shows each study's latest finished run.

    What is shared already keeps its link.
    """
    with at("Title"):
        title = read_name(title)
    if len(note) > LONGEST_NOTE:
        raise InputError(f"is too long. The limit is {LONGEST_NOTE:,} characters.", "Note")
    runs = report_of(warehouse, view, title).runs
    if follow and _share_a_study(warehouse, runs):
        raise InputError("Two of these runs are of one study, so both cannot follow its latest. Pin them instead.")
    return save_comparison(warehouse, _saved(view, title, note, follow))


def shared_already(warehouse: Warehouse, view: View, title: str, note: str, follow: bool) -> SavedComparison | None:
    """The link that `share` would give again."""
    with suppress(InputError):
        return find_comparison(warehouse, _saved(view, read_name(title), note, follow))
    return None


def site(warehouse: Warehouse) -> str:
    """The dashboard's address, as others reach it."""
    return os.environ.get(PUBLIC_URL) or dashboard_address(warehouse) or _USUAL_ADDRESS


def link(warehouse: Warehouse, token: str) -> str:
    return f"{site(warehouse)}{SHARED}{token}"


def open_shared(warehouse: Warehouse, token: str) -> Report:
    if (saved := get_comparison(warehouse, token)) is None:
        raise NoSuchLinkError("There is no such link. Check that all of it was copied, or ask for a new one.")
    if saved.revoked_at:
        raise RevokedError("This link has been revoked. Ask whoever shared it for a new one.")
    view = View.model_validate_json(saved.view)
    runs, overtaken = _runs(warehouse, view), False
    if saved.follows:
        runs, overtaken = followed(warehouse, runs, lambda tried: _fits(warehouse, view, tried))
    view = view.model_copy(update={"runs": tuple(run.id for run in runs)})
    return replace(report_of(warehouse, view, saved.title, saved.note, overtaken), follows=saved.follows)


def followed(warehouse: Warehouse, runs: Sequence[Run], fits: Callable[[list[Run]], bool]) -> tuple[list[Run], bool]:
    """Each study's newest finished run that `fits` beside the others, and whether a newer one was passed over."""
    runs, overtaken = list(runs), False
    for index, run in enumerate(runs):
        newer = later_runs(warehouse, run)
        runs[index] = next((each for each in newer if fits([*runs[:index], each, *runs[index + 1 :]])), run)
        overtaken |= bool(newer) and runs[index] != newer[0]
    return runs, overtaken


def _share_a_study(warehouse: Warehouse, runs: Sequence[Run]) -> bool:
    latest = {next(iter(later_runs(warehouse, run)), run).id for run in runs}
    return min(len(latest), len({(run.name, run.model) for run in runs})) < len(runs)


def _saved(view: View, title: str, note: str, follow: bool) -> SavedComparison:
    return SavedComparison(
        token=secrets.token_hex(16),
        title=title,
        note=note.strip(),
        view=view.model_dump_json(exclude_defaults=True),
        follows=follow,
        created_at=datetime.now(UTC),
    )


def _runs(warehouse: Warehouse, view: View) -> list[Run]:
    runs = [run for run_id in view.runs if (run := get_run(warehouse, run_id))]
    if not runs or len(runs) < len(view.runs):
        raise RefusalError("A run that this view shows is not stored any more.")
    return runs


def _fits(warehouse: Warehouse, view: View, runs: Sequence[Run]) -> bool:
    """Whether the runs still have what the view is about, so that its title stays true."""
    with suppress(RefusalError):
        return analyse(evidence_of(warehouse, runs), view).is_as_asked
    return False

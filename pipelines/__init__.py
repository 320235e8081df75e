"""Studies and their runs. `solve` and `run` are the Python API."""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING

from solvers.core.errors import LinewrightError

if TYPE_CHECKING:
    from pipelines.api import run, solve

__all__ = ["LinewrightError", "run", "solve"]


def __getattr__(name: str) -> object:
    # Imported on first use, so that a command loads only what it needs.
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    try:
        return getattr(import_module("pipelines.api"), name)
    except ImportError:
        import_module("linewright")  # It explains the usual cause: a user's module with the name of one of ours.
        raise

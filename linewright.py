"""Linewright from Python: `solve` or `run` a study, `evaluate` one scenario, and query stored results with `sql`."""

from __future__ import annotations

from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from pipelines import run, solve
    from solvers import LinewrightError, evaluate
    from warehouse import WarehouseError, sql

__all__ = ["LinewrightError", "WarehouseError", "evaluate", "run", "solve", "sql"]

_PACKAGES = {
    "solvers": ("LinewrightError", "evaluate"),
    "warehouse": ("WarehouseError", "sql"),
    "pipelines": ("run", "solve"),
}


def __getattr__(name: str) -> object:
    # Imported on first use, so that `evaluate` loads no database.
    for package, names in _PACKAGES.items():
        if name in names:
            return getattr(import_module(package), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__


def _refuse_a_clash() -> None:
    """The packages have plain names, so a user's own module can stand in front of one."""
    for package in _PACKAGES:
        spec = find_spec(package)
        found = Path(spec.origin).resolve() if spec and spec.origin else None
        if found and found != Path(__file__).resolve().with_name(package) / "__init__.py":
            theirs = found.parent if found.name == "__init__.py" else found
            raise ImportError(
                f"{theirs} hides Linewright's own package '{package}', which has the same name. "
                "Rename it, or start Python in another folder."
            )


_refuse_a_clash()

"""A digest of the code that answers a model's questions, so that a stored result is never stale.

It covers the modules that the model imports, directly or not, and only what they do: an edit to a comment, a
docstring or the layout changes nothing, and neither does one to a module that only other models use.
"""

import ast
import hashlib
from functools import cache
from pathlib import Path

_SOLVERS = Path(__file__).parent.parent


@cache
def fingerprint(model: str, solvers: Path = _SOLVERS) -> str:
    reached = [solvers / model / "__init__.py", solvers / "core" / "question.py"]
    for file in reached:
        reached += [each for each in _read(file, solvers)[1] if each not in reached]
    return _digest("".join(sorted(_read(file, solvers)[0] for file in reached)))


@cache
def _read(file: Path, solvers: Path) -> tuple[str, tuple[Path, ...]]:
    """The digest of what a module does, and the files of the solvers that it imports."""
    tree = ast.parse(file.read_bytes())
    modules: list[str] = []
    statements: list[ast.AST] = [tree]
    for statement in statements:
        if isinstance(statement, ast.Import):
            modules += [each.name for each in statement.names]
        elif isinstance(statement, ast.ImportFrom):
            modules += [f"{statement.module}.{each.name}" for each in statement.names]
        for part in ("body", "orelse", "finalbody", "handlers", "cases"):
            if block := getattr(statement, part, None):
                block[:] = [each for each in block if not _is_docstring(each)]
                statements += block
    imported = dict.fromkeys(each for module in modules for each in _files_behind(module, solvers))
    return _digest(ast.dump(tree, annotate_fields=False)), tuple(imported)


def _is_docstring(statement: ast.AST) -> bool:
    return isinstance(statement, ast.Expr) and isinstance(statement.value, ast.Constant)


def _files_behind(name: str, solvers: Path) -> list[Path]:
    """The files that importing a dotted name runs: each package on the way, and the module."""
    package, *steps = name.split(".")
    places = [solvers.joinpath(*steps[: depth + 1]) for depth in range(len(steps))] if package == "solvers" else []
    return [file for place in places for file in (place / "__init__.py", place.with_suffix(".py")) if _exists(file)]


@cache
def _exists(file: Path) -> bool:
    # By listing, since Windows would take the class `Model` for the file `model.py`.
    return file.parent.is_dir() and file.name in {each.name for each in file.parent.iterdir()}


def _digest(text: str) -> str:
    return hashlib.blake2b(text.encode(), digest_size=8).hexdigest()

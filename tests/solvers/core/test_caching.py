"""Compiled kernels and stored results are reused exactly as long as the code behind them does the same."""

import importlib
import shutil
import sys
from pathlib import Path

import pytest

import solvers
from solvers.core.fingerprint import fingerprint
from solvers.core.kernels.cache import COMPILING
from solvers.core.watch import Watcher, watched

SOURCES = {
    "plain": "from typing import NamedTuple\nFACTOR = 2\nclass Pair(NamedTuple):\n    a: int\n    b: int\n",
    "tabled": "import numpy as np\nOFFSETS = np.array([100, 0])\n",
    "callee": "from solvers.core.kernels.compiled import inlined\n@inlined\ndef shift(x):\n    return x + 1\n",
    "caller": """
import tabled
from callee import shift
from plain import FACTOR
from solvers.core.kernels.compiled import lean
@lean
def total(pair):
    "What it does."
    return shift(pair.a) * FACTOR + tabled.OFFSETS[0]
""",
}


@pytest.fixture
def answer(tmp_path, monkeypatch):
    """The kernel's answer after an edit, as a new process would find it, and whether anything was compiled."""
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.syspath_prepend(tmp_path)

    def after(old="", new=""):
        for name, source in SOURCES.items():
            (tmp_path / f"{name}.py").write_text(source.replace(old, new), encoding="utf-8")
            monkeypatch.delitem(sys.modules, name, raising=False)
        importlib.invalidate_caches()
        said = []
        with watched(Watcher(said.append)):
            pair = importlib.import_module("plain").Pair(3, 10)
            return importlib.import_module("caller").total(pair), COMPILING in said

    return after


def test_a_kernel_is_compiled_again_after_any_edit_that_reaches_it(answer, tmp_path):
    assert answer() == (108, True)
    assert answer() == (108, False)
    assert answer('"What it does."', '# A remark.\n    "In other words."') == (108, False)
    assert answer("FACTOR = 2", "FACTOR = 3") == (112, True)
    assert answer("[100, 0]", "[200, 0]") == (208, True)
    assert answer("x + 1", "x + 2") == (110, True)
    assert answer("a: int\n    b: int", "b: int\n    a: int") == (122, True)
    for file in (tmp_path / "cache").rglob("*.bin"):
        file.write_bytes(file.read_bytes()[:100])
    assert answer() == (108, True)


def test_a_results_key_follows_only_what_its_models_code_does(tmp_path):
    def after(name, edits):
        copy = Path(shutil.copytree(Path(solvers.__file__).parent, tmp_path / name, ignore=lambda *_: ["__pycache__"]))
        for file, (old, new) in edits.items():
            source = (copy / file).read_text(encoding="utf-8")
            assert old in source
            (copy / file).write_text(source.replace(old, new, 1), encoding="utf-8")
        return fingerprint("assembly", copy)

    harmless = {
        "core/watch.py": ('"""Progress', '# A remark.\n\n"""The progress'),
        "core/markov/qbd.py": ("import ", "import os, "),
        "spares/__init__.py": ("MODEL =", "UNUSED = 1\nMODEL ="),
    }
    assert after("same", harmless) == fingerprint("assembly")
    assert after("other", {"core/notation/units.py": ("3600.0", "3601.0")}) != fingerprint("assembly")

"""A kernel is compiled once as a whole, and still behaves as any function that numba compiles."""

import numpy as np
import pytest
from numba.core import event

from solvers.core.kernels.compiled import kernel, lean, nested


@nested
def scaled(value, factor):
    return value * factor


@lean
def twice_and_thrice(value):
    return scaled(value, 2) + scaled(value, 3)


@lean
def factorial(number):
    return number * factorial(number - 1) if number else 1


@kernel
def filled(count):
    if count < 0:
        raise ValueError("a negative count")
    print("filling")
    return np.empty(count)


@kernel
def length(count):
    return len(filled(count))


@pytest.fixture(autouse=True)
def empty_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))


def test_a_callee_is_translated_once_and_only_its_caller_becomes_machine_code(tmp_path):
    with event.install_recorder("numba:compile") as recorder:
        assert twice_and_thrice(1.5) == 7.5
    names = [each.data["dispatcher"].__name__ for _, each in recorder.buffer if each.is_start]
    assert names == ["twice_and_thrice", "scaled"]
    assert [file.name.partition("-")[0] for file in tmp_path.rglob("*.bin")] == ["twice_and_thrice"]
    assert scaled(1.5, 4) == 6


def test_a_kernel_may_call_itself():
    assert factorial(5) == 120


def test_a_callee_may_allocate_print_and_raise(capsys):
    assert length(3) == 3
    assert capsys.readouterr().out == "filling\n"
    with pytest.raises(ValueError, match="a negative count"):
        length(-1)

"""The decorators for numba kernels."""

from collections.abc import Callable
from typing import TypeVar, cast

import numba

from solvers.core.kernels.cache import keep_on_disk

F = TypeVar("F", bound=Callable[..., object])


def kernel(function: F) -> F:
    """Compile a function that sees only numbers and arrays. It is cached on disk, and releases the GIL."""
    return _compile(function)


def lean(function: F) -> F:
    """A kernel that makes no array. It skips reference counting, which otherwise dominates a small function."""
    return _compile(function, _nrt=False)


def inlined(function: F) -> F:
    """A lean kernel that is so small, and called so often, that it is compiled into its callers."""
    return _compile(function, _nrt=False, forceinline=True)


def nested(function: F) -> F:
    """Part of a large kernel, which Python must never call.

    It gets no wrapper for Python. Where the arguments are many arrays, the wrapper takes longest to compile.
    """
    return _compile(function, _nrt=False, forceinline=True, no_cpython_wrapper=True)


def _compile(function: F, **options: bool) -> F:
    decorate = cast(Callable[..., Callable[[F], numba.core.dispatcher.Dispatcher]], numba.njit)
    dispatcher = decorate(nogil=True, error_model="numpy", no_cfunc_wrapper=True, **options)(function)
    if "no_cpython_wrapper" not in options:
        keep_on_disk(dispatcher)
    return cast(F, dispatcher)

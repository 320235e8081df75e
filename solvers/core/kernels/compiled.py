"""The decorators for numba kernels. Python and other kernels may call any of them.

The user waits while a kernel compiles, so these rules keep that to seconds:

- Each kernel that Python calls is compiled with all that it calls, and kept on disk. Give an engine few such entries,
  and let a rare job, such as reading the totals, take only the arrays that it needs or stay in NumPy.
- An `inlined` or `nested` function is compiled again at each place that calls it. Call a large one from one place, and
  make what is rare `lean`, with records and single arrays as its arguments.
- A tuple of arrays is passed as seven numbers for each array. That is free where the function is `nested`, and slow to
  compile and to run where it is not. An engine with dozens of arrays should pass a `Bundle`.
- numba compiles each NumPy function that a kernel uses (`np.zeros`, `.sum()`, assigning to a slice), which takes from
  a tenth of a second to several. Make the arrays in Python and write the loop.
- Code behind `if argument is not None` is left out when `None` is passed. That spares most plants the rare features.
- A function is compiled once for each combination of argument types, so do not pass it a float here and an int there.
"""

from collections.abc import Callable
from types import FunctionType
from typing import TypeVar, cast

import numba

from solvers.core.kernels.cache import keep_on_disk
from solvers.core.kernels.compiler import new_kernel

F = TypeVar("F", bound=Callable[..., object])

_OPTIONS = {
    "nopython": True,
    "nogil": True,
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
    # Left unsaid, it is inherited from the caller, and all that an inlined function calls is inlined too.
    "forceinline": False,
}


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
    """One step of a large kernel, split off for the reader. It is inlined, so handing it all the arrays is free."""
    return inlined(function)


def _compile(function: F, **options: bool) -> F:
    if vars(numba.config)["DISABLE_JIT"]:
        return function
    compiled = new_kernel(cast(FunctionType, function), {**_OPTIONS, **options})
    keep_on_disk(compiled)
    return cast(F, compiled)

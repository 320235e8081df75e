"""Compiled kernels on disk, each in a file that is named after everything it was compiled from.

numba's own cache looks only at the date of a kernel's file, so it would run stale code after an edit to a callee or a
constant elsewhere. Here a file is never wrong, only absent, and any number of processes may share the folder.
"""

import os
import pickle
import sys
import uuid
from contextlib import suppress
from pathlib import Path

import numba
import numpy as np
import platformdirs
from numba.core import caching, serialize, sigutils
from numba.core.base import BaseContext
from numba.core.compiler import CompileResult
from numba.core.dispatcher import Dispatcher

from solvers.core.kernels.dependencies import digest
from solvers.core.watch import report

COMPILING = "Compiling the solver, which happens once on this computer"


def keep_on_disk(kernel: Dispatcher) -> None:
    kernel._cache = _KernelCache(kernel)


def cache_folder() -> Path:
    return Path(os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_path("linewright", appauthor=False))


class _KernelCache(caching.NullCache):
    """numba asks before it compiles the kernel for some argument types, and hands over the outcome afterwards."""

    def __init__(self, kernel: Dispatcher) -> None:
        self._kernel = kernel

    def load_overload(self, sig: object, target_context: BaseContext) -> CompileResult | None:
        target_context.refresh()
        try:
            payload = pickle.loads(self._file(sig).read_bytes())
        except (OSError, EOFError, pickle.UnpicklingError):
            report(COMPILING)
            return None
        return CompileResult._rebuild(target_context, *payload)

    def save_overload(self, sig: object, cres: CompileResult) -> None:
        if cres.library.has_dynamic_globals:
            return
        file = self._file(sig)
        draft = file.with_name(f"{uuid.uuid4().hex}.draft")
        # A folder that cannot be written costs time, not the answer.
        with suppress(OSError):
            file.parent.mkdir(parents=True, exist_ok=True)
            try:
                draft.write_bytes(serialize.dumps(cres._reduce()))
                draft.replace(file)
            finally:
                draft.unlink(missing_ok=True)

    def _file(self, signature: object) -> Path:
        settings = [vars(numba.config)[name] for name in ("BOUNDSCHECK", "OPT", "DEBUGINFO_DEFAULT")]
        toolchain = (sys.version_info[:2], numba.__version__, np.__version__, settings)
        processor = self._kernel.targetctx.codegen().magic_tuple()
        key = digest(self._kernel, sigutils.normalize_signature(signature), toolchain, processor)
        return cache_folder() / "kernels" / f"{self._kernel.py_func.__name__}-{key}.bin"

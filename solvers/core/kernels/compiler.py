"""How a kernel is compiled: once as a whole, and not once for each of its parts.

numba treats every function as one that Python may call. It builds a wrapper for it, optimises it twice together with
all that it calls, and generates machine code. An engine whose calls go six deep is so compiled six times, and only the
last is ever run. Here a kernel has two forms. Python calls the `_Kernel`. Other kernels see its `_Callee`, which is
only translated to LLVM's language, and becomes machine code as part of each kernel that Python calls.
"""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from types import FunctionType
from typing import cast

from llvmlite import binding as llvm
from numba.core import codegen, compiler, types
from numba.core.registry import CPUDispatcher

_Arguments = tuple[types.Type, ...]
_Keywords = dict[str, types.Type]


def new_kernel(function: FunctionType, options: dict[str, object]) -> CPUDispatcher:
    """What `numba.njit` with these options returns, but quicker to compile."""
    return _Kernel(function, targetoptions=options, pipeline_class=_KernelCompiler)


class _Kernel(CPUDispatcher):
    """A function as Python calls it."""

    _callee_type: types.Dispatcher | None = None

    @property
    def _numba_type_(self) -> types.Dispatcher:
        """numba asks for this when another kernel names this one."""
        if self._callee_type is None:
            options = {**self.targetoptions, "no_cpython_wrapper": True}
            function = _copy(cast(FunctionType, self.py_func))
            # The type refers to its dispatcher only weakly.
            self._callee = _Callee(function, targetoptions=options, pipeline_class=_CalleeCompiler)
            self._callee_type = types.Dispatcher(self._callee)
        return self._callee_type


class _Callee(CPUDispatcher):
    """A function as other kernels call it."""

    def get_call_template(self, args: _Arguments, kws: _Keywords) -> object:  # type: ignore[override]
        """numba would compile `f(x, 0)` and `f(x, 1)` apart, and again for an `Int32` field. One version serves all."""
        literals = (types.IntegerLiteral, types.BooleanLiteral)
        plain = (types.unliteral(each) if isinstance(each, literals) else each for each in args)
        wide = tuple(types.int64 if each == types.int32 else each for each in plain)
        template, signature, folded, keywords = super().get_call_template(wide, kws)
        # Offered the version for a record's base class as well, numba would warn that it is experimental.
        template.cases = [case for case in template.cases if case.args == tuple(folded)] or template.cases
        return template, signature, folded, keywords

    def add_overload(self, cres: compiler.CompileResult) -> None:
        self.overloads[tuple(cres.signature.args)] = cres


class _KernelCompiler(compiler.Compiler):
    def compile_extra(self, func: FunctionType) -> compiler.CompileResult:
        library_class = codegen.JITCodeLibrary if self.state.flags.nrt else _LeanLibrary
        self.state.library = library_class(self.state.targetctx.codegen(), func.__qualname__)
        self.state.library.enable_object_caching()
        with _no_garbage_collection():
            result: compiler.CompileResult = super().compile_extra(func)
        # A callee that prints needs its link to Python, which numba sets only along with machine code.
        for environment in result._find_referenced_environments():
            result.codegen.set_env(environment.env_name, environment)
        return result


class _CalleeCompiler(compiler.Compiler):
    def compile_extra(self, func: FunctionType) -> compiler.CompileResult:
        self.state.library = _CalleeLibrary(self.state.targetctx.codegen(), func.__qualname__)
        self.state.flags.no_compile = True
        result: compiler.CompileResult = super().compile_extra(func)
        # numba finds a callee's code by its entry point. This one has none, so any unique key will do.
        key = object()
        result.target_context.insert_user_function(key, result.fndesc, [result.library])
        return result._replace(entry_point=key)  # type: ignore[call-arg]


class _LeanLibrary(codegen.JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        """numba's first round serves only to remove reference counts, and a lean kernel has none."""
        # Nothing outside calls a callee. Knowing that, LLVM drops its error codes and inlines one that is used once.
        for function in self._final_module.functions:
            if function.linkage == llvm.Linkage.linkonce_odr:
                function.linkage = "internal"
        passes, builder = self._codegen._module_pass_manager()
        passes.run(self._final_module, builder)


class _CalleeLibrary(codegen.JITCodeLibrary):
    """Code that is only ever linked into another library, and is optimised there."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


def _copy(function: FunctionType) -> FunctionType:
    """numba refuses to compile a function while it is compiling the same one, as a recursive kernel would ask."""
    return FunctionType(function.__code__, function.__globals__, None, function.__defaults__, function.__closure__)


@contextmanager
def _no_garbage_collection() -> Iterator[None]:
    """The compiler makes millions of objects that stay alive, and searching them takes a tenth of its time."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()

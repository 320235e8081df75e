"""Whether this process is compiling a kernel just now. A watcher hears when that begins, but not when it ends."""

from numba.core import event


class _Compilations(event.Listener):
    """Kernels compile one at a time, each with those that it calls inside it."""

    depth = 0

    def on_start(self, _: event.Event) -> None:
        self.depth += 1

    def on_end(self, _: event.Event) -> None:
        self.depth -= 1


_compilations = _Compilations()
event.register("numba:compile", _compilations)


def is_compiling() -> bool:
    return _compilations.depth > 0

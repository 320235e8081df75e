"""`python -m pipelines.hosting.child MODULE ARGUMENT...` runs a module, and ends if its parent dies."""

import os
import runpy
import sys
import threading
import time
from contextlib import suppress
from functools import cache

import psutil

PARENT = "LINEWRIGHT_PARENT"


@cache
def end_with_parent() -> None:
    """A parent that is killed outright cannot stop its children, so they watch it."""
    if PARENT in os.environ:
        threading.Thread(target=_watch, args=(int(os.environ[PARENT]),), daemon=True).start()


def is_alive(process: psutil.Process) -> bool:
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def _watch(parent_id: int) -> None:
    with suppress(psutil.NoSuchProcess):
        parent = psutil.Process(parent_id)
        while is_alive(parent):
            time.sleep(0.5)
    for process in psutil.Process().children(recursive=True):
        with suppress(psutil.Error):
            process.kill()
    os._exit(1)


if __name__ == "__main__":
    end_with_parent()
    del sys.argv[0]
    runpy.run_module(sys.argv[0], run_name="__main__", alter_sys=True)

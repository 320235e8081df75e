"""The command line. Each command is a module with `add_arguments` and `run`, imported only when it is chosen."""

import argparse
import io
import logging
import os
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from importlib import import_module

from solvers.core.errors import LinewrightError

COMMANDS = {
    "up": "start the dashboard, with the server that runs its studies",
    "solve": "answer studies in the terminal, with no server",
    "run": "run a study and store its results",
    "runs": "list the stored runs",
    "export": "write a run's results to a file",
    "password": "set the editor's password, which opening the dashboard to a network needs",
    "sql": "query the stored results, read-only",
    "new": "print a commented example study",
    "convert": "rewrite a flow_line or a job_shop as a factory",
    "schema": "print the JSON Schema of a study file, for an editor",
    "fit": "turn a stop log into failure modes",
    "backup": "copy the data folder into one file, even while runs write",
    "restore": "bring a data folder back from a backup",
    "prune": "remove old runs, sparing those that are shared or cited",
    "schedule": "add, list, edit, pause, resume and remove recurring runs",
}

_SECONDS_TO_EXIT = 5


def main(argv: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if argv is None else argv)
    # Work is spread over points and replications, where BLAS's own threads only get in the way.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="replace")
    with _saying_what_is_read():
        status = _carry_out(_parser(words[0] if words else None).parse_args(words or ["--help"]))
    if argv is None and "prefect" in sys.modules:
        _exit_soon(status)
    return status


@contextmanager
def _saying_what_is_read() -> Iterator[None]:
    log, handler = logging.getLogger("linewright.reading"), logging.StreamHandler(sys.stderr)
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    log.propagate = False
    try:
        yield
    finally:
        log.removeHandler(handler)
        log.setLevel(logging.NOTSET)
        log.propagate = True


def _exit_soon(status: int) -> None:
    """At exit Prefect waits to deliver its events, for seconds each if its server has died."""
    with suppress(OSError):
        sys.stdout.flush()
    timer = threading.Timer(_SECONDS_TO_EXIT, os._exit, [status])
    timer.daemon = True
    timer.start()


def _carry_out(arguments: argparse.Namespace) -> int:
    try:
        status: int = arguments.run(arguments)
    except LinewrightError as error:
        print(error, file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("Stopped.", file=sys.stderr)
        return 130
    except BrokenPipeError:
        # The reader, such as `head`, has gone; without this Python complains again as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    return status


def _parser(chosen: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="linewright", description="A workbench that tells a factory what to change.")
    if chosen == "--version":
        parser.add_argument(
            "--version", action="version", version=import_module("importlib.metadata").version("linewright")
        )
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name, purpose in COMMANDS.items():
        command = commands.add_parser(name, help=purpose, description=f"{purpose[0].upper()}{purpose[1:]}.")
        if name == chosen:
            module = import_module(f"pipelines.cli.{name}")
            module.add_arguments(command)
            command.set_defaults(run=module.run)
    return parser

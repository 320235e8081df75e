"""`linewright password`."""

import argparse
import getpass
import sys

from pipelines.cli.options import add_data_option
from pipelines.hosting.password import set_password
from solvers.core.errors import InputError
from warehouse.errors import explained
from warehouse.store import Warehouse


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_data_option(parser)
    parser.epilog = "It asks twice at a terminal, and otherwise reads one line from standard input."


def run(arguments: argparse.Namespace) -> int:
    folder = Warehouse(arguments.data).folder
    typed = _asked() if sys.stdin.isatty() else sys.stdin.readline().rstrip("\r\n").removeprefix("\ufeff")
    with explained(folder):
        set_password(folder, typed)
    print(f"The editor's password for {folder} is set. Anyone who was signed in must sign in again.")
    return 0


def _asked() -> str:
    try:
        typed, repeated = getpass.getpass("New editor's password: "), getpass.getpass("The same again: ")
    except EOFError:
        raise InputError("No password was typed. Nothing was changed.") from None
    if typed != repeated:
        raise InputError("The two differ. Nothing was changed.")
    return typed

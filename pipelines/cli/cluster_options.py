"""The arguments with which `run` and `up` use a Dask cluster."""

import argparse

from pipelines.cli.options import port_number
from pipelines.hosting.network import is_everywhere
from pipelines.hosting.processes import LOOPBACK
from pipelines.runs.scheduler import read_scheduler
from pipelines.stack.server import Listening
from solvers.core.errors import InputError


def add_cluster_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("on a cluster")
    group.add_argument("--dask", metavar="ADDRESS", help="solve on the Dask cluster whose scheduler is here")
    about = "an address of this machine at which workers reach Prefect's API (default: this machine only)"
    group.add_argument("--prefect-host", default=LOOPBACK, metavar="ADDRESS", help=about)
    group.add_argument("--prefect-port", type=port_number, metavar="N", help="that API's port (default: a free one)")


def cluster_options(arguments: argparse.Namespace) -> tuple[str | None, Listening]:
    """The scheduler's address, if one is given, and where Prefect's API is to listen."""
    host = arguments.prefect_host.strip().strip("[]")
    if is_everywhere(host):
        raise InputError("give the one address of this machine that the workers are to use.", "--prefect-host")
    scheduler = None if arguments.dask is None else read_scheduler(arguments.dask)
    return scheduler, Listening(host, arguments.prefect_port or 0)

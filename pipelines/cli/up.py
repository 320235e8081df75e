"""`linewright up`."""

import argparse
import os
import sys
from pathlib import Path

from pipelines.cli.cluster_options import add_cluster_options, cluster_options
from pipelines.cli.options import add_data_option, port_number
from pipelines.hosting.network import PUBLIC_URL, public_url
from pipelines.hosting.processes import LOOPBACK
from pipelines.runs.scheduler import SCHEDULER, ClusterError, require_listening
from pipelines.stack.supervisor import Supervisor
from pipelines.studies.sources import ALLOWED_FOLDERS, allowed_folders
from warehouse.store import Warehouse


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_data_option(parser)
    parser.add_argument("--port", type=port_number, default=8501, help="the dashboard's port (default: %(default)s)")
    parser.add_argument("--host", default=LOOPBACK, help="the address to listen on (default: this machine only)")
    parser.add_argument("--public-url", metavar="URL", help="the address that others use, as when TLS is in front")
    parser.add_argument("--no-examples", action="store_true", help="compute no example results on the first start")
    parser.add_argument(
        "--allow", action="append", default=[], type=_folder, metavar="FOLDER", help="let the dashboard read logs here"
    )
    add_cluster_options(parser)


def run(arguments: argparse.Namespace) -> int:
    warehouse = Warehouse(arguments.data)
    os.environ[ALLOWED_FOLDERS] = os.pathsep.join(map(str, [*allowed_folders(), *arguments.allow]))
    url = public_url(warehouse.folder, arguments.host, arguments.port, arguments.public_url)
    if url:
        print(f"Others reach Linewright at {url}, where editing takes the password.", flush=True)
    scheduler, prefect = cluster_options(arguments)
    if scheduler:
        try:
            require_listening(scheduler)
        except ClusterError as error:
            print(f"{error} Until it answers, runs fail, and stored results can still be read.", file=sys.stderr)
    examples, environment = not arguments.no_examples, {PUBLIC_URL: url or "", SCHEDULER: scheduler or ""}
    Supervisor(
        warehouse, arguments.host, arguments.port, examples=examples, environment=environment, prefect=prefect
    ).run()
    return 0


def _folder(text: str) -> Path:
    if not Path(text).is_dir():
        raise argparse.ArgumentTypeError(f"there is no folder {text}")
    return Path(text).resolve()

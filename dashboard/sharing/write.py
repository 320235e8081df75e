"""`python -m dashboard.sharing.write` prints the offline page that is asked for in JSON, for `linewright export`."""

import json
import sys
from typing import Any

from dashboard.sharing.decision import offline_decision
from dashboard.sharing.report import offline_page
from pipelines.analysis.view import View
from pipelines.decisions.links import open_decision
from pipelines.sharing.links import report_of
from solvers.core.errors import LinewrightError
from warehouse.store import Warehouse


def _page(asked: dict[str, Any]) -> str:
    warehouse = Warehouse(asked["folder"])
    if "decision" in asked:
        return offline_decision(warehouse, open_decision(warehouse, asked["decision"]))
    view = View(**asked["view"])
    return offline_page(report_of(warehouse, view, asked["title"], asked["note"], asked["overtaken"]))


if __name__ == "__main__":
    try:
        sys.stdout.buffer.write(_page(json.load(sys.stdin)).encode())
    except LinewrightError as error:
        sys.stderr.buffer.write(str(error).encode())
        sys.exit(1)

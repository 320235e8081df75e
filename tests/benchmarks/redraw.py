"""How long a stored view takes to redraw, on runs of 10,000 simulated points."""

import os
import tempfile
from importlib.resources import files

from starlette.testclient import TestClient
from streamlit.testing.v1 import AppTest

from dashboard.sharing.routes import shared_app
from pipelines.analysis.view import View
from pipelines.runs.execution import run_study
from pipelines.sharing.links import share
from tests.benchmarks.harness import report, timed
from tests.two_stations import BUFFER, PRESS, WELD, line
from warehouse.store import Warehouse

# Short replications, since only what is stored matters here.
SIMULATED = {"method": "simulation", "simulation": {"warmup": 10, "horizon": 50, "replications": 10}}
GRID = {
    "vary": {BUFFER: {"from": 0, "to": 49}, f"{PRESS}.mean": {"from": 0.51, "to": 1, "step": 0.01}},
    "alternatives": {f"Weld × {factor}": {WELD: {"scale": factor}} for factor in (0.9, 0.8, 0.7)},
}
RANGES = {"ranges": {path: {"scale": [0.8, 1.2]} for path in (PRESS, WELD, BUFFER)}, "samples": 2048}
REPEATS = 3


def measure(what, draw):
    """The median of a few redraws, after a first one."""
    costs = []
    for _ in range(1 + REPEATS):
        with timed() as cost:
            draw()
        costs.append(cost.cpu)
    report(f"{what}, CPU time", sorted(costs[1:])[REPEATS // 2], "s", at_most=1)


def page(name, run):
    app = AppTest.from_file(str(files("dashboard") / "app.py"), default_timeout=600)
    app.query_params["run"] = run.id
    app.switch_page(f"app_pages/{name}.py")

    def draw():
        assert app.run().get("plotly_chart")

    return draw


def main():
    with tempfile.TemporaryDirectory() as folder:
        os.environ["LINEWRIGHT_DATA"], warehouse = folder, Warehouse(folder)
        grid, sample = (run_study(warehouse, line(**SIMULATED, **more)) for more in (GRID, {"sensitivity": RANGES}))
        visitor = TestClient(shared_app(warehouse))
        views = {
            "lines": View(kind="sweep", runs=(grid.id,)),
            "heat map": View(kind="sweep", runs=(grid.id,), heat_map=True),
            "comparison": View(kind="comparison", runs=(grid.id,)),
            "ranges": View(kind="ranges", runs=(sample.id,)),
        }
        links = {name: f"/shared/{share(warehouse, view, name).token}" for name, view in views.items()}
        for name, link in links.items():
            measure(f"Shared {name}", lambda link=link: visitor.get(link).raise_for_status())
        measure("Sensitivity page, lines", page("sensitivity", grid))
        measure("Sensitivity page, ranges", page("sensitivity", sample))
        measure("Compare page", page("compare", grid))
        for name in ("lines", "comparison"):
            with timed() as cost:
                content = visitor.get(f"{links[name]}/report.html").content
            report(f"Offline {name}, CPU time", cost.cpu, "s")
            report(f"Offline {name}, size", len(content) / 1e6, "MB")


if __name__ == "__main__":
    main()

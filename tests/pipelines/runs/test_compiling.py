import numba

from pipelines.cli.following import following
from pipelines.runs import control
from pipelines.runs.chunks import Workers
from pipelines.runs.execution import carry_out, run_now
from solvers.core.kernels.cache import COMPILING, keep_on_disk
from solvers.core.watch import watched
from tests.stack import eventually
from tests.two_stations import line
from warehouse.live import Live


def test_a_run_says_that_it_compiles_for_as_long_as_it_does(warehouse, tmp_path, monkeypatch, capsys):
    run, said = control.new_run(line()), []
    live = Live(warehouse, run.id)

    def held_up():
        """It stands for a long compilation."""

    @numba.extending.overload(held_up)
    def _():
        said.append(eventually(lambda: capsys.readouterr().err, 60, 0.05))
        return lambda: None

    class Compiling(Workers):
        def solve(self, chunk):
            keep_on_disk(kernel := numba.njit(lambda: held_up()))
            with monkeypatch.context() as patch, watched(chunk.watcher):
                patch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
                kernel()
            eventually(lambda: live.progress.note == "", 60, 0.05)
            return chunk.solve()

    with following(warehouse, run.id):
        assert run_now(warehouse, run, lambda *given: carry_out(*given, Compiling())).state == "finished"
    assert said == [f"{COMPILING}.\n"]

import os

import hypothesis
import pytest

# The tests run on every core already, and a second BLAS thread only spins.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# Prefect's analytics start when it is imported, which a test may do itself.
os.environ["DO_NOT_TRACK"] = "1"

# Seeded and quick. A first example may wait for a kernel to compile, so none has a deadline.
hypothesis.settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, max_examples=40, suppress_health_check=["too_slow"]
)
hypothesis.settings.load_profile("seeded")

# The main job, end to end. Other tests that start real servers are slow ones.
_QUICK_WITH_SERVERS = ("test_main_job.py", "test_tutorial.py", "test_up.py")


@pytest.fixture
def warehouse(tmp_path):
    from warehouse.store import Warehouse

    return Warehouse(tmp_path / "data")


@pytest.fixture(scope="session")
def stack(tmp_path_factory):
    """One real `linewright up`, which every test that asks for it shares."""
    from tests.stack import Stack

    with Stack(tmp_path_factory.mktemp("stack") / "data") as started:
        yield started


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if "stack" in item.fixturenames:
            item.add_marker(pytest.mark.stack)
            item.add_marker(pytest.mark.xdist_group("stack"))
        if item.get_closest_marker("stack") and item.path.name not in _QUICK_WITH_SERVERS:
            item.add_marker(pytest.mark.slow)

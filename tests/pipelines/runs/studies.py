"""Small studies whose answers are known."""

from pipelines.studies.study import Study
from tests.support import exponential


def two_stations(buffers, **fields):
    """Two equal exponential stations, as plain data."""
    stations = [{"name": "Press", "process_time": exponential(1)}, {"name": "=1+1", "process_time": exponential(1)}]
    return {
        "name": "Two stations",
        "scenario": {"model": "flow_line", "stations": stations},
        "method": "exact",
        "vary": {"stations[Press].buffer": list(buffers)},
        **fields,
    }


def study(buffers, **fields):
    return Study.read(two_stations(buffers, **fields))


def throughput(buffer):
    return (buffer + 2) / (buffer + 3)

"""The models. Each is a package with a `MODEL`, and is imported only when it is asked for."""

from importlib import import_module
from typing import Any

from solvers.core.errors import InputError, unknown
from solvers.core.model import Model

MODEL_NAMES = (
    "flow_line",
    "factory",
    "periodic_line",
    "reentrant_line",
    "batch_line",
    "pull_line",
    "mixed_line",
    "spares",
    "assembly",
    "job_shop",
    "parallel_machines",
    "sourcing",
)  # fmt: skip


def get_model(name: object) -> Model[Any]:
    """The declaration of the model that a scenario's `model` field names."""
    if name not in MODEL_NAMES:
        raise InputError(unknown("model", name, MODEL_NAMES), "model")
    model: Model[Any] = import_module(f"solvers.{name}").MODEL
    return model

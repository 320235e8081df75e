"""The plant that a decision's ways change, and those changes in words."""

from typing import TypeGuard

from pipelines.decisions.decision import Decision
from solvers.core.answers.wording import path_label, value_label
from solvers.core.declaration import paths
from solvers.core.declaration.shapes import Shape
from solvers.core.errors import InputError
from solvers.registry import get_model


def plant_shape(decision: Decision) -> Shape | None:
    plant = decision.outline.plant
    return get_model(plant["scenario"]["model"]).scenario.shape() if plant else None


def is_factor(value: object) -> TypeGuard[dict[str, float]]:
    return isinstance(value, dict) and list(value) == ["scale"]


def field_words(root: Shape | None, path: str) -> str:
    try:
        return path_label(root, path) if root else path
    except InputError:
        return path


def change_words(root: Shape | None, path: str, value: object) -> str:
    if is_factor(value):
        return f"{field_words(root, path)} × {value['scale']}"
    try:
        return f"{field_words(root, path)} = {value_label(value, paths.shape_at(root, path)) if root else value}"
    except InputError:
        return f"{path} = {value}"

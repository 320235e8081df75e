"""The example studies that ship with the product. Their plants are synthetic unless they credit a paper."""

from functools import cache
from pathlib import Path

from pipelines.studies.file import parse_study
from pipelines.studies.study import Study
from solvers.core.errors import require_known
from solvers.registry import MODEL_NAMES

_FOLDER = Path(__file__).parent.parent / "examples"


def example_names() -> list[str]:
    """Each model's own name, for its first example, and then MODEL-topic for any others."""
    stems = sorted(file.stem for file in _FOLDER.glob("*.yaml"))
    return [stem for model in MODEL_NAMES for stem in stems if stem.partition("-")[0] == model]


def example_text(name: str) -> str:
    require_known("model or example", name, example_names(), "")
    return (_FOLDER / f"{name}.yaml").read_text(encoding="utf-8")


@cache
def examples() -> dict[str, Study]:
    return {name: parse_study(example_text(name), name) for name in example_names()}

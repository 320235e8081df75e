"""The JSON Schema of a study file, with which an editor completes and checks one as it is typed."""

from typing import Any

from pydantic import BaseModel
from pydantic.json_schema import models_json_schema

from pipelines.studies.study import Study
from solvers.registry import MODEL_NAMES, get_model


def study_schema() -> dict[str, Any]:
    models = [get_model(name) for name in MODEL_NAMES]
    records: list[type[BaseModel]] = [Study, *(model.scenario for model in models)]
    references, shared = models_json_schema([(record, "validation") for record in records])
    schema: dict[str, Any] = shared["$defs"].pop("Study")
    schema["properties"]["$schema"] = {"type": "string"}
    schema["properties"]["scenario"] |= {
        "required": ["model"],
        "properties": {"model": {"enum": list(MODEL_NAMES)}},
        "allOf": [
            {"if": {"properties": {"model": {"const": model.name}}}, "then": references[model.scenario, "validation"]}
            for model in models
        ],
    }
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        **schema,
        "title": "Linewright study",
        "description": "A plant and a question about it.",
        **shared,
    }

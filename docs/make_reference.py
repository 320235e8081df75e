"""Write docs/reference from the models' declarations: `python -m docs.make_reference`."""

import json
from pathlib import Path

from pipelines.studies.study import Study
from solvers.core.declaration.shapes import shape_of
from solvers.registry import MODEL_NAMES, get_model

FOLDER = Path(__file__).parent / "reference"
NOTICE = "<!-- Written by docs/make_reference.py from the declarations. Edit those, not this page. -->"


def table(header, rows):
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(str(cell).replace('|', '&#124;') for cell in line)} |" for line in lines)


def unit_of(unit):
    return "share, 0 to 1" if unit.share else unit.words("time unit")


def holds(shape):
    if shape.kind == "either":
        return ", or ".join(map(holds, shape.options))
    if shape.written:
        return f"{shape.written.form}, as `{shape.written.example}`"
    if shape.kind == "choice":
        return ", ".join(f"`{choice}`" for choice in shape.choices)
    if shape.kind == "list":
        return f"list ({holds(shape.item)})" + (f", at most {shape.maximum:,}" if shape.maximum else "")
    if shape.kind == "mapping":
        return f"by name ({holds(shape.item)})"
    return {"integer": "whole number", "flag": "true or false", "any": "anything"}.get(shape.kind, shape.kind)


def field_rows(shape, prefix=""):
    for option in shape.options or (shape,):
        if option.item:
            yield from field_rows(option.item, f"{prefix.removesuffix('.')}[].")
        for name, field in option.fields.items() if option.kind == "record" else ():
            about, unset = field.about, field.default in (None, [], {}, "") or isinstance(field.default, dict)
            default = "required" if field.required else "" if unset else f"`{json.dumps(field.default)}`"
            meaning = f"{about.help}{' *Advanced.*' * about.advanced}"
            yield f"`{prefix}{name}`", holds(field.shape), unit_of(about.unit), default.replace('"', ""), meaning
            yield from field_rows(field.shape, f"{prefix}{name}.")


def fields(shape):
    return table(["Field", "Holds", "Unit", "Default", "Meaning"], field_rows(shape))


def keys_of(metric):
    return ", ".join(f"`{metric.name}[{form.upper()}]`" if form else f"`{metric.name}`" for form in metric.per)


def credited(declared):
    return f"{declared.help} ({declared.source})" if declared.source else declared.help


def model_page(model):
    metrics = [(keys_of(each), each.label, unit_of(each.unit), each.better or "", each.help) for each in model.metrics]
    methods = [(f"`{each.name}`", each.kind, credited(each)) for each in model.methods]
    searches = [(f"`{each.name}`", ", ".join(each.over) or "any", credited(each)) for each in model.searches]
    choices = [(f"`{each.name}`", each.help) for each in model.choices]
    sections = [
        f"# `{model.name}` reference\n\n{NOTICE}",
        f"{model.question} [The model's page](../models/{model.name}.md) explains what it assumes.",
        f"## Fields\n\n{fields(model.scenario.shape())}",
        f"## Metrics\n\n{table(['Key', 'Name', 'Unit', 'Better', 'Meaning'], metrics)}",
        f"## Methods\n\n{table(['`method`', 'Kind', 'What it does'], methods)}",
        f"## Optimising\n\n{table(['`over`', 'What is chosen'], choices)}",
        table(["`optimize.method`", "For", "What it does"], searches),
    ]
    return "\n\n".join(sections) + "\n"


def pages():
    opening = f"# Study reference\n\n{NOTICE}\n\n[The study file](../study-file.md) has examples."
    study = f"{opening}\n\n{fields(shape_of(Study))}\n"
    return {"study.md": study} | {f"{name}.md": model_page(get_model(name)) for name in MODEL_NAMES}


if __name__ == "__main__":
    FOLDER.mkdir(exist_ok=True)
    for name, page in pages().items():
        (FOLDER / name).write_text(page, encoding="utf-8", newline="\n")

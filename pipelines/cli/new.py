"""`linewright new`."""

import argparse
import sys
from pathlib import Path

from pipelines.files.plain_data import to_yaml
from pipelines.studies.gallery import example_names, example_text
from solvers.core.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("model", nargs="?", help="a model or one of its examples; leave it out to list them")
    parser.add_argument(
        "--excel",
        nargs="?",
        const=Path("factory.xlsx"),
        type=Path,
        metavar="FILE",
        help="for a factory: write a filled workbook (factory.xlsx), and print a study that reads it",
    )


def run(arguments: argparse.Namespace) -> int:
    if arguments.excel:
        _write_workbook(arguments.model, arguments.excel)
    else:
        print(example_text(arguments.model).rstrip() if arguments.model else "\n".join(example_names()))
    return 0


def _write_workbook(model: str | None, path: Path) -> None:
    from pipelines.studies.workbook.template import template

    if model != "factory":
        raise InputError("only a factory has a workbook. Use: linewright new factory --excel", "--excel")
    try:
        with path.open("xb") as file:
            file.write(template())
    except FileExistsError:
        raise InputError("exists already. Give another name after --excel.", str(path)) from None
    except OSError as error:
        raise InputError(f"cannot be written ({error.strerror}). Choose another folder.", str(path)) from None
    print(f"Wrote {path}. Fill it in, then `linewright solve` it, or the study that was printed.", file=sys.stderr)
    print(to_yaml({"name": "Pump shop", "scenario": {"model": "factory", "workbook": str(path)}}), end="")

"""`linewright convert`."""

import argparse
import sys
from pathlib import Path

from pipelines.studies.conversion.study import as_factory
from pipelines.studies.file import in_file, read_study, study_yaml


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="a study of a flow_line of parts, or of a job_shop")
    parser.add_argument("--to", choices=["factory"], default="factory", help="the model to convert it to")


def run(arguments: argparse.Namespace) -> int:
    study = read_study(arguments.file)
    with in_file(str(arguments.file)):
        converted, losses = as_factory(study)
    for loss in losses:
        print(f"# Note: {loss}")
        print(f"Note: {loss}", file=sys.stderr)
    print(study_yaml(converted), end="")
    return 0

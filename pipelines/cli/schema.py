"""`linewright schema`."""

import argparse
import json

from pipelines.studies.schema import study_schema


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "Save it beside your studies, and start each with: # yaml-language-server: $schema=FILE"


def run(arguments: argparse.Namespace) -> int:
    print(json.dumps(study_schema(), indent=1))
    return 0

"""`linewright new`."""

import argparse

from pipelines.studies.gallery import example_names, example_text


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("model", nargs="?", help="a model or one of its examples; leave it out to list them")


def run(arguments: argparse.Namespace) -> int:
    print(example_text(arguments.model).rstrip() if arguments.model else "\n".join(example_names()))
    return 0

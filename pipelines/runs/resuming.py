"""A run that stopped short is resumed by running its study again, since what is stored is not computed twice."""

from collections.abc import Sequence

from warehouse.run import Run


def resumed_by(run: Run, runs: Sequence[Run]) -> Run | None:
    """The newest of `runs` that took up where this one stopped."""
    if run.active or run.state == "finished":
        return None
    later = (each for each in runs if each.created_at > run.created_at and each.origin != "schedule")
    return next((each for each in later if each.name == run.name and each.study == run.study), None)


def without_resumed(runs: Sequence[Run]) -> list[Run]:
    return [run for run in runs if not resumed_by(run, runs)]

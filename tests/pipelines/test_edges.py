"""Whatever is done to a study or a log, the answer is a result or a message."""

import random
from contextlib import suppress
from itertools import islice

import pytest

from pipelines.cli import main
from pipelines.plant_data.sources import SAMPLE_LOG
from pipelines.studies.file import parse_study
from pipelines.studies.gallery import example_names, example_text
from pipelines.studies.grid.points import Grid
from solvers.core.errors import InputError, LinewrightError
from solvers.registry import MODEL_NAMES, get_model
from tests.edges import mutated, past_limits


@pytest.mark.parametrize("name", MODEL_NAMES)
def test_every_stated_limit_is_refused_just_past_its_edge(name):
    edges = list(past_limits(name))
    assert edges
    for location, scenario in edges:
        with pytest.raises(InputError) as refusal:
            get_model(name).scenario.read(scenario)
        assert next(step for step in reversed(location) if isinstance(step, str)) in str(refusal.value)


@pytest.mark.parametrize("name", example_names())
def test_a_mutated_study_is_read_or_refused_by_its_files_name(name):
    chance, refusals = random.Random(name), []
    for _ in range(40):
        try:
            grid = Grid(parse_study(mutated(example_text(name), chance), "plant.yaml"))
        except InputError as error:
            refusals.append(str(error))
            continue
        for job in islice(grid, 2):
            with suppress(LinewrightError):
                grid.question(job)
    assert refusals
    assert all(refusal.startswith("plant.yaml") for refusal in refusals)


def test_a_mutated_log_is_fitted_or_refused(tmp_path, capsys):
    chance, log = random.Random(1), tmp_path / "stops.csv"
    text = "".join(SAMPLE_LOG.read_text(encoding="utf-8").splitlines(keepends=True)[:12])
    for _ in range(15):
        log.write_text(mutated(mutated(text, chance), chance), encoding="utf-8")
        status = main(["fit", str(log), "--json"])
        printed = capsys.readouterr()
        assert printed.out if status == 0 else "stops.csv" in printed.out + printed.err

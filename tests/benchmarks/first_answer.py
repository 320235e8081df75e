"""How long `linewright solve` takes on a computer that has compiled nothing yet, against the same command again."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import psutil
import yaml

from tests.benchmarks.harness import report
from tests.lines import line
from tests.support import exponential

PLAIN = line(*[{"process_time": exponential(1), "buffer": 3}] * 2, {"process_time": exponential(1)})
UNRELIABLE = line(
    {"process_time": 0.9, "buffer": 6, "failures": [{"mtbf": 120, "mttr": 8}]},
    {"process_time": {"mean": 1.9, "cv": 0.4}, "machines": 2, "buffer": 4},
    {"process_time": exponential(0.8)},
)
STUDIES = {
    "a plain line, solved exactly": {"scenario": PLAIN, "method": "exact"},
    "a plain line, simulated": {"scenario": PLAIN, "method": "simulation"},
    "parallel machines and failures": {"scenario": UNRELIABLE},
}


def linewright(*words, cache):
    """What the command prints, and its CPU time."""
    program = [sys.executable, "-c", "import sys, pipelines.cli; sys.exit(pipelines.cli.main())"]
    settings = os.environ | {"NUMBA_CACHE_DIR": str(cache)}
    with psutil.Popen([*program, *words], env=settings, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        # The output closes as the process ends, and its times can be read until it is waited for.
        printed, used = process.stdout.read().decode(), process.cpu_times()
    assert process.returncode == 0, printed
    return printed, used.user + used.system


def main():
    with tempfile.TemporaryDirectory() as scratch:
        studies = {name: yaml.safe_dump({"name": name, **study}) for name, study in STUDIES.items()}
        studies["`linewright new flow_line`"] = linewright("new", "flow_line", cache=scratch)[0]
        for number, (name, text) in enumerate(studies.items()):
            file = Path(scratch, f"{number}.yaml")
            file.write_text(text, encoding="utf-8")
            # The quicker of two tries, since a busy machine only ever adds time.
            caches = [Path(scratch, f"cache {number} {attempt}") for attempt in range(2)]
            tries = [[linewright("solve", file, cache=cache)[1] for _ in range(2)] for cache in caches]
            first, later = map(min, zip(*tries, strict=True))
            report(f"{name}, CPU time of the first answer", first, "s")
            report(f"{name}, CPU time of a later one", later, "s")
            report(f"{name}, first over later", first / later, "times", at_most=5)


if __name__ == "__main__":
    main()

import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import httpx

from tests.dashboard.pages import drawn, open_page, words

TUTORIAL = (Path(__file__).parent.parent / "docs" / "tutorial.md").read_text(encoding="utf-8")
STUDY = "Press line from its log"


def command_output(*arguments):
    """In a process of its own, since Prefect reads its settings once, and another test may have imported it."""
    program = shutil.which("linewright", path=Path(sys.executable).parent)
    ran = subprocess.run([program, *arguments], capture_output=True, encoding="utf-8", check=False)
    assert ran.returncode == 0, ran.stderr
    return ran.stdout


def test_from_the_sample_log_to_a_shared_link_and_a_schedule(stack, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("LINEWRIGHT_DATA", str(stack.warehouse.folder))
    printed = {}
    for language, block in re.findall(r"```(\w+)\n(.*?)```", TUTORIAL, flags=re.DOTALL):
        if language == "yaml":
            Path("line.yaml").write_text(block, encoding="utf-8")
            continue
        for line in block.splitlines():
            command, _, file = line.partition(" > ")
            program, *arguments = shlex.split(command)
            if program == "mkdir":
                Path(*arguments).mkdir()
            # The tests' own stack stands in for `up`.
            elif arguments[0] != "up":
                printed[arguments[0]] = command_output(*arguments)
                if file:
                    Path(file).write_text(printed[arguments[0]], encoding="utf-8")
    command_output("schedule", "remove", STUDY)
    assert "merged: continues the stop before it" in printed["fit"]
    assert STUDY in printed["schedule"]

    page = open_page("compare")
    (sentence,) = re.findall(r'first sentence says "(.+?)"', TUTORIAL)
    assert sentence in words(page)
    page = drawn(page.button("share").click())
    page.radio("share-follow").set_value(True)
    page.button("share").click()
    link = drawn(page.button("create-link").click()).code[0].value
    assert link.startswith(stack.url)
    assert sentence in httpx.get(link, timeout=120, trust_env=False).text

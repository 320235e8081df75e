import re
from pathlib import Path

import pytest

from docs.make_reference import FOLDER, pages
from pipelines.studies.file import parse_study

ROOT = Path(__file__).parent.parent
DOCS = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def test_the_reference_is_what_the_declarations_say():
    written = {file.name: file.read_text(encoding="utf-8") for file in FOLDER.glob("*.md")}
    assert written == pages(), "run: uv run python -m docs.make_reference"


@pytest.mark.parametrize("doc", DOCS, ids=lambda doc: str(doc.relative_to(ROOT)))
def test_links_lead_somewhere_and_studies_can_be_read(doc):
    text = doc.read_text(encoding="utf-8")
    links = re.findall(r"\]\((?!https?:)([^)#\s]+)", re.sub(r"```.*?```|`[^`]*`", "", text, flags=re.DOTALL))
    assert [link for link in links if not (doc.parent / link).exists()] == []
    for block in re.findall(r"```yaml\n(.*?)```", text, flags=re.DOTALL):
        if re.search(r"^scenario:", block, flags=re.MULTILINE) and not re.search(r"table:|source:", block):
            assert parse_study(block, doc.name).model

import re
import subprocess
import sys

import pytest

from solvers import ALGORITHMS
from tests.support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
EXAMPLES = [
    code for page in PAGES for code in re.findall(r"(?s)```python\n(.*?)```", page.read_text())
]


@pytest.mark.parametrize("code", EXAMPLES, ids=range(len(EXAMPLES)))
def test_the_python_examples_run(code, monkeypatch):
    monkeypatch.delenv("ELBOWROOM_NOW")
    result = subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True, text=True)
    assert (result.stderr, bool(result.stdout)) == ("", True)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\(([^)#:]*)(?:#([^)]*))?\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)$", target.read_text().lower())
            assert anchor in [re.sub(r"[^\w -]", "", it).replace(" ", "-") for it in headings]


def test_one_page_has_every_algorithm_and_parameter():
    page = (ROOT / "docs" / "research" / "algorithms.md").read_text()
    assert set(re.findall(r"(?m)^\| `([\w-]+)` \|", page)) >= ALGORITHMS.keys()
    parameters = {key for algorithm in ALGORITHMS.values() for key in algorithm.parameters}
    assert set(re.findall(r"`(\w+)[`=]", page)) >= parameters

"""The manual says what the program does. docs/contributing/documentation.md lists the checks."""

import ast
import json
import re
import runpy
import shlex
import shutil
import subprocess
import sys

import pytest

from assistant.cli.flags import with_flags
from assistant.errors import sentence
from solvers import ALGORITHMS
from tests.support import ROOT

DOCS = ROOT / "docs"
PAGES = [*sorted(ROOT.glob("*.md")), *sorted(DOCS.rglob("*.md"))]


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def text_of(page):
    return page.read_text(encoding="utf-8")


def code_blocks(page, language):
    return re.findall(rf"(?ms)^```{language}\n(.*?)^```", text_of(page))


def prose_of(page):
    """The page without its code blocks, in which a comment would pass for a heading."""
    return re.sub(r"(?ms)^```.*?^```", "", text_of(page))


def links_in(page):
    """Each link within the repository, as its target and its anchor."""
    links = re.findall(r"\]\(([^)#:]*)(?:#([^)]*))?\)", prose_of(page))
    return [((page.parent / path).resolve() if path else page, anchor) for path, anchor in links]


def anchors_in(page):
    headings = re.findall(r"(?m)^#+ (.*)$", prose_of(page).lower())
    return [re.sub(r"[^\w -]", "", heading).replace(" ", "-") for heading in headings]


def masked(transcript):
    """Number the random ids and fingerprints, so that a repeated one must still be repeated."""
    seen = {}
    return re.sub(
        r"\b(?:[0-9a-f]{4} ){9}[0-9a-f]{4}\b|\b[0-9a-f]{8}\b",
        lambda match: seen.setdefault(match[0], f"<{len(seen)}>"),
        transcript,
    )


@pytest.mark.parametrize(
    "code",
    [
        pytest.param(code, id=f"{name_of(page)}-{number}")
        for page in PAGES
        for number, code in enumerate(code_blocks(page, "python"), 1)
    ],
)
def test_the_python_examples_run(code, monkeypatch):
    monkeypatch.delenv("ELBOWROOM_NOW")
    result = subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True, text=True)
    assert (result.stderr, bool(result.stdout)) == ("", True)


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_somewhere(page):
    for target, anchor in links_in(page):
        assert target.exists()
        if anchor:
            assert anchor in anchors_in(target)


def test_every_page_is_listed_in_its_index():
    unlisted = []
    for page in set(DOCS.rglob("*.md")) - {DOCS / "README.md"}:
        folder = page.parent.parent if page.name == "README.md" else page.parent
        if page.resolve() not in dict(links_in(folder / "README.md")):
            unlisted.append(name_of(page))
    assert unlisted == []


def test_the_tutorial_shows_what_its_commands_print(cli, tmp_path, monkeypatch):
    page = DOCS / "tutorial.md"
    (setup,) = code_blocks(page, "sh")
    example, shown_folder = re.search(r"(?m)^cp -r (\S+) (\S+)$", setup).groups()
    folder = shutil.copytree(ROOT / example, tmp_path / "tutorial")
    monkeypatch.chdir(folder)
    monkeypatch.setenv("ELBOWROOM_NOW", re.search(r"ELBOWROOM_NOW=(\S+)", setup)[1])

    shown = "".join(code_blocks(page, "console"))
    printed = []
    for command in re.findall(r"(?m)^\$ elbowroom (.*)$", shown):
        result = cli(*shlex.split(command))
        assert result.status == 0, result.err
        output = (result.out + result.err).replace(str(folder), shown_folder)
        printed += [f"$ elbowroom {command}", *(line.rstrip() for line in output.splitlines())]
    assert printed
    assert masked("\n".join(printed) + "\n") == masked(shown)


def test_the_command_reference_is_up_to_date():
    script = runpy.run_path(str(DOCS / "generate_reference.py"))
    assert text_of(script["PAGE"]) == script["render"](), "Run: python docs/generate_reference.py"


def test_the_sequence_diagram_is_a_real_trace(cli, tmp_path):
    trace = tmp_path / "trace.jsonl"
    assert cli("simulate", ROOT / "examples" / "making_room.json", "--trace", trace).status == 0
    sent = [
        (it["from"], it["to"], it["kind"].replace("_", "").lower(), it["body"]["meeting"])
        for it in map(json.loads, text_of(trace).splitlines())
    ]
    page = text_of(DOCS / "concepts" / "protocol.md").lower()
    assert re.findall(r"(?m)^ +(\w+)->>(\w+): (\w+) \(([\w-]+)\)", page) == sent


def test_troubleshooting_quotes_real_messages():
    strings = "\n".join(
        re.sub(r"{@\w+}", lambda it: with_flags(sentence(it[0])), node.value)
        for package in ("assistant", "calendars")
        for module in (ROOT / package).rglob("*.py")
        for node in ast.walk(ast.parse(text_of(module)))
        if isinstance(node, ast.Constant) and isinstance(node.value, str)
    )
    page = text_of(DOCS / "guides" / "troubleshooting.md")
    quotes = [it.replace("\n> ", " ") for it in re.findall(r"(?m)^> (.*(?:\n> .*)*)", page)]
    fragments = [fragment.strip() for quote in quotes for fragment in quote.split("…")]
    assert fragments
    assert [fragment for fragment in fragments if fragment not in strings] == []


def test_one_page_has_every_algorithm_and_parameter():
    page = text_of(DOCS / "research" / "algorithms.md")
    assert set(re.findall(r"(?m)^\| `([\w-]+)` \|", page)) >= ALGORITHMS.keys()
    parameters = {key for algorithm in ALGORITHMS.values() for key in algorithm.parameters}
    assert set(re.findall(r"`(\w+)[`=]", page)) >= parameters


def test_the_files_that_the_architecture_page_names_exist():
    page = (ROOT / "docs" / "contributing" / "architecture.md").read_text()
    walk = page.partition("## One `meet`")[2].partition("## Layers")[0]
    paths = re.findall(r"`([\w/]+\.py)`", walk)
    assert len(paths) > 10
    assert [
        it
        for it in paths
        if not any((ROOT / at / it).exists() for at in ("", "assistant/personal"))
    ] == []

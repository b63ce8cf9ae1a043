"""Today's surface holds all that each release's did. Additions are welcome.

What is recorded under `released/` is never edited to make a test pass.
"""

import json
from datetime import timedelta

import pytest

from assistant import load_team
from assistant.wire.codec import field_names
from assistant.wire.vocabulary import CLASSES
from tests.compatibility import surface
from tests.compatibility.surface import RELEASED, SECTIONS

RELEASES = sorted(path.parent.name for path in RELEASED.glob("*/python.json"))
STATUS = "assistant.Assistant.status"
WAIT = f"{STATUS}() -> .waiting_for ->"

CHANGED_DEFAULTS = {"mail.a_day": 200}
"""Defaults that were changed on purpose. 500 mails were a free account's whole daily allowance."""


@pytest.fixture(scope="module")
def today():
    return json.loads(json.dumps(surface.describe()))


@pytest.mark.parametrize("section", SECTIONS)
@pytest.mark.parametrize("release", RELEASES)
def test_nothing_that_was_released_is_broken(today, release, section):
    released = surface.load(release, section)
    if section == "settings":
        released |= CHANGED_DEFAULTS
    if found := surface.breaks(section, released, today[section]):
        pytest.fail("\n  ".join([f"Since {release}, in {section}:", *found]), pytrace=False)


def test_the_story_runs_every_command_that_prints_json(today):
    """A new command belongs in `story.py`, so that the next release records its fields."""
    flags = (name.removeprefix("elbowroom ") for name in today["commands"])
    assert [it for it in flags if it.endswith(" --json") and f"{it}: $" not in today["json"]] == []


def test_every_released_class_and_field_can_still_be_read():
    """A class may gain a field with a default. Anything else needs a version and a migration."""
    for line in (RELEASED / "vocabulary.txt").read_text().splitlines():
        name, *fields = line.split()
        assert set(fields) <= set(field_names(CLASSES[name])), name


def test_a_team_file_with_every_released_key_is_read(team):
    toml = (RELEASED / "49e41b7" / "team.toml").read_text("utf-8")
    read = load_team(team(ana=[], room=[], toml=toml))
    ana, room = (member.settings for member in read.members.values())
    assert (ana.difficulty, ana.rules.buffer, room.capacity) == (4, timedelta(minutes=10), 8)
    assert (read.settings.limits.depth, read.warnings) == (2, ())


def test_every_released_setting_can_be_changed(town):
    ana = town.found(ana=[])["ana"]
    examples = {"buffer": "10m", "meeting_hours": "4h", "focus": "2h", "free_days": "wed"}
    examples |= {"lunch": "12:00-13:00", "hours": "mon 09:00-12:00", "mailbox": "none"}
    examples |= {"password_command": "true", "token_command": "true", "flexible": ["1:1"]}
    examples |= {kind: f"{kind}://127.0.0.1:1" for kind in ("smtp", "imap")}
    for key, default in surface.load("49e41b7", "settings").items():
        if key != "email" and not key.startswith("--"):
            ana.configure(key, examples.get(key.rpartition(".")[2], default))
    assert ana.settings.preferences.focus == timedelta(hours=2)


def status(*parameters):
    return {"is": "method", "parameters": list(parameters), "gives": [f"{STATUS}() ->"]}


def changed(section, name, entry):
    """Give what breaks when one entry of a released surface is replaced, or with None removed."""
    released = surface.load("49e41b7", section)
    doctored = {key: it for key, it in (released | {name: entry}).items() if it is not None}
    return surface.breaks(section, released, doctored)


@pytest.mark.parametrize(
    ("section", "name", "entry", "words"),
    [
        ("python", "assistant.load_team", None, "assistant.load_team is gone"),
        ("python", f"{WAIT} .silent", None, f"{WAIT} .silent is gone"),
        ("python", "assistant.Assistant.close", {"is": "attribute"}, "was a method"),
        ("python", STATUS, status("*", "all=False"), "everything is gone"),
        ("python", STATUS, status("*", "everything=True"), "was False and is True"),
        ("python", STATUS, status("*", "everything"), "now required"),
        ("python", STATUS, status("who", "*", "everything=False"), "who is required"),
        (
            "python",
            "assistant.Assistant.wait",
            {"is": "method", "parameters": ["quietly=False", "seconds=1"]},
            "seconds is no longer at position 1",
        ),
        ("python", "solvers.ProblemError", {"is": "class", "bases": ["Exception"]}, "ValueError"),
        ("commands", "elbowroom import -y", None, "import -y is gone"),
        ("commands", "elbowroom meet --with", {"takes_value": True}, "no longer repeats"),
        ("commands", "elbowroom meet --duration", {"takes_value": True}, "default was '60m'"),
        ("commands", "elbowroom sync <1>", {"required": True}, "new and required"),
        ("json", "status --json: $.meetings[].waiting_for[].since", None, "since is gone"),
        ("json", "plan --json: $.rounds", ["string"], "was number and is string"),
        ("settings", "limits.depth", 4, "was 3 and is 4"),
        ("wire", "Span", ["start"], "end is gone"),
        ("wire", "Span", ["start", "end", "zone"], "zone needs a default"),
        ("records", "solver log", None, "solver log is gone"),
    ],
)
def test_a_break_is_noticed(section, name, entry, words):
    (found,) = changed(section, name, entry)
    assert words in found


@pytest.mark.parametrize(
    ("section", "name", "entry"),
    [
        ("python", STATUS, status("who=None", "*", "everything=False", "since=None")),
        ("python", f"{WAIT} .reminded", {"is": "attribute"}),
        ("commands", "elbowroom undo <1>", {"required": True}),
        ("commands", "elbowroom meet --at", {"takes_value": True}),
        ("wire", "Span", ["start", "end", "zone?"]),
    ],
)
def test_an_addition_is_allowed(section, name, entry):
    assert changed(section, name, entry) == []


def test_a_result_type_may_be_exported_and_is_still_held():
    released = surface.load("49e41b7", "python")
    text = json.dumps(released).replace(f"{WAIT} .", "assistant.Wait.")
    doctored = json.loads(text.replace(WAIT, "assistant.Wait"))
    assert surface.breaks("python", released, doctored) == []
    del doctored["assistant.Wait.since"]
    assert surface.breaks("python", released, doctored) == [f"{WAIT} .since is gone"]

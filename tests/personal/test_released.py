"""Homes as a release stored them still open, and carry on where they stopped.

The files under `released/` are never regenerated: a change of format needs a migration.
`mid-move` is `chain` with both of its holds taken and an envelope on its way. Its keys are one
letter repeated.
"""

import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from assistant.transport.folder import Folder
from tests.personal.town import address

MID_MOVE = Path(__file__).with_name("released") / "mid-move"


@pytest.fixture
def restored(town):
    town.mailbox.mkdir()
    for stored in sorted(MID_MOVE.iterdir()):
        name, home = stored.name, town.folder / stored.name
        home.mkdir()
        (home / "keys.json").touch(0o600)
        (home / "keys.json").write_bytes((stored / "keys.json").read_bytes())
        settings = (stored / "settings.toml").read_text("utf-8")
        (home / "settings.toml").write_text(settings.replace("FOLDER", town.folder.as_posix()))
        with closing(sqlite3.connect(home / "elbowroom.db")) as database:
            database.executescript((stored / "elbowroom.sql").read_bytes().decode())
        Folder(town.mailbox, address(name)).publish(town.identity(name).card().to_json())
        for mail in stored.glob("*.eml"):
            (town.mailbox / address(name) / "new" / mail.name).write_bytes(mail.read_bytes())
        town.news[name] = []
        town.reopen(name)
    return town


def test_a_negotiation_that_was_under_way_ends_well(restored):
    (new,) = restored["ana"].status()
    assert new.state == "negotiating"
    assert restored.start("one-to-one", "ben cara") == "01T1000"
    before = {name: set(restored.exported(name)) for name in restored.people}

    restored.settle()

    assert restored.start(new.id, "ana ben") == "01T1000"
    assert restored.start("one-to-one", "ben cara") == "02T1400"
    for name, uids in before.items():
        assert set(restored.exported(name)) - {new.id} == uids - {new.id}


def test_a_stored_meeting_can_be_cancelled(restored):
    (new,) = restored.settle()["ana"].status()
    assert restored.state("ben", new.id).state == "confirmed"
    restored["ana"].cancel(new.id)
    assert restored.settle().state("ben", new.id).state == "cancelled"

"""Crashes, a faulty mailbox and a full disk change nothing about how an exchange ends."""

import errno
import os
import shutil
import sqlite3
from contextlib import suppress
from itertools import count
from random import Random

import pytest
from sqlalchemy import event
from sqlmodel import Session

from assistant import Assistant, InputError, Repeat, ServiceError
from assistant.transport.folder import Folder
from tests.support import meeting
from tests.town import address, at, chain, swap

pytestmark = pytest.mark.slow

CHAIN = {"ana ben": ("New", "01T1000"), "ben cara": ("one-to-one", "02T1400")}
SWAP = {
    "ana ben": ("New", "01T0900"),
    "ben cara": ("with-ben", "02T0900"),
    "cara dan": ("with-dan", "01T0900"),
}


class Crash(BaseException):
    pass


class Fuse:
    """Stops the agent just before a commit, a send, or a removal from the inbox.

    Each of these is atomic and directly follows another, so that covers "just after" as well.
    """

    def __init__(self, monkeypatch):
        self.blows = lambda: False
        self.blown = 0
        for owner, name in ((Session, "commit"), (Folder, "send"), (Folder, "finish")):
            monkeypatch.setattr(owner, name, self._guarded(getattr(owner, name)))

    def _guarded(self, function):
        def guarded(*arguments):
            if self.blows():
                self.blown += 1
                raise Crash
            return function(*arguments)

        return guarded


def exchange(town):
    """Ask for the meeting and sync until all is quiet. Whoever crashes starts again."""
    while not town["ana"].status():
        with suppress(Crash):
            town.meet("ana ben")
    for _ in range(1000):
        busy = False
        for person in town.people.values():
            try:
                done = person.sync()
                busy |= bool(done.sent or done.received or done.set_aside)
            except Crash:
                person.close()
                busy = True
        if not busy:
            return
    raise AssertionError("it never ends")


def check(town, outcome):
    for names, (title, start) in outcome.items():
        for name in names.split():
            (state,) = (it for it in town[name].status() if it.title == title)
            assert (state.state, state.start) == ("confirmed", at(start))
            assert town.exported(name)[state.id] == start
            assert town.events(name, state.id)[0]["SEQUENCE"] == (title != "New")
    for name, person in town.people.items():
        assert not [it for it in person.status() if it.waiting_for or it.note or it.clash]
        assert town.mail(name) == []
        assert person._engine.seconds_until_due() is None


def copy(town, origin, destination):
    for person in town.people.values():
        person.close()
    shutil.rmtree(destination, ignore_errors=True)
    shutil.copytree(origin, destination)


def test_a_crash_at_each_write_and_send_in_turn_changes_nothing(
    town, tmp_path_factory, monkeypatch
):
    before, crashes = tmp_path_factory.mktemp("before"), 0
    fuse, people = Fuse(monkeypatch), list(chain(town).people.values())
    for action in (lambda: town.meet("ana ben"), *[person.sync for person in people] * 10):
        copy(town, town.folder, before)
        for point in count(1):
            steps = count(1)
            fuse.blows = lambda: next(steps) == point  # noqa: B023
            with suppress(Crash):
                action()
                break  # It has fewer steps than that, so the exchange goes on from here.
            crashes += 1
            exchange(town)
            check(town, CHAIN)
            copy(town, before, town.folder)
        fuse.blows = lambda: False
    check(town, CHAIN)
    assert crashes > 45


def test_the_fallback_survives_a_crash_at_every_third_write_or_send(town, monkeypatch):
    swap(town)
    fuse, rng = Fuse(monkeypatch), Random(1)
    fuse.blows = lambda: rng.random() < 1 / 3
    exchange(town)
    check(town, SWAP)
    assert fuse.blown > 100


def garble_mail(town, seed):
    """Lose, repeat and delay mail until every agent has come to rest."""
    rng, delayed, faults = Random(seed), [], 0
    while delayed or any(p._engine.seconds_until_due() is not None for p in town.people.values()):
        for name, person in town.people.items():
            for path in town.mail(name):
                luck = rng.random()
                faults += luck < 0.4
                if 0.15 < luck < 0.4:
                    delayed.append((path.with_name(f"{faults}.late"), path.read_bytes()))
                if luck < 0.3:
                    path.unlink()
            person.sync()
        rng.shuffle(delayed)
        if delayed and rng.random() < 0.5:
            path, data = delayed.pop()
            path.write_bytes(data)
        if not any(map(town.mail, town.people)):
            town.later(minutes=10)
        assert town.now < at("27T0000").replace(month=2), "it never ends"
    assert faults > 2


@pytest.mark.parametrize(
    ("people", "outcome", "seed"), [*((chain, CHAIN, seed) for seed in range(3)), (swap, SWAP, 0)]
)
def test_mail_that_is_lost_repeated_and_reordered_changes_nothing(town, people, outcome, seed):
    people(town).meet("ana ben")
    garble_mail(town, seed)
    check(town.settle(), outcome)


def test_a_series_in_a_room_comes_through_garbled_mail(town):
    gym = meeting("Gym", "08T0900", "08T1000", flexible=True)
    town.found(ana=[], ben=[gym], hall=[meeting("Talk", "15T0900", "15T1100")])
    options = {"repeat": Repeat("weekly", 3), "rooms": [address("hall")]}
    uid = town.meet("ana ben", "01T0900", "01T1000", **options)
    garble_mail(town, 0)
    for name in town.settle().people:
        starts = [it.start for it in town.state(name, uid).occurrences]
        assert starts == [at("01T0900"), at("08T0900"), at("15T1100")]


def test_a_full_disk_under_the_mailbox_loses_nothing(town, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    chain(town)
    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", full)
        town.meet("ana ben")
        assert town.told("ana", "Saved, but not sent yet", "No space left")
        for _ in range(3):
            town.later(hours=1)
            with pytest.raises(ServiceError, match="Nothing is lost"):
                town["ana"].sync()
    assert not list(town.mailbox.rglob("*.elbowroom"))
    assert "holds 1 message" in Assistant.doctor(town.folder / "ana")[-1].detail
    check(town.settle(), CHAIN)


def test_a_full_disk_under_the_database_loses_nothing(town):
    def no_more_pages(connection, _):
        connection.execute("VACUUM")
        connection.execute("PRAGMA max_page_count = 1")

    town.found(ana=[], ben=[meeting("kept", "02T0900", "02T1000")])
    new, engine = town.meet("ana ben", title="長" * 1000), town["ben"]._engine.database._engine
    town["ben"].close()
    event.listen(engine, "connect", no_more_pages)
    many = [meeting(f"e{n}", "03T0900", "03T1000") for n in range(200)]
    for action in (town["ben"].sync, lambda: town.load("ben", *many)):
        with pytest.raises(ServiceError, match="disk is full"):
            action()
    assert (len(town.mail("ben")), town.mail("ana")) == (1, [])
    event.remove(engine, "connect", no_more_pages)
    town["ben"].close()
    assert town.settle().exported("ben") == {"kept": "02T0900", new: "01T0900"}


def test_a_mailbox_that_is_away_is_an_error_and_no_silence(town):
    new = town.found(ana=[], ben=[]).meet("ana ben")
    town["ben"].sync()
    town.mailbox.rename(town.folder / "away")
    town.later(days=2, hours=1)
    with pytest.raises(ServiceError, match="mailbox cannot be read"):
        town["ana"].sync()
    (town.folder / "away").rename(town.mailbox)
    assert town.settle().state("ana", new).state == "confirmed"


def test_one_unreachable_recipient_does_not_hold_up_the_rest(town):
    town.found(ana=[], ben=[], cara=[])
    shutil.rmtree(town.mailbox / "ben@example.org")
    (town.mailbox / "ben@example.org").write_text("in the way")
    town.meet("ana ben cara")
    assert (len(town.mail("cara")), town.told("ana", "not sent yet")) == (1, True)


@pytest.mark.parametrize(
    ("damage", "words"),
    [
        (lambda path: path.unlink(), "is missing"),
        (lambda path: path.write_bytes(b""), "is empty"),
        (lambda path: path.write_bytes(b"not a database" * 99), "is damaged"),
        (
            lambda path: (
                sqlite3.connect(path, isolation_level=None)
                .execute("UPDATE alembic_version SET version_num = '9999'")
                .connection.close()
            ),
            "newer Elbowroom",
        ),
    ],
)
def test_a_database_that_cannot_be_trusted_is_never_taken_for_an_empty_one(town, damage, words):
    town.found(ana=[])["ana"].close()
    damage(town.folder / "ana" / "elbowroom.db")
    with pytest.raises(InputError, match=words):
        Assistant(town.folder / "ana")
    (failed,) = (it for it in Assistant.doctor(town.folder / "ana") if it.result == "failed")
    assert words in failed.detail

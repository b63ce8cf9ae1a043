"""The promises, on random teams. What was written is read by recurring-ical-events, not by us."""

import dataclasses
from collections import Counter
from datetime import UTC, datetime, timedelta
from itertools import combinations
from random import Random
from typing import NamedTuple
from zoneinfo import ZoneInfo

import pytest

import assistant
from tests.support import NOW, event, ics, oracle, utc

pytestmark = pytest.mark.slow

SEEDS = range(60)
TRAVEL = timedelta(minutes=30)
SETTINGS = '[travel]\n"North hall" = { "South lab" = 30 }\n'
MONDAY = utc("2027-03-22")  # New York's clocks have changed, and Europe's have not.
WEEKS = MONDAY - timedelta(weeks=2), MONDAY + timedelta(weeks=3)
# Everyone works 13:00-17:00 UTC on Monday and Tuesday, give or take an hour.
ZONES = {"Europe/Berlin": 1, "Europe/London": 0, "America/New_York": -4}


class Slot(NamedTuple):
    start: datetime
    end: datetime
    place: str | None

    def clashes(self, other):
        way = TRAVEL if {self.place, other.place} == {"North hall", "South lab"} else timedelta(0)
        return self.start < other.end + way and other.start < self.end + way


class RandomTeam:
    def __init__(self, seed, folder):
        self.rng = rng = Random(seed)
        self.folder = folder
        self.people = [f"p{number}@example.org" for number in range(rng.randint(4, 7))]
        self.flexible, self.hours = set(), {}
        toml = SETTINGS
        for person in self.people:
            zone, (first, last) = (
                rng.choice(list(ZONES)),
                rng.choice([(13, 17), (12, 17), (13, 18)]),
            )
            self.hours[person] = first, last
            hours = f"mon-tue {first + ZONES[zone]}:00-{last + ZONES[zone]}:00"
            toml += f'[people."{person}"]\ntz = "{zone}"\nhours = "{hours}"\n'
        taken = {person: [] for person in self.people}
        events = {person: [] for person in self.people}
        for number in range(rng.randint(40, 120)):
            attendees = rng.sample(self.people, rng.choice([1, 2, 2, 3]))
            slot = self.slot()
            if not any(slot.clashes(other) for person in attendees for other in taken[person]):
                text = self.event(f"secret-{number}-uid", slot, attendees)
                for person in attendees:
                    taken[person].append(slot)
                    events[person].append(text)
        folder.mkdir()
        (folder / "team.toml").write_text(toml)
        for person in self.people:
            (folder / f"{person}.ics").write_bytes(ics(*events[person]).encode())

    def slot(self):
        rng = self.rng
        start = MONDAY + timedelta(days=rng.randrange(2), minutes=13 * 60 + 30 * rng.randrange(7))
        end = start + timedelta(minutes=rng.choice([30, 30, 45, 60]))
        return Slot(start, end, rng.choice(["North hall", "South lab", None]))

    def event(self, uid, slot, attendees):
        rng = self.rng
        zone, weekly = rng.choice(list(ZONES)), rng.random() < 0.4
        lines = [f"SUMMARY:{uid.replace('uid', 'title')}", "X-KEPT:yes", "SEQUENCE:3"]
        for name, instant in (("DTSTART", slot.start), ("DTEND", slot.end)):
            wall = instant.astimezone(ZoneInfo(zone)) - timedelta(weeks=weekly)
            lines.append(f"{name};TZID={zone}:{wall:%Y%m%dT%H%M%S}")
        lines += ["RRULE:FREQ=WEEKLY;COUNT=2"] * weekly
        lines += [f"LOCATION:{slot.place}"] * bool(slot.place)
        if len(attendees) > 1:
            lines.append(f"ORGANIZER:mailto:{attendees[0]}")
            lines += [f"ATTENDEE:mailto:{person}" for person in attendees]
        if rng.random() < 0.8:
            lines.append("CATEGORIES:flexible")
            if rng.random() < 0.05:
                lines.append("ATTENDEE:mailto:guest@example.com")
            else:
                self.flexible.add(uid)
        return event(*lines, uid=uid)

    def plan(self):
        rng = self.rng
        self.attendees = rng.sample(self.people, rng.randint(2, 4))
        return assistant.plan_meeting(
            assistant.load_team(self.folder),
            "secret-new-title",
            self.attendees,
            duration=timedelta(minutes=rng.choice([45, 60, 90])),
            start=MONDAY,
            end=MONDAY + timedelta(days=2),
            location=rng.choice(["North hall", None]),
            max_moves=3,
            now=NOW,
        )

    def read(self, folder):
        """Each person's occurrences, by UID and week."""
        calendars = {}
        for person in self.people:
            found = oracle(folder / f"{person}.ics", WEEKS)
            calendars[person] = {(e["UID"], (e.start - MONDAY).days // 7): e for e in found}
            assert len(calendars[person]) == len(found)
        return calendars


def slot_of(found):
    return Slot(found.start.astimezone(UTC), found.end.astimezone(UTC), found.get("LOCATION"))


def check_written_calendars(team, plan, out):
    assistant.write_calendars(plan, out)
    before, after = team.read(team.folder), team.read(out)
    reported = {move.uid: move for move in plan.moves}
    assert len(plan.moves) == len(reported) <= (3 if plan.status == "confirmed" else 0)
    assert set(reported) <= team.flexible
    times = {}
    for person in team.people:
        new = {(plan.uid, 0)} if plan.status == "confirmed" and person in team.attendees else set()
        assert set(after[person]) == set(before[person]) | new
        for one, other in combinations(after[person].values(), 2):
            assert not slot_of(one).clashes(slot_of(other))
        for key, found in after[person].items():
            slot, (uid, week) = slot_of(found), key
            assert times.setdefault(key, (slot, found["SEQUENCE"])) == (slot, found["SEQUENCE"])
            if key in new:
                assert (slot.start, slot.end) == (plan.start, plan.end)
            elif uid in reported and week == 0:
                old, move = slot_of(before[person][key]), reported[uid]
                assert (old.start, slot.start) == (move.old_start, move.new_start)
                assert slot == Slot(slot.start, slot.start + (old.end - old.start), old.place)
                assert (found["SEQUENCE"], found["X-KEPT"]) == (4, "yes")
            else:
                assert slot == slot_of(before[person][key])
                continue
            first, last = (slot.start.replace(hour=hour, minute=0) for hour in team.hours[person])
            assert first <= slot.start < slot.end <= last
            assert (slot.start.weekday() < 2, slot.start.minute % 15) == (True, 0)


@pytest.mark.parametrize("batch", range(3))
def test_the_written_calendars_keep_the_promises(batch, tmp_path):
    outcomes = Counter()
    for seed in SEEDS[batch::3]:
        team = RandomTeam(seed, tmp_path / f"team{seed}")
        plan = team.plan()
        check_written_calendars(team, plan, tmp_path / f"out{seed}")
        outcomes[min(len(plan.moves), 2) if plan.status == "confirmed" else "failed"] += 1
    assert {1, 2, "failed"} <= set(outcomes), "the teams have become too easy or too hard"


def strings_in(value):
    if dataclasses.is_dataclass(value):
        value = [getattr(value, field.name) for field in dataclasses.fields(value)]
    if isinstance(value, dict):
        value = list(value.items())
    if isinstance(value, str):
        yield value
    elif isinstance(value, tuple | list):
        for item in value:
            yield from strings_in(item)


@pytest.mark.parametrize("seed", SEEDS[:20])
def test_no_message_tells_an_outsider_of_a_meeting(seed, tmp_path):
    team = RandomTeam(seed, tmp_path / "team")
    outcome = team.plan()._outcome
    may_know = {person: set() for person in team.people}
    for person, found in team.read(team.folder).items():
        for one in found.values():
            may_know[person] |= {one["UID"], one["SUMMARY"]}
    sent = []
    observers = [lambda step: sent.extend(step.effects.send)]
    outcome.again(observers=observers)
    assert sent
    meetings = {m.id: m for own in outcome.model.meetings.values() for m in own}
    meetings[outcome.request.id] = outcome.request
    details = {text for m in meetings.values() for text in (m.id, m.title, m.place)}
    for recipient, message in sent:
        body = getattr(message, "body", message)
        if hasattr(body, "meeting"):
            about = meetings[body.meeting]
            invited = about is outcome.request and recipient in team.attendees
            assert invited or about.title in may_know[recipient]
            allowed = {"", about.id, about.title, about.place, *about.attendees}
            assert set(strings_in(body)) - {getattr(body, "pseudonym", None)} <= allowed
        else:
            assert details.isdisjoint(strings_in(body))

"""A few agents whose messages a test delivers, drops or holds back by hand."""

from collections import deque
from dataclasses import replace
from random import Random

from negotiation import Limits, Meeting, Negotiator, Pace, Person, Request, Routine, Span, Travel
from solvers import Received, Wake

PACE = Pace(resend=10, longest_wait=100, patience=1000, lease=2000)


def booked(name, people, start, **details):
    """`people` is a string of one-letter names."""
    return Meeting(name, tuple(people), start=start, **details)


def blocked(person, *starts):
    return [booked(f"{person}@{start}", person, start, flexible=False) for start in starts]


class Office:
    def __init__(
        self, people, slots, meetings=(), *, travel=None, limits=None, fallback=None, **personal
    ):
        self.slots, self.now = slots, 0
        self._initial = list(meetings)
        self._people = {
            name: Person(
                name,
                Routine.of_slots(slots),
                travel=Travel(travel),
                limits=replace(limits or Limits(), fallback=fallback),
                **personal,
            )
            for name in people
        }
        self._saved = {name: {} for name in people}
        self.agents, self.timers = {}, {}
        self.in_flight, self.sent, self.notices = deque(), [], []
        for name in people:
            self.restart(name)

    def restart(self, name):
        own = [meeting for meeting in self._initial if name in meeting.attendees]
        rng = Random(f"{name}{len(self.sent)}")
        self.agents[name] = Negotiator(
            self._people[name], own, rng=rng, pace=PACE, saved=self._saved[name]
        )
        self.give(name, Wake())

    def change(self, name, **settings):
        self._people[name] = replace(self._people[name], **settings)
        self.restart(name)

    def request(self, name, people, **details):
        self.give(people[0], Request(Meeting(name, tuple(people), **details), Span(0, self.slots)))
        return self

    def give(self, name, event):
        effects = self.agents[name].handle(event, self.now)
        self._saved[name].update({(table, key): value for table, key, value in effects.save})
        self.timers[name] = effects.wake_at
        self.notices += effects.notices
        for recipient, message in effects.send:
            self.in_flight.append((name, recipient, message))
            self.sent.append((name, recipient, message))

    def deliver(self, *, lose=lambda sender, recipient, message: False, most=100_000):
        """Deliver until nothing is in flight, with the clock stopped."""
        while self.in_flight and most:
            most -= 1
            sender, recipient, message = self.in_flight.popleft()
            if not lose(sender, recipient, message):
                self.give(recipient, Received(sender, message))
        return self

    def run(self, *, until=1_000_000, **faults):
        """Deliver messages and ring timers until all is quiet, or until that time."""
        while True:
            self.deliver(**faults)
            due = [(at, name) for name, at in self.timers.items() if at is not None]
            if not due or min(due)[0] > until:
                assert not due or until < 1_000_000, "it never ends"
                return self
            self.now, name = min(due)
            self.give(name, Wake())

    def transcript(self):
        return [
            f"{a}>{b} {type(message).__name__} {message.meeting}" for a, b, message in self.sent
        ]

    def start(self, meeting_id):
        """The start on which all of a meeting's attendees agree, or None if none has it."""
        copies = {n: m for n, agent in self.agents.items() if (m := agent.diary.get(meeting_id))}
        if not copies:
            return None
        (meeting,) = set(copies.values())
        assert set(copies) == set(meeting.attendees)
        return meeting.start

    def holds(self):
        return {name: [m.id for m in a.holds] for name, a in self.agents.items() if a.holds}

    def told(self, kind):
        return [notice for notice in self.notices if isinstance(notice, kind)]


def kind(*names):
    return lambda sender, recipient, message: type(message).__name__ in names


def cut_off(name):
    return lambda sender, recipient, message: name in (sender, recipient)

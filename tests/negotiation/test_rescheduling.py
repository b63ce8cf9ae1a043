"""An organiser's own wish to move a meeting, and attendees who must be asked first."""

from random import Random

import pytest

from negotiation import (
    CallOff,
    Cause,
    Consent,
    Decision,
    Failed,
    Limits,
    Moves,
    Placed,
    Question,
    Reschedule,
    Span,
)
from solvers import Received, Wake
from tests.negotiation.office import Office, blocked, booked, cut_off, kind


def reschedule(office, name, meeting, start):
    office.give(name, Reschedule(meeting, Span(0, office.slots), Span(start, start + 1)))
    return office


def test_it_takes_the_nearest_time_even_if_fixed_and_uses_up_no_move():
    office = Office("ab", 9, [booked("m", "ab", 5, flexible=False), *blocked("b", 4, 6, 7)])
    reschedule(office, "a", "m", 5).run()
    assert office.start("m") == 3
    assert office.told(Placed)[0].meeting.times_moved == 0


def test_it_makes_room_as_a_request_does_and_may_swap():
    meetings = [booked("m", "ab", 0), booked("other", "cb", 1)]
    office = Office("abc", 2, meetings, fallback="auto")
    reschedule(office, "a", "m", 0).run()
    assert (office.start("m"), office.start("other"), office.holds()) == (1, 0, {})


def test_a_confirmation_that_is_weeks_late_does_not_lose_the_meeting():
    office = Office("abc", 2, [booked("m", "ab", 0)])
    reschedule(office, "a", "m", 0).deliver(lose=kind("Confirm"))
    office.run(until=50_000, lose=cut_off("a"))
    office.request("new", "cb").run(until=100_000, lose=cut_off("a")).run()
    assert office.start("m") == 1


def test_an_attendee_cannot_order_it():
    office = reschedule(Office("ab", 2, [booked("m", "ab", 0)]), "b", "m", 0).run()
    assert (office.start("m"), office.sent) == (0, [])


def test_a_question_survives_a_restart_and_is_put_once():
    office = Office("ab", 2)
    office.change("b", consent=Consent(ask_first=True))
    office.request("new", "ab").run(until=500).restart("b")
    office.give("b", Decision("new", agreed=False))
    assert len(office.run().told(Question)) == 1
    (failed,) = office.told(Failed)
    assert (failed.cause, failed.declined, office.holds()) == (Cause.DECLINED, "b", {})


@pytest.mark.parametrize("seed", range(40))
def test_orders_and_decisions_under_faults_lose_nothing_and_end_in_agreement(seed):
    rng, people, slots = Random(seed), "abcd", 5
    meetings, taken = [], set()
    for number in range(7):
        attendees, start = "".join(rng.sample(people, rng.randint(1, 3))), rng.randrange(slots)
        if not taken & (wanted := {(name, start) for name in attendees}):
            meetings.append(booked(f"m{number}", attendees, start))
            taken |= wanted
    office = Office(people, slots, meetings, fallback="auto", limits=Limits(messages=600))
    consent = {
        name: Consent(rng.random() < 0.3, rng.choice([*Moves, *[Moves.FLEXIBLE] * 4]))
        for name in people
    }
    for name in people:
        office.change(name, consent=consent[name])
    cancelled, ordered = set(), set()
    for tick in range(400):
        luck, meeting = rng.random(), rng.choice(meetings)
        if luck < 0.01:
            office.request(f"new{tick}", "".join(rng.sample(people, 2)))
        elif luck < 0.025:
            reschedule(office, meeting.organiser, meeting.id, meeting.start)
            ordered.add(meeting.id)
        elif luck < 0.028:
            office.give(meeting.organiser, CallOff(meeting.id))
            cancelled.add(meeting.id)
        elif luck < 0.05:
            office.restart(rng.choice(people))
        elif luck < 0.15 and (asked := office.told(Question)):
            question = rng.choice(asked[-3:])
            office.give(
                rng.choice(question.meeting.attendees),
                Decision(question.meeting.id, rng.random() < 0.8),
            )
        elif luck < 0.2:
            office.now += 10
            for name in people:
                office.give(name, Wake())
        elif office.in_flight:
            office.in_flight.rotate(rng.randrange(3))
            sender, recipient, message = office.in_flight.popleft()
            for _ in range(rng.choice([0, 1, 1, 1, 1, 1, 2])):
                office.give(recipient, Received(sender, message))
        for agent in office.agents.values():
            starts = [own.start for own in agent.diary]
            assert len(starts) == len(set(starts))
    office.run()
    assert office.holds() == {}
    for meeting in meetings:
        start = office.start(meeting.id)
        assert (start is None) == (meeting.id in cancelled)
        if any(consent[name].moves is Moves.NEVER for name in meeting.attendees):
            assert start == meeting.start or meeting.id in ordered | cancelled
    for notice in office.told(Placed):
        assert office.start(notice.meeting.id) is not None or notice.meeting.id in cancelled

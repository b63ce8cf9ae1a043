"""The published protocol. Names and times are those of the paper."""

import pytest

from negotiation import Difficulty, Failed, Meeting, Person, Request, Routine, Span
from negotiation.bumping import rules
from negotiation.bumping.agent import Bumper
from negotiation.bumping.messages import Confirm, Fail, Propose, Reply, Reschedule, Status
from solvers import Received

M1 = Meeting("M1", ("A1", "A2", "A3"), start=10)
M2 = Meeting("M2", ("A4", "A1"))
M3 = Meeting("M3", ("A5", "A1"))


def agent(name="A1", meetings=(M1,), rule=rules.by_difficulty):
    """Someone who works from ten to one."""
    routine = Routine(Routine.of_slots(13).hours, (10, 13))
    model = Difficulty({"A2": 1, "A3": 1, "A4": 3, "A5": 6})
    return Bumper(Person(name, routine, difficulty=model), meetings, rule=rule)


def told(bumper, sender, message):
    return [tuple(send) for send in bumper.handle(Received(sender, message), 0).send]


def test_the_example_of_section_4():
    a1 = agent()
    # Times 1 and 2: M2 is harder than M1, so M1 is bumped.
    assert told(a1, "A4", Propose("M2", 10, M2)) == [("A4", Reply("M2", 10, Status.PENDING))]
    assert (a1.status("M1", 10), a1.status("M2", 10)) == (Status.BUMPED, Status.PENDING)
    # Times 3 and 4: a pending meeting is never bumped, even by a harder one.
    assert told(a1, "A5", Propose("M3", 10, M3)) == [("A5", Reply("M3", 10, Status.IMPOSSIBLE))]
    # Times 5 and 6: only once M2 is confirmed is M1 rescheduled.
    assert told(a1, "A4", Confirm("M2", 10)) == [(a, Propose("M1", 11, M1)) for a in ("A2", "A3")]
    assert [a1.status(*at) for at in [("M2", 10), ("M1", 10), ("M1", 11), ("M1", 12)]] == [
        Status.CONFIRMED,
        Status.IMPOSSIBLE,
        Status.PENDING,
        Status.POSSIBLE,
    ]
    # Times 7 to 11.
    assert told(a1, "A2", Reply("M1", 11, Status.PENDING)) == []
    assert told(a1, "A3", Reply("M1", 11, Status.PENDING)) == [
        (a, Confirm("M1", 11)) for a in ("A2", "A3")
    ]
    assert a1.status("M1", 11) is Status.CONFIRMED


@pytest.mark.parametrize("ending", [Fail("M2"), Confirm("M2", 12)])
def test_a_bumped_meeting_is_reinstated_if_the_other_goes_elsewhere(ending):
    a1 = agent()
    told(a1, "A4", Propose("M2", 10, M2))
    told(a1, "A4", Propose("M2", 12, M2))
    assert told(a1, "A4", ending) == []
    assert (a1.status("M1", 10), a1.status("M2", 10)) == (Status.CONFIRMED, Status.POSSIBLE)


def test_an_attendee_asks_the_initiator_to_reschedule_and_it_does_so_once():
    a2, a1 = agent("A2"), agent()
    told(a2, "A5", Propose("M4", 10, Meeting("M4", ("A5", "A2"))))
    assert told(a2, "A5", Confirm("M4", 10)) == [("A1", Reschedule("M1", 10))]
    assert len(told(a1, "A2", Reschedule("M1", 10))) == 2
    assert told(a1, "A3", Reschedule("M1", 10)) == []


def test_the_initiator_proposes_only_its_free_times_a_round_at_a_time_and_then_fails():
    a1, new = agent(), Meeting("new", ("A1", "A4", "A5"))
    assert {m.start for _, m in a1.handle(Request(new, Span(10, 13)), 0).send} == {11}
    assert told(a1, "A4", Reply("new", 11, Status.IMPOSSIBLE)) == []
    assert {m.start for _, m in told(a1, "A5", Reply("new", 11, Status.PENDING))} == {12}
    told(a1, "A4", Reply("new", 12, Status.PENDING))
    effects = a1.handle(Received("A5", Reply("new", 12, Status.IMPOSSIBLE)), 0)
    assert [message for _, message in effects.send] == [Fail("new")] * 2
    assert [type(notice) for notice in effects.notices] == [Failed]


@pytest.mark.parametrize(
    ("rule", "bumps_for_one_hard_person", "bumps_for_four_easy_ones"),
    [
        (rules.never, False, False),
        (rules.always, True, True),
        (rules.by_attendees, False, True),
        (rules.by_difficulty, True, True),
    ],
)
def test_the_rules(rule, bumps_for_one_hard_person, bumps_for_four_easy_ones):
    crowd = Meeting("crowd", ("A2", "A1", "A3", "A6"))
    for meeting, bumps in [(M2, bumps_for_one_hard_person), (crowd, bumps_for_four_easy_ones)]:
        ((_, reply),) = told(agent(rule=rule), meeting.organiser, Propose(meeting.id, 10, meeting))
        assert (reply.status is Status.PENDING) == bumps

"""Implements the algorithm of the paper's figure 2. Comments give its line numbers.

Where the figure is loose, this reads it as follows.

- Line 29 would propose again on every reply. The initiator waits for the whole round.
- GetTimeslot gives the earliest time that is free in the initiator's own calendar and untried.
- Nothing says when the other attendees give up a bumped meeting's old time. They do so when they
  hear that it is being rescheduled, so line 4 sends FAIL too.
- RESCHEDULE names the time, as section 4 says. Several attendees may bump one meeting, and only
  the first to report it starts a negotiation.
- Lengths and travel are added: "in the same slot" becomes "clashes with". Fixed meetings stay.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from negotiation.bumping.messages import Confirm, Fail, Propose, Reply, Reschedule, Status
from negotiation.bumping.rules import Rule
from negotiation.diary import SavedDiary
from negotiation.events import Cause, Failed, Moved, Placed, Request
from negotiation.model import Meeting
from negotiation.person import Person
from negotiation.spans import Span
from negotiation.table import Saved, Table
from solvers import Effects, Received, Send

_WEIGHT_OF_A_READY_YES = 0.1


@dataclass(frozen=True, slots=True)
class TimeUp:
    """Tells an agent of the experiment's time limit. While it is `reached`, negotiations fail."""

    reached: bool = True


@dataclass(slots=True)
class _Negotiation:
    meeting: Meeting
    window: Span
    pending: tuple[int, ...] = ()
    replies: Mapping[str, Status] = field(default_factory=dict)
    """The initiator's agent view, for the last of `pending`."""
    refusers: frozenset[str] = frozenset()


class Bumper:
    """Negotiates for one person by bumping.

    It takes a `Request` and reports as `Negotiator` does.
    """

    def __init__(
        self, person: Person, meetings: Iterable[Meeting], *, rule: Rule, saved: Saved | None = None
    ) -> None:
        saved = saved or {}
        self._person = person
        self._rule = rule
        self._difficulty = person.difficulty.for_agent(saved)
        self.diary = SavedDiary(meetings, person.travel, saved)
        self._open = Table[str, _Negotiation]("negotiations", saved)
        self._impossible = Table[str, frozenset[int]]("impossible", saved)
        self._time_up = False
        self._now = 0
        self._outbox: list[Send] = []
        self._notices: list[object] = []

    def status(self, meeting_id: str, start: int) -> Status:
        meeting, negotiation = self.diary.get(meeting_id), self._open.get(meeting_id)
        if meeting and meeting.start == start:
            return Status.BUMPED if self._clashes_with_pending(meeting, start) else Status.CONFIRMED
        if negotiation and start in negotiation.pending:
            return Status.PENDING
        impossible = self._impossible.get(meeting_id) or ()
        return Status.IMPOSSIBLE if start in impossible else Status.POSSIBLE

    def handle(self, event: object, now: int) -> Effects:
        self._now = now
        match event:
            case Request(meeting, window):
                self._initiate(meeting, window)
            case Received(sender, Propose() as proposal):
                self._on_propose(sender, proposal)
            case Received(sender, Reply() as reply):
                self._on_reply(sender, reply)
            case Received(_, Confirm(meeting_id, start)):
                self._on_confirm(meeting_id, start)
            case Received(_, Fail(meeting_id)):
                self._open.pop(meeting_id)  # 43
                self.diary.remove(meeting_id)
            case Received(_, Reschedule(meeting_id, start)):
                if (bumped := self.diary.get(meeting_id)) and bumped.start == start:
                    self._reschedule(bumped)  # 44
            case TimeUp(reached):
                self._time_up = reached
        tables = self.diary, self._open, self._impossible, self._difficulty
        save = [record for table in tables for record in table.changes()]
        effects = Effects(self._outbox, save, self._notices)
        self._outbox, self._notices = [], []
        return effects

    def _initiate(self, meeting: Meeting, window: Span) -> None:
        negotiation = self._open[meeting.id] = _Negotiation(meeting, window)
        self._propose_next(negotiation)

    def _propose_next(self, negotiation: _Negotiation) -> None:
        """Propose the next time, or fail if there is none (lines 2 to 7, and 30 to 38)."""
        meeting = negotiation.meeting
        start = None if self._time_up else self._get_timeslot(negotiation)
        if start is None:
            self._open.pop(meeting.id)
            self._tell_attendees(meeting, Fail(meeting.id))
            self._notices.append(Failed(meeting, Cause.BUDGET if self._time_up else Cause.NO_TIME))
            return
        negotiation.pending += (start,)
        negotiation.replies = {}
        self._tell_attendees(meeting, Propose(meeting.id, start, meeting))
        self._end_round_if_complete(negotiation)

    def _get_timeslot(self, negotiation: _Negotiation) -> int | None:
        meeting = negotiation.meeting
        tried = {*negotiation.pending, *(self._impossible.get(meeting.id) or ())}
        for start in self._person.routine.starts(negotiation.window, meeting.length):
            if start not in tried and not (
                self.diary.in_the_way(meeting, start) or self._clashes_with_pending(meeting, start)
            ):
                return start
        return None

    def _on_propose(self, initiator: str, proposal: Propose) -> None:
        """Accept or refuse a proposal (lines 8 to 20).

        A confirmed meeting is BUMPED for as long as a pending one clashes with it.
        """
        meeting, start = proposal.details, proposal.start
        self.diary.remove(meeting.id)
        accepted = (
            self._person.routine.hours.around(meeting.span_at(start)) is not None
            and not self._clashes_with_pending(meeting, start)
            and all(self._would_bump(meeting, old) for old in self.diary.in_the_way(meeting, start))
        )
        if accepted:
            negotiation = self._open.get(meeting.id) or _Negotiation(
                meeting, meeting.span_at(start)
            )
            negotiation.pending += (start,)
            self._open[meeting.id] = negotiation
        status = Status.PENDING if accepted else Status.IMPOSSIBLE
        self._outbox.append(Send(initiator, Reply(meeting.id, start, status)))

    def _on_reply(self, sender: str, reply: Reply) -> None:
        negotiation = self._open.get(reply.meeting)
        if negotiation is None or reply.start != negotiation.pending[-1]:
            return
        if sender not in negotiation.replies:
            negotiation.replies = {**negotiation.replies, sender: reply.status}  # 21
            self._learn(negotiation, sender, refused=reply.status is Status.IMPOSSIBLE)
            self._end_round_if_complete(negotiation)

    def _learn(self, negotiation: _Negotiation, attendee: str, *, refused: bool) -> None:
        """Update the estimate of an attendee's difficulty from one reply.

        PENDING may hide a bump, so it counts for little until the attendee has shown, by refusing,
        that this meeting does not simply bump everything of theirs.
        """
        if refused:
            negotiation.refusers |= {attendee}
        telling = attendee in negotiation.refusers
        self._difficulty.observe(attendee, refused, 1 if telling else _WEIGHT_OF_A_READY_YES)

    def _end_round_if_complete(self, negotiation: _Negotiation) -> None:
        """Confirm or propose again, once everyone has replied (lines 22 to 38)."""
        meeting, start = negotiation.meeting, negotiation.pending[-1]
        if len(negotiation.replies) < len(meeting.attendees) - 1:
            return
        if Status.IMPOSSIBLE in negotiation.replies.values():
            self._propose_next(negotiation)
            return
        self._tell_attendees(meeting, Confirm(meeting.id, start))
        placed = meeting.at(start)
        self._notices.append(
            Placed(placed) if meeting.start is None else Moved(placed, meeting.start)
        )
        self._on_confirm(meeting.id, start)

    def _on_confirm(self, meeting_id: str, start: int) -> None:
        """Book a meeting and reschedule what it bumps (lines 39 to 42).

        Dropping its other pending times (54 to 57) reinstates what they bumped.
        """
        if negotiation := self._open.pop(meeting_id):
            bumped = self.diary.in_the_way(negotiation.meeting, start)
            self.diary.put(negotiation.meeting.at(start))
            for meeting in bumped:
                self._reschedule(meeting)

    def _reschedule(self, meeting: Meeting) -> None:
        """Give up a bumped meeting's time, and have its initiator find another (lines 45 to 53)."""
        start = meeting.span.start
        self.diary.remove(meeting.id)
        if meeting.organiser == self._person.name:
            impossible = self._impossible.get(meeting.id) or ()
            self._impossible[meeting.id] = frozenset({start, *impossible})
            self._initiate(meeting, self._person.routine.week_of(start))
        else:
            self._outbox.append(Send(meeting.organiser, Reschedule(meeting.id, start)))

    def _would_bump(self, new: Meeting, old: Meeting) -> bool:
        person = self._person
        return person.limits.may_move(old, self._now) and self._rule(
            self._difficulty, new, old, person.name
        )

    def _clashes_with_pending(self, meeting: Meeting, start: int) -> bool:
        travel = self._person.travel
        return any(
            travel.keep_clear(meeting, start, other.meeting).overlaps(
                other.meeting.span_at(pending)
            )
            for other in self._open.values()
            if other.meeting.id != meeting.id
            for pending in other.pending
        )

    def _tell_attendees(self, meeting: Meeting, message: object) -> None:
        self._outbox += [Send(name, message) for name in meeting.attendees[1:]]

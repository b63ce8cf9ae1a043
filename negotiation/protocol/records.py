"""What an agent remembers of the negotiations under way.

Records are changed in place, but the values of their fields are not, so a shallow copy of one is
a snapshot that a host can save.
"""

from bisect import bisect_left
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from math import inf
from typing import NamedTuple

from negotiation.answer import Verdict
from negotiation.company import EVERYONE, Company
from negotiation.events import Failed, Suggestion
from negotiation.model import Meeting
from negotiation.person import Routine
from negotiation.protocol.lineage import Attempt, Lineage
from negotiation.protocol.messages import (
    Allowance,
    Instruction,
    MakeRoom,
    Message,
    Petition,
    Reason,
    Reply,
    Ruling,
)
from negotiation.protocol.phases import TRANSITIONS, Phase
from negotiation.protocol.survey import Option
from negotiation.protocol.timers import Timer
from negotiation.spans import Span, Spans


class Receipt(NamedTuple):
    """The latest step from one sender about one meeting, and the reply if there is one yet."""

    step: int
    reply: Message | None = None


class Plea(NamedTuple):
    """A petition that this agent sent, and what came of it."""

    organiser: str
    petition: Petition
    ruling: Ruling | None = None


@dataclass(slots=True)
class Reservation:
    """A time that an attendee holds for a meeting."""

    meeting: Meeting
    """As it will be if confirmed."""
    lineage: Lineage
    timer: Timer | None
    """None for the fallback's holds, which only their session can end."""
    pleas: Mapping[str, Plea] = field(default_factory=dict)
    """For each meeting in the way."""
    clearing: bool = False
    avoid: Mapping[str, Span] = field(default_factory=dict)
    """The span that each of those has to leave."""

    def is_for(self, meeting: Meeting) -> bool:
        """Who else comes may be settled after the time is held."""
        return (self.meeting.span, self.meeting.place) == (meeting.span, meeting.place)


class Occasion(NamedTuple):
    """One occurrence of a series that is being placed."""

    id: str
    start: int
    verdict: Verdict | None
    """What to try next: to book it as free, to make room, to find it another time, or nothing."""
    running: bool = False
    placed: Meeting | None = None


@dataclass(slots=True)
class Question:
    """Something that waits for the person's word. It is also the notice that says so."""

    meeting: Meeting
    start: int | None
    """Where it would move to make room. None for an invitation."""
    instruction: Instruction
    heard_at: int
    """When the organiser last asked."""
    agreed: bool | None = None

    def covers(self, meeting: Meeting, start: int | None) -> bool:
        """The room, and which of the others come, are left to the agents."""
        asked = self.meeting
        same = (asked.id, asked.title, asked.length) == (meeting.id, meeting.title, meeting.length)
        return same and (asked.organiser, self.start) == (meeting.organiser, start)


@dataclass(slots=True)
class Search:
    """An organiser's effort to give one meeting a time: a request's first, or a move's next."""

    meeting: Meeting
    window: Span
    allowance: Allowance
    token: int
    timer: Timer
    began: int
    parent: Lineage = ()
    """The attempt that wants this meeting out of its way. Empty for a request."""
    petitioners: Mapping[str, MakeRoom] = field(default_factory=dict)
    phase: Phase = Phase.STARTING
    is_new: bool = True
    """False for a meeting that has a time, even where its organiser requests another."""
    barred: Span = Span(0, 0)  # noqa: RUF009
    unavailable: tuple[Span, ...] = ()
    ideal: int | None = None
    company: Company = EVERYONE
    excused: frozenset[str] = frozenset()
    """Those whom the meeting can spare, and who have declined or stayed silent."""
    suggest: int = 0
    suggestions: tuple[Suggestion, ...] = ()

    times: Mapping[int, tuple[int, ...]] = field(default_factory=dict)
    count: int = 1
    """The most occurrences that any of its first starts leads to."""
    times_asked: int = 0
    replaces: tuple[str, ...] = ()
    occasions: tuple[Occasion, ...] = ()
    halted: Failed | None = None
    is_occasion: bool = False

    step: int = 0
    step_began: int = 0
    sent: Mapping[str, Instruction] = field(default_factory=dict)
    replies: Mapping[str, Reply] = field(default_factory=dict)
    deferred: Mapping[str, bool] = field(default_factory=dict)
    """Who has put off their reply, and whether by rationing."""

    trying: Option | None = None
    worth: float = 0
    """The most that `trying` may cost before another option becomes the better one."""
    holders: tuple[str, ...] = ()
    obstructed: tuple[str, ...] = ()
    cost: float = 0
    moves: int = 0

    spent: int = 0
    set_aside: frozenset[int] = frozenset()
    obstacles: frozenset[Reason] = frozenset()
    cheapest_contended: tuple[bool, float] = (True, inf)
    earlier: tuple[int, ...] = ()
    """The tokens of this request's earlier passes."""
    silences: int = 0
    fell_back: bool = False

    @property
    def is_request(self) -> bool:
        return self.meeting.start is None

    @property
    def tokens(self) -> tuple[int, ...]:
        return (*self.earlier, self.token)

    @property
    def passes(self) -> int:
        return len(self.earlier) + 1

    @property
    def lineage(self) -> Lineage:
        """Of the current attempt."""
        return (*self.parent, Attempt(self.token, self.step))

    @property
    def start(self) -> int:
        """The time being tried."""
        assert self.trying is not None
        return self.trying.start

    @property
    def silent(self) -> tuple[str, ...]:
        return tuple(name for name in self.sent if name not in self.replies)

    def enter(self, phase: Phase) -> None:
        if phase not in TRANSITIONS[self.phase]:
            raise AssertionError(f"a search cannot go from {self.phase.name} to {phase.name}")
        self.phase = phase

    @property
    def site(self) -> int:
        return self.trying.site if self.trying else 0

    @property
    def everyone(self) -> tuple[str, ...]:
        rooms = (room.name for room in self.company.rooms)
        return (*self.meeting.attendees, *self.company.optional, *rooms)

    @property
    def as_held(self) -> Meeting:
        """The meeting with those who would come at the time being tried."""
        return self.with_party(self.trying.party, self.site) if self.trying else self.meeting

    def with_party(self, party: tuple[str, ...], site: int) -> Meeting:
        if not party:
            return self.meeting
        company, invited = self.company, (*self.meeting.attendees, *self.company.optional)
        return replace(
            self.as_asked(site),
            attendees=party,
            absent=tuple(name for name in invited if name not in party),
            room=party[-1] if company.rooms else None,
        )

    def as_asked(self, site: int) -> Meeting:
        meeting, company = self.meeting, self.company
        if company == EVERYONE:
            return meeting
        place, asked = company.places(meeting)[site], company.asked(meeting, site)
        optional = (*meeting.optional, *company.optional)
        return replace(meeting, attendees=asked, place=place, optional=optional)

    def times_of(self, start: int) -> tuple[int, ...]:
        return self.times[start] if self.times else (start,)

    def row_of(self, start: int) -> tuple[int, ...]:
        """Its times as they are asked about. A shorter series repeats its last, to fill the row."""
        times = self.times_of(start)
        return times + times[-1:] * (self.count - len(times))

    def is_unavailable(self, start: int) -> bool:
        span = self.meeting.span_at(start)
        after = bisect_left(self.unavailable, (span.end,))
        return after > 0 and self.unavailable[after - 1].overlaps(span)

    def starts(self, routine: Routine) -> list[int]:
        """A window that just fits means its own start, whether or not that is on the beat."""
        if self.times:
            return list(self.times)
        length = self.meeting.length
        exact = self.window.length == length
        return [
            start
            for start in ([self.window.start] if exact else routine.starts(self.window, length))
            if not self.barred.start <= start < self.barred.end
            if not (self.unavailable and self.is_unavailable(start))
        ]

    def afresh(self, blank: "Search") -> "Search":
        """The same request, for another pass in the new search `blank`."""
        kept = (
            "barred",
            "unavailable",
            "ideal",
            "company",
            "suggest",
            "suggestions",
            "times",
            "count",
            "replaces",
            "is_occasion",
            "silences",
        )
        fresh = replace(blank, earlier=self.tokens, **{name: getattr(self, name) for name in kept})
        suggested = (it.meeting.span for it in self.suggestions)
        fresh.unavailable = tuple(Spans([*fresh.unavailable, *suggested]))
        fresh.fell_back = self.is_occasion
        return fresh

    def suits(self, petition: MakeRoom, start: int) -> bool:
        avoid = Span(petition.avoid_from, petition.avoid_to)
        return not self.meeting.span_at(start).overlaps(avoid)

    def permits(self, option: Option) -> bool:
        may_move = min(self.allowance.depth, self.allowance.moves) >= 1
        if option.needs_moves and not self.times and not may_move:
            return False
        return option.start not in self.set_aside and all(
            self.suits(petition, option.start) for petition in self.petitioners.values()
        )

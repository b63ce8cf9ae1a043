"""What an agent remembers of the negotiations under way.

Records are changed in place, but the values of their fields are not, so a shallow copy of one is
a snapshot that a host can save.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from math import inf
from typing import NamedTuple

from negotiation.make_room.lineage import Attempt, Lineage
from negotiation.make_room.messages import (
    Allowance,
    Instruction,
    MakeRoom,
    Message,
    Obstacle,
    Petition,
    Reply,
    Ruling,
)
from negotiation.make_room.phases import TRANSITIONS, Phase
from negotiation.make_room.survey import Option
from negotiation.make_room.timers import Timer
from negotiation.model import Meeting
from negotiation.person import Routine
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

    step: int = 0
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
    obstacles: frozenset[Obstacle] = frozenset()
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

    def starts(self, routine: Routine) -> list[int]:
        """A window that just fits means its own start, whether or not that is on the beat."""
        length, taken = self.meeting.length, Spans(self.unavailable)
        exact = self.window.length == length
        return [
            start
            for start in ([self.window.start] if exact else routine.starts(self.window, length))
            if not self.barred.start <= start < self.barred.end
            if not (self.unavailable and any(taken.overlapping(Span(start, start + length))))
        ]

    def suits(self, petition: MakeRoom, start: int) -> bool:
        avoid = Span(petition.avoid_from, petition.avoid_to)
        return not self.meeting.span_at(start).overlaps(avoid)

    def permits(self, option: Option) -> bool:
        if option.needs_moves and min(self.allowance.depth, self.allowance.moves) < 1:
            return False
        return option.start not in self.set_aside and all(
            self.suits(petition, option.start) for petition in self.petitioners.values()
        )

"""The protocol's messages.

Each is about one meeting and passes between its organiser and one of its attendees, and none has
a field that could name another meeting. That is all there is to IL-MAP's limited information.

Whoever starts an exchange numbers it with a `step` that only rises, and repeats it until the
reply with that step arrives. A later step replaces all earlier ones, so loss, duplication and
reordering need no further rules.
"""

from dataclasses import dataclass
from enum import Enum
from typing import NamedTuple

from negotiation.answer import Answer
from negotiation.model import Meeting
from negotiation.protocol.lineage import Lineage


class Allowance(NamedTuple):
    """How far the recipient may go to make room."""

    cost: float
    """For knock-on moves, beyond the meetings directly in the way."""
    depth: int
    moves: int
    messages: int


class Reason(Enum):
    """Why a time cannot be held. Of several obstacles, the first in this list decides."""

    STUCK = "stuck"
    ENTANGLED = "entangled"
    """Another part of the same request has taken the time, or is already moving the meeting."""
    BUDGET = "budget"
    CONTENDED = "contended"
    """Another request was quicker. It may be worth asking again later."""
    DEARER = "dearer"
    """It might be done with a larger allowance."""


@dataclass(frozen=True, slots=True)
class Message:
    meeting: str
    step: int


@dataclass(frozen=True, slots=True)
class Instruction(Message):
    """From the organiser, about finding the meeting a time."""


@dataclass(frozen=True, slots=True)
class Ask(Instruction):
    """Could you meet at these times? With a `lineage`, also hold the first if it is free."""

    details: Meeting
    starts: tuple[int, ...]
    lineage: Lineage = ()
    row: int = 1
    """For a series, how many starts belong together. A partial answer must not split them."""


@dataclass(frozen=True, slots=True)
class Hold(Instruction):
    """Hold this time. With an `allowance`, find new times for what is in the way."""

    details: Meeting
    start: int
    lineage: Lineage
    allowance: Allowance | None = None


@dataclass(frozen=True, slots=True)
class Clear(Instruction):
    """Everyone holds the time, so let what is in your way move now."""


@dataclass(frozen=True, slots=True)
class Confirm(Instruction):
    """Book the meeting as given."""

    details: Meeting


@dataclass(frozen=True, slots=True)
class Cancel(Instruction):
    """The meeting is off."""


@dataclass(frozen=True, slots=True)
class Release(Instruction):
    """Let go of your hold. It has no reply: if it is lost, the holder's reminder brings another."""


@dataclass(frozen=True, slots=True)
class Reply(Message):
    """From an attendee, to an instruction."""


@dataclass(frozen=True, slots=True)
class Answers(Reply):
    answers: tuple[Answer, ...]
    """For the first so many starts. The rest can be asked again."""
    holding: bool = False


@dataclass(frozen=True, slots=True)
class Held(Reply):
    """I hold the time. If `obstructed`, so does everything that must move, at its new time."""

    obstructed: bool = False
    cost: float = 0
    moves: int = 0
    spent: int = 0


@dataclass(frozen=True, slots=True)
class Refused(Reply):
    obstacle: Reason
    needs: float = 0
    """With `DEARER`, the least allowance that could do."""
    spent: int = 0


@dataclass(frozen=True, slots=True)
class Done(Reply):
    """I have cleared the way, booked the meeting, or cancelled it."""


@dataclass(frozen=True, slots=True)
class Deferred(Reply):
    """Not yet: my person has been asked. It is no answer, so the instruction is still repeated."""

    rationed: bool = False
    """It waits instead for one of my limits on the sender to allow it."""


@dataclass(frozen=True, slots=True)
class Declined(Reply):
    """I will not attend, or not let the meeting move, whatever the time."""


@dataclass(frozen=True, slots=True)
class Petition(Message):
    """From an attendee, about getting the meeting out of the way of something unnamed."""


@dataclass(frozen=True, slots=True)
class MakeRoom(Petition):
    """Please find the meeting a time outside this span, and have everyone hold it."""

    avoid_from: int
    avoid_to: int
    lineage: Lineage
    allowance: Allowance


@dataclass(frozen=True, slots=True)
class Proceed(Petition):
    """Move it now. The meeting's `Confirm` serves as the reply."""


@dataclass(frozen=True, slots=True)
class Withdraw(Petition):
    """The room is not needed after all."""


@dataclass(frozen=True, slots=True)
class Ruling(Message):
    """From the organiser, to a petition."""


@dataclass(frozen=True, slots=True)
class Room(Ruling):
    """Everyone holds a new time. Of several who asked, only the first is told the cost."""

    cost: float = 0
    moves: int = 0
    spent: int = 0


@dataclass(frozen=True, slots=True)
class NoRoom(Ruling):
    obstacle: Reason
    needs: float = 0
    spent: int = 0


def deciding_reason(reasons: set[Reason]) -> Reason:
    return next(reason for reason in Reason if reason in reasons)

"""What waits for the person's word."""

from sqlmodel import select

from assistant.instants import MINUTE, to_instant
from assistant.personal.disclosures import times_in
from assistant.personal.results import InboxItem
from assistant.personal.turn import Turn
from assistant.store.tables import AgentRecord
from assistant.wire.codec import decode
from negotiation import Pace, Question


def inbox(turn: Turn) -> list[InboxItem]:
    rows = turn.session.exec(select(AgentRecord).where(AgentRecord.kind == "questions"))
    questions: list[Question] = [decode(row.value) for row in rows]
    fresh = (q for q in questions if q.agreed is None and q.heard_at + Pace().lease > turn.now)
    return sorted((_item(turn, question) for question in fresh), key=lambda item: item.start)


def _item(turn: Turn, question: Question) -> InboxItem:
    meeting, own = question.meeting, turn.calendar.find(question.meeting.id)
    starts = [start for start, _ in times_in(question.instruction)]
    return InboxItem(
        meeting.id,
        "invitation" if question.start is None else "move",
        (own and own.event.title) or meeting.title,
        meeting.attendees,
        meeting.place,
        meeting.length // MINUTE,
        to_instant(min(starts)),
        to_instant(max(starts) + meeting.length),
        own.start if own else None,
    )

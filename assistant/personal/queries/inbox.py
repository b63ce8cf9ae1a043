"""What waits for the person's word."""

from assistant.personal.agent.disclosures import times_in
from assistant.personal.agent.model import StoredMeetings, person_of
from assistant.personal.invitations.respond import coming, message_of
from assistant.personal.results import InboxItem
from assistant.personal.state.ids import split_id
from assistant.personal.state.unit_of_work import UnitOfWork
from assistant.store.tables import Invitation
from assistant.values.timestamps import MINUTE, to_instant, to_length, to_time
from assistant.wire.codec import decode
from negotiation import Meeting, Pace, Question
from negotiation.diary import SavedDiary

_MOST_CHECKED = 100


def inbox(uow: UnitOfWork) -> list[InboxItem]:
    rows = uow.records.all(kind="questions")
    questions: list[Question] = [decode(row.value) for row in rows]
    fresh = (q for q in questions if q.agreed is None and q.heard_at + Pace().lease > uow.now)
    shown = uow.invitations.all(state="waiting", shown=True)
    waiting = (row for row in shown if row.ends > uow.now or row.ends <= row.received_at)
    items = [_item(uow, question) for question in fresh]
    items += filter(None, (_mailed(uow, row) for row in waiting))
    return sorted(items, key=lambda item: item.start)


def _mailed(uow: UnitOfWork, row: Invitation) -> InboxItem | None:
    message = message_of(row)
    occurrences = coming(uow, message)[:_MOST_CHECKED]
    if not occurrences:
        return None
    travel, first, clashes = person_of(uow).travel, occurrences[0], []
    diary = SavedDiary(StoredMeetings(uow), travel, {})
    for it in occurrences:
        length = max(to_length(it.end - it.start), 1)
        meeting = Meeting(row.id, (uow.me,), length, place=it.event.location or None)
        for other in diary.in_the_way(meeting, to_time(it.start)):
            if split_id(other.id)[0] != row.uid:
                clashes.append(f'"{other.title}" ({uow.period(other.span.start, other.length)})')
    return InboxItem(
        row.id,
        "invitation",
        row.title,
        tuple(dict.fromkeys((row.organiser, *message.answers))),
        first.event.location or None,
        to_length(first.end - first.start) // MINUTE,
        first.start,
        first.end,
        None,
        by_mail=True,
        repeats=first.event.recurs,
        clashes=tuple(dict.fromkeys(clashes)),
    )


def _item(uow: UnitOfWork, question: Question) -> InboxItem:
    meeting, own = question.meeting, uow.calendar.find(question.meeting.id)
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
        repeats=meeting.series == meeting.id,
    )

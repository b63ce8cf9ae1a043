"""Where the person's focus blocks lie. They are worked out afresh, so they shift by themselves."""

from collections.abc import Iterator
from datetime import datetime

from assistant.personal.agent.model import StoredMeetings, person_of
from assistant.personal.results import Period
from assistant.personal.state.unit_of_work import UnitOfWork
from assistant.values.timestamps import to_instant, to_time
from negotiation import Span
from negotiation.diary import SavedDiary


def focus_blocks(uow: UnitOfWork, start: datetime, end: datetime) -> Iterator[Period]:
    person, window = person_of(uow), Span(to_time(start), to_time(end))
    diary = SavedDiary(StoredMeetings(uow), person.travel, {})
    lengths = sorted(filter(None, (person.rules.focus, person.wishes.focus)), reverse=True)
    for span in dict.fromkeys(map(person.routine.day_of, person.routine.starts(window, 1))):
        day, events = person.day_of(span.start), diary.during(span)
        block = next(filter(None, (day.focus_block(length, events) for length in lengths)), None)
        if block and block.overlaps(window):
            yield Period(to_instant(block.start), to_instant(block.end))

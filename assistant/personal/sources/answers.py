"""After an import: following what the person did to an invitation in their calendar program."""

from collections.abc import Collection

from assistant.personal.state.calendar import was_put_there
from assistant.personal.state.invitations import (
    ANSWERED,
    asks_for_more,
    has_new_time,
    message_of,
    post_answer,
)
from assistant.personal.state.unit_of_work import UnitOfWork
from assistant.store.tables import INVITATIONS, Source
from calendars import Calendar
from calendars.itip import answers_in


class Answers:
    """Make one before a source's events are replaced, and call `follow` afterwards."""

    def __init__(self, uow: UnitOfWork, source: Source, uids: Collection[str]) -> None:
        self._uow, self._source = uow, source
        rows = () if source.kind == INVITATIONS else uow.invitations.all()
        self._rows = [it for it in rows if it.id == it.uid and it.uid in uids and it.ends > uow.now]
        self._before = {it.uid: uow.calendar.imported([it.uid], source) for it in self._rows}

    def follow(self, *, may_delete: bool) -> None:
        uow = self._uow
        for row in self._rows:
            before, now = self._before[row.uid], uow.calendar.imported([row.uid], self._source)
            if now.series and has_new_time(uow, message_of(row), now):
                continue
            is_deleted = may_delete and not uow.calendar.imported([row.uid]).series
            answer = "DECLINED" if is_deleted else self._answer_in(now)
            is_new = answer != self._answer_in(before) and answer in ANSWERED
            if is_new and row.state not in (ANSWERED[answer], "cancelled"):
                row.state = ANSWERED[answer]
                uow.record(row.id, f"You answered in your calendar program: {row.state}.")
                if was_put_there(before):
                    post_answer(uow, row, answer)
                    uow.announce(row, f"{row.organiser} is told that it is {row.state}.")
            self._hand_over(row.uid, now, has_answer=answer == row.state.upper())

    def _hand_over(self, uid: str, now: Calendar, *, has_answer: bool) -> None:
        """Drop the copy that came by mail, once the person's own calendar says the same."""
        uow = self._uow
        for invited in uow.sources.all(kind=INVITATIONS):
            mailed = uow.calendar.imported([uid], invited)
            if not (now.series and mailed.series) or uow.unwritten.get(uid):
                continue
            is_same = not (asks_for_more(uow, mailed, now) or asks_for_more(uow, now, mailed))
            if is_same and (has_answer or self._answer_in(mailed) not in ANSWERED):
                uow.entries.delete(uid=uid, source=invited.id)

    def _answer_in(self, calendar: Calendar) -> str:
        events = (it for series in calendar.series for it in series.events if not it.recurrence_id)
        answers = next((answers_in(event.component) for event in events), {})
        return answers.get(self._uow.settings.addresses.among(answers), "")

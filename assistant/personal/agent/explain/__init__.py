"""Explaining a search that found no time, within what one agent may know.

While a search runs, its questions and answers are kept in the booking's `explanation`. When it
fails, they and the person's own calendar give the obstacles and the alternatives at once. Those who
answered are then asked about the alternatives, in one round that holds nothing and is not repeated.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import asdict

from assistant.personal.agent.explain.alternatives import Trial, choose, find_trials
from assistant.personal.agent.explain.answers import Answered
from assistant.personal.agent.explain.obstacles import find_obstacles
from assistant.personal.agent.explain.situation import Situation, Wish
from assistant.personal.state.bookings import booking_for
from assistant.personal.state.ids import short_id
from assistant.personal.state.unit_of_work import UnitOfWork
from assistant.store.tables import Booking
from assistant.values import formatting
from assistant.wire.codec import decode, encode
from calendars import CalendarError
from negotiation import (
    Cause,
    Diary,
    Enquiry,
    Failed,
    Person,
    Placed,
    Request,
    Reschedule,
    SeriesPlaced,
    Suggested,
)
from negotiation.protocol.messages import Answers, Ask, Declined, Deferred


class Explainer:
    """Watches the searches that the person organises, and explains those that fail."""

    def __init__(
        self, uow: UnitOfWork, person: Person, diary: Diary, give: Callable[[object], None]
    ) -> None:
        self._uow = uow
        self._person = person
        self._diary = diary
        self._give = give
        self._is_following_up = False

    def on_event(self, event: object) -> None:
        """Forget a meeting's explanation when a new search for its time begins."""
        if isinstance(event, Request) and (booking := self._uow.bookings.get(event.meeting.id)):
            booking.explanation = Answered({}).stored()
        elif isinstance(event, Reschedule) and (meeting := self._diary.get(event.meeting)):
            booking_for(self._uow, meeting).explanation = Answered({}).stored()

    def on_sent(self, recipient: str, message: object) -> None:
        if not isinstance(message, Ask) or message.details.start is not None:
            return
        if booking := self._watched(message.meeting):
            answered = Answered(booking.explanation)
            answered.note_ask(recipient, message, follows_up=self._is_following_up)
            booking.explanation = booking.explanation | answered.stored()

    def takes(self, sender: str, message: object) -> bool:
        """Keep a reply, and say whether it is to the follow-up, and so not for the negotiator."""
        if not isinstance(message, Answers | Deferred | Declined):
            return False
        if (booking := self._watched(message.meeting)) is None:
            return False
        answered = Answered(booking.explanation)
        follows_up = answered.note_reply(sender, message)
        booking.explanation = booking.explanation | answered.stored()
        if follows_up:
            self._choose_again(booking)
            if not answered.awaited:
                self._tell_of_the_best(booking)
        return follows_up

    def on_notice(self, notice: object) -> None:
        """Explain a failure. The person must have been told of it already."""
        if isinstance(notice, Placed | SeriesPlaced | Suggested | Failed):
            booking = booking_for(self._uow, notice.meeting)
            answered, booking.explanation = Answered(booking.explanation), {}
            if (
                isinstance(notice, Failed)
                and notice.window
                and notice.cause is not Cause.CONTENTION
            ):
                with suppress(CalendarError):  # A fault in later weeks must not hide the failure.
                    self._explain(booking, notice, answered)

    def _explain(self, booking: Booking, failed: Failed, answered: Answered) -> None:
        situation = Situation(self._uow, self._person, self._diary, failed, answered)
        obstacles, trials = find_obstacles(situation), find_trials(situation)
        booking.explanation = {
            **answered.stored(),
            "failure": booking.failure,
            "at": self._uow.now,
            "obstacles": [asdict(it) for it in obstacles],
            "failed": encode(failed),
            "trials": [asdict(it) for it in trials],
        }
        if failed.cause in (Cause.NO_TIME, Cause.NO_ROOM) and not self._goes_on(booking):
            self._follow_up(situation.wish, trials)
        self._choose_again(booking)

    def _goes_on(self, booking: Booking) -> bool:
        """Say whether the search was a response to a guest, whose next step follows by itself."""
        seats = self._uow.seats.all(meeting=booking.id)
        return any(it.proposal is not None or it.answer == "DECLINED" for it in seats)

    def _follow_up(self, wish: Wish, trials: Sequence[Trial]) -> None:
        """Ask those who answered without being disturbed about the times that may still work."""
        people, times = wish.answered.obliging, dict[int, dict[int, None]]()
        for trial in trials:
            unknown = (at for at in trial.starts if trial.is_worth_asking(wish, at, people))
            times.setdefault(trial.length, {}).update(dict.fromkeys(unknown))
        # The true length comes last, as that is how the others then remember the meeting.
        asked = {length: tuple(times[length]) for length in sorted(times) if times[length]}
        if asked:
            text = f"You went on to ask {formatting.listing(people)} what else would work."
            self._uow.record(wish.meeting.id, text)
            self._is_following_up = True
            try:
                self._give(Enquiry(wish.asked, asked, people))
            finally:
                self._is_following_up = False

    def _choose_again(self, booking: Booking) -> None:
        """Store the best alternatives. What they were chosen from goes once all have answered."""
        stored, answered = booking.explanation, Answered(booking.explanation)
        trials = [Trial(**it) for it in stored["trials"]]
        chosen = choose(Wish(decode(stored["failed"]), answered), trials, self._uow.now)
        if not answered.awaited:
            stored = {key: stored[key] for key in ("failure", "at", "obstacles")}
        booking.explanation = stored | {"alternatives": chosen, "awaited": answered.awaited}

    def _tell_of_the_best(self, booking: Booking) -> None:
        sure = (it for it in booking.explanation["alternatives"] if not it["unconfirmed"])
        if (best := next(sure, None)) and booking.explanation["failure"] == booking.failure:
            when = self._uow.period(best["start"], best["length"])
            more = f"See 'elbowroom why {short_id(booking.id)}'."
            text = f"This would work. {best['text']}: {when}. {more}"
            told = [it.text for it in self._uow.story.all(meeting=booking.id) if it.kind != "step"]
            if told[-1:] != [text]:  # A repair that is retried unasked often ends the same way.
                self._uow.announce(booking, text)

    def _watched(self, meeting_id: str) -> Booking | None:
        booking = self._uow.bookings.get(meeting_id)
        return booking if booking and Answered.is_in(booking.explanation) else None

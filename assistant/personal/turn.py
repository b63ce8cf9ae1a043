"""What the parts of the assistant share during one transaction."""

from datetime import datetime
from functools import cached_property

from sqlmodel import Session, select

from assistant import wording
from assistant.instants import to_instant, to_time
from assistant.personal.own_calendar import OwnCalendar
from assistant.personal.settings import OwnSettings
from assistant.store.tables import Booking, Contact, StoryLine


class Turn:
    def __init__(self, session: Session, settings: OwnSettings, now: datetime) -> None:
        self.session = session
        self.settings = settings
        self.me = settings.email
        self.now = to_time(now)
        self.calendar = OwnCalendar(session, settings)
        self.news: list[str] = []
        """What the person should hear of, once the transaction is on disk."""

    @cached_property
    def contacts(self) -> dict[str, Contact]:
        return {contact.address: contact for contact in self.session.exec(select(Contact))}

    def record(
        self, meeting: str, text: str, kind: str = "step", *, once: str | None = None
    ) -> None:
        """Add to a meeting's story, unless the step that `once` names is in it already."""
        told = select(StoryLine.id).where(StoryLine.meeting == meeting, StoryLine.key == once)
        if once is None or self.session.exec(told).first() is None:
            self.session.add(
                StoryLine(meeting=meeting, at=self.now, text=text, kind=kind, key=once)
            )

    def announce(self, booking: Booking, text: str) -> None:
        self.record(booking.id, text, "news")
        self.news.append(f"{booking.title}: {text}")

    def moment(self, time: int) -> str:
        return wording.moment(to_instant(time), self.settings.tz)

    def period(self, start: int, length: int) -> str:
        return wording.period(to_instant(start), to_instant(start + length), self.settings.tz)

"""A person's assistant, as the commands and other programs use it.

Each method imports what it needs, so that the agenda and an idle pass stay quick.
"""

from collections.abc import Callable, Sequence
from datetime import datetime, timedelta
from os import PathLike, fspath
from pathlib import Path
from typing import TYPE_CHECKING

from assistant.config.settings import place_key
from assistant.errors import InputError, ServiceError
from assistant.personal.home import Home
from assistant.personal.queries import status
from assistant.personal.results import (
    AgendaEvent,
    Check,
    ContactInfo,
    Difference,
    Imported,
    InboxItem,
    MeetingStatus,
    Period,
    Rejection,
    SourceInfo,
    Story,
    SyncReport,
    Told,
)
from assistant.personal.settings import OwnSettings, change_settings, change_travel
from assistant.personal.state.differences import check_writable, differences
from assistant.personal.state.failures import troubles
from assistant.personal.state.lookup import is_series, resolve
from assistant.personal.sync.engine import Engine
from assistant.system import clock
from assistant.transport.account import preset
from assistant.values.addresses import parse_address, pasted_name
from calendars import Calendar

if TYPE_CHECKING:
    from assistant.values.recurrence import Repeat

Where = str | PathLike[str]


class Assistant:
    """One person's agent, in their home folder. Any number may be open on it at once.

    `listener` is given each piece of news, such as that a meeting has moved, once it is saved.
    A `meeting` argument is an id, a short id or a title. Bad input raises `InputError` or
    `calendars.CalendarError`, and a failing disk or transport `ServiceError`.
    """

    def __init__(
        self, home: Where | None = None, *, listener: Callable[[str], None] | None = None
    ) -> None:
        self._engine = Engine(Home.at(home), listener or (lambda _: None))

    @classmethod
    def create(
        cls,
        email: str,
        home: Where | None = None,
        *,
        name: str | None = None,
        tz: str | None = None,
        hours: str | None = None,
        mailbox: Where | None = None,
        smtp: str | None = None,
        imap: str | None = None,
        provider: str | None = None,
        listener: Callable[[str], None] | None = None,
    ) -> "Assistant":
        """Make the home folder, with new keys, and leave the person's card in any mailbox.

        `provider` names a preset for `smtp` and `imap`. No server is contacted yet.
        """
        servers = preset(provider, parse_address(email)) if provider else (None, None)
        given = {"name": (name or "").strip() or None, "tz": tz, "hours": hours}
        given |= {
            "mailbox": fspath(mailbox) if mailbox else None,
            "mail.smtp": smtp or servers[0],
            "mail.imap": imap or servers[1],
        }
        Home.at(home).set_up(email, given)
        self = cls(home, listener=listener)
        engine, address = self._engine, self.settings.email
        if engine.folder and engine.folder.card(address) is not None:
            engine.tell(
                f"The mailbox had a card for {address}, which yours replaces. Those who pinned "
                "that one must accept your new key."
            )
        engine.publish()
        return self

    @staticmethod
    def doctor(home: Where | None = None) -> list[Check]:
        """Check a set-up, even one too broken to open."""
        from assistant.personal.queries.doctor import examine

        return examine(Home.at(home))

    def close(self) -> None:
        """Let go of files and connections until they are next needed."""
        self._engine.hang_up()
        self._engine.database.close()

    @property
    def home(self) -> Path:
        return self._engine.home.folder

    @property
    def settings(self) -> OwnSettings:
        return self._engine.settings

    @property
    def fingerprint(self) -> str:
        return self._engine.identity.card().fingerprint

    def configure(self, key: str, value: object) -> None:
        """Change a setting, such as `policy.moves`. None restores its default."""
        if key.strip() in ("email", "version"):
            raise InputError(
                f"{key} cannot be changed. Contacts know you by your address and keys."
            )
        if key.strip() == "calendars.write_to" and isinstance(value, str):
            with self._engine.reading() as uow:
                check_writable(uow, value)
        change_settings(self._engine.home.settings, {tuple(key.strip().split(".")): value})
        self._engine.reload()

    def set_travel(self, origin: str, destination: str, time: timedelta | None) -> None:
        """The time between two places, both ways. None forgets it."""
        if None in (keys := {place_key(origin), place_key(destination)}) or len(keys) < 2:
            raise InputError("Travel is between two places with different names.")
        change_travel(self._engine.home.settings, origin, destination, time)
        self._engine.reload()

    def set_password(self, password: str, url: str | None = None) -> None:
        """Put the mail password, or that of the calendar at `url`, in the keyring."""
        from assistant.personal.sources.refresh import account_of
        from assistant.system.credentials import keep_password

        servers = self.settings.mail.smtp, self.settings.mail.imap
        accounts = [account_of(url)] if url else [it.account for it in servers if it and it.user]
        if not accounts or accounts[0].startswith("@"):
            raise InputError(
                "That URL names no user."
                if url
                else "Your mail settings name no user to log in as."
            )
        for account in accounts:
            keep_password(account, password)

    def import_calendar(
        self,
        source: Where,
        *,
        name: str | None = None,
        allow_empty: bool = False,
        read_only: bool = False,
    ) -> Imported:
        """Read a source in place of what it held before, or of the source `name`.

        A URL or a vdir is read again from then on. CalDAV and vdirs are also written to, unless
        `read_only`. A mail, or an .ics file with a scheduling message, is taken as if it had come.
        """
        from assistant.personal.commands.add_source import import_source

        options = {"allow_empty": allow_empty, "read_only": read_only}
        return import_source(self._engine, fspath(source), name, **options)

    def remove_source(self, name: str) -> Imported:
        from assistant.personal.sources import replace

        with self._engine.command() as uow:
            return replace.remove_source(uow, name)

    def sources(self) -> list[SourceInfo]:
        from assistant.personal.sources import replace

        with self._engine.reading() as uow:
            return replace.list_sources(uow)

    def export(self, *, changes: bool = False) -> bytes:
        """Give the calendar as iCalendar with all that was agreed, or just its `differences`."""
        with self._engine.reading() as uow:
            uids = {it.uid for it in differences(uow)} if changes else None
            return uow.calendar.export(clock.now(), uids)

    def differences(self) -> list[Difference]:
        """List the coming meetings that the person's own calendar does not show as agreed."""
        with self._engine.reading() as uow:
            return differences(uow)

    def calendar(self, start: datetime, end: datetime) -> Calendar:
        """The calendar, whole within this window. Its `busy` method gives the busy time."""
        with self._engine.reading() as uow:
            return uow.calendar.around(start, end)

    def agenda(self, start: datetime, end: datetime) -> list[AgendaEvent]:
        with self._engine.reading() as uow:
            return status.agenda(uow, start, end)

    def focus_blocks(self, start: datetime, end: datetime) -> list[Period]:
        """Where each day's block lies at present, if `rules` or `preferences` ask for one."""
        if not (self.settings.rules.focus or self.settings.preferences.focus):
            return []
        from assistant.personal.queries.focus import focus_blocks

        with self._engine.reading() as uow:
            return list(focus_blocks(uow, start, end))

    def contacts(self) -> list[ContactInfo]:
        from assistant.personal.contacts import directory

        with self._engine.reading() as uow:
            return list(directory.describe(uow).values())

    def add_contact(
        self, email: str, *, card: Where | None = None, fingerprint: str | None = None
    ) -> ContactInfo:
        """Pin the card in the mailbox or in the file `card`, or else exchange cards by mail.

        A changed key needs its `fingerprint`.
        """
        from assistant.personal.agent_session import agent_session
        from assistant.personal.contacts import cards, directory
        from assistant.personal.sync.receive_envelopes import Reception

        address, me = parse_address(email), self._engine.identity
        with self._engine.command() as uow:
            cards.add_contact(uow, me, address, card, fingerprint)
            with agent_session(uow, changed=True) as host:
                Reception(host, me).reconsider(address)
            return directory.describe(uow)[address]

    def add_guest(
        self,
        email: str,
        *,
        name: str | None = None,
        calendar: Where | None = None,
        tz: str | None = None,
        hours: str | None = None,
    ) -> ContactInfo:
        """Add a contact without an agent. Their `calendar` and hours guide the choice."""
        from assistant.personal.commands import add_source
        from assistant.personal.contacts import directory, without_agent

        address = parse_address(email)
        read = (
            add_source.guests_calendar(self._engine, address, fspath(calendar))
            if calendar
            else None
        )
        with self._engine.command() as uow:
            guest = without_agent.add_guest(uow, address, name or pasted_name(email), tz, hours)
            if read is not None:
                guest.calendar, guest.content = read.calendar, read.content
                guest.tag, guest.read_at = read.tag, read.read_at
            return directory.describe(uow)[address]

    def offered_cards(self) -> list[ContactInfo]:
        """Those who have sent a card that is not pinned."""
        from assistant.personal.contacts import directory

        with self._engine.reading() as uow:
            return directory.offered(uow)

    def remove_contact(self, email: str) -> str:
        """Remove a contact and give their address. Meetings with them stay, and no longer move."""
        from assistant.personal.agent_session import review
        from assistant.personal.contacts import directory

        with self._engine.command() as uow:
            address = directory.remove(uow, email)
            review(uow)
            return address

    def set_difficulty(self, email: str, difficulty: float | None) -> ContactInfo:
        """None goes back to what is learned."""
        from assistant.personal.contacts import directory

        with self._engine.writing() as uow:
            return directory.set_difficulty(uow, email, difficulty)

    def set_room(
        self, email: str, *, place: str | None = None, capacity: int | None = None
    ) -> ContactInfo:
        """Describe a contact that is a room. An empty place, or a capacity of 0, forgets it."""
        from assistant.personal.contacts import directory

        with self._engine.writing() as uow:
            return directory.set_room(uow, email, place, capacity)

    def meet(
        self,
        title: str,
        attendees: Sequence[str],
        *,
        duration: timedelta,
        start: datetime | None = None,
        end: datetime | None = None,
        location: str | None = None,
        fixed: bool = False,
        optional: Sequence[str] = (),
        rooms: Sequence[str] = (),
        quorum: int | None = None,
        repeat: "Repeat | None" = None,
        priority: str = "normal",
        suggest: int = 0,
        at: datetime | None = None,
        description: str = "",
        link: str | None = None,
    ) -> str:
        """Begin to negotiate a meeting, and give its id. Most arguments are `plan_meeting`'s.

        `at` takes the place of `start` and `end`, and may lie outside the person's own hours.
        `link` is by default the `video_link` of their settings, and "" is none.
        """
        from assistant.personal.agent_session import agent_session
        from assistant.personal.commands.meet import meet
        from assistant.scheduling.request import MeetingRequest

        if at is not None and (start, end) == (None, None):
            start, end = at, at + duration
        elif at is not None or start is None or end is None:
            raise InputError.of("invalid", "Give either {@at}, or {@start} and {@end}.")
        extras = optional, rooms, quorum, repeat, priority, suggest
        asked = MeetingRequest(title, attendees, duration, start, end, location, fixed, *extras)
        with self._engine.command(fresh=True, guests=attendees) as uow, agent_session(uow) as host:
            return meet(host, asked, description, link, chosen=at is not None)

    def move(
        self,
        meeting: str,
        window: tuple[datetime, datetime] | None = None,
        *,
        rest: bool = False,
        at: datetime | None = None,
    ) -> str:
        """Begin to look for another time, by default in its own week. Gives the id to follow.

        `at` asks for one start, which may lie outside the person's own hours. With `rest`, or given
        a series' own id, the later occurrences move along with it. An attendee's move is a wish,
        which goes to the organiser.
        """
        from assistant.personal.agent_session import agent_session
        from assistant.personal.commands import change, change_series

        if at is not None and window is not None:
            raise InputError.of("invalid", "Give either {@at}, or {@start} and {@end}.")
        with self._engine.command(fresh=True) as uow, agent_session(uow) as host:
            found = resolve(uow, meeting, whole_series=rest)
            if rest or is_series(uow, found):
                return change_series.move_rest(host, found, window, at)
            change.move(host, found, window, at)
            return found

    def edit(
        self,
        meeting: str,
        *,
        title: str | None = None,
        location: str | None = None,
        description: str | None = None,
        link: str | None = None,
        duration: timedelta | None = None,
        add: Sequence[str] = (),
        remove: Sequence[str] = (),
        rest: bool = False,
    ) -> str:
        """Change a meeting for everyone, and give the id to follow. "" takes a text away.

        Texts and removals apply at once. A new length or person is negotiated, and if that cannot
        be had at its time, a flexible meeting looks for another in its week.
        """
        from assistant.personal.agent_session import agent_session
        from assistant.personal.commands import change, change_series, edit

        given = {"title": title, "location": location, "description": description, "link": link}
        texts = {name: text for name, text in given.items() if text is not None}
        with self._engine.command(fresh=True, guests=add) as uow, agent_session(uow) as host:
            found = resolve(uow, meeting, whole_series=rest)
            if rest or is_series(uow, found):
                return change_series.edit_rest(host, found, texts, duration, add, remove)
            edit.edit(host, [change.own_meeting(host, found, "edit")], texts, duration, add, remove)
            return found

    def undo(self, meeting: str) -> str:
        """Take back a meeting's latest move, or else its booking, and the moves made for that."""
        from assistant.personal.agent_session import agent_session
        from assistant.personal.commands import change, change_series

        with self._engine.command(fresh=True) as uow, agent_session(uow) as host:
            if is_series(uow, found := resolve(uow, meeting)):
                return change_series.undo_series(host, found)
            change.undo(host, found)
            return found

    def cancel(self, meeting: str, *, rest: bool = False) -> str:
        """With `rest`, or given a series' own id, the later occurrences are called off too."""
        from assistant.personal.agent_session import agent_session
        from assistant.personal.commands import change, change_series

        with self._engine.command() as uow, agent_session(uow) as host:
            found = resolve(uow, meeting, whole_series=rest)
            if rest or is_series(uow, found):
                return change_series.cancel_rest(host, found)
            change.cancel(host, found)
            return found

    def mark(self, meeting: str, *, flexible: bool) -> str:
        """Say whether a meeting, with the rest of its series, may move to make room."""
        from assistant.personal.commands import change

        with self._engine.command() as uow:
            found = resolve(uow, meeting, whole_series=True)
            change.mark(uow, found, flexible=flexible)
            return found

    def inbox(self) -> list[InboxItem]:
        from assistant.personal.queries.inbox import inbox

        with self._engine.reading() as uow:
            return inbox(uow)

    def decide(self, meeting: str, *, accept: bool, tentative: bool = False) -> str:
        """Answer what waits in the inbox, or say whether the person comes to a booked meeting."""
        from assistant.personal.agent_session import agent_session
        from assistant.personal.commands import change
        from assistant.personal.invitations import held, respond

        with self._engine.command(fresh=True) as uow:
            if mail := held.find(uow, meeting):
                return held.settle(uow, mail, accept=accept, tentative=tentative)
            found = resolve(uow, meeting)
            if row := uow.invitations.get(found) or respond.as_invitation(uow, found):
                answer = ("TENTATIVE" if tentative else "ACCEPTED") if accept else "DECLINED"
                respond.answer_invitation(uow, row, answer)
            elif tentative:
                raise InputError(
                    "Only an invitation that came by mail can be accepted tentatively."
                )
            else:
                with agent_session(uow) as host:
                    change.decide(host, found, agreed=accept)
            return found

    def counter(
        self, meeting: str, window: tuple[datetime, datetime] | None = None
    ) -> Period | None:
        """Propose a free time in place of a mailed invitation's. None if there is none."""
        from assistant.personal.commands import offer

        with self._engine.command(fresh=True) as uow:
            row = uow.invitations.get(resolve(uow, meeting))
            if row is None:
                raise InputError("Only an invitation that came by mail can be countered.")
            return offer.counter(uow, row, window)

    def offer(
        self,
        duration: timedelta,
        start: datetime,
        end: datetime,
        *,
        tz: str | None = None,
        count: int = 4,
        location: str | None = None,
    ) -> list[Period]:
        """A few free times that also suit a reader in the zone `tz`. Nothing is held."""
        from assistant.personal.commands import offer

        zone = clock.parse_zone(tz) if tz is not None else self.settings.tz
        self._engine.freshen()
        with self._engine.reading() as uow:
            return offer.offer(uow, duration, (start, end), zone, count, location)

    def resend(self, meeting: str) -> list[str]:
        """Send again what is unanswered, refused or in doubt, and give its recipients."""
        from assistant.personal.commands import change

        with self._engine.command() as uow:
            return change.resend(uow, resolve(uow, meeting))

    def troubles(self) -> list[str]:
        """Calendars that cannot be read, and mail that has failed or is in doubt."""
        with self._engine.reading() as uow:
            return troubles(uow)

    def status(self, *, everything: bool = False) -> list[MeetingStatus]:
        """List the agent's meetings. Without `everything`, what is long over is left out."""
        with self._engine.reading() as uow:
            return status.status(uow, everything=everything)

    def why(self, meeting: str) -> Story:
        with self._engine.reading() as uow:
            return status.why(uow, resolve(uow, meeting, whole_series=True))

    def set_aside(self) -> list[Rejection]:
        """What has arrived in the last month and was not acted on."""
        with self._engine.reading() as uow:
            return status.set_aside(uow)

    def privacy(self, email: str | None = None) -> list[Told]:
        """What each contact has been told, or just this one."""
        from assistant.personal.queries.privacy import privacy

        with self._engine.reading() as uow:
            return privacy(uow, email)

    def sync(self) -> SyncReport:
        """One pass: fetch, handle, resend what is due, send, and write back.

        If a service fails, all else is done before the `ServiceError` is raised.
        """
        done = self._engine.sync(thorough=True)
        if done.failures:
            raise ServiceError(" ".join(done.failures))
        return done

    def poll(self) -> SyncReport:
        """A pass for a loop with `wait`. It spares the servers, and only lists failures."""
        return self._engine.sync(thorough=False)

    def wait(self, seconds: float) -> None:
        """Return after this long, or sooner when a pass would have something to do."""
        self._engine.wait(seconds)

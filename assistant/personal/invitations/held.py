"""Mail that may be real but cannot be trusted. It waits in the inbox for the person's word.

Calendar servers and delegates write from other addresses than the person they speak for, and so
would someone who wanted to hijack a meeting. Only the person can tell them apart.
"""

from contextlib import suppress
from hashlib import sha256

from assistant.errors import InputError, sentence
from assistant.personal.agent_session import review
from assistant.personal.guests.replies import take_reply
from assistant.personal.invitations.respond import answer_invitation, take_invitation
from assistant.personal.state.ids import short_id
from assistant.personal.state.invitations import Known, coming, coming_in, message_of
from assistant.personal.state.lookup import by_short_id
from assistant.personal.state.mail_queue import IgnoredError
from assistant.personal.state.unit_of_work import UnitOfWork
from assistant.store.tables import HeldMail
from assistant.values import formatting
from assistant.values.timestamps import DAY, to_instant, to_time
from calendars import Occurrence, to_ics
from calendars.errors import excerpt
from calendars.itip import Scheduling

REPLIES = ("REPLY", "COUNTER")

_MOST_HELD = 50
_MOST_BYTES = 1024 * 1024
_HELD_FOR = 30 * DAY


class _UndoError(Exception):
    """Ends a trial, so that its savepoint takes back what it did."""


def apply(uow: UnitOfWork, message: Scheduling, sender: str | None, *, by_hand: bool) -> None:
    """Act on a message, and let go of any held mail that it overtakes.

    Raises `DoubtError` if it should be held, and `IgnoredError` if it changes nothing.
    """
    _take(uow, message, sender, by_hand=by_hand, approved=False)
    _drop_overtaken(uow, message.uid)


def hold(
    uow: UnitOfWork, message: Scheduling, sender: str | None, doubt: str, *, by_hand: bool
) -> None:
    """Put a message in the inbox, in place of its sender's earlier one about that meeting.

    Raises `IgnoredError` if approving it would change nothing, or if there is no room.
    """
    _try_out(uow, message, sender)
    known = Known.about(uow, message)
    named = coming(uow, message)
    at_present = [known.own] if known.own else coming_in(uow, uow.calendar.of([message.uid]))
    at_present = at_present or [it for row in known.before for it in coming(uow, message_of(row))]
    times = named + at_present if message.asks_for_time else at_present + named
    last = max((to_time(it.end) for it in times), default=0)
    if not times or (last <= uow.now and not by_hand):
        raise IgnoredError("it is about a meeting that is not to come", is_ours=False)

    rivals = [it for it in waiting(uow) if (it.meeting, it.sender) == (known.meeting, sender)]
    content = to_ics(message.calendar(uow.settings.tz), now=to_instant(uow.now))
    if any(_version(message_of(it)) > _version(message) for it in rivals):
        raise IgnoredError("a later version of it waits in your inbox", is_ours=False)
    if len(content) > _MOST_BYTES:
        raise IgnoredError(f"{doubt}, and it is too large to wait in your inbox")
    if len(waiting(uow)) - len(rivals) >= _MOST_HELD:
        raise IgnoredError(f"{doubt}, and {_MOST_HELD} such mails wait in your inbox already")
    uow.held_mail.delete(meeting=known.meeting, sender=sender)

    # The id covers the content, so that an approval never goes to a mail that came in between.
    digest = sha256(repr((sender, content)).encode(errors="replace")).hexdigest()
    origin = "A file" if sender is None else f"A mail from {excerpt(sender, 240) or 'nobody'}"
    mail = HeldMail(
        id=f"mail-{digest[:24]}",
        meeting=known.meeting,
        title=(at_present and at_present[0].event.title) or message.title or "Untitled",
        sender=sender,
        doubt=f"{origin} {_effect(uow, message, times[0])}, but {doubt}.",
        content=content,
        start=to_time(times[0].start),
        end=to_time(times[0].end),
        expires_at=min(last, uow.now + _HELD_FOR) if last > uow.now else uow.now + DAY,
    )
    uow.add(mail)
    advice = f"If you trust it, run 'elbowroom accept {short_id(mail.id)}', or else decline it."
    _tell(uow, mail, f"{mail.doubt} It waits in your inbox. {advice}")


def waiting(uow: UnitOfWork) -> list[HeldMail]:
    return [mail for mail in uow.held_mail.all() if mail.expires_at > uow.now]


def find(uow: UnitOfWork, typed: str) -> HeldMail | None:
    """Find the held mail that has this id, short id or title, if there is one."""
    text, mails = typed.strip(), {mail.id: mail for mail in waiting(uow)}
    titles = {key: mail.title for key, mail in mails.items()}
    found = [text] if text in mails else by_short_id(text, titles)
    if not found and mails and not uow.invitations.get(text.encode(errors="replace").decode()):
        titles |= {it.id: it.title for it in uow.invitations.all(state="waiting", shown=True)}
        found = [key for key, title in titles.items() if title.casefold() == text.casefold()]
    if not any(key in mails for key in found):
        return None
    if len(found) > 1:
        names = formatting.listing(map(short_id, found))
        text = "{typed!r} could be {names} in your inbox. Give one's id."
        raise InputError.of("ambiguous", text, typed=typed, names=names, candidates=found)
    return mails[found[0]]


def settle(uow: UnitOfWork, mail: HeldMail, *, accept: bool, tentative: bool) -> str:
    """Act on a held mail or drop it, and give its id. Accepting a new time also says yes to it."""
    message = message_of(mail)
    if tentative and (message.method != "REQUEST" or message.cancels):
        raise InputError("That mail is no invitation, so it cannot be accepted tentatively.")
    uow.delete(mail)
    if not accept:
        _tell(uow, mail, "You dropped the mail about it. The meeting stays as it was.")
        return mail.id
    try:
        _take(uow, message, mail.sender, by_hand=True, approved=True)
    except IgnoredError as error:
        raise InputError(f"That mail no longer counts: {error}. Decline it instead.") from None
    row = uow.invitations.get(mail.meeting)
    if message.method == "REQUEST" and row and row.state == "waiting":
        answer_invitation(uow, row, "TENTATIVE" if tentative else "ACCEPTED")
    _drop_overtaken(uow, message.uid)
    review(uow, changed=False)
    return mail.id


def _take(
    uow: UnitOfWork, message: Scheduling, sender: str | None, *, by_hand: bool, approved: bool
) -> None:
    if message.method in REPLIES:
        take_reply(uow, message, sender, approved=approved)
    else:
        take_invitation(uow, message, sender, by_hand=by_hand, approved=approved)


def _try_out(uow: UnitOfWork, message: Scheduling, sender: str | None) -> None:
    """Raise what approving a message would raise, and change nothing."""
    with suppress(_UndoError), uow.savepoint():
        _take(uow, message, sender, by_hand=False, approved=True)
        raise _UndoError


def _drop_overtaken(uow: UnitOfWork, uid: str) -> None:
    for mail in waiting(uow):
        if mail.meeting.startswith(uid):
            try:
                _try_out(uow, message_of(mail), mail.sender)
            except IgnoredError:
                uow.delete(mail)


def _version(message: Scheduling) -> tuple[int, str]:
    return message.sequence, message.stamp


def _effect(uow: UnitOfWork, message: Scheduling, first: Occurrence) -> str:
    """Say what a message would do, as in "cancels it"."""
    when = formatting.period(first.start, first.end, uow.settings.tz, year=True)
    if message.cancels:
        return f"cancels it ({when})"
    if message.method == "REPLY":
        answers = formatting.listing(sorted(set(message.answers.values())))
        return f"answers {excerpt(answers).lower()} for {when}"
    if message.method == "COUNTER":
        return f"proposes {when} instead"
    if message.method == "DECLINECOUNTER":
        return "declines your proposal"
    place = f" at {excerpt(first.event.location)}" if first.event.location else ""
    return f"updates it, for {when}{place}"


def _tell(uow: UnitOfWork, mail: HeldMail, text: str) -> None:
    uow.record(mail.meeting, text, "news")
    uow.news.append(sentence("{title}: {text}", title=mail.title, text=text, meeting=mail.meeting))

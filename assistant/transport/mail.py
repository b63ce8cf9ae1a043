"""Envelopes by e-mail, in an inbox that is mostly someone else's.

New mail is looked at by its headers and structure, without marking it. Only what is Elbowroom's,
a calendar or a delivery report is downloaded, and only Elbowroom's own is ever marked or moved.
"""

import json
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from email import message_from_bytes
from pathlib import Path
from typing import NamedTuple

from imapclient import SEEN, IMAPClient

from assistant.errors import ServiceError
from assistant.system import clock
from assistant.transport import Kind, Parcel
from assistant.transport.account import MailSettings
from assistant.transport.imap import Imap
from assistant.transport.smtp import Smtp
from calendars import CalendarError
from calendars.atomic import write_atomically
from calendars.imip import MAX_BYTES, OUR_HEADER, compose, read_mail

SUBJECTS = {Kind.ENVELOPE: "Elbowroom envelope", Kind.CARD: "Elbowroom card"}

_INBOX = "INBOX"
_LOOKED_BACK = 1000
"""How much old mail is looked at, the first time or when the server has renumbered it."""
_AT_ONCE = 200
_HEADERS = (
    f"BODY.PEEK[HEADER.FIELDS (SUBJECT AUTO-SUBMITTED X-FAILED-RECIPIENTS {OUR_HEADER.upper()})]"
)
_OF_INTEREST = ("'calendar'", "'ics'", "'delivery-status'")
_EXPLANATION = "One scheduling assistant wrote this to another, which will file it away."


class _Found(NamedTuple):
    uid: int
    kind: Kind
    size: int


@dataclass
class _Cursor:
    """How far the inbox has been read. If it is lost, mail is only looked at again."""

    account: str = ""
    validity: int = 0
    seen_to: int = 0
    unfinished: list[int] = field(default_factory=list)


class Mail:
    def __init__(self, settings: MailSettings, address: str, cursor_file: Path) -> None:
        self._settings = settings
        self._address = address
        self._cursor_file = cursor_file
        self._imap = Imap(settings.imap, settings) if settings.imap else None
        self._smtp: Smtp | None = None

    @property
    def smtp(self) -> Smtp:
        if self._settings.smtp is None:
            raise ServiceError("Mail waits, for want of a server. Set mail.smtp in your settings.")
        self._smtp = self._smtp or Smtp(self._settings.smtp, self._settings, self._address)
        return self._smtp

    def send(self, recipient: str, envelope: str) -> None:
        mail = compose(
            sender=self._address,
            name=None,
            recipient=recipient,
            subject=SUBJECTS[Kind.ENVELOPE],
            text=f"{_EXPLANATION}\n\n{envelope}",
            kind=Kind.ENVELOPE.value,
            now=clock.now(),
        )
        self.smtp.submit(recipient, mail)

    def send_letter(self, recipient: str, mail: bytes, last_moment: Callable[[], None]) -> None:
        self.smtp.submit(recipient, mail, last_moment)

    def fetch(self, most: int, max_bytes: int) -> list[Parcel]:
        imap = self._imap
        return imap.do(lambda client: self._fetch(imap, client, most, max_bytes)) if imap else []

    def finish(self, handled: Sequence[Parcel], set_aside: Sequence[Parcel]) -> None:
        if (imap := self._imap) and (parcels := [*handled, *set_aside]):
            imap.do(lambda client: self._finish(imap, client, parcels))

    def wait(self, seconds: float) -> bool:
        def has_news(client: IMAPClient) -> bool:
            cursor = self._cursor()
            validity = client.select_folder(_INBOX, readonly=True)[b"UIDVALIDITY"]
            return validity != cursor.validity or bool(_after(client, cursor.seen_to))

        return self._imap is not None and self._imap.idle(seconds, has_news)

    def check(self) -> Iterator[str]:
        """Log in to each server, and name it."""
        if self._settings.smtp:
            self.smtp.connect()
            yield str(self._settings.smtp)
        if self._imap:
            self._imap.do(lambda client: client.select_folder(_INBOX, readonly=True))
            yield str(self._settings.imap)

    def hang_up(self) -> None:
        """An SMTP server does not wait between passes."""
        if self._smtp is not None:
            self._smtp.close()
            self._smtp = None

    def close(self) -> None:
        self.hang_up()
        if self._imap:
            self._imap.close()

    def _fetch(self, imap: Imap, client: IMAPClient, most: int, max_bytes: int) -> list[Parcel]:
        parcels = []
        if client.folder_exists(folder := imap.folder(client)):  # A filter may put ours there.
            validity = client.select_folder(folder, readonly=True)[b"UIDVALIDITY"]
            unread = _survey(client, client.search("UNSEEN"))
            ours = [it for it in unread if it.kind is not Kind.LETTER]
            parcels += [
                _download(client, it, f"{validity} {it.uid} filed", max_bytes) for it in ours[:most]
            ]

        validity, cursor = (
            client.select_folder(_INBOX, readonly=True)[b"UIDVALIDITY"],
            self._cursor(),
        )
        if validity == cursor.validity:
            new = _after(client, cursor.seen_to)
        else:
            cursor = _Cursor(cursor.account, validity)
            new = [
                *sorted(client.search("ALL"))[-_LOOKED_BACK:],
                *client.search(["SUBJECT", "Elbowroom"]),
            ]
        found = list(_survey(client, [*cursor.unfinished, *new]))
        cursor.seen_to, cursor.unfinished = max([cursor.seen_to, *new]), [it.uid for it in found]
        self._keep(cursor)
        for it in found[: most - len(parcels)]:
            parcels.append(_download(client, it, f"{validity} {it.uid} inbox", max_bytes))
        return parcels

    def _finish(self, imap: Imap, client: IMAPClient, parcels: Sequence[Parcel]) -> None:
        for place, folder in (("filed", imap.folder(client)), ("inbox", _INBOX)):
            keys = ((parcel.key.split(), parcel.kind) for parcel in parcels)
            own = [(int(key[0]), int(key[1]), kind) for key, kind in keys if key[2] == place]
            if not own:
                continue
            # Under another UIDVALIDITY these numbers would be other people's mail.
            current = client.select_folder(folder)[b"UIDVALIDITY"]
            uids = [uid for validity, uid, kind in own if validity == current and kind in SUBJECTS]
            if uids and place == "filed":
                client.add_flags(uids, [SEEN], silent=True)
            elif uids:
                imap.file_away(client, uids)
            if place == "inbox":
                cursor = self._cursor()
                done = {uid for validity, uid, _ in own if validity == cursor.validity}
                cursor.unfinished = [uid for uid in cursor.unfinished if uid not in done]
                self._keep(cursor)

    def _cursor(self) -> _Cursor:
        account = self._settings.imap.url if self._settings.imap else ""
        with suppress(OSError, ValueError, TypeError):
            cursor = _Cursor(**json.loads(self._cursor_file.read_bytes()))
            if cursor.account == account:
                return cursor
        return _Cursor(account)

    def _keep(self, cursor: _Cursor) -> None:
        if cursor != self._cursor():
            try:
                write_atomically(self._cursor_file, json.dumps(asdict(cursor)).encode(), 0o600)
            except OSError as error:
                raise ServiceError(
                    f"{self._cursor_file} cannot be written: {error.strerror}."
                ) from error


def _after(client: IMAPClient, uid: int) -> list[int]:
    """`N:*` always takes in the last mail, even one below N."""
    return [found for found in client.search(["UID", f"{uid + 1}:*"]) if found > uid]


def _survey(client: IMAPClient, uids: Sequence[int]) -> Iterator[_Found]:
    """Those worth downloading."""
    ordered = sorted(set(uids))
    for at in range(0, len(ordered), _AT_ONCE):
        fetched = client.fetch(
            ordered[at : at + _AT_ONCE], ["RFC822.SIZE", "BODYSTRUCTURE", _HEADERS]
        )
        for uid, data in sorted(fetched.items()):
            raw = next((value for key, value in data.items() if key.startswith(b"BODY[")), None)
            if kind := _kind(raw or b"", repr(data.get(b"BODYSTRUCTURE")).lower()):
                yield _Found(uid, kind, data.get(b"RFC822.SIZE", 0))


def _kind(raw_headers: bytes, structure: str) -> Kind | None:
    """A gateway may have dropped our header, or put a warning before the subject."""
    headers = message_from_bytes(raw_headers)
    automatic = str(headers.get("Auto-Submitted", "")).strip().lower()
    if "'delivery-status'" in structure or "X-Failed-Recipients" in headers:
        return Kind.LETTER
    if automatic.startswith("auto-replied"):
        return None
    for kind, subject in SUBJECTS.items():
        by_subject = str(headers.get("Subject", "")).rpartition("]")[2].strip() == subject
        if str(headers.get(OUR_HEADER, "")).strip() == kind.value or (by_subject and automatic):
            return kind
    return Kind.LETTER if any(word in structure for word in _OF_INTEREST) else None


def _download(client: IMAPClient, found: _Found, key: str, max_bytes: int) -> Parcel:
    uid, kind, size = found
    if size > (MAX_BYTES if kind is Kind.LETTER else max_bytes):
        return Parcel(key, None, kind)
    data = client.fetch([uid], ["BODY.PEEK[]"]).get(uid, {}).get(b"BODY[]") or b""
    try:
        mail = read_mail(data, "A mail")
    except CalendarError:
        return Parcel(key, "", kind)
    return Parcel(key, mail.text, kind, mail)

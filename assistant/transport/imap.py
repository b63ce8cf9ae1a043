"""A connection to the person's IMAP server: logging in, waiting for mail, and filing ours away."""

import logging
import socket
import ssl
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any, NamedTuple, TypeVar

from imapclient import DELETED, SEEN, IMAPClient
from imapclient.exceptions import IMAPClientAbortError, IMAPClientError

from assistant.errors import ServiceError
from assistant.transport.account import MailSettings, Server, login_refused

T = TypeVar("T")

_SECONDS = 60
_IDLE_SECONDS = 9 * 60
"""Servers and routers drop a connection that has been quiet for much longer."""
_SEARCHED_AT_ONCE = 20_000
"""The answer to a search is one line, and imaplib refuses one of over a million bytes."""
_GARBLED = (ValueError, LookupError, TypeError, AssertionError, RecursionError)
"""What IMAPClient raises, besides its own errors, for an answer that it cannot parse."""

_log = logging.getLogger(__name__)

Fetched = dict[bytes, Any]


class Selected(NamedTuple):
    """A folder as it was when it was opened."""

    name: str
    validity: int
    size: int


class Imap:
    def __init__(self, server: Server, settings: MailSettings) -> None:
        self._server = server
        self._settings = settings
        self._client: IMAPClient | None = None
        self._idle_since: float | None = None

    def do(self, work: Callable[[IMAPClient], T]) -> T:
        """A connection that was kept may have died, so its failure earns one more try."""
        for last_try in (self._client is None, True):
            try:
                client = self._open()
                if self._idle_since is not None:
                    self._idle_since = None
                    client.idle_done()
                return work(client)
            except (IMAPClientError, OSError) as error:
                self._drop()
                if last_try:
                    cause = " ".join(str(error).split())[:300].rstrip(".") or type(error).__name__
                    raise ServiceError(f"Mail cannot be read at {self._server}: {cause}.") from None
        raise AssertionError

    def idle(self, seconds: float, has_news: Callable[[IMAPClient], bool]) -> bool:
        """Whether the inbox may have changed. Without IDLE it only sleeps."""
        if self._idle_since is None or time.monotonic() - self._idle_since > _IDLE_SECONDS:
            if not self.do(lambda client: bool(client.has_capability("IDLE"))):
                time.sleep(seconds)
                return False
            if self.do(has_news):
                return True
            self.do(IMAPClient.idle)
            self._idle_since = time.monotonic()
        assert self._client is not None
        began = time.monotonic()
        try:
            events = self._client.idle_check(seconds)
        except (IMAPClientError, OSError):
            return True
        closed = not events and time.monotonic() - began < seconds / 2
        return closed or any(b"EXISTS" in event or b"BYE" in event for event in events)

    def select(self, name: str) -> Selected:
        """Open a folder for reading. Like `search` and `fetch`, this is for work within `do`."""
        state = self._open().select_folder(name, readonly=True)
        return Selected(name, state[b"UIDVALIDITY"], state[b"EXISTS"])

    def search(self, folder: Selected, criteria: Sequence[str], *, last: int) -> list[int]:
        """Give the UIDs of those among a folder's `last` mails that meet the criteria."""
        if not folder.size:
            return []
        first = max(folder.size - min(last, _SEARCHED_AT_ONCE), 0) + 1
        return list(self._open().search([f"{first}:*", *criteria]))

    def after(self, folder: Selected, uid: int) -> list[int]:
        """Give every UID above this one, by searching back from the end a stretch at a time."""
        found: list[int] = []
        for end in range(folder.size, 0, -_SEARCHED_AT_ONCE):
            stretch = f"{max(end - _SEARCHED_AT_ONCE, 0) + 1}:{'*' if end == folder.size else end}"
            # `N:*` always takes in the last mail, even one below N.
            new = [it for it in self._open().search([stretch, "UID", f"{uid + 1}:*"]) if it > uid]
            if not new:
                break
            found += new
        return found

    def fetch(
        self, folder: Selected, uids: Sequence[int], items: Sequence[str]
    ) -> dict[int, Fetched | None]:
        """Fetch the mails that are still there, with None for each that the server fails on.

        One damaged mail fails the whole command, so they are then asked for one at a time.
        """
        try:
            return dict(self._open().fetch(uids, items))
        except (IMAPClientError, OSError, *_GARBLED) as error:
            if isinstance(error, IMAPClientAbortError | OSError):
                self._drop()
                if self.select(folder.name).validity != folder.validity:
                    raise IMAPClientError("its mail has been renumbered") from error
            if len(uids) == 1:
                _log.warning("Mail %d in %s cannot be fetched: %r", uids[0], folder.name, error)
                return {uids[0]: None}
        return {key: it for uid in uids for key, it in self.fetch(folder, [uid], items).items()}

    def folder(self, client: IMAPClient) -> str:
        """Some servers keep all folders under the inbox."""
        personal = client.namespace().personal if client.has_capability("NAMESPACE") else None
        return (personal[0][0] if personal else "") + self._settings.folder

    def file_away(self, client: IMAPClient, uids: Sequence[int]) -> None:
        """From the selected folder. A plain EXPUNGE would take other deleted mail along."""
        folder = self.folder(client)
        if not client.folder_exists(folder):
            client.create_folder(folder)
        client.add_flags(uids, [SEEN], silent=True)
        if client.has_capability("MOVE"):
            client.move(uids, folder)
            return
        client.copy(uids, folder)
        client.add_flags(uids, [DELETED], silent=True)
        if client.has_capability("UIDPLUS"):
            client.uid_expunge(uids)

    def close(self) -> None:
        if self._client is not None and self._idle_since is None:
            with suppress(IMAPClientError, OSError):
                self._client.logout()
        self._drop()

    def _open(self) -> IMAPClient:
        return self._client or self._connect()

    def _drop(self) -> None:
        if self._client is not None:
            with suppress(IMAPClientError, OSError):
                self._client.shutdown()
        self._client = self._idle_since = None

    def _connect(self) -> IMAPClient:
        server, context = self._server, ssl.create_default_context()
        secret = self._settings.secret(server) if server.user else None
        client = self._client = IMAPClient(
            server.host,
            server.port,
            ssl=server.begins_encrypted,
            ssl_context=context,
            timeout=_SECONDS,
        )
        # IMAPClient writes some commands in pieces, each of which would wait for the last's ACK.
        client.socket().setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        if not server.begins_encrypted and client.has_capability("STARTTLS"):
            client.starttls(context)
        elif not (server.begins_encrypted or server.may_be_plain):
            raise IMAPClientError(
                "it does not offer STARTTLS, and no password is sent in the clear"
            )
        if secret is not None:
            try:
                if secret.is_token:
                    client.oauth2_login(server.user, secret.value)
                elif f"{server.user}{secret.value}".isascii():
                    client.login(server.user, secret.value)
                else:
                    client.plain_login(server.user, secret.value)
            except IMAPClientError as error:
                self._drop()
                raise login_refused(server, secret, str(error)) from None
        return client

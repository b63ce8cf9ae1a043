"""Handing mail to the person's SMTP server, over one connection for a whole pass."""

import asyncio
import re
import ssl
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

import aiosmtplib

from assistant.errors import ServiceError
from assistant.transport import InDoubtError, NotNowError, QuotaError, UndeliverableError
from assistant.transport.account import MailSettings, Server, login_refused

_SECONDS = 60
_OVER_QUOTA = re.compile(r"5\d\d[ -](5\.4\.5|5\.1\.90|5\.7\.23[23])\b")
"""The status codes of Gmail's and Microsoft's daily limits. They are 5xx, and yet they pass."""


class Smtp:
    def __init__(self, server: Server, settings: MailSettings, sender: str) -> None:
        self._server = server
        self._settings = settings
        self._sender = sender
        self._runner = asyncio.Runner(loop_factory=asyncio.new_event_loop)
        self._client: aiosmtplib.SMTP | None = None

    def submit(
        self, recipient: str, mail: bytes, last_moment: Callable[[], None] = lambda: None
    ) -> None:
        """`last_moment` is called when nothing is left but to send the mail itself."""
        client, run = self.connect(), self._runner.run
        international = not (self._sender + recipient).isascii()
        encoding, options = ("utf-8", ["SMTPUTF8"]) if international else ("ascii", [])
        if international and not client.supports_extension("smtputf8"):
            raise UndeliverableError(f"{self._server} takes only addresses in ASCII")
        with self._failing():
            run(client.mail(self._sender, options=options, encoding=encoding))
        with self._failing(recipient):
            run(client.rcpt(recipient, encoding=encoding))
        last_moment()
        with self._failing(recipient, in_flight=True):
            run(client.data(mail))

    def connect(self) -> aiosmtplib.SMTP:
        if self._client is not None and self._client.is_connected:
            return self._client
        server = self._server
        secret = self._settings.secret(server) if server.user else None
        client = self._client = aiosmtplib.SMTP(
            hostname=server.host,
            port=server.port,
            local_hostname="[127.0.0.1]",  # Its recipients need not learn this computer's name.
            timeout=_SECONDS,
            use_tls=server.begins_encrypted,
            start_tls=False if server.begins_encrypted else None if server.may_be_plain else True,
            tls_context=ssl.create_default_context(),
        )
        with self._failing():
            self._runner.run(client.connect())
            self._runner.run(client.ehlo())
            if server.user and secret:
                log_in = client.auth_xoauth2 if secret.is_token else client.login
                try:
                    self._runner.run(log_in(server.user, secret.value))
                except aiosmtplib.SMTPAuthenticationError as error:
                    client.close()
                    raise login_refused(server, secret, f"{error.code} {error.message}") from None
        return client

    def close(self) -> None:
        if self._client is not None and self._client.is_connected:
            with suppress(aiosmtplib.SMTPException, OSError):
                self._runner.run(self._client.quit(timeout=5))
            self._client.close()
        self._runner.close()

    @contextmanager
    def _failing(self, recipient: str | None = None, *, in_flight: bool = False) -> Iterator[None]:
        """Only an answer about one recipient or mail condemns it. The rest leaves all waiting."""
        try:
            yield
        except (aiosmtplib.SMTPException, OSError) as error:
            if self._client is not None:
                self._client.close()
            code = getattr(error, "code", -1)
            cause = " ".join(
                f"{f'{code} ' * (code > 0)}{getattr(error, 'message', error)}".split()
            )[:300].rstrip(".")
            if _OVER_QUOTA.match(cause):
                raise QuotaError(
                    f"{self._server} takes no more mail from you for now ({cause}). It waits in "
                    "the outbox, and is tried again."
                ) from None
            if recipient and code >= 500 and code != 530:  # 530 asks for a log-in or for TLS.
                raise UndeliverableError(cause) from None
            if recipient and 400 <= code < 500 and code != 421:
                text = (
                    f"{self._server} put off the mail to {recipient} ({cause}). It is tried again."
                )
                raise NotNowError(text) from None
            if in_flight and code < 400:
                raise InDoubtError(
                    f"{self._server} went away while taking a mail to {recipient}."
                ) from None
            raise ServiceError(
                f"Mail cannot be sent by {self._server}: {cause}. It waits in the outbox."
            ) from None

"""Real servers on loopback: aiosmtpd for SMTP, pymap for IMAP, and Radicale for CalDAV."""

import asyncio
import email
import email.policy
import hashlib
import logging
import socket
import threading
from argparse import Namespace
from base64 import b64decode, b64encode
from contextlib import contextmanager
from socketserver import ThreadingMixIn
from urllib.parse import unquote
from urllib.request import parse_http_list, parse_keqv_list
from wsgiref.simple_server import WSGIRequestHandler, WSGIServer, make_server

import httpx
import icalendar
import radicale
import radicale.config
from aiosmtpd.smtp import SMTP, AuthResult
from imapclient import IMAPClient
from proxyprotocol.sock import SocketInfoLocal
from pymap.backend.dict import Config, Identity, Login
from pymap.backend.dict.filter import FilterSet
from pymap.backend.dict.mailbox import MailboxSet
from pymap.imap import IMAPServer
from pymap.parsing.message import AppendMessage
from pymap.user import UserMetadata
from pysasl.hashing import Cleartext

PASSWORD = "s3cret-pass"
TOKEN = "t0ken-value"
HOST = "127.0.0.1"

logging.getLogger("radicale").setLevel(logging.CRITICAL)


class PostOffice:
    """An SMTP server that delivers to an IMAP server's inboxes, and keeps a copy of each mail."""

    protocol = SMTP

    def __init__(self, tls=None, *, at_once=False, idle=True):
        """With `tls` the servers offer STARTTLS, or with `at_once` begin with it."""
        self.mails = []
        self.on_recipient = lambda address: None
        self.on_data = lambda address, data, session: data
        """Gives the mail to deliver, or a string to answer instead."""
        self._tls, self._at_once = tls, at_once
        self._loop, self._servers, self._open = asyncio.new_event_loop(), {}, set()
        self._thread = threading.Thread(target=self._loop.run_forever, daemon=True)
        self._thread.start()
        self._config = Config(
            Namespace(passlib_cfg=None, proxy_protocol=None),
            host=HOST, port=0, demo_data=False, demo_user="", demo_password="",
            tls_enabled=bool(tls) and not at_once, ssl_context=tls, hash_context=Cleartext(),
            disable_idle=not idle, invalid_user_sleep=0,
        )  # fmt: skip
        self._login = Login(self._config)
        self.ports = {"smtp": 0, "imap": 0}
        self.start("smtp", "imap")

    def account(self, address):
        """Open one, and give its URLs."""
        user = UserMetadata(self._config, address, password=PASSWORD)
        if address not in self._config.set_cache:
            self._config.set_cache[address] = MailboxSet(), FilterSet()
            self._run(Identity(address, self._login, None, frozenset()).set(user))
        secure = "s" * self._at_once
        return {
            kind: f"{kind}{secure}://{address}@{HOST}:{port}" for kind, port in self.ports.items()
        }

    def start(self, *kinds):
        for kind in kinds:
            self._servers[kind] = self._run(self._listen(kind))
            self.ports[kind] = self._servers[kind].sockets[0].getsockname()[1]

    def stop(self, *kinds):
        async def drop():
            for kind in kinds:
                self._servers.pop(kind).close()
            for kind, connection in list(self._open):
                if kind in kinds and connection.transport:
                    connection.transport.abort()
            await asyncio.sleep(0.01)

        self._run(drop())

    def close(self):
        async def cancel_the_rest():
            tasks = asyncio.all_tasks() - {asyncio.current_task()}
            for task in tasks:
                task.cancel()
            await asyncio.gather(*tasks, return_exceptions=True)

        self.stop(*self._servers)
        self._run(cancel_the_rest())
        self._loop.call_soon_threadsafe(self._loop.stop)
        self._thread.join()
        self._loop.close()

    def deliver(self, address, data):
        self._run(self._append(address, data))

    def renumber(self, address):
        """As after a restore from backup: the same mail, under a new UIDVALIDITY and other UIDs."""
        with self.client(address) as client:
            client.select_folder("INBOX", readonly=True)
            kept = [it[b"BODY[]"] for it in client.fetch(client.search(), ["BODY.PEEK[]"]).values()]
        self._config.set_cache[address] = MailboxSet(), FilterSet()
        for data in reversed(kept):
            self.deliver(address, data)

    @contextmanager
    def client(self, address):
        with IMAPClient(HOST, self.ports["imap"], ssl=False) as client:
            client.login(address, PASSWORD)
            yield client

    def folder(self, address, name="INBOX"):
        """Each mail's subject and flags."""
        with self.client(address) as client:
            client.select_folder(name, readonly=True)
            found = client.fetch(client.search(), ["ENVELOPE", "FLAGS"]).values()
            return [
                (it[b"ENVELOPE"].subject.decode(), set(it[b"FLAGS"]) - {b"\\Recent"})
                for it in found
            ]

    def to(self, address):
        return [
            email.message_from_bytes(data, policy=email.policy.default)
            for _, recipient, data in self.mails
            if recipient == address
        ]

    async def handle_RCPT(self, server, session, envelope, address, options):  # noqa: N802
        envelope.rcpt_tos.append(address)
        return self.on_recipient(address) or "250 OK"

    async def handle_DATA(self, server, session, envelope):  # noqa: N802
        (recipient,) = envelope.rcpt_tos
        outcome = self.on_data(recipient, envelope.original_content, server)
        if isinstance(outcome, str):
            return outcome
        self.mails.append((envelope.mail_from, recipient, outcome))
        await self._append(recipient, outcome)
        return "250 OK"

    async def auth_XOAUTH2(self, server, arguments):  # noqa: N802
        return AuthResult(
            success=f"\1auth=Bearer {TOKEN}\1".encode() in b64decode(arguments[1]), handled=False
        )

    async def _append(self, address, data):
        if address in self._config.set_cache:
            inbox = await self._config.set_cache[address][0].get_mailbox("INBOX")
            await inbox.append(AppendMessage(data, None, frozenset()), recent=True)

    async def _listen(self, kind):
        def smtp():
            protocol = self.protocol(
                self,
                hostname="localhost",
                enable_SMTPUTF8=True,
                tls_context=None if self._at_once else self._tls,
                auth_require_tls=False,
                authenticator=lambda *a: AuthResult(
                    success=a[-1].password == PASSWORD.encode(), handled=False
                ),
            )
            self._open.add((kind, protocol))
            return protocol

        async def imap(reader, writer):
            self._open.add((kind, writer))
            self._config.apply_context()
            await IMAPServer(self._login, self._config)(reader, writer, SocketInfoLocal(writer))

        where = {
            "host": HOST,
            "port": self.ports[kind],
            "ssl": self._tls if self._at_once else None,
        }
        if kind == "smtp":
            return await self._loop.create_server(smtp, **where)
        return await asyncio.start_server(imap, **where)

    def _run(self, coroutine):
        return asyncio.run_coroutine_threadsafe(coroutine, self._loop).result()


class _Quiet(WSGIRequestHandler):
    def get_environ(self):
        """Radicale expects paths decoded as its own server does."""
        path = unquote(self.path.partition("?")[0])
        return super().get_environ() | {"PATH_INFO": path, "REQUEST_URI": self.path}

    def log_message(self, *_):
        pass


class _Threaded(ThreadingMixIn, WSGIServer):
    daemon_threads = True

    def handle_error(self, *_):
        pass


class Web:
    """Serves a WSGI application. `interpose` may answer in its place, or act just before it."""

    def __init__(self, application=None, tls=None):
        self.requests = []
        self.interpose = lambda environ: None
        self._application = application
        self._server = make_server(HOST, 0, self._serve, _Threaded, _Quiet)
        if tls:
            self._server.socket = tls.wrap_socket(self._server.socket, server_side=True)
        self.url = f"http{'s' * bool(tls)}://{HOST}:{self._server.server_port}"
        threading.Thread(target=self._server.serve_forever, args=(0.01,), daemon=True).start()

    def close(self):
        self._server.shutdown()
        self._server.server_close()

    def _serve(self, environ, start_response):
        self.requests.append(environ)
        if answer := self.interpose(environ):
            status, headers, body = answer
            start_response(status, list(headers.items()))
            return [body]
        return self._application(environ, start_response)


class Radicale(Web):
    def __init__(self, folder, users):
        folder.mkdir()
        (folder / "users").write_text("".join(f"{user}:{PASSWORD}\n" for user in users))
        configuration = radicale.config.load()
        auth = {
            "type": "htpasswd",
            "htpasswd_filename": str(folder / "users"),
            "htpasswd_encryption": "plain",
            "delay": "0",
        }
        storage = {"filesystem_folder": str(folder / "collections"), "_filesystem_fsync": "False"}
        configuration.update({"auth": auth, "storage": storage}, "test", privileged=True)
        super().__init__(radicale.Application(configuration))
        self._http = httpx.Client(base_url=self.url, trust_env=False, verify=False)

    def close(self):
        self._http.close()
        super().close()

    def ask(self, user, method, path="work/", body=None):
        headers = {"Content-Type": "text/calendar"} if method == "PUT" else {}
        reply = self._http.request(
            method, f"/{user}/{path}", content=body, headers=headers, auth=(user, PASSWORD)
        )
        return reply.raise_for_status().content

    def calendar(self, user, name="work"):
        """Make one, and give its URL."""
        self.ask(user, "MKCALENDAR", f"{name}/")
        return f"{self.url.replace('://', f'://{user}@')}/{user}/{name}/"

    def events(self, user):
        return {
            str(e["UID"]): e
            for e in icalendar.Calendar.from_ical(self.ask(user, "GET")).walk("VEVENT")
        }


def unused_port():
    with socket.socket() as probe:
        probe.bind((HOST, 0))
        return probe.getsockname()[1]


class DigestGuard:
    """An `interpose` that lets in only a right Digest (RFC 7616), and never the same one twice."""

    def __init__(self, user, algorithm="MD5", uses=1000):
        """A nonce goes stale after `uses` requests."""
        self._user, self._algorithm, self._uses = user, algorithm, uses
        self._counts = {}

    def __call__(self, environ):
        if self._is_right(environ):
            # Radicale, behind this guard, speaks only Basic.
            basic = b64encode(f"{self._user}:{PASSWORD}".encode()).decode()
            environ["HTTP_AUTHORIZATION"] = f"Basic {basic}"
            return None
        environ["wsgi.input"].read(int(environ.get("CONTENT_LENGTH") or 0))
        self._counts[nonce := f"nonce-{len(self._counts)}"] = 0
        fields = f'realm="Dav, strict",qop="auth",nonce="{nonce}",opaque="kept"'
        offers = f"Negotiate, Digest {fields},algorithm=UNHEARD-OF, Digest {fields}"
        return "401 No", {"WWW-Authenticate": f"{offers},algorithm={self._algorithm}"}, b""

    def _is_right(self, environ):
        def digest(*parts):
            return hashlib.new(
                self._algorithm.replace("-", ""), ":".join(parts).encode()
            ).hexdigest()

        scheme, _, fields = environ.get("HTTP_AUTHORIZATION", "").partition(" ")
        given = parse_keqv_list(parse_http_list(fields)) if scheme == "Digest" else {}
        if self._counts.get(nonce := given.get("nonce"), self._uses) >= self._uses:
            return False
        self._counts[nonce] += 1
        count = f"{self._counts[nonce]:08x}"
        secret = digest(self._user, "Dav, strict", PASSWORD)
        request = digest(environ["REQUEST_METHOD"], environ["REQUEST_URI"])
        expected = {
            "username": self._user,
            "uri": environ["REQUEST_URI"],
            "opaque": "kept",
            "nc": count,
            "response": digest(secret, nonce, count, given["cnonce"], "auth", request),
        }
        return expected.items() <= given.items()

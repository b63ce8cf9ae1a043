"""Debian's Cyrus on loopback: a CalDAV server that schedules (RFC 6638), as Fastmail's does.

It delivers invitations and replies between its own users, and mails everyone else. All that it
keeps is in a temporary folder, so it needs no root and leaves the system's Cyrus alone.
"""

import email
import email.policy
import grp
import imaplib
import os
import pwd
import shutil
import subprocess
import tempfile
import time
from contextlib import ExitStack, closing
from pathlib import Path
from urllib.parse import unquote

import httpx
import icalendar
from aiosmtpd.smtp import SMTP
from defusedxml.ElementTree import fromstring

from tests.servers import HOST, PASSWORD, PostOffice, unused_port

DOMAIN = "example.org"
PACKAGES = "cyrus-caldav", "cyrus-imapd", "sasl2-bin"
_PROGRAMS = Path("/usr/lib/cyrus/bin")
_SASLPASSWD = Path("/usr/sbin/saslpasswd2")
_ADMIN = "admin"
_STARTING_SECONDS = 60

_SETTINGS = """\
configdirectory: {folder}/state
defaultpartition: default
partition-default: {folder}/spool
sievedir: {folder}/sieve
temp_path: {folder}
cyrus_user: {user}
cyrus_group: {group}
servername: {domain}
admins: {admin}
# With virtual domains, Cyrus 3.6 cannot deliver to the users of its default domain.
virtdomains: off
unixhierarchysep: yes
allowplaintext: yes
sasl_pwcheck_method: auxprop
sasl_auxprop_plugin: sasldb
sasl_sasldb_path: {folder}/passwords
sasl_mech_list: PLAIN
httpmodules: caldav
caldav_allowscheduling: on
caldav_create_default: no
# Cyrus reads the real clock, and by default sends nothing about past events.
caldav_historical_age: -1
calendar_user_address_set: {domain}
smtp_backend: host
smtp_host: {host}:{smtp}
"""
_SERVICES = """\
START {{
  recover cmd="{programs}/ctl_cyrusdb -C {settings} -r"
}}
SERVICES {{
  imap cmd="{programs}/imapd -C {settings}" listen="{host}:{imap}" proto="tcp4"
  http cmd="{programs}/httpd -C {settings}" listen="{host}:{http}" proto="tcp4"
}}
"""
_SET_DEFAULT = """\
<propertyupdate xmlns="DAV:" xmlns:c="urn:ietf:params:xml:ns:caldav"><set><prop>
<c:schedule-default-calendar-URL><href>{}</href></c:schedule-default-calendar-URL>
</prop></set></propertyupdate>
"""


def is_installed():
    programs = [_PROGRAMS / name for name in ("master", "httpd", "imapd")]
    return all(path.exists() for path in (*programs, _SASLPASSWD))


class _Relay(PostOffice):
    class protocol(SMTP):  # noqa: N801
        async def smtp_MAIL(self, arg):  # noqa: N802
            """Drop the parameters that Cyrus adds for its own mail servers."""
            await super().smtp_MAIL(arg.partition(" ")[0])


class Cyrus:
    """A server with these users, each of whom has the address USER@example.org."""

    def __init__(self, users):
        with ExitStack() as stack:
            # Cyrus gives up root, and so could not enter the folders that pytest makes.
            self.folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="cyrus-")))
            self.post = stack.enter_context(closing(_Relay()))
            """Receives the mail that Cyrus sends, and no other."""
            self._ports = {"imap": unused_port(), "http": unused_port()}
            self.url = f"http://{HOST}:{self._ports['http']}"
            self._defaults = {}
            self._configure(users)
            self._start()
            stack.callback(self._stop)
            self._http = stack.enter_context(
                httpx.Client(base_url=self.url, trust_env=False, verify=False, timeout=60)
            )
            self._open_accounts(users)
            self.close = stack.pop_all().close

    def ask(self, user, method, path="work/", body=None, headers=None):
        """Make a request as the user's calendar app would, and give the body of a success."""
        return self.request(user, method, path, body, headers).raise_for_status().content

    def request(self, user, method, path="work/", body=None, headers=None):
        """Make a request below the user's calendar home, and give the response, whatever it is."""
        usual = {"Content-Type": "text/calendar" if method == "PUT" else "application/xml"}
        return self._http.request(
            method,
            path if path.startswith("/") else f"/dav/calendars/user/{user}/{path}",
            content=body,
            headers=usual | (headers or {}),
            auth=(user, PASSWORD),
        )

    def calendar(self, user, name="work"):
        """Make a calendar, and give its URL. Invitations arrive in the user's first."""
        path = f"/dav/calendars/user/{user}/{name}/"
        self.ask(user, "MKCALENDAR", path)
        if self._defaults.setdefault(user, name) == name:
            answer = self.ask(user, "PROPPATCH", "Inbox/", _SET_DEFAULT.format(path))
            assert b"200 OK" in answer, answer
        return self.url.replace("://", f"://{user}@") + path

    def share(self, owner, reader, name="work"):
        """Let another user read a calendar, but not write to it."""
        with self._as_admin() as imap:
            status, reason = imap.setacl(f"user/{owner}/#calendars/{name}", reader, "lr")
            assert status == "OK", reason

    def items(self, user, name="work"):
        """Give the content of each item in a calendar, by the path that `ask` takes."""
        listing = fromstring(self.ask(user, "PROPFIND", f"{name}/", headers={"Depth": "1"}))
        hrefs = [it.findtext("{DAV:}href") for it in listing.iterfind("{DAV:}response")]
        paths = [f"{name}/{unquote(it.rpartition('/')[2])}" for it in hrefs if it[-1] != "/"]
        return {path: self.ask(user, "GET", path) for path in paths}

    def events(self, user, name="work"):
        """Give the events in a calendar by UID. A series is given by its master."""
        found = [event for data in self.items(user, name).values() for event in _events(data)]
        return {str(e["UID"]): e for e in sorted(found, key=lambda e: "RECURRENCE-ID" not in e)}

    def path(self, user, uid, name="work"):
        """Give the path of the item with this UID. Cyrus names the ones that it delivers."""
        items = self.items(user, name).items()
        (path,) = (path for path, data in items if _events(data)[0]["UID"] == uid)
        return path

    def edit(self, user, uid, change, name="work"):
        """Have `change` alter an event in place, and save it as the user's calendar app would."""
        path = self.path(user, uid, name)
        calendar = icalendar.Calendar.from_ical(self.ask(user, "GET", path))
        change(min(calendar.walk("VEVENT"), key=lambda event: "RECURRENCE-ID" in event))
        self.ask(user, "PUT", path, calendar.to_ical())

    def inbox(self, user):
        """Give the iTIP messages in the user's scheduling inbox, oldest first.

        An update is always made in the calendar, but shows here only if it raises the SEQUENCE.
        """
        return [icalendar.Calendar.from_ical(it) for it in self.items(user, "Inbox").values()]

    def mailed(self, address=None):
        """Give the iTIP messages that were mailed to an address, or to anyone, oldest first."""
        mails = [data for _, to, data in self.post.mails if address in (None, to)]
        return [
            icalendar.Calendar.from_ical(part.get_content())
            for data in mails
            for part in email.message_from_bytes(data, policy=email.policy.default).walk()
            if part.get_content_type() == "text/calendar"
        ]

    def forward_to(self, post):
        """From now on, also put what Cyrus mails into the inboxes of another post office."""

        def forward(address, data, _):
            post.deliver(address, data)
            return data

        self.post.on_data = forward

    def _configure(self, users):
        owner = pwd.getpwuid(os.getuid()) if os.getuid() else pwd.getpwnam("cyrus")
        values = self._ports | {
            "folder": self.folder,
            "settings": self.folder / "imapd.conf",
            "programs": _PROGRAMS,
            "user": owner.pw_name,
            "group": grp.getgrgid(owner.pw_gid).gr_name,
            "admin": _ADMIN,
            "domain": DOMAIN,
            "host": HOST,
            "smtp": self.post.ports["smtp"],
        }
        (self.folder / "imapd.conf").write_text(_SETTINGS.format(**values))
        (self.folder / "cyrus.conf").write_text(_SERVICES.format(**values))
        for name in ("state/db", "state/socket", "spool", "sieve"):
            (self.folder / name).mkdir(parents=True)
        for user in (_ADMIN, *users):
            command = [_SASLPASSWD, "-p", "-c", "-f", self.folder / "passwords", "-u", DOMAIN, user]
            subprocess.run(command, input=PASSWORD.encode(), check=True)
        for path in (self.folder, *self.folder.rglob("*")):
            shutil.chown(path, owner.pw_uid, owner.pw_gid)

    def _start(self):
        files = {"-C": "imapd.conf", "-M": "cyrus.conf", "-p": "master.pid"}
        options = [word for flag, name in files.items() for word in (flag, self.folder / name)]
        self._master = subprocess.Popen(
            [_PROGRAMS / "master", "-D", *options],
            cwd=self.folder,
            stdin=subprocess.DEVNULL,
            start_new_session=True,  # On stopping, it signals its whole process group.
        )

    def _stop(self):
        """Stop the master process, which stops its services and waits for them."""
        self._master.terminate()
        self._master.wait()

    def _open_accounts(self, users):
        """Make each user's mailbox, and log in once, which makes their scheduling inbox."""
        with self._as_admin() as imap:
            for user in users:
                status, reason = imap.create(f"user/{user}")
                assert status == "OK", reason
        for user in users:
            self.ask(user, "PROPFIND", "", headers={"Depth": "0"})

    def _as_admin(self):
        """Log in by IMAP, waiting for the server if it is still starting."""
        deadline = time.monotonic() + _STARTING_SECONDS
        while self._master.poll() is None and time.monotonic() < deadline:
            try:
                imap = imaplib.IMAP4(HOST, self._ports["imap"], timeout=_STARTING_SECONDS)
            except ConnectionRefusedError:
                time.sleep(0.01)
            else:
                imap.login(_ADMIN, PASSWORD)
                return imap
        raise RuntimeError(f"Cyrus did not start (exit status {self._master.returncode}).")


def _events(data):
    return icalendar.Calendar.from_ical(data).walk("VEVENT")

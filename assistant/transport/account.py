"""A mail account's settings: its servers, the presets for them, and how to log in."""

from dataclasses import dataclass
from typing import NamedTuple
from urllib.parse import quote, unquote, urlsplit

from assistant.errors import InputError, ServiceError, did_you_mean
from assistant.system.credentials import find_password, output_of
from calendars.sources.urls import is_loopback

PASSWORD_VARIABLE = "ELBOWROOM_MAIL_PASSWORD"

_PORTS = {"smtp": 587, "smtps": 465, "imap": 143, "imaps": 993}
PROVIDERS = {
    "gmail": ("smtps://smtp.gmail.com:465", "imaps://imap.gmail.com:993"),
    "microsoft365": ("smtp://smtp.office365.com:587", "imaps://outlook.office365.com:993"),
    "outlook": ("smtp://smtp-mail.outlook.com:587", "imaps://outlook.office365.com:993"),
    "icloud": ("smtp://smtp.mail.me.com:587", "imaps://imap.mail.me.com:993"),
    "fastmail": ("smtps://smtp.fastmail.com:465", "imaps://imap.fastmail.com:993"),
    "yahoo": ("smtps://smtp.mail.yahoo.com:465", "imaps://imap.mail.yahoo.com:993"),
}


class Server(NamedTuple):
    scheme: str
    user: str | None
    host: str
    port: int

    @classmethod
    def parse(cls, url: str, protocol: str) -> "Server":
        """No error repeats the URL, since it may hold a password."""
        try:
            parts = urlsplit(url.strip())
            host, port = parts.hostname, parts.port
            (host or "").encode("idna")
        except ValueError:
            host = None
        if not host or parts.scheme not in (protocol, f"{protocol}s") or parts.path.strip("/"):
            example = f"{protocol}s://USER@HOST:{_PORTS[protocol + 's']}"
            raise InputError(f"the {protocol.upper()} URL cannot be read. Write {example}.")
        if parts.password is not None:
            raise InputError(
                f"the {protocol.upper()} URL holds a password, which is never stored. Leave it "
                "out, and run 'elbowroom password'."
            )
        return cls(
            parts.scheme, unquote(parts.username or "") or None, host, port or _PORTS[parts.scheme]
        )

    @property
    def url(self) -> str:
        user = f"{quote(self.user, safe='@')}@" if self.user else ""
        return f"{self.scheme}://{user}{self}"

    @property
    def account(self) -> str:
        return f"{self.user}@{self.host}"

    @property
    def begins_encrypted(self) -> bool:
        return self.scheme.endswith("s")

    @property
    def may_be_plain(self) -> bool:
        return is_loopback(self.host)

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"


class Secret(NamedTuple):
    value: str
    is_token: bool

    def __repr__(self) -> str:
        return "Secret(...)"


@dataclass(frozen=True)
class MailSettings:
    smtp: Server | None = None
    imap: Server | None = None
    password_command: str | None = None
    token_command: str | None = None
    folder: str = "Elbowroom"
    a_minute: int = 30
    a_day: int = 200

    def secret(self, server: Server) -> Secret:
        if self.token_command:
            return Secret(output_of(self.token_command, server.account), is_token=True)
        password = find_password(server.account, PASSWORD_VARIABLE, self.password_command)
        if password is None:
            raise ServiceError(
                f"There is no password for {server.user} at {server.host}. Run 'elbowroom "
                f"password', or set mail.password_command or {PASSWORD_VARIABLE}."
            )
        return Secret(password, is_token=False)


def preset(provider: str, user: str) -> tuple[str, str]:
    """The SMTP and IMAP URLs."""
    name = provider.strip().lower()
    if name not in PROVIDERS:
        hint = did_you_mean(name, PROVIDERS) or f" There are {', '.join(PROVIDERS)}."
        raise InputError(f"There is no preset for {provider!r}.{hint}")
    smtp, imap = (url.replace("://", f"://{quote(user, safe='@')}@") for url in PROVIDERS[name])
    return smtp, imap


def login_refused(server: Server, secret: Secret, said: str) -> ServiceError:
    what, mend = (
        ("token", "Check mail.token_command")
        if secret.is_token
        else ("password", "Most providers want an app password; set it with 'elbowroom password'")
    )
    said = " ".join(said.replace(secret.value, "...").split())[:200]
    return ServiceError(f"{server} refused the {what} of {server.user} ({said}). {mend}.")

"""Reads and writes the mail that carries calendar messages (iMIP, RFC 6047)."""

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from email import message_from_bytes, policy
from email.headerregistry import Address
from email.message import EmailMessage, Message
from email.utils import format_datetime, getaddresses
from html import unescape
from secrets import token_hex

from calendars.errors import CalendarError
from calendars.lines import decode_text

MAX_BYTES = 30 * 1024 * 1024
OUR_HEADER = "X-Elbowroom"
"""The header on all mail that Elbowroom sends. Its value says what kind of mail it is."""

_FIRST_HEADER = re.compile(rb"(From |[!-9;-~]+:)")
_BYTE_ORDER_MARKS = (b"\xff\xfe", b"\xfe\xff")


@dataclass(frozen=True)
class Bounce:
    """Describes a delivery report."""

    reasons: Mapping[str, str]
    """Why delivery failed, for each address that could not be reached."""
    of_ours: bool | None
    """Whether Elbowroom sent the mail, or None if the report does not return its headers."""


@dataclass(frozen=True)
class Incoming:
    """Holds the parts of a received mail that matter for scheduling."""

    sender: str | None
    """The From address: "" if there are several, and None if there is none.

    Only the receiving server can have checked it.
    """
    is_forged: bool
    """Whether the receiving server reports that the mail failed DMARC."""
    is_auto_reply: bool
    text: str
    calendars: tuple[bytes, ...]
    bounce: Bounce | None


def is_mail(start: bytes) -> bool:
    """Say whether a file that begins with these bytes is a mail rather than a calendar."""
    start = _without_bom(start)
    return not start.upper().startswith(b"BEGIN:") and _FIRST_HEADER.match(start) is not None


def read_mail(data: bytes, source: str) -> Incoming:
    """Parse a mail, and raise `CalendarError` if it is too large or too garbled."""
    if len(data) > MAX_BYTES:
        raise CalendarError(f"{source} is over the limit of {MAX_BYTES >> 20} MiB for a mail.")
    try:
        message = message_from_bytes(_without_bom(data))
        parts = list(_leaves(message))
        bounce = _bounce(message)
    except (RecursionError, ValueError, LookupError):
        raise CalendarError(f"{source} is too garbled to be read as a mail.") from None
    kinds = [(part.get_content_type(), part) for part in parts]
    # Google and others attach a second copy, as application/ics.
    found = [p for kind, p in kinds if kind == "text/calendar"]
    found = found or [p for kind, p in kinds if kind == "application/ics"]
    plain = [_utf8(p).decode(errors="replace") for kind, p in kinds if kind == "text/plain"]
    pages = (_utf8(p).decode(errors="replace") for kind, p in kinds if kind == "text/html")
    senders = getaddresses([str(value) for value in message.get_all("From", [])])
    return Incoming(
        senders[0][1].lower() if len(senders) == 1 else "" if senders else None,
        "dmarc=fail" in str(message.get("Authentication-Results", "")).lower(),
        str(message.get("Auto-Submitted", "")).strip().lower().startswith("auto-replied"),
        "\n".join(plain or (unescape(re.sub(r"<[^<>]*>", "\n", page)) for page in pages)),
        tuple(dict.fromkeys(map(_utf8, found))),
        bounce,
    )


def compose(
    *,
    sender: str,
    name: str | None,
    recipient: str,
    subject: str,
    text: str,
    kind: str,
    now: datetime,
    calendar: tuple[str, bytes] | None = None,
) -> bytes:
    """Write a mail.

    `calendar` is an iTIP method and message, sent as an alternative to the text.
    """
    international = not (sender + recipient).isascii()
    smtp = policy.SMTPUTF8 if international else policy.SMTP
    message = EmailMessage(smtp.clone(cte_type="7bit"))
    message["From"] = Address(_header_text(name or ""), *sender.rsplit("@", 1))
    message["To"] = Address("", *recipient.rsplit("@", 1))
    message["Subject"] = _header_text(subject)
    message["Date"] = format_datetime(now)
    message["Message-ID"] = f"<{token_hex(16)}@{sender.rpartition('@')[2]}>"
    message["Auto-Submitted"] = "auto-generated"
    message["X-Auto-Response-Suppress"] = "OOF, AutoReply"  # Exchange heeds only this.
    message[OUR_HEADER] = kind
    message.set_content(text)
    if calendar is not None:
        message.add_alternative(calendar[1], "text", "calendar", cte="base64")
        *_, part = message.iter_parts()
        del part["Content-Type"]  # Set raw, so that the method is unquoted, as in the RFC.
        part.set_raw("Content-Type", f"text/calendar; method={calendar[0]}; charset=UTF-8")
    return message.as_bytes()


def _header_text(text: str) -> str:
    """Put text on one line, with nothing in it that a mail program would decode."""
    printable = "".join(c if c.isprintable() else " " for c in text)
    return " ".join(printable.split()).replace("=?", "= ?")[:300]


def _without_bom(data: bytes) -> bytes:
    if data.startswith(_BYTE_ORDER_MARKS) or 0 in data[:2]:
        with suppress(UnicodeError):
            data = decode_text(data[: len(data) // 2 * 2]).encode()
    return data.removeprefix(b"\xef\xbb\xbf").lstrip()


def _leaves(message: Message) -> Iterator[Message]:
    """Yield a mail's own parts, without entering any mail attached to it, as in a bounce."""
    if message.get_content_maintype() == "multipart" and message.is_multipart():
        for part in message.get_payload():
            if isinstance(part, Message):
                yield from _leaves(part)
    else:
        yield message


def _utf8(part: Message) -> bytes:
    """Return a part's body in UTF-8, or unchanged if its charset is missing or wrong."""
    data, charset = part.get_payload(decode=True), part.get_content_charset()
    if not isinstance(data, bytes):
        return b""
    with suppress(UnicodeError):
        return data.decode().encode()
    with suppress(LookupError, ValueError):
        return data.decode(charset or "utf-8").encode()
    return data


def _bounce(message: Message) -> Bounce | None:
    """Read a delivery report (RFC 3464), or the plainer notice that Exim sends."""
    listed = getaddresses([str(value) for value in message.get_all("X-Failed-Recipients", [])])
    reasons = {address.lower(): "it could not be delivered" for _, address in listed}
    is_report, of_ours = bool(reasons), None
    for part in _leaves(message):
        kind = part.get_content_type()
        if kind == "message/delivery-status":
            is_report = True
            for block in part.walk():
                if str(block.get("Action", "")).strip().lower().startswith("failed"):
                    address = str(block.get("Original-Recipient") or block.get("Final-Recipient"))
                    why = str(block.get("Diagnostic-Code") or block.get("Status", "")).split(";", 1)
                    address = address.split(";")[-1].strip(" <>\r\n\t").lower()
                    reasons[address] = _header_text(why[-1])
        elif kind == "message/rfc822":
            of_ours = any(OUR_HEADER in inner for inner in part.walk())
        elif kind == "text/rfc822-headers":
            of_ours = OUR_HEADER.lower().encode() in _utf8(part).lower()
    return Bounce(reasons, of_ours) if is_report else None

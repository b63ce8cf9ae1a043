"""Mail as a guest's program would write it, made and read with other libraries than ours."""

from datetime import timedelta
from email.message import EmailMessage
from email.policy import SMTP

import icalendar

from tests.support import NOW, ics


def calendar_in(mail):
    (part,) = (part for part in mail.walk() if part.get_content_type() == "text/calendar")
    return icalendar.Calendar.from_ical(part.get_payload(decode=True))


def summary(mail):
    """Its method, SEQUENCE and start."""
    calendar = calendar_in(mail)
    (event,) = calendar.walk("VEVENT")
    start = f"{event['DTSTART'].dt:%dT%H%M}" if "DTSTART" in event else None
    return str(calendar["METHOD"]), int(event["SEQUENCE"]), start


def letter(sender, subject="Hello", text="Hi", calendar=None, method=None, **headers):
    mail = EmailMessage(SMTP)
    mail["From"], mail["Subject"] = sender, subject
    for name, value in headers.items():
        mail[name.replace("_", "-")] = value
    mail.set_content(text)
    if calendar is not None:
        mail.add_alternative(
            calendar, subtype="calendar", params={"method": method} if method else {}
        )
    return mail.as_bytes()


def scheduling(sender, method, *events, **headers):
    return letter(
        sender,
        method.title(),
        "See the calendar.",
        ics(f"METHOD:{method}", *events),
        method,
        **headers,
    )


def answer(invitation, status, *, propose=None, sender=None, minute=0, sequence=None, **headers):
    """A REPLY from the invitation's recipient, or with `propose` a COUNTER."""
    asked, guest = calendar_in(invitation).walk("VEVENT")[0], str(invitation["To"])
    event = icalendar.Event(
        {
            key: asked[key]
            for key in ("UID", "ORGANIZER", "SEQUENCE", "RECURRENCE-ID")
            if key in asked
        }
    )
    event.add("DTSTAMP", NOW + timedelta(minutes=minute))
    event.add("ATTENDEE", f"mailto:{guest}", {"PARTSTAT": status})
    if sequence is not None:
        event["SEQUENCE"] = sequence
    if propose:
        event.add("DTSTART", propose), event.add("DTEND", propose + timedelta(hours=1))
    return scheduling(
        sender or guest,
        "COUNTER" if propose else "REPLY",
        event.to_ical().decode().strip(),
        **headers,
    )


def bounce(original, address, action="failed"):
    parts = (
        "Content-Type: text/plain\r\n\r\nSorry.",
        "Content-Type: message/delivery-status\r\n\r\nReporting-MTA: dns; example.org\r\n\r\n"
        f"Final-Recipient: rfc822; {address}\r\nAction: {action}\r\nStatus: 5.1.1\r\n"
        "Diagnostic-Code: smtp; 550 5.1.1 No such user\r\n",
        f"Content-Type: message/rfc822\r\n\r\n{original.decode()}",
    )
    head = (
        "From: MAILER-DAEMON@example.org\r\nSubject: Undelivered\r\n"
        "Auto-Submitted: auto-replied\r\nMIME-Version: 1.0\r\n"
        "Content-Type: multipart/report; report-type=delivery-status; boundary=b\r\n"
    )
    return (head + "".join(f"\r\n--b\r\n{part}" for part in parts) + "\r\n--b--\r\n").encode()

"""E-mail addresses and links, as people type them."""

import re

from assistant.errors import InputError
from calendars.files import is_address

_PASTED = r'("[^"]*" *|[^"<>,;]*)<([^<>]*)>'


def address_key(text: str) -> str:
    """Give the form in which two spellings of an address compare equal, `Ana <...>` included."""
    pasted = re.fullmatch(_PASTED, text.strip())
    return (pasted[2] if pasted else text).strip().lower().removeprefix("mailto:")


def pasted_name(text: str) -> str | None:
    """Give the name in `Ana Lopez <ana@example.org>`, or None for a text of another form."""
    pasted = re.fullmatch(_PASTED, text.strip())
    return pasted[1].strip('" ') if pasted else None


def parse_address(text: str) -> str:
    address = address_key(text)
    if not is_address(address):
        raise InputError(f"{text!r} is not an e-mail address. Write one like ana@example.org.")
    return address


def is_link(text: str) -> bool:
    """Say whether a text is one URL of a kind that is safe to click on."""
    return text.isprintable() and re.fullmatch(r"(?i)https?://\S{1,990}", text) is not None


def parse_link(text: str) -> str:
    if not is_link(text.strip()):
        raise InputError(f"{text!r} is not a link. Write one like https://meet.example.org/ana.")
    return text.strip()

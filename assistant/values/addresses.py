"""E-mail addresses as people type them."""

from assistant.errors import InputError
from calendars.files import is_address


def parse_address(text: str) -> str:
    address = text.strip().lower().removeprefix("mailto:")
    if not is_address(address):
        raise InputError(f"{text!r} is not an e-mail address. Write one like ana@example.org.")
    return address

"""E-mail addresses as people type them."""

from assistant.errors import InputError
from calendars.files import is_address


def address_key(text: str) -> str:
    """Give the form in which two spellings of an address compare equal."""
    return text.strip().lower().removeprefix("mailto:")


def parse_address(text: str) -> str:
    address = address_key(text)
    if not is_address(address):
        raise InputError(f"{text!r} is not an e-mail address. Write one like ana@example.org.")
    return address

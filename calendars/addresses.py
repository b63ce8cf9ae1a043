"""Tells which e-mail addresses belong to one person."""

from collections.abc import Iterable
from dataclasses import dataclass


@dataclass(frozen=True)
class Addresses:
    """Holds a person's addresses, in lower case. Their plus-addresses count as theirs too."""

    main: str
    aliases: tuple[str, ...] = ()

    def __contains__(self, address: str | None) -> bool:
        if not address:
            return False
        return any(own in (address, without_tag(address)) for own in (self.main, *self.aliases))

    def among(self, listed: Iterable[str]) -> str:
        """Return the address under which a list has the person, or else their main one.

        If it has several of theirs, the main one comes before the others.
        """
        own = [address for address in listed if address in self]
        return own[0] if own and self.main not in own else self.main


def without_tag(address: str) -> str:
    """Return the mailbox that a plus-address such as `ana+work@example.org` delivers to."""
    local, at, domain = address.rpartition("@")
    return f"{local.partition('+')[0] or local}{at}{domain}"

"""Records where an attempt to hold a time comes from, without naming any meeting.

A request's attempt sets off searches for the meetings in its way, whose attempts set off more.
A lineage is the path down that tree. It lets an agent tell a competing request, which is worth
waiting for, from another branch of the same one, which is not.
"""

from enum import Enum, auto
from typing import NamedTuple


class Attempt(NamedTuple):
    """Identifies one step of one search."""

    search: int
    """A random number that stands for one search."""
    step: int


Lineage = tuple[Attempt, ...]


class Kinship(Enum):
    """Says how another attempt is related to this one."""

    STRANGER = auto()
    """It serves another request."""
    KIN = auto()
    """It serves the same request: an ancestor, or another branch."""
    SUPERSEDED = auto()
    """It serves an earlier attempt of the same request, and its release is on the way."""


def kinship(mine: Lineage, other: Lineage) -> Kinship:
    """Work out how the attempt `other` is related to `mine`."""
    if not mine or not other or mine[0].search != other[0].search:
        return Kinship.STRANGER
    for ours, theirs in zip(mine, other, strict=False):
        if ours != theirs:
            earlier = ours.search == theirs.search and theirs.step < ours.step
            return Kinship.SUPERSEDED if earlier else Kinship.KIN
    return Kinship.KIN

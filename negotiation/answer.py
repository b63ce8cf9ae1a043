"""What an attendee says about one proposed start."""

from enum import Enum
from typing import NamedTuple


class Verdict(Enum):
    FREE = "free"
    MOVABLE = "movable"
    NO = "no"


class Answer(NamedTuple):
    """All that an attendee says about one start."""

    verdict: Verdict
    dislike: int = 0
    cost: float = 0
    """Of moving what is in the way."""
    difficulty: int = 0
    """A coarse grade that breaks ties between equal costs."""


CANNOT = Answer(Verdict.NO)

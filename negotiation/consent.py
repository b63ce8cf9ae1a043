"""Defines what an agent may agree to without asking its person."""

from dataclasses import dataclass
from enum import Enum


class Moves(Enum):
    """Says which of a person's flexible meetings may move to make room."""

    FLEXIBLE = "flexible"
    HARDER = "harder"
    """A meeting moves only for one of theirs that outranks it by Modi and Veloso's rule."""
    ASK = "ask"
    NEVER = "never"


@dataclass(frozen=True, slots=True)
class Consent:
    """Holds a person's policies on invitations and on moves."""

    ask_first: bool = False
    """Whether an invitation waits for the person's decision before any time is revealed."""
    moves: Moves = Moves.FLEXIBLE

"""What an agent may agree to without its person."""

from dataclasses import dataclass
from enum import Enum


class Moves(Enum):
    """Which of a person's flexible meetings may move to make room."""

    FLEXIBLE = "flexible"
    HARDER = "harder"
    """Only for a meeting of theirs that outranks it, by Modi and Veloso's bumping rule."""
    ASK = "ask"
    NEVER = "never"


@dataclass(frozen=True, slots=True)
class Consent:
    ask_first: bool = False
    """Whether an invitation waits for the person's word before any time is given away."""
    moves: Moves = Moves.FLEXIBLE

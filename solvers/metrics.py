"""What a run cost."""

from collections import Counter
from dataclasses import dataclass, field


@dataclass(slots=True)
class Metrics:
    """Messages are counted as they are sent, so lost ones count and duplicates do not."""

    by_kind: Counter[str] = field(default_factory=Counter)
    longest_chain: int = 0
    """The most messages of which each was sent after the one before had arrived."""
    multicasts: int = 0
    """Messages, if one sent to several recipients at once counts once."""
    bytes: int = 0
    checks: int = 0
    obsolete: int = 0
    nccc: int = 0
    """Non-concurrent constraint checks: the longest sequence that could not be made at once."""
    nccc_with_delay: int = 0
    """Likewise, with each tick of a message's delay counted as a check."""
    nc_messages: int = 0
    nc_multicasts: int = 0

    @property
    def messages(self) -> int:
        return self.by_kind.total()

    @property
    def rounds(self) -> int:
        """Round trips on the longest causal chain, rounded up."""
        return (self.longest_chain + 1) // 2


def wire_size(value: object) -> int:
    """A nominal size in bytes: 4 a whole number, 8 a cost, text and arrays as they are."""
    if isinstance(value, tuple | list):
        return sum(4 if type(item) is int else wire_size(item) for item in value)
    if isinstance(value, str):
        return len(value)
    if isinstance(value, dict):
        return wire_size((*value, *value.values()))
    return int(getattr(value, "nbytes", 8 if isinstance(value, float) else 4))

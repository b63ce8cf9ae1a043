"""What a run cost."""

from collections import Counter
from dataclasses import dataclass, field


@dataclass(slots=True)
class Metrics:
    """Messages are counted as they are sent, so lost ones count and duplicates do not."""

    by_kind: Counter[str] = field(default_factory=Counter)
    longest_chain: int = 0
    """The most messages of which each was sent after the one before had arrived."""

    @property
    def messages(self) -> int:
        return self.by_kind.total()

    @property
    def rounds(self) -> int:
        """Round trips on the longest causal chain, rounded up."""
        return (self.longest_chain + 1) // 2

"""Every request ends, once, and one that finds no time changes nothing."""

from collections.abc import Iterator

from negotiation.events import Failed
from negotiation.simulation.checkers.base import Checker


class ItEnds(Checker):
    promise = "it ends"

    def at_end(self, quiet: bool) -> Iterator[str]:
        ledger = self.ledger
        if not quiet:
            yield "the agents were still at work long after the network had healed"
        moves = ledger.moves_by_request()
        for request, outcomes in ledger.outcomes.items():
            if len(outcomes) != 1:
                yield f"{request} ended {len(outcomes)} times"
            elif isinstance(outcomes[0], Failed) != (ledger.starts(request) == {None}):
                yield f"what its organiser was told of {request} is not so"
            elif isinstance(outcomes[0], Failed) and request in moves:
                yield f"{request} failed, yet moved {moves[request][0].meeting.id}"

"""Negotiates each time that the agents suggest once more, to learn what it would move."""

from dataclasses import replace

from assistant.planning.host import Outcome, negotiate
from assistant.planning.moves import moves_of_each
from assistant.planning.result import Suggestion
from assistant.values.timestamps import to_instant
from negotiation import Request


def find_suggestions(outcome: Outcome) -> tuple[Suggestion, ...]:
    """Describe each suggested time, with the moves that it needs.

    If the agents suggested none, the request is negotiated as an ordinary one, since the fallback
    may find a time that chains of moves do not reach.
    """
    plain = replace(outcome.asked, suggest=0)
    requests = [_only_at(plain, it.span.start) for it in outcome.suggested] or [plain]
    trials = (negotiate(outcome.model, [it], outcome.limits, outcome.now)[0] for it in requests)
    return tuple(
        Suggestion(
            start=to_instant(trial.placed.span.start),
            end=to_instant(trial.placed.span.end),
            moves=moves_of_each([trial])[0],
            absent=trial.absent,
            room=trial.placed.room,
            exceptions=sum(at != (it and it.start) for at, it in trial.occurrences.items()),
        )
        for trial in trials
        if trial.placed
    )


def _only_at(request: Request, start: int) -> Request:
    """Narrow a request to one start."""
    if request.times:
        return replace(request, times={start: request.times[start]})
    return replace(request, window=request.meeting.span_at(start))

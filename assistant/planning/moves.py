"""Telling which move made room for what."""

from collections.abc import Iterator, Sequence

from assistant.instants import to_instant
from assistant.planning.host import Outcome
from assistant.planning.result import Move
from negotiation import Meeting, Moved


def moves_of_each(outcomes: Sequence[Outcome]) -> list[tuple[Move, ...]]:
    """Each request's moves, each after the meeting it makes room for, so chains read in order."""
    model = outcomes[0].model
    travel = model.people[outcomes[0].request.organiser].travel
    left = sorted(outcomes[0].moved, key=lambda moved: moved.old_start)

    def describe(moved: Moved, cause: Meeting) -> Move:
        meeting = moved.meeting
        uid = model.bookings[meeting.id].lead.event.uid
        old, start, end = map(to_instant, (moved.old_start, *meeting.span))
        return Move(uid, meeting.title, old, start, end, meeting.attendees, cause.title)

    def displaced_by(cause: Meeting) -> Iterator[Move]:
        for moved in list(left):
            shared = set(moved.meeting.attendees) & set(cause.attendees)
            if moved in left and shared and travel.clash(moved.meeting, moved.old_start, cause):
                left.remove(moved)
                yield describe(moved, cause)
                yield from displaced_by(moved.meeting)

    moves = [tuple(displaced_by(outcome.placed)) if outcome.placed else () for outcome in outcomes]
    # A solver that seeks any answer may move what was in nobody's way.
    first = next((n for n, outcome in enumerate(outcomes) if outcome.placed), 0)
    moves[first] += tuple(describe(moved, outcomes[first].request) for moved in left)
    return moves

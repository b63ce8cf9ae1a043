"""Works out which move made room for which meeting."""

from collections.abc import Iterator, Sequence

from assistant.planning.host import Outcome
from assistant.planning.result import Move
from assistant.team.model import Model
from assistant.values.timestamps import to_instant
from negotiation import Meeting, Moved, Person


def moves_of_each(outcomes: Sequence[Outcome]) -> list[tuple[Move, ...]]:
    """List each request's moves. A move follows the meeting that it makes room for."""
    model = outcomes[0].model
    left = sorted(outcomes[0].moved, key=lambda moved: moved.old_start)

    def displaced_by(cause: Meeting) -> Iterator[Move]:
        for moved in list(left):
            shared = set(moved.meeting.attendees) & set(cause.attendees)
            if moved in left and any(_gave_way(model.people[who], moved, cause) for who in shared):
                left.remove(moved)
                yield describe(model, moved, cause.title)
                yield from displaced_by(moved.meeting)

    moves = [tuple(m for new in outcome.booked for m in displaced_by(new)) for outcome in outcomes]
    # A solver that seeks any answer may move what was in nobody's way.
    first = next((n for n, outcome in enumerate(outcomes) if outcome.placed), 0)
    moves[first] += tuple(describe(model, moved, outcomes[first].request.title) for moved in left)
    return moves


def describe(model: Model, moved: Moved, purpose: str) -> Move:
    """Turn an agent's notice of a move into a `Move` that makes room for the title `purpose`."""
    meeting = moved.meeting
    uid = model.bookings[meeting.id].lead.event.uid
    old, start, end = map(to_instant, (moved.old_start, *meeting.span))
    return Move(uid, meeting.title, old, start, end, meeting.attendees, purpose)


def _gave_way(person: Person, moved: Moved, cause: Meeting) -> bool:
    """Say whether `moved`, at its old time, was in the way of `cause` for this person.

    It was if the two clash, or if they share a day and the person has a rule about whole days.
    """
    day = person.routine.day_of(moved.old_start)
    crowded = person.rules.concerns_days and cause.span.overlaps(day)
    return crowded or person.travel.clash(moved.meeting, moved.old_start, cause)

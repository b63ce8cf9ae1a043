"""Works out what must move for a person to attend a meeting, and how much they mind its time."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

from negotiation.diary import Diary
from negotiation.model import Meeting
from negotiation.person import Person
from negotiation.preferences import CROWDED, PROTECTED
from negotiation.protection import NO_PROTECTION, Day
from negotiation.spans import Span

Obstacles = dict[Meeting, Span]
"""Each meeting that is in the way, with the span that it has to leave."""


def obstacles(
    person: Person, diary: Diary, meeting: Meeting, start: int, now: int
) -> Obstacles | None:
    """Find what must move for the person to attend, or None if no moves would do.

    Nothing moves for a person who is optional.
    """
    found = clashes(person, diary, meeting, start, now)
    if found is not None and person.rules.concerns_days:
        found = _with_day_rules(person, diary, replace(meeting, start=start), found, now)
    return None if found and person.name in meeting.optional else found


def clashes(
    person: Person, diary: Diary, meeting: Meeting, start: int, now: int
) -> Obstacles | None:
    """Find what must move, as `obstacles` does, but ignore the rules for whole days."""
    span = meeting.span_at(start)
    if not person.can_attend(meeting, span):
        # Time that a meeting has already needs no leave, as when it is only being shortened.
        own = diary.get(meeting.id) if meeting.start is None else None
        if own is None or not own.span.contains(span):
            return None
    found = {}
    for other in diary.in_the_way(meeting, start):
        if person.name in meeting.optional or not person.gives_way(other, meeting, now):
            return None
        found[other] = person.travel.keep_clear(meeting, start, other)
    return found


def _with_day_rules(
    person: Person, diary: Diary, new: Meeting, found: Obstacles, now: int
) -> Obstacles | None:
    """Add what must also move to keep the daily limit and focus block, or return None."""

    def movable(other: Meeting) -> bool:
        return person.gives_way(other, new, now)

    day, rules = person.day_of(new.span.start), person.rules
    before = diary.during(day.span)
    others = [other for other in before if not other.is_version_of(new)]
    # What merely leaves its hour may stay in the day, so it still counts towards the day's limit.
    leaving = sorted(
        filter(movable, filter(day.is_meeting, others)),
        key=lambda o: (o not in found, o.move_cost, -o.length),
    )
    while day.is_overfull(rules, before, [*others, new]):
        if not leaving:
            return None
        others.remove(leaving[0])
        found[leaving.pop(0)] = day.span
    staying = [other for other in others if other not in found]
    if day.loses_focus(rules, before, [*staying, new]):
        block = _cheapest_block(day, rules.focus, new, staying, movable)
        if block is None:
            return None
        found |= {other: block for other in staying if other.span.overlaps(block)}
    return found


def crowding(
    person: Person,
    diary: Diary,
    meeting: Meeting,
    start: int,
    held: Sequence[Meeting],
    leaving: Iterable[Meeting],
) -> list[Meeting]:
    """List the held meetings that, together with this one, would break a rule for the day."""
    day = person.day_of(start)
    rivals = [other for other in held if other.id != meeting.id and other.span.overlaps(day.span)]
    if not rivals:
        return []
    before, gone = diary.during(day.span), {meeting.id, *(other.id for other in leaving)}
    after = [
        *(other for other in before if other.id not in gone),
        *rivals,
        replace(meeting, start=start),
    ]
    # One that is moving within the day takes up its time only once.
    once = list({other.id: other for other in after}.values())
    overfull = day.is_overfull(person.rules, before, once)
    return rivals if overfull or day.loses_focus(person.rules, before, after) else []


def keeps_rules(
    person: Person, diary: Diary, changes: Sequence[Meeting], held: Sequence[Meeting] = ()
) -> bool:
    """Say whether each day's rules still hold once all of `changes` take their new times."""
    if not person.rules.concerns_days:
        return True
    changed = {meeting.id for meeting in changes}
    for day in {person.day_of(meeting.span.start).span for meeting in changes}:
        before = diary.during(day)
        after = [*(other for other in before if other.id not in changed), *changes, *held]
        if not person.day_of(day.start).keeps(person.rules, before, after):
            return False
    return True


def dislike(person: Person, diary: Diary, meeting: Meeting, start: int) -> int:
    """Total the person's penalty points against a start: objections and protected time."""
    points = sum(person.preferences.objections(meeting.span_at(start)).values())
    if person.wishes is not NO_PROTECTION:
        points += reluctance(person, diary, meeting, start)
    return points


def reluctance(person: Person, diary: Diary, meeting: Meeting, start: int) -> int:
    """Count the penalty points for going against the person's preferred protected time."""
    wishes, span = person.wishes, meeting.span_at(start)
    points = PROTECTED if person.is_meeting(meeting) and wishes.bars(span) else 0
    if wishes.has_gaps:
        gaps = wishes.added_to(person.travel)
        near = (o for o in diary.during(span.widened(gaps.longest)) if not o.span.overlaps(span))
        if any(not o.is_version_of(meeting) and gaps.clash(meeting, start, o) for o in near):
            points += CROWDED
    if wishes.concerns_days:
        day = person.day_of(start)
        before = diary.during(day.span)
        others = (o for o in before if not (o.is_version_of(meeting) or o.span.overlaps(span)))
        if not day.keeps(wishes, before, [*others, replace(meeting, start=start)]):
            points += PROTECTED
    return points


def _cheapest_block(
    day: Day, length: int, new: Meeting, staying: list[Meeting], movable: Callable[[Meeting], bool]
) -> Span | None:
    """Find the focus block that costs least to clear.

    Only blocks that begin where a free stretch begins or a meeting ends need to be tried.
    """
    priced = []
    for free in day.stretches([new, *(other for other in staying if not movable(other))]):
        for start in {free.start, *(other.span.end for other in staying)}:
            if free.contains(block := Span(start, start + length)):
                priced.append((sum(o.move_cost for o in staying if o.span.overlaps(block)), block))
    return min(priced)[1] if priced else None

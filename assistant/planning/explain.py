"""Why this time, or why none.

This reads every calendar, which no agent does. It is for the person who ran `plan`, who has them
all anyway, and it decides nothing.
"""

from collections import Counter, defaultdict
from functools import cached_property

from assistant import wording
from assistant.instants import HOUR, to_duration, to_instant
from assistant.planning.host import Outcome
from assistant.planning.result import Obstacle
from negotiation import Cause, Diary, Meeting, Objection

_MOST_OBSTACLES = 6
_OBJECTIONS = {
    Objection.LUNCH: "falls in lunch for {}",
    Objection.UNSOCIAL: "is early or late in the day for {}",
}
_SPLIT = "splits a long free stretch for {}"


class Explanation:
    def __init__(self, outcome: Outcome, among: int = 1) -> None:
        """`among` is how many requests were negotiated together."""
        self._among = among
        self._outcome = outcome
        self._request = request = outcome.request
        self._model = model = outcome.model
        self._people = [model.people[name] for name in request.attendees]
        self._zone = model.team.members[request.organiser].zone
        self._before = {p.name: Diary(model.meetings[p.name], p.travel) for p in self._people}

    def why(self, placed: Meeting) -> str:
        start, moves = placed.span.start, len(self._outcome.moved)
        objections = self._objections(start)
        if self._among > 1:
            others = wording.count(self._among - 1, "other request")
            text = f"It was placed with {others}, at {wording.count(moves, 'move')} in all."
        elif moves:
            text = (
                f"Of the {wording.count(len(self._starts), 'start time')} in everyone's working "
                f"hours, none is free for all. This one takes {wording.count(moves, 'move')}, "
                "the fewest found."
            )
        else:
            first = next(s for s in self._starts if not any(self._in_the_way(s).values()))
            text = "It is the first time that is free for all."
            if first < start:
                reasons = self._objections(first)
                off_beat = to_instant(first).astimezone(self._zone).minute % 30
                reasons += ["starts on a quarter hour"] if off_beat else []
                earlier = wording.moment(to_instant(first), self._zone)
                text = f"It is free for all. So is {earlier}, but that {wording.listing(reasons)}."
        if objections:
            text += f" It {wording.listing(objections)}, but no other time was better."
        return text

    def why_not(self) -> str:
        length = wording.length(to_duration(self._request.length))
        if not self._starts:
            members = (self._model.team.members[person.name] for person in self._people)
            by_hours = defaultdict(list)
            for member in members:
                by_hours[f"{member.hours.text} {member.zone}"].append(member.name)
            hours = "; ".join(f"{wording.listing(who)}: {h}" for h, who in by_hours.items())
            return f"No {length} in the window lies within everyone's working hours ({hours})."
        if self._among > 1:
            return "No time was found for it beside the other requests."
        text = (
            f"Of the {wording.count(len(self._starts), 'start time')} in everyone's working hours, "
            "none is free for all"
        )
        limits = self._outcome.limits
        if self._outcome.cause is Cause.BUDGET:
            return (
                f"{text}, and the search for room used up its {limits.messages:,} messages. "
                "A higher limits.messages in team.toml searches further."
            )
        if self._outcome.cause is Cause.NO_TIME:
            return f"{text}: each has something in its way that cannot give way."
        if not limits.moves_per_request:
            return f"{text}, and no moves are allowed."
        most = wording.count(limits.moves_per_request, "move")
        return f"{text}, and no way was found to make room in up to {most}."

    def obstacles(self) -> tuple[Obstacle, ...]:
        """The events that rule out the most starts, those that might yet be moved first."""
        starts: dict[tuple[str, str], set[int]] = defaultdict(set)
        people: dict[tuple[str, str], dict[str, None]] = defaultdict(dict)
        for start in self._starts:
            found = [
                (name, other, self._why_it_stays(other))
                for name, others in self._in_the_way(start).items()
                for other in others
            ]
            # Where something immovable is in the way, a flexible meeting is not to blame.
            for name, other, why in [entry for entry in found if entry[2]] or found:
                why = why or "flexible, but it could not be moved within the limits"
                if not other.span.overlaps(self._request.span_at(start)):
                    why += "; too far to travel"
                starts[other.title, why].add(start)
                people[other.title, why][name] = None
        ranked = sorted(starts, key=lambda key: (key[1].startswith("fixed"), -len(starts[key])))
        return tuple(
            Obstacle(title, tuple(people[title, why]), len(starts[title, why]), why)
            for title, why in ranked[:_MOST_OBSTACLES]
        )

    def hardest_to_fit(self) -> list[str]:
        """The invited, those who are most often the only one to rule out a start first."""
        blame: Counter[str] = Counter()
        organiser = self._people[0]
        for start in organiser.routine.starts(self._outcome.window, self._request.length):
            span = self._request.span_at(start)
            in_the_way = self._in_the_way(start)
            unable = [
                p.name
                for p in self._people
                if in_the_way[p.name] or not p.routine.hours.around(span)
            ]
            for name in unable:
                blame[name] += len(self._people) ** 2 // len(unable) ** 2
        return sorted(self._request.attendees[1:], key=lambda name: -blame[name])

    @cached_property
    def _starts(self) -> list[int]:
        """The starts within everyone's working hours."""
        request = self._request
        return [
            start
            for start in self._people[0].routine.starts(self._outcome.window, request.length)
            if all(person.routine.hours.around(request.span_at(start)) for person in self._people)
        ]

    def _in_the_way(self, start: int) -> dict[str, list[Meeting]]:
        return {
            name: diary.in_the_way(self._request, start) for name, diary in self._before.items()
        }

    def _objections(self, start: int) -> list[str]:
        span, in_the_way = self._request.span_at(start), self._in_the_way(start)
        objectors = defaultdict(list)
        for person in self._people:
            preferences, diary = person.preferences, self._before[person.name]
            phrases = [_OBJECTIONS[kind] for kind in preferences.objections(span)]
            if not in_the_way[person.name] and preferences.splits(self._request, span, diary):
                phrases.append(_SPLIT)
            for phrase in phrases:
                objectors[phrase].append(self._model.team.members[person.name].name)
        return [phrase.format(wording.listing(who)) for phrase, who in objectors.items()]

    def _why_it_stays(self, meeting: Meeting) -> str | None:
        limits, now = self._outcome.limits, self._outcome.now
        if limits.may_move(meeting, now):
            return None
        if pinned := self._model.bookings[meeting.id].pinned_because:
            return f"flexible, but {pinned}"
        if not meeting.flexible:
            return "fixed"
        if limits.too_soon(meeting, meeting.span.start, now):
            return f"flexible, but a move needs {(limits.notice or 0) / HOUR:g} hours' notice"
        return f"flexible, but it has moved {wording.count(meeting.times_moved, 'time')} already"

"""Why this time, or why none.

This reads every calendar, which no agent does. It is for the person who ran `plan`, who has them
all anyway, and it decides nothing.
"""

from collections import Counter, defaultdict
from functools import cached_property

from assistant.planning.host import Outcome
from assistant.planning.result import Obstacle
from assistant.scheduling.explanation import PROTECTED, Blocker, Tally, why_it_stays, why_too_near
from assistant.values import formatting
from assistant.values.timestamps import to_duration, to_instant
from negotiation import Cause, Diary, Meeting, Objection
from negotiation.company import EVERYONE
from negotiation.obstacles import obstacles, reluctance

_OBJECTIONS = {
    Objection.LUNCH: "falls in lunch for {}",
    Objection.UNSOCIAL: "is early or late in the day for {}",
}
_SPLIT = "splits a long free stretch for {}"
_UNWISHED = "goes against the preferences of {}"


class Explanation:
    def __init__(self, outcome: Outcome, among: int = 1) -> None:
        """`among` is how many requests were negotiated together."""
        self._among = among
        self._outcome = outcome
        self._request = request = outcome.request
        self._model = model = outcome.model
        self._company = company = outcome.asked.company
        needed = (name for name in request.attendees if not company.can_spare(request, name))
        self._people = [model.people[name] for name in needed]
        self._rooms = [model.people[room.name] for room in company.rooms]
        self._zone = model.team.members[request.organiser].zone
        everyone = (*self._people, *self._rooms)
        self._before = {p.name: Diary(model.meetings[p.name], p.travel) for p in everyone}

    def why(self, placed: Meeting) -> str:
        start, moves = placed.span.start, len(self._outcome.moved)
        objections = self._objections(start)
        if self._among > 1:
            others = formatting.count(self._among - 1, "other request")
            text = f"It was placed with {others}, at {formatting.count(moves, 'move')} in all."
        elif self._outcome.occurrences:
            return self._of_series()
        elif self._company != EVERYONE:
            text = "Nothing had to move."
            if moves:
                text = f"No time was free, and this one takes {formatting.count(moves, 'move')}."
            if self._company.optional or self._company.quorum:
                more = " No time with as few moves lets more come."
                text += more if placed.absent else " All can come."
        elif moves:
            text = (
                f"Of the {formatting.count(len(self._starts), 'start time')} in everyone's working "
                f"hours, none is free for all. This one takes {formatting.count(moves, 'move')}, "
                "the fewest found."
            )
        else:
            free = (s for s in self._starts if not any(self._in_the_way(s).values()))
            first = next((s for s in free if not self._protecting(s)), start)
            text = "It is the first time that is free for all."
            if first < start:
                reasons = self._objections(first)
                off_beat = to_instant(first).astimezone(self._zone).minute % 30
                reasons += ["starts on a quarter hour"] if off_beat else []
                earlier = formatting.moment(to_instant(first), self._zone)
                text = (
                    f"It is free for all. So is {earlier}, but that {formatting.listing(reasons)}."
                )
        if objections:
            text += f" It {formatting.listing(objections)}, but no other time was better."
        return text

    def why_not(self) -> str:
        length = formatting.length(to_duration(self._request.length))
        if not self._starts and not self._outcome.asked.times:
            members = (self._model.team.members[person.name] for person in self._people)
            by_hours = defaultdict(list)
            for member in members:
                by_hours[f"{member.hours.text} {member.zone}"].append(member.name)
            hours = "; ".join(f"{formatting.listing(who)}: {h}" for h, who in by_hours.items())
            return f"No {length} in the window lies within everyone's working hours ({hours})."
        if not self._starts:
            return f"No {length} lies within everyone's working hours, on any date of the series."
        if self._among > 1:
            return "No time was found for it beside the other requests."
        starts, company = formatting.count(len(self._starts), "start time"), self._company
        text = f"Of the {starts} in everyone's working hours, none is free for all"
        if company.quorum:
            text = f"Of the {starts} in the organiser's hours, none is free for {company.quorum}"
        text += " and a room" * bool(company.rooms)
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
        most = formatting.count(limits.moves_per_request, "move")
        return f"{text}, and no way was found to make room in up to {most}."

    def obstacles(self) -> tuple[Obstacle, ...]:
        """The events that rule out the most starts, those that might yet be moved first."""
        tally = Tally()
        for start in self._starts:
            found = self._in_the_way(start).items()
            tally.add(start, [self._blocker(name, start, it) for name, own in found for it in own])
            tally.add(start, [Blocker(name, *PROTECTED) for name in self._protecting(start)])
        return tuple(Obstacle(*it) for it in tally.ranked())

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
        return sorted((p.name for p in self._people[1:]), key=lambda name: -blame[name])

    def _of_series(self) -> str:
        occurrences, moves = self._outcome.occurrences, len(self._outcome.moved)
        kept = sum(it is not None and it.start == at for at, it in occurrences.items())
        skipped, total = sum(it is None for it in occurrences.values()), len(occurrences)
        after = f", after {formatting.count(moves, 'move')}" * bool(moves)
        if kept == total:
            return f"Every occurrence has this time{after}."
        rest = [f"another time for {total - kept - skipped}"] * (total > kept + skipped)
        rest += [f"no time for {skipped}"] * bool(skipped)
        return (
            f"No time suits all {total} occurrences. This one suits {kept}{after}, and the agents "
            f"found {formatting.listing(rest)}."
        )

    def _protecting(self, start: int) -> list[str]:
        """Those who are free then, but whose rules keep the time."""
        request, now = self._request, self._outcome.now
        return [
            person.name
            for person in self._people
            if not (diary := self._before[person.name]).in_the_way(request, start)
            if obstacles(person, diary, request, start, now) != {}
        ]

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
        """A room's meetings count only when every room is taken."""
        found = {who: diary.in_the_way(self._request, start) for who, diary in self._before.items()}
        if all(found[room.name] for room in self._rooms):
            return found
        return {person.name: found[person.name] for person in self._people}

    def _objections(self, start: int) -> list[str]:
        span, in_the_way = self._request.span_at(start), self._in_the_way(start)
        objectors = defaultdict(list)
        for person in self._people:
            preferences, diary = person.preferences, self._before[person.name]
            phrases = [_OBJECTIONS[kind] for kind in preferences.objections(span)]
            if not in_the_way[person.name] and preferences.splits(self._request, span, diary):
                phrases.append(_SPLIT)
            if reluctance(person, diary, self._request, start):
                phrases.append(_UNWISHED)
            for phrase in phrases:
                objectors[phrase].append(self._model.team.members[person.name].name)
        return [phrase.format(formatting.listing(who)) for phrase, who in objectors.items()]

    def _blocker(self, name: str, start: int, other: Meeting) -> Blocker:
        outcome, pinned = self._outcome, self._model.bookings[other.id].pinned_because
        why = why_it_stays(other, self._request, outcome.limits, outcome.now, pinned)
        remark = why_too_near(self._request, start, other, self._people[0].travel)
        return Blocker(name, other.title, why, remark, is_fixed=not (other.flexible or pinned))

"""Encodes a person's daily limit and focus block as one constraint for each day.

It is a relaxation, like the rest of the problem. A day that cannot be kept whatever else moves is
forbidden. One that can be kept only by moving a meeting that is not opened yet costs that move.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import reduce

import numpy as np
from numpy.typing import NDArray

from negotiation.diary import Diary
from negotiation.model import Meeting
from negotiation.person import Person
from negotiation.protection import Day, Protection
from negotiation.protocol.fallback_messages import Invite
from negotiation.spans import Span
from solvers.constraints import FORBIDDEN, Constraint, Costs, Indices

Price = Callable[[Meeting], float]
"""Gives the cost of moving a meeting that is not a variable, which is infinite if it must stay."""


def day_constraints(
    person: Person, variables: Mapping[str, Invite], others: Diary, price: Price
) -> Iterator[Constraint]:
    """Yield a constraint for each day on which one of the variables could start."""
    if not person.rules.concerns_days:
        return
    days: dict[Span, dict[str, Invite]] = {}
    for name, invite in variables.items():
        for start in invite.starts:
            days.setdefault(person.routine.day_of(start), {})[name] = invite
    for span, scope in days.items():
        yield _DayRule(person.day_of(span.start), person.rules, scope, others.during(span), price)


def events_to_clear(person: Person, diary: Diary, changes: Sequence[Meeting]) -> Iterator[Meeting]:
    """Yield the other events whose moving could mend a day that `changes` would spoil."""
    rules, changed = person.rules, {meeting.id for meeting in changes}
    days = {person.routine.day_of(it.span.start) for it in changes if rules.concerns_days}
    for day in (person.day_of(span.start) for span in sorted(days)):
        before = diary.during(day.span)
        staying = [other for other in before if other.id not in changed]
        if day.loses_focus(rules, before, [*staying, *changes]):
            yield from staying
        elif day.is_overfull(rules, before, [*staying, *changes]):
            yield from filter(day.is_meeting, staying)


class _DayRule(Constraint):
    is_hard = False
    non_negative = True

    def __init__(
        self,
        day: Day,
        rules: Protection,
        variables: Mapping[str, Invite],
        others: list[Meeting],
        price: Price,
    ) -> None:
        self.scope = tuple(variables)
        self.shape = tuple(len(invite.starts) for invite in variables.values())
        fixed = [other for other in others if price(other) == FORBIDDEN]
        self._price = min(map(price, others), default=FORBIDDEN)
        meetings = [invite.details for invite in variables.values()]
        booked = [meeting for meeting in meetings if meeting.start is not None]
        spans = [[it.details.span_at(start) for start in it.starts] for it in variables.values()]

        # Summing lengths overcounts meetings that already clash, so the limit is summed alike.
        def load(meeting: Meeting, span: Span) -> int:
            counts = day.is_meeting(meeting) and span.overlaps(day.span)
            return span.within(day.span).length if counts else 0

        self._loads = [
            np.array([load(meeting, span) for span in own])
            for meeting, own in zip(meetings, spans, strict=True)
        ]
        was = day.load(others) + sum(load(meeting, meeting.span) for meeting in booked)
        limit = FORBIDDEN if rules.daily is None else max(rules.daily, was)
        self._spare, self._most = limit - day.load(others), limit - day.load(fixed)

        self._taken: list[NDArray[np.uint8]] = []
        if rules.focus and day.focus_block(rules.focus, [*others, *booked]):
            ends = {span.end for own in spans for span in own} | {it.span.end for it in others}
            blocks = [
                block
                for free in day.stretches(fixed)
                for start in sorted({free.start, *ends})
                if free.contains(block := Span(start, start + rules.focus))
            ]
            self._taken = [_overlaps(own, blocks) for own in spans]
            self._possible = np.packbits(np.ones(len(blocks), bool))
            in_use = np.bitwise_or.reduce(_overlaps([it.span for it in others], blocks))
            self._clear = self._possible & ~in_use

    def cost(self, values: Mapping[str, int]) -> float:
        return float(self.costs(values))

    def costs(self, values: Mapping[str, Indices]) -> Costs:
        chosen = [values[name] for name in self.scope]
        load = reduce(np.add, (own[at] for own, at in zip(self._loads, chosen, strict=True)))
        kept, mendable = load <= self._spare, load <= self._most
        if self._taken:
            each = (own[at] for own, at in zip(self._taken, chosen, strict=True))
            left = ~reduce(np.bitwise_or, each)
            kept &= (left & self._clear).any(axis=-1)
            mendable &= (left & self._possible).any(axis=-1)
        return np.where(kept, 0.0, np.where(mendable, self._price, FORBIDDEN))


def _overlaps(spans: Sequence[Span], blocks: Sequence[Span]) -> NDArray[np.uint8]:
    """A row for each span, with a bit for each block."""
    table = np.array([[span.overlaps(block) for block in blocks] for span in spans], bool)
    return np.packbits(table.reshape(len(spans), len(blocks)), axis=1)

"""After an import: what a calendar program has done to a negotiated series as a whole.

Most edits to a series show in its occurrences, which `reconcile` compares one by one. This deals
with those that do not: another time for them all, a split, other dates, and changes to a tail.
"""

from collections.abc import Callable, Collection
from datetime import datetime, timedelta
from typing import NamedTuple

from assistant.personal.agent import endless, series
from assistant.personal.agent.host import Host
from assistant.personal.agent.reschedule import Wanted
from assistant.personal.state import bookings, tails
from assistant.personal.state.calendar import find_in
from assistant.personal.state.ids import id_in, on_wall, shift_in, start_in, wall_shift
from assistant.personal.state.views import TEXTS, View
from assistant.scheduling.validation import MAX_DURATION
from assistant.store.tables import Booking, Source
from assistant.values.timestamps import DAY, to_instant, to_length, to_time
from calendars import Calendar, Occurrence
from calendars.rules import Budget, TooManyStepsError
from calendars.series import Series
from negotiation import Span

_NEAR = 8 * DAY
"""The second part of a split begins no further than this from where the first was cut."""

PassOn = Callable[[Booking, View, View, list[str]], None]


class Copies(NamedTuple):
    """A source's calendar before an import and after it, and the agreed one."""

    base: Calendar
    shown: Calendar
    agreed: Calendar


class SeriesEdit:
    """Settles one series. `pass_on` makes an organiser's edit to one occurrence."""

    def __init__(
        self, host: Host, whole: Booking, copies: Copies, pass_on: PassOn, *, may_delete: bool
    ) -> None:
        self._host, self._uow, self._whole, self._copies = host, host.uow, whole, copies
        self._pass_on, self._may_delete = pass_on, may_delete
        self._is_mine = whole.attendees[0] == host.uow.me
        self._base, self._shown, self._agreed = (_with_master(it, whole.uid) for it in copies)

    def run(self, source: Source, new: Collection[str]) -> bool:
        """Say whether the change is dealt with, or is still to be compared by occurrence."""
        shown, agreed, whole = self._shown, self._agreed, self._whole
        base = self._base or agreed
        if agreed is None or base is None or not series.coming_rows(self._uow, whole.uid):
            return False
        if shown is None:
            if self._base and not any(self._uow.entries.holders([whole.uid])):
                self._cut_tail()
            return False
        if shift := self._dragged_by(base, shown, agreed):
            rows = series.coming_rows(self._uow, whole.uid)
            self._change_rest(rows[0].id, shift, self._view(base), self._view(shown))
            return True
        if self._has_new_dates(base, shown, agreed):
            return self._keep("Your change to its dates cannot be passed on")
        if cut := self._first_lost(base, shown, agreed):
            if second := self._second_part(source, new, base, cut):
                self._join(second, base, cut)
                return True
            if self._base and self._may_delete:
                self._book_ahead(cut)
                self._cut_tail()
        self._book_exceptions(shown)
        if not self._is_old(shown):
            self._change_tail(self._view(base), self._view(shown), self._view(agreed))
        return False

    def _view(self, copy: Series) -> View:
        """Give what a series says of any occurrence that is no exception."""
        master = copy.masters[-1]
        end = master.length.after(master.start.wall, master.start.zone)
        occurrence = Occurrence(master.start.utc, end, master, copy)
        return bookings.view_of(self._uow, self._whole, occurrence)

    def _is_old(self, shown: Series) -> bool:
        return shown.sequence < (self._base or self._agreed or shown).sequence

    def _dragged_by(self, base: Series, shown: Series, agreed: Series) -> int:
        """Give the seconds by which every occurrence was moved on the wall clock, if they were."""
        was, now = base.masters[-1].start, shown.masters[-1].start
        is_known = any(
            it.find(now.utc) or it.masters[-1].start.utc == now.utc for it in (base, agreed)
        )
        if is_known or now.is_date or self._is_old(shown):
            return 0
        row = self._uow.bookings.get(id_in(shown, now.utc))
        return 0 if row and row.start else wall_shift(was.utc, now.utc, was.zone)

    def _has_new_dates(self, base: Series, shown: Series, agreed: Series) -> bool:
        whole = self._whole
        if len(whole.attendees) == 1 and not whole.tail:
            return False  # With nobody else in it, they stand.
        if shown.masters[-1].start.is_date:
            return True
        try:
            ids = [self._ids(it) for it in (shown, base, agreed)]
        except TooManyStepsError:
            return True
        booked = {it.id for it in self._uow.bookings.with_a_time([whole.uid])}
        return not self._is_old(shown) and bool(ids[0] - ids[1] - ids[2] - booked)

    def _ids(self, copy: Series) -> set[str]:
        """Give the ids of a copy's occurrences, from now until as far as any can be changed."""
        now = to_instant(self._uow.now)
        found = copy.occurrences(now, now + tails.REACH + timedelta(days=70), Budget())
        ids = {id_in(copy, it.instance) for it in found if it.instance}
        first, last = to_time(now), to_time(now + tails.REACH)
        return {it for it in ids if first - _NEAR < series.regular_start(it) < last}

    def _first_lost(self, base: Series, shown: Series, agreed: Series) -> str | None:
        """Give the occurrence from which on the calendar has dropped them all, if it has."""
        if shown.extent()[1] is None or self._is_old(shown):
            return None
        had, left = self._ids(base) & self._ids(agreed), self._ids(shown)
        master = shown.masters[-1]
        deleted = {id_in(shown, shown.instance(it)) for it in master.excluded_dates}
        return min((it for it in had - deleted if it > max(left, default="")), default=None)

    def _second_part(
        self, source: Source, new: Collection[str], base: Series, cut: str
    ) -> Series | None:
        """Find the event that a program made of "this and following", under a UID of its own."""
        uow, uid, was = self._uow, self._whole.uid, self._view(base)
        at = to_time(start_in(base, cut))
        near = uow.entries.uids(at - _NEAR, at + _NEAR, source=source.id) - {uid}
        for other in uow.calendar.imported(near, source).series:
            if not other.masters or uow.bookings.first(uid=other.events[0].uid):
                continue
            master, view = other.masters[-1], self._view(other)
            if abs(view.start - at) > _NEAR or master.start.is_date:
                continue
            names_it = uid in master.uid or uid in master.component.text("RELATED-TO")
            same_people = bool(view.people & was.people) and master.organiser == (
                base.masters[-1].organiser
            )
            signs = view.title == was.title, same_people, view.start == at
            is_like = master.recurs or sum(signs) > 1
            if names_it or (is_like and (any(signs) if master.uid in new else all(signs[:2]))):
                return other
        return None

    def _join(self, second: Series, base: Series, cut: str) -> None:
        """Take the second part of a split for a change to the rest, and take that part away."""
        uow, whole, view = self._uow, self._whole, self._view(second)
        uid, at = second.events[0].uid, start_in(base, cut)
        row = Booking(
            id=uid,
            uid=uid,
            title=view.title,
            attendees=[uow.me],
            start=view.start,
            length=max(view.length, 1),
            flexible=False,
            cancelled=True,
            changed_at=uow.now,
            part_of=whole.uid,
        )
        uow.add(row)
        uow.touch(uid)
        text = f"Your calendar program split it at {uow.moment(to_time(at))}. It stays one series"
        can_write = bool(uow.calendar.holders(uid))
        uow.announce(
            whole, f"{text}." if can_write else f"{text}, so delete the second part there."
        )
        self._book_ahead(cut)
        shift = wall_shift(at, to_instant(view.start), series.zone_of(uow, whole.uid))
        self._change_rest(cut, shift, self._view(base), view)

    def _change_rest(self, first: str, shift: int, was: View, now: View) -> None:
        """Act on another time, and whatever else is new, for an occurrence and all after it."""
        host, uow, whole = self._host, self._uow, self._whole
        self._pin()
        host.refresh()
        edited = [it for it in now.differences(was) if it in (*TEXTS, "people", "optional")]
        is_resized = now.length != was.length and 0 < now.length <= to_length(MAX_DURATION)
        rows = [it for it in series.coming_rows(uow, whole.uid) if it.id >= first]
        zone, copy = series.zone_of(uow, whole.uid), self._base or self._agreed
        assert copy is not None
        starts = {it.id: to_time(on_wall(start_in(copy, it.id), shift, zone)) for it in rows}
        lead = next((it for it in rows if starts[it.id] > uow.now), None)
        if not self._is_mine:
            if lead and shift and not lead.declined:
                window = Span(starts[lead.id], starts[lead.id] + lead.length)
                series.wish_to_move(host, whole, lead, window)
            else:
                self._keep(f"Your change is for {whole.attendees[0]} to make")
            return
        if lead is None or whole.activity:
            self._keep("Your change cannot be negotiated now")
            return
        if edited:
            for row in rows:
                self._pass_on(row, now, was, edited)
            endless.follow(uow, lead.id, edited)
        if shift and (rest := series.meetings_from(host, lead.id)):
            window, more = rest[0].span_at(starts[lead.id]), Wanted(in_app=True, chosen=True)
            if is_resized:
                more["length"] = now.length
            when = uow.period(window.start, now.length if is_resized else window.length)
            uow.announce(whole, f"Asking everyone for {when}, and likewise from then on.")
            series.move_together(host, rest, [window.start], window, **more)
        elif is_resized:
            series.resize(host, lead.id, now.length, in_app=True)

    def _change_tail(self, base: View, shown: View, agreed: View) -> None:
        uow, whole = self._uow, self._whole
        if self._base is None:
            shown = shown.completed_by(agreed)
        edited = {*shown.differences(base)} & {*shown.differences(agreed)}
        if not (whole.endless and edited):
            return
        if self._is_mine and "cancelled" in edited:
            endless.end(uow, whole.uid)
        elif self._is_mine:
            first = series.coming_rows(uow, whole.uid)[0].id
            endless.follow(uow, first, edited - {"start", "declined"})
        elif edited & {"declined", "cancelled"}:
            series.attend_tail(self._host, whole, coming=not (shown.declined or shown.cancelled))
        if not self._is_mine and "description" in edited:
            whole.own_description = shown.description

    def _cut_tail(self) -> None:
        if self._may_delete and self._is_mine:
            endless.end(self._uow, self._whole.uid)
        elif self._may_delete:
            series.attend_tail(self._host, self._whole, coming=False)

    def _book_ahead(self, meeting: str) -> None:
        """Book a tail up to and with one of its occurrences."""
        if tail := tails.tail_of(self._uow, self._whole.uid):
            tails.fill(self._uow, tail, tail.start_of(meeting) + timedelta(seconds=1))

    def _book_exceptions(self, shown: Series) -> None:
        """Book each occurrence of a tail that the calendar singles out, for it to be compared."""
        uow = self._uow
        if (tail := tails.tail_of(uow, self._whole.uid)) is None:
            return
        moments = [it.recurrence_id for it in shown.events if it.recurrence_id]
        named: list[datetime] = [
            shown.instance(it) for it in (*moments, *shown.masters[-1].excluded_dates)
        ]
        for meeting in (id_in(shown, at) for at in named if shift_in(shown) == tail.shift):
            row = uow.bookings.get(meeting)
            if (row is None or row.start is None) and (row := tail.find(meeting, uow.now)):
                tails.save(uow, row)

    def _pin(self) -> None:
        """Keep what was agreed from following the calendar, and have the calendar written."""
        for row in self._uow.bookings.with_a_time([self._whole.uid]):
            if not row.revision and (own := find_in(self._copies.agreed, row.id)):
                bookings.pin(self._uow, row, own)
        self._uow.touch(self._whole.uid)

    def _keep(self, why: str) -> bool:
        self._pin()
        self._uow.announce(self._whole, f"{why}, so it stays as agreed.")
        return True


def _with_master(calendar: Calendar, uid: str) -> Series | None:
    return next((it for it in calendar.series if it.events[0].uid == uid and it.masters), None)

"""The frame around everything that involves the negotiator."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from assistant.personal.clashes import check_clashes
from assistant.personal.forgetting import forget_the_old
from assistant.personal.host import Host
from assistant.personal.inviting import tend_guests
from assistant.personal.terms import share_terms
from assistant.personal.turn import Turn
from assistant.store.database import fact, set_fact
from negotiation import CalendarChanged


@contextmanager
def acting(turn: Turn, *, changed: bool = False) -> Iterator[Host]:
    """`changed` says that the calendar, the marks or the contacts have."""
    changed |= fact(turn.session, "settings") != turn.settings.digest
    host = Host(turn)
    if changed:
        host.give(CalendarChanged())
        share_terms(turn, host.outbox)
        set_fact(turn.session, "settings", turn.settings.digest)
    yield host
    host.close()  # The check has to know which meetings are on the move already.
    if check_clashes(host, calendar_changed=changed):
        host.close()
    while tend_guests(host):  # With no other agent in it, a search ends as it begins.
        host.close()
    forget_the_old(turn)


def review(turn: Turn, events: Iterable[object] = (), *, changed: bool = True) -> None:
    """Let the agent take in such a change, and the events that follow from it."""
    with acting(turn, changed=changed) as host:
        for event in events:
            host.give(event)

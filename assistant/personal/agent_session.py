"""The frame around everything that involves the negotiator."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from assistant.personal.agent.conflicts import check_clashes
from assistant.personal.agent.flexibility import share_terms
from assistant.personal.agent.host import Host
from assistant.personal.agent.retention import forget_the_old
from assistant.personal.guests.invite import tend_guests
from assistant.personal.state.unit_of_work import UnitOfWork
from assistant.store.database import fact, set_fact
from negotiation import CalendarChanged


@contextmanager
def agent_session(uow: UnitOfWork, *, changed: bool = False) -> Iterator[Host]:
    """`changed` says that the calendar, the marks or the contacts have."""
    changed |= fact(uow.session, "settings") != uow.settings.digest
    host = Host(uow)
    if changed:
        host.give(CalendarChanged())
        share_terms(uow, host.outbox)
        set_fact(uow.session, "settings", uow.settings.digest)
    yield host
    host.close()  # The check has to know which meetings are on the move already.
    if check_clashes(host, calendar_changed=changed):
        host.close()
    while tend_guests(host):  # With no other agent in it, a search ends as it begins.
        host.close()
    forget_the_old(uow)


def review(uow: UnitOfWork, events: Iterable[object] = (), *, changed: bool = True) -> None:
    """Let the agent take in such a change, and the events that follow from it."""
    with agent_session(uow, changed=changed) as host:
        for event in events:
            host.give(event)

"""Provides reliable, ordered links over a faulty network, and detects when all are quiet.

Each letter is resent until it is acknowledged. The acknowledgements double as Dijkstra and
Scholten's termination detection: an idle member withholds that of the letter which set it to work
until all of its own letters are acknowledged. So when the coordinator has none outstanding, no
letter is in flight anywhere and no member has work left.
"""

from collections.abc import Iterator

from negotiation.protocol.fallback_messages import Ack, Letter
from negotiation.protocol.fallback_records import Session
from negotiation.protocol.state import AgentState
from negotiation.protocol.timers import Timer


class Channel:
    """Sends and receives one agent's letters in one session."""

    def __init__(self, state: AgentState, session: Session) -> None:
        self._state = state
        self._session = session

    def send(self, recipient: str, body: object) -> None:
        state, session = self._state, self._session
        if not state.person.knows(recipient):
            return
        number = session.sent.get(recipient, 0) + 1
        letter = Letter(session.token, session.coordinator, number, body)
        session.sent = {**session.sent, recipient: number}
        session.unacknowledged = {**session.unacknowledged, (recipient, number): letter}
        state.send(recipient, letter)

    def take(self, sender: str, letter: Letter) -> Iterator[object]:
        """Accept a letter, and yield the bodies that are now due from `sender`, in order."""
        session = self._session
        if letter.number <= session.received.get(sender, 0):
            if session.engaged_by != (sender, letter.number):
                self._acknowledge(sender, letter.number)
            return
        session.early = {(sender, letter.number): letter, **session.early}
        while (key := (sender, session.received.get(sender, 0) + 1)) in session.early:
            body = session.early[key].body
            session.early = {k: waiting for k, waiting in session.early.items() if k != key}
            session.received = {**session.received, sender: key[1]}
            if session.engaged_by is None and session.coordinator != self._state.person.name:
                session.engaged_by = key
            else:
                self._acknowledge(*key)
            self.note_progress()
            yield body

    def on_ack(self, sender: str, ack: Ack) -> None:
        session, key = self._session, (sender, ack.number)
        if key in session.unacknowledged:
            session.unacknowledged = {k: v for k, v in session.unacknowledged.items() if k != key}
            self.note_progress()

    def is_quiet(self) -> bool:
        """Say whether all letters are acknowledged. If so, acknowledge the one held back."""
        session = self._session
        if not session.unacknowledged and session.engaged_by:
            self._acknowledge(*session.engaged_by)
            session.engaged_by = None
        return not session.unacknowledged

    def resend(self) -> None:
        state, session = self._state, self._session
        session.timer = session.timer.backed_off(state.now, state.pace)
        for (recipient, _), letter in session.unacknowledged.items():
            state.send(recipient, letter)

    def note_progress(self) -> None:
        """Restart the session's timer.

        Members wait longer than the coordinator, so that it is the one to call a session off.
        """
        state, session = self._state, self._session
        lasting = state.pace.patience if session.lead else state.pace.lease
        session.timer = Timer.start(state.now, state.pace.resend, lasting)

    def _acknowledge(self, sender: str, number: int) -> None:
        self._state.send(sender, Ack(self._session.token, number))

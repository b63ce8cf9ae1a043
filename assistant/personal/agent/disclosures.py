"""The record of what each contact has been told about the person's time."""

from collections.abc import Iterable

from assistant.personal.state.unit_of_work import UnitOfWork
from assistant.values.timestamps import DAY
from negotiation import Question
from negotiation.protocol.fallback_messages import Invite, Letter
from negotiation.protocol.messages import Answers, Ask, Confirm, Hold, MakeRoom

Times = list[tuple[int, int]]
"""Starts, each with a length."""


def times_in(message: object) -> Times:
    """Give the times that a message proposes, and whose answer therefore tells something."""
    match message:
        case (
            Ask(details=details, starts=starts)
            | Letter(body=Invite(details=details, starts=starts))
        ):
            return [(start, details.length) for start in starts]
        case Hold(details=details, start=start):
            return [(start, details.length)]
        case Confirm(details=details):
            return [(details.span.start, details.length)]
    return []


class Disclosures:
    def __init__(self, uow: UnitOfWork, waiting: Iterable[Question]) -> None:
        self._uow = uow
        self._asks = {(q.meeting.organiser, q.meeting.id): q.instruction for q in waiting}

    def asked_today(self, contact: str) -> set[tuple[int, int]]:
        return self._uow.disclosures.asked_after(contact, self._uow.now - DAY)

    def on_received(self, sender: str, message: object) -> None:
        if isinstance(message, Ask):
            self._asks[sender, message.meeting] = message
        else:
            told = "fallback" if isinstance(message, Letter) else "hold"
            self._note(sender, dict.fromkeys(times_in(message), told), asked=True, overwrite=False)

    def on_sent(self, recipient: str, message: object) -> None:
        match message:
            case Answers():
                ask = self._asks.get((recipient, message.meeting))
                if ask and ask.step == message.step:
                    verdicts = (answer.verdict.value for answer in message.answers)
                    self._note(
                        recipient, dict(zip(times_in(ask), verdicts, strict=False)), asked=True
                    )
            case MakeRoom(avoid_from=start, avoid_to=end):
                self._note(recipient, {(start, end - start): "wanted"}, asked=False)
            case _:
                self._note(recipient, dict.fromkeys(times_in(message), "offered"), asked=False)

    def on_clash(self, organiser: str, start: int, length: int) -> None:
        self._note(organiser, {(start, length): "clash"}, asked=False)

    def _note(
        self, contact: str, told: dict[tuple[int, int], str], *, asked: bool, overwrite: bool = True
    ) -> None:
        row = {"contact": contact, "asked": asked, "at": self._uow.now}
        rows = [row | {"start": at[0], "length": at[1], "told": it} for at, it in told.items()]
        if rows:
            self._uow.disclosures.note(rows, overwrite=overwrite)

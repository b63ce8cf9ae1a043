"""What the others have said about a meeting's times. The negotiator keeps only those that suit."""

from collections.abc import Mapping
from typing import Any

from negotiation.answer import Verdict
from negotiation.protocol.messages import Answers, Ask, Declined, Deferred


class Answered:
    """Pairs each `Ask` with its replies, as plain data. It never changes what it was made from."""

    def __init__(self, stored: Mapping[str, Any]) -> None:
        self._asks: dict[str, dict[str, Any]] = dict(stored.get("asks", {}))
        self._put_off: list[str] = list(stored.get("put_off", ()))

    @staticmethod
    def is_in(stored: Mapping[str, Any]) -> bool:
        return "asks" in stored

    def stored(self) -> dict[str, Any]:
        return {"asks": dict(self._asks), "put_off": list(self._put_off)}

    def note_ask(self, recipient: str, ask: Ask, *, follows_up: bool) -> None:
        """Keep a question. Of a series it keeps the first occurrences."""
        known = self._asks.get(str(ask.step)) or {
            "length": ask.details.length,
            "place": ask.details.place,
            "starts": list(ask.starts[:: ask.row]),
            "row": ask.row,
            "follows_up": follows_up,
            "replies": {},
        }
        self._asks[str(ask.step)] = known | {"replies": {recipient: None} | known["replies"]}

    def note_reply(self, sender: str, reply: Answers | Deferred | Declined) -> bool:
        """Keep a reply, and say whether it is to the follow-up."""
        if not isinstance(reply, Answers) and sender not in self._put_off:
            self._put_off.append(sender)
        ask = self._asks.get(str(reply.step))
        if ask is None or sender not in ask["replies"]:
            return False
        verdicts = ask["replies"][sender] or []
        if isinstance(reply, Answers):
            verdicts = [it.verdict.value for it in reply.answers[:: ask["row"]]]
        replies = ask["replies"] | {sender: verdicts[: len(ask["starts"])]}
        self._asks[str(reply.step)] = ask | {"replies": replies}
        return bool(ask["follows_up"])

    @property
    def obliging(self) -> tuple[str, ...]:
        """Those whose agents answered by themselves, without asking their person or rationing."""
        replies = (it for ask in self._asks.values() for it in ask["replies"].items())
        answered = dict.fromkeys(name for name, verdicts in replies if verdicts)
        return tuple(name for name in answered if name not in self._put_off)

    @property
    def awaited(self) -> list[str]:
        """Those who have yet to reply to the follow-up."""
        asks = (ask for ask in self._asks.values() if ask["follows_up"])
        return sorted({name for it in asks for name, said in it["replies"].items() if said is None})

    def verdicts(self, place: str | None) -> dict[tuple[int, int], dict[str, Verdict]]:
        """Give everyone's latest answers about a place, by start and length."""
        found: dict[tuple[int, int], dict[str, Verdict]] = {}
        for ask in (it for it in self._asks.values() if it["place"] == place):
            for name, verdicts in ask["replies"].items():
                for start, verdict in zip(ask["starts"], verdicts or (), strict=False):
                    found.setdefault((start, ask["length"]), {})[name] = Verdict(verdict)
        return found

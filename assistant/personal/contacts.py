"""Contacts: whose keys are pinned, and how hard each is to find time with."""

from os import PathLike
from pathlib import Path
from typing import Literal

from sqlmodel import col, delete, select

from assistant.busy import parse_address
from assistant.errors import InputError, did_you_mean
from assistant.files import read_text
from assistant.instants import to_instant
from assistant.personal.person import given_difficulties
from assistant.personal.results import ContactInfo
from assistant.personal.settings import OwnSettings
from assistant.personal.turn import Turn
from assistant.settings import MAX_DIFFICULTY
from assistant.store.tables import AgentRecord, Contact, HeardNote, Outgoing, SentNote
from assistant.transport.folder import Folder
from assistant.wire.codec import decode
from assistant.wire.keys import Card
from negotiation import LearnedDifficulty
from negotiation.difficulty import EXPERIENCE


def known(turn: Turn, email: str) -> Contact:
    typed = email.strip().lower().removeprefix("mailto:")
    if typed in turn.contacts:
        return turn.contacts[typed]
    by_name = [
        a for a, c in turn.contacts.items() if typed in (a.split("@")[0], (c.name or "").lower())
    ]
    if by_name:
        raise InputError(f"{email} is not an address. Did you mean {by_name[0]}?")
    address = parse_address(email)
    raise InputError(
        f"{address} is not one of your contacts. Run 'elbowroom contacts add {address}'."
        + did_you_mean(address, turn.contacts)
    )


def read_card(address: str, file: str | PathLike[str] | None, settings: OwnSettings) -> Card:
    if address == settings.email:
        raise InputError(f"{address} is your own address.")
    if file is not None:
        text = read_text(Path(file), 1024 * 1024)
    elif (data := Folder(settings.mailbox, settings.email).card(address)) is not None:
        text = data.decode("utf-8-sig", "replace")
    else:
        raise InputError(
            f"There is no card for {address} in {settings.mailbox}. Have them run 'elbowroom "
            "init' with the same --mailbox."
        )
    try:
        card = Card.from_json(text)
    except ValueError as error:
        raise InputError(f"The card for {address} cannot be used: {error}.") from None
    if card.address != address:
        raise InputError(f"That card is for {card.address}, not {address}.")
    return card


def pin(turn: Turn, card: Card, fingerprint: str | None) -> None:
    """A key other than the one pinned is taken only with its fingerprint."""
    address, old = card.address, turn.contacts.get(card.address)
    if fingerprint is not None and _digits(fingerprint) != _digits(card.fingerprint):
        raise InputError(
            f"The card for {address} has the fingerprint {card.fingerprint}, not the one that you "
            "gave. Nothing was pinned. Ask them for theirs again."
        )
    if old and Card.from_json(old.card).fingerprint != card.fingerprint:
        if fingerprint is None:
            raise InputError(
                f"The key of {address} has changed, from {Card.from_json(old.card).fingerprint} "
                f"to {card.fingerprint}. Someone may be posing as them. Ask them for their "
                "fingerprint by another way, and give it with --fingerprint to accept the new key."
            )
        _forget_notes(turn, address)
    contact = old or Contact(address=address, card="", added_at=turn.now)
    contact.card, contact.name = card.to_json(), card.name
    turn.session.add(turn.contacts.setdefault(address, contact))


def remove(turn: Turn, email: str) -> None:
    contact = turn.contacts.pop(known(turn, email).address)
    turn.session.delete(contact)
    turn.session.exec(delete(Outgoing).where(col(Outgoing.recipient) == contact.address))
    _forget_notes(turn, contact.address)


def set_difficulty(turn: Turn, email: str, difficulty: float | None) -> ContactInfo:
    if difficulty is not None and not 0 <= difficulty <= MAX_DIFFICULTY:
        raise InputError(f"A difficulty is from 0 to {MAX_DIFFICULTY:,}, not {difficulty}.")
    contact = known(turn, email)
    contact.difficulty = difficulty
    return describe(turn)[contact.address]


def describe(turn: Turn) -> dict[str, ContactInfo]:
    rows = turn.session.exec(select(AgentRecord).where(AgentRecord.kind == EXPERIENCE))
    saved = {(EXPERIENCE, decode(row.key)): decode(row.value) for row in rows}
    model = LearnedDifficulty(given_difficulties(turn), saved)

    def origin(contact: Contact) -> Literal["default", "learned", "set"]:
        if contact.difficulty is not None:
            return "set"
        return "learned" if (EXPERIENCE, contact.address) in saved else "default"

    return {
        address: ContactInfo(
            address,
            contact.name,
            Card.from_json(contact.card).fingerprint,
            round(model.of_person(address), 2),
            origin(contact),
            None if contact.heard_at is None else to_instant(contact.heard_at),
        )
        for address, contact in sorted(turn.contacts.items())
    }


def _digits(fingerprint: str) -> str:
    return "".join(filter(str.isalnum, fingerprint)).lower()


def _forget_notes(turn: Turn, address: str) -> None:
    turn.session.exec(delete(SentNote).where(col(SentNote.recipient) == address))
    turn.session.exec(delete(HeardNote).where(col(HeardNote.sender) == address))

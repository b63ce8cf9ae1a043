"""Creates the first tables."""

from typing import Any, get_args

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None

_SQL_TYPES: dict[type, Any] = {
    str: sa.String,
    int: sa.Integer,
    float: sa.Float,
    bool: sa.Boolean,
    bytes: sa.LargeBinary,
    list: sa.JSON,
}


def _table(name: str, primary_key: list[str], /, *constraints: sa.Constraint, **types: Any) -> None:
    """Create a table with a column for each keyword, in order. Only `X | None` allows NULL."""
    columns = []
    for column, annotation in types.items():
        kind, *or_none = get_args(annotation) or [annotation]
        columns.append(sa.Column(column, _SQL_TYPES[kind], nullable=bool(or_none)))
    op.create_table(name, *columns, sa.PrimaryKeyConstraint(*primary_key), *constraints)


def upgrade() -> None:
    _table("agentrecord", ["kind", "key"], kind=str, key=str, value=str, changed_at=int)
    _table(
        "booking",
        ["id"],
        id=str,
        uid=str,
        title=str,
        location=str | None,
        attendees=list,
        guests=list,
        agreed=bool,
        retries=int,
        length=int,
        flexible=bool,
        imported=bool,
        start=int | None,
        cancelled=bool,
        former=list,
        sequence=int,
        times_moved=int,
        window_start=int | None,
        window_end=int | None,
        activity=str | None,
        waiting=list,
        remark=str | None,
        failure=str | None,
        clash=str | None,
        changed_at=int,
    )
    op.create_index("ix_booking_start", "booking", ["start"])
    op.create_index("ix_booking_uid", "booking", ["uid"])
    _table(
        "contact",
        ["address"],
        address=str,
        card=str,
        expected=str | None,
        by_mail=bool,
        card_sent_at=int | None,
        name=str | None,
        difficulty=float | None,
        added_at=int,
        heard_at=int | None,
    )
    _table(
        "disclosure",
        ["contact", "start", "length", "asked"],
        contact=str,
        start=int,
        length=int,
        asked=bool,
        told=str,
        at=int,
    )
    _table(
        "entry",
        ["uid", "source", "frame"],
        uid=str,
        source=int,
        frame=str,
        begins=int | None,
        ends=int | None,
        organiser=str | None,
        digest=str,
        content=str,
    )
    op.create_index("ix_entry_extent", "entry", ["ends", "begins", "uid"])
    _table("fact", ["name"], name=str, value=str)
    _table("frame", ["digest"], digest=str, content=str)
    _table(
        "guest",
        ["address"],
        address=str,
        name=str | None,
        tz=str | None,
        hours=str | None,
        calendar=str | None,
        content=bytes | None,
        tag=str | None,
        read_at=int | None,
    )
    _table("heardnote", ["sender", "topic"], sender=str, topic=str, serial=int, body=str)
    _table(
        "invitation",
        ["id"],
        id=str,
        uid=str,
        title=str,
        organiser=str,
        sender=str | None,
        sequence=int,
        stamp=str,
        state=str,
        shown=bool,
        content=bytes,
        ends=int,
        received_at=int,
    )
    op.create_index("ix_invitation_uid", "invitation", ["uid"])
    _table("item", ["source", "name", "uid"], source=int, name=str, uid=str, tag=str)
    op.create_index("ix_item_uid", "item", ["uid"])
    _table("mark", ["uid"], uid=str, flexible=bool)
    _table("offeredcard", ["address"], address=str, card=str, at=int)
    _table("outgoing", ["id"], id=int, recipient=str, body=str, queued_at=int)
    _table(
        "outgoingmail",
        ["id"],
        id=int,
        recipient=str,
        meeting=str,
        subject=str,
        content=bytes,
        queued_at=int,
        in_doubt=bool,
    )
    _table(
        "seat",
        ["meeting", "address"],
        meeting=str,
        address=str,
        sequence=int | None,
        invited_at=int,
        was_sent=bool,
        answer=str,
        stamp=str,
        refused=list,
        proposal=int | None,
        proposal_tried=bool,
        proposals=int,
    )
    _table("seenenvelope", ["sender", "id"], sender=str, id=str, sent_at=int)
    _table("sentmail", ["id"], id=int, recipient=str, at=int)
    _table(
        "sentnote",
        ["recipient", "topic"],
        recipient=str,
        topic=str,
        serial=int,
        body=str,
        due_at=int | None,
        interval=int,
    )
    _table("setaside", ["id"], id=int, at=int, sender=str | None, reason=str, envelope=str | None)
    _table(
        "source",
        ["id"],
        sa.UniqueConstraint("name"),
        id=int,
        name=str,
        kind=str,
        location=str,
        writable=bool,
        schedules=bool,
        tag=str | None,
        imported_at=int,
        serial=int,
        trouble=str | None,
        retry_at=int | None,
    )
    _table("storyline", ["id"], id=int, meeting=str, at=int, text=str, kind=str, key=str | None)
    op.create_index("ix_storyline_meeting", "storyline", ["meeting"])
    _table("trouble", ["address"], address=str, text=str, at=int)
    _table("unwritten", ["uid"], uid=str, serial=int)

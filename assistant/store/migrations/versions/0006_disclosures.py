"""Telling what has been sent to a contact from what only waits to be.

Earlier versions did not record which meetings' details had left, so the likely ones are assumed:
for a guest, those that were mailed, and for anyone who was told any time, all that they are in.
"""

import sqlalchemy as sa
from alembic import op

revision = "0006"
down_revision = "0005"

_DETAILS = """
INSERT OR IGNORE INTO shared (contact, kind, uid, title)
SELECT person.value, 'details', booking.uid, booking.title
FROM booking, json_each(booking.attendees) AS person
WHERE person.value IN (SELECT address FROM seat WHERE meeting = booking.id AND was_sent)
   OR person.value IN (SELECT contact FROM disclosure)
"""
_TERMS = """
INSERT OR IGNORE INTO shared (contact, kind, uid, title)
SELECT note.recipient, 'terms', json_extract(term.value, '$[0]'), ''
FROM sentnote AS note, json_each(note.body, '$.body.flexible.of') AS term
WHERE note.topic = 'terms'
  AND (note.due_at IS NULL OR note.body NOT IN (SELECT body FROM outgoing))
"""


def upgrade() -> None:
    op.create_table(
        "pendingdisclosure",
        sa.Column("contact", sa.String(), primary_key=True),
        sa.Column("carrier", sa.String(), primary_key=True),
        sa.Column("start", sa.Integer(), primary_key=True),
        sa.Column("length", sa.Integer(), primary_key=True),
        sa.Column("asked", sa.Boolean(), nullable=False),
        sa.Column("told", sa.String(), nullable=False),
        sa.Column("at", sa.Integer(), nullable=False),
    )
    op.create_table(
        "shared",
        sa.Column("contact", sa.String(), primary_key=True),
        sa.Column("kind", sa.String(), primary_key=True),
        sa.Column("uid", sa.String(), primary_key=True),
        sa.Column("title", sa.String(), nullable=False),
    )
    op.execute(_DETAILS)
    op.execute(_TERMS)

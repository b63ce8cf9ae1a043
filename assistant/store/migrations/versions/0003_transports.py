"""Contacts name their transport."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    op.add_column(
        "contact", sa.Column("transport", sa.String(), nullable=False, server_default="folder")
    )
    op.execute("UPDATE contact SET transport = 'mail' WHERE by_mail")
    with op.batch_alter_table("contact") as contact:
        contact.drop_column("by_mail")

"""What a meeting needs to be edited, declined, undone and explained."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    def add(names: str, kind: sa.types.TypeEngine[Any], default: str) -> None:
        for name in names.split():
            op.add_column("booking", sa.Column(name, kind, nullable=False, server_default=default))

    add("description link", sa.String(), "")
    add("revision step timed", sa.Integer(), "0")
    add("declined endless", sa.Boolean(), "0")
    add("past unable uninvited before", sa.JSON(), "[]")
    add("wanted explanation tail following", sa.JSON(), "{}")
    op.execute("UPDATE booking SET timed = sequence")
    for name in ("own_description", "displaced_by", "part_of"):
        op.add_column("booking", sa.Column(name, sa.String()))
    op.add_column("booking", sa.Column("copied", sa.Integer()))

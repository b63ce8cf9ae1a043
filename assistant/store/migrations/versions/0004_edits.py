"""What a meeting needs to be edited, declined, undone and explained."""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    required = {
        sa.String(): ("", "description link"),
        sa.Integer(): ("0", "revision step timed"),
        sa.Boolean(): ("0", "declined endless"),
    }
    for kind, (default, names) in required.items():
        for name in names.split():
            op.add_column("booking", sa.Column(name, kind, nullable=False, server_default=default))
    for default, names in (("[]", "past unable uninvited before"), ("{}", "wanted explanation")):
        for name in names.split():
            column = sa.Column(name, sa.JSON(), nullable=False, server_default=default)
            op.add_column("booking", column)
    for name in ("own_description", "displaced_by"):
        op.add_column("booking", sa.Column(name, sa.String()))
    op.add_column("booking", sa.Column("copied", sa.Integer()))

"""Opening the assistant for a command, and printing what comes of it."""

import json
from collections.abc import Callable, Iterable, Sequence
from dataclasses import asdict, is_dataclass
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING

from assistant.cli.flags import with_flags
from assistant.values import formatting

if TYPE_CHECKING:
    from rich.table import Table
    from rich.text import Text

    from assistant.personal.api import Assistant


class Output:
    """With `--json`, all that is meant for people goes to standard error."""

    def __init__(self, as_json: bool) -> None:
        self.as_json = as_json

    def open(self, home: Path | None, listener: Callable[[str], None] | None = None) -> "Assistant":
        from assistant.personal.api import Assistant

        return Assistant(home, listener=listener or self.say)

    def say(self, text: str, style: str = "") -> None:
        from assistant.cli import terminal

        out = terminal.console(errors=self.as_json)
        out.print(terminal.plain(text, style), soft_wrap=True)

    def warn(self, warnings: Sequence[str]) -> None:
        if warnings:
            from assistant.cli import terminal

            terminal.warn(warnings)

    def result(self, value: object, text: str | None = None) -> None:
        if self.as_json:
            print(json.dumps(value, default=_plain), flush=True)
        elif text:
            self.say(text)


def table(headers: Sequence[str], rows: Iterable[Sequence["str | Text"]]) -> "Table":
    """All but the widest column keep to one line. Cells are shown as text, never as markup."""
    from rich.table import Table

    from assistant.cli.terminal import plain

    cells = [[plain(cell) if isinstance(cell, str) else cell for cell in row] for row in rows]
    grid = Table(*headers, box=None, pad_edge=False, header_style="dim", show_header=any(headers))
    widths = [max((row[n].cell_len for row in cells), default=0) for n in range(len(headers))]
    for column, width in zip(grid.columns, widths, strict=True):
        column.overflow, column.no_wrap = "fold", width < max(widths) and width <= 30
    for row in cells:
        grid.add_row(*row)
    return grid


def _plain(value: object) -> object:
    if isinstance(value, datetime):
        return formatting.iso(value)
    if is_dataclass(value) and not isinstance(value, type):
        return with_flags(asdict(value))
    raise TypeError(f"{value!r} has no form in JSON")

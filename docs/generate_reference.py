"""Write docs/reference/commands.md from the command line's own definitions.

Run it as `python docs/generate_reference.py`. A test fails while the page is out of date.
"""

from collections.abc import Iterator
from pathlib import Path

from assistant.cli import _command

PAGE = Path(__file__).parent / "reference" / "commands.md"

_INTRODUCTION = """\
# Commands

<!-- Written by docs/generate_reference.py. Change the help in the code, and run that again. -->

Every command, with its arguments and options. [The command line](command-line.md) says how to write
dates, durations and hours, and what each exit status means."""

_FIRST_GROUP = "Planning and simulating"
"""The heading for the commands that `--help` puts in no named panel."""

_SHARED = ("--home", "--json", "--debug")
"""Options that so many commands take that the page describes them once."""


def render() -> str:
    """Give the whole page."""
    root = _command([])
    groups = {}
    for name, command in _subcommands(root):
        groups.setdefault(command.rich_help_panel or _FIRST_GROUP, []).append((name, command))
    shared = [it for it in root.commands["status"].params if it.opts[0] in _SHARED]
    own = [it for it in root.params if it.opts[0] == "--version"]

    index = [
        (group, ", ".join(f"[`{name}`](#{name})" for name, _ in commands))
        for group, commands in groups.items()
    ]
    blocks = [_INTRODUCTION, _table(("group", "commands"), index), "## Shared options"]
    blocks.append("Each command says which of these it takes. `--version` goes without a command.")
    blocks.append(_parameters([*shared, *own]))
    for group, commands in groups.items():
        blocks.append(f"## {group}")
        for name, command in commands:
            blocks += _describe(name, command, {(it.opts[0], it.help) for it in shared})
    return "\n\n".join(blocks) + "\n"


def _subcommands(command):
    return [(name, it) for name, it in getattr(command, "commands", {}).items() if not it.hidden]


def _describe(path, command, shared) -> Iterator[str]:
    """Give the paragraphs on a command, and then those on its subcommands."""
    visible = [it for it in command.params if not it.hidden]
    common = [it for it in visible if (it.opts[0], it.help) in shared]
    own = [it for it in visible if it not in common]
    yield f"### `{path}`"
    yield command.help
    yield f"```text\n{_usage(path, command, visible)}\n```"
    if any(it.help or not _is_argument(it) for it in own):
        yield _parameters(own)
    if common:
        yield f"Shared options: {', '.join(f'`{it.opts[0]}`' for it in common)}."
    for name, subcommand in _subcommands(command):
        yield from _describe(f"{path} {name}", subcommand, shared)


def _usage(path, command, parameters) -> str:
    words = ["elbowroom", path]
    words += [_spelling(it) for it in parameters if _is_argument(it) or it.required]
    if any(not (_is_argument(it) or it.required) for it in parameters):
        words.append("[OPTIONS]")
    if _subcommands(command):
        words.append("[COMMAND]" if command.invoke_without_command else "COMMAND")
    return " ".join(words)


def _parameters(parameters) -> str:
    rows = [(f"`{_spelling(it)}`", it.help or "", _default(it)) for it in parameters]
    if any(default for *_, default in rows):
        return _table(("argument or option", "meaning", "default"), rows)
    return _table(("argument or option", "meaning"), [row[:2] for row in rows])


def _is_argument(parameter) -> bool:
    return parameter.param_type_name == "argument"


def _spelling(parameter) -> str:
    value = parameter.metavar or parameter.name.upper()
    if _is_argument(parameter):
        return value
    flags = ", ".join([*parameter.opts, *parameter.secondary_opts])
    return flags if parameter.is_flag else f"{flags} {value}"


def _default(parameter) -> str:
    if parameter.default is None or parameter.default is False or not parameter.show_default:
        return ""
    return f"`{parameter.default}`"


def _table(headings, rows) -> str:
    def line(cells):
        return "| " + " | ".join(cell.replace("|", r"\|") for cell in cells) + " |"

    return "\n".join([line(headings), "|" + "---|" * len(headings), *map(line, rows)])


if __name__ == "__main__":
    PAGE.write_text(render(), encoding="utf-8", newline="\n")
    print(f"Wrote {PAGE}.")

"""Describes the public surface of the code that can be imported, and compares two descriptions.

Each section of a surface maps names to plain data:

    python    what the packages export, and what that hands back
    commands  each command, flag and argument
    json      each path in the output of `--json`, with its types
    settings  each personal setting and solver's parameter, with its default
    wire      each class that is sent or stored, with its fields
    records   each table in which an agent saves its state, with what it holds

To record a release's, run `python -m tests.compatibility.surface COMMIT` in a checkout of it.
"""

import json
import sys
from contextlib import closing, contextmanager
from dataclasses import MISSING, fields, is_dataclass
from enum import Enum
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

import keyring
import pytest
import typer
from keyring.backends import fail

from assistant.cli import main
from assistant.wire.codec import field_names
from assistant.wire.vocabulary import CLASSES
from negotiation import Negotiator
from solvers import ALGORITHMS
from tests.compatibility import python_api, story
from tests.servers import PASSWORD, PostOffice
from tests.support import NOW
from tests.town import Town

RELEASED = Path(__file__).with_name("released")
SECTIONS = ("python", "commands", "json", "settings", "wire", "records")

_KEYED_BY_DATA = {"assignment", "by_kind", "counts", "parameters", "schedule", "suggestions"}
_JSON_TYPES = {bool: "boolean", int: "number", float: "number", str: "string"}
_JSON_TYPES |= {list: "list", dict: "object"}


def describe():
    """Give today's surface."""
    records, handle = {}, Negotiator.handle

    def watched(*arguments, **options):
        effects = handle(*arguments, **options)
        for table, _, value in effects.save:
            if value is not None:
                names = (name for name, kind in CLASSES.items() if kind is type(value))
                records[table] = next(names, type(value).__name__)
        return effects

    with private_town() as town, patch.object(Negotiator, "handle", watched):
        town.post = PostOffice()
        printed = story.tell(town)
    return {
        "python": python_api.describe(),
        "commands": _commands(),
        "json": _json_fields(printed),
        "settings": _settings(printed),
        "wire": {name: _wire_fields(kind) for name, kind in CLASSES.items()},
        "records": records,
    }


def breaks(section, released, today):
    """List the ways in which today's section fails those who rely on the released one."""
    if section == "python":
        return python_api.breaks(released, today)
    found = [f"{name} is gone" for name in released.keys() - today.keys()]
    compare = {"commands": _usage, "json": _types, "wire": _stored}.get(section, _same)
    for name in released.keys() & today.keys():
        found += [f"{name}: {text}" for text in compare(released[name], today[name])]
    for name in today.keys() - released.keys() if section == "commands" else ():
        if today[name].get("required") and name.rpartition(" ")[0] in released:
            found.append(f"{name} is new and required")
    return sorted(found)


def load(release, section):
    return json.loads((RELEASED / release / f"{section}.json").read_text("utf-8"))


def save(path, entries):
    """Write a JSON object with one entry a line. What has been recorded is never overwritten."""
    path.parent.mkdir(parents=True, exist_ok=True)
    lines = (f"{json.dumps(name)}: {json.dumps(entries[name])}" for name in sorted(entries))
    with path.open("x", encoding="utf-8", newline="\n") as file:
        file.write("{\n" + ",\n".join(lines) + "\n}\n")


@contextmanager
def private_town():
    """Give a town outside any test, away from the real clock, home folder and keyring."""
    keyring.set_keyring(fail.Keyring())
    with TemporaryDirectory() as name, pytest.MonkeyPatch.context() as monkeypatch:
        folder = Path(name).resolve()
        monkeypatch.setenv("ELBOWROOM_NOW", NOW.isoformat())
        monkeypatch.setenv("ELBOWROOM_HOME", str(folder / "nobody"))
        monkeypatch.setenv("ELBOWROOM_MAIL_PASSWORD", PASSWORD)
        monkeypatch.setenv("ELBOWROOM_CALENDAR_PASSWORD", PASSWORD)
        monkeypatch.setenv("SSL_CERT_FILE", str(folder / "none.pem"))
        with closing(Town(folder, monkeypatch)) as town:
            try:
                yield town
            finally:
                town.close()
                if town.post:
                    town.post.close()


def _commands():
    """Describe the application that `main` would run. Arguments go by their position."""
    with patch.object(typer.core.TyperGroup, "__call__", autospec=True, return_value=0) as called:
        main([])
    entries, waiting = {}, [("elbowroom", called.call_args.args[0])]
    for name, command in waiting:
        inner = getattr(command, "commands", {})
        waiting += [(f"{name} {word}", it) for word, it in inner.items()]
        entries[name] = {"needs_subcommand": not command.invoke_without_command} if inner else {}
        for flag in command.context_settings.get("help_option_names", ()):
            entries[f"{name} {flag}"] = {}
        arguments = [it for it in command.params if it.param_type_name == "argument"]
        for it in command.params:
            spellings = [f"<{arguments.index(it) + 1}>"] if it in arguments else it.opts
            entry = {
                "takes_value": not getattr(it, "is_flag", False),
                "repeats": it.multiple or it.nargs == -1,
                "required": it.required,
                "spellings": sorted(spellings) if len(spellings) > 1 else False,
            }
            entry = {key: value for key, value in entry.items() if value}
            if it.default is not None and it.default is not False:
                entry["default"] = json.loads(json.dumps(it.default, default=str))
            entries |= {f"{name} {word}": entry for word in (*spellings, *it.secondary_opts)}
    return entries


def _usage(old, new):
    for key in ("takes_value", "default"):
        if old.get(key) != new.get(key):
            yield f"{key} was {old.get(key)!r} and is {new.get(key)!r}"
    if old.get("repeats") and not new.get("repeats"):
        yield "it no longer repeats"
    if new.get("required") and not old.get("required"):
        yield "it is now required"
    if new.get("needs_subcommand") and not old.get("needs_subcommand"):
        yield "it now needs a subcommand"
    if set(old.get("spellings", ())) - set(new.get("spellings", ())):
        yield f"{' and '.join(old['spellings'])} are no longer one flag"


def _json_fields(printed):
    """Give the types, other than null, that were seen at each path of each command's output."""
    entries = {}

    def visit(path, value):
        types = entries.setdefault(path, set())
        if value is not None:
            types.add(_JSON_TYPES[type(value)])
        if isinstance(value, list):
            for item in value:
                visit(f"{path}[]", item)
        elif isinstance(value, dict):
            is_data = path.rpartition(".")[2] in _KEYED_BY_DATA
            for key, item in value.items():
                visit(f"{path}.{'*' if is_data else key}", item)

    for command, value in printed:
        visit(f"{command} --json: $", value)
    return {path: sorted(types) for path, types in entries.items()}


def _types(old, new):
    if old and old != new:
        yield f"it was {' or '.join(old)} and is {' or '.join(new) or 'always null'}"


def _settings(printed):
    """Give each personal setting and each solver's parameter, with its default."""
    shown = next(value for command, value in printed if command == "settings")["settings"]
    entries = shown | dict.fromkeys(("mailbox", "mail.smtp", "mail.imap"), "given to init")
    for name, algorithm in ALGORITHMS.items():
        for key, parameter in algorithm.parameters.items():
            entries[f"--algo {name} --param {key}"] = parameter.default
            entries |= {f"--algo {name} --param {key}={it}": "allowed" for it in parameter.choices}
    return entries


def _same(old, new):
    if old != new:
        yield f"it was {old!r} and is {new!r}"


def _wire_fields(kind):
    """List a class's fields, with `?` after each that stored data may lack."""
    if is_dataclass(kind):
        optional = {
            it.name
            for it in fields(kind)
            if it.default is not MISSING or it.default_factory is not MISSING
        }
    else:
        optional = kind.__members__ if issubclass(kind, Enum) else kind._field_defaults
    return [name + "?" * (name in optional) for name in field_names(kind)]


def _stored(old, new):
    before, now = ({name.rstrip("?") for name in names} for names in (old, new))
    yield from (f"{name} is gone" for name in before - now)
    yield from (f"{name} needs a default" for name in new if name[-1] != "?" and name not in old)


if __name__ == "__main__":
    (commit,) = sys.argv[1:]
    for section, entries in describe().items():
        save(RELEASED / commit / f"{section}.json", entries)

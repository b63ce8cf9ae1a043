"""Describes the Python API, and finds what a later one has broken.

An exported thing goes by its public name. A class that is handed back without being exported goes
by the shortest way to reach it, such as `assistant.Assistant.status() -> .waiting_for`. Two
descriptions are compared by following the same ways through both, so such a class may be renamed,
moved or exported.
"""

import ast
import inspect
import pkgutil
import sys
from collections import deque
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from enum import Enum
from functools import cache, cached_property
from importlib import import_module
from types import SimpleNamespace
from typing import get_args, get_origin, get_type_hints

PACKAGES = ("assistant", "calendars", "negotiation", "solvers")
OPERATORS = {
    f"__{name}__"
    for name in (
        *("add", "and", "bool", "call", "contains", "enter", "exit"),
        *("getitem", "iter", "len", "or", "str", "sub"),
    )
}


def describe():
    """Give an entry for each export, each class that is reached, and each member of a class."""
    exported = dict(_exports())
    names = {value: name for name, value in reversed(exported.items()) if isinstance(value, type)}
    entries, waiting = {}, deque(exported.items())

    def add(name, entry, hint=None):
        way = name + "()" * ("parameters" in entry)
        for number, kind in enumerate(dict.fromkeys(_classes_in(hint))):
            if kind not in names:
                names[kind] = f"{way} ->" if not number else f"{way} #{number + 1} ->"
                waiting.append((names[kind], kind))
            entry.setdefault("gives", []).append(names[kind])
        entries[name] = entry

    while waiting:
        name, value = waiting.popleft()
        if isinstance(value, type):
            add(name, _class(value, names, is_exported=name in exported))
            for member, (entry, hint) in sorted(_members(value).items()):
                add(_member_name(name, member), entry, hint)
        elif inspect.isfunction(inspect.unwrap(value)):
            add(name, {"is": "function", "parameters": _parameters(value)}, _returned(value))
        elif isinstance(value, Mapping):
            add(name, {"is": "mapping", "keys": sorted(value)}, tuple(map(type, value.values())))
        else:
            add(name, {"is": "value"})
    return entries


def breaks(released, today):
    """List what a program written for the released API would trip over today."""

    def of_entry(old_name, new_name, assumed):
        if (old_name, new_name) in assumed:
            return
        assumed = assumed | {(old_name, new_name)}
        old, new = released[old_name], today.get(new_name)
        if new is None:
            yield f"{old_name} is gone"
            return
        yield from (f"{old_name}: {text}" for text in _differences(old, new))
        for member in _member_names(released, old_name) if old["is"] == "class" else ():
            pair = _member_name(old_name, member), _member_name(new_name, member)
            yield from of_entry(*pair, assumed)
        offered = new.get("gives", [])
        for given in old.get("gives", ()):
            if given.endswith("->") and offered:
                yield from min((list(of_entry(given, it, assumed)) for it in offered), key=len)
            elif given not in offered:
                yield f"{old_name} is no longer declared to give {given.removesuffix(' ->')}"

    exported = (name for name in released if "->" not in name)
    return sorted({text for name in exported for text in of_entry(name, name, frozenset())})


def _member_name(owner, member):
    return f"{owner} .{member}" if owner.endswith("->") else f"{owner}.{member}"


def _member_names(entries, owner):
    prefix = _member_name(owner, "")
    rests = (name.removeprefix(prefix) for name in entries if name.startswith(prefix))
    return [rest for rest in rests if rest.isidentifier()]


def _differences(old, new):
    if old["is"] != new["is"]:
        yield f"it was a {old['is']} and is a {new['is']}"
        return
    for key in ("bases", "keys"):
        for lost in sorted(set(old.get(key, ())) - set(new.get(key, ()))):
            yield f"{lost} is no longer among its {key}"
    if old.get("value") != new.get("value"):
        yield f"its value was {old.get('value')} and is {new.get('value')}"
    if (order := old.get("tuple")) and new.get("tuple", [])[: len(order)] != order:
        yield f"it is no longer a tuple that begins with {', '.join(order)}"
    if "parameters" in old:
        yield from _parameter_differences(old["parameters"], new.get("parameters", []))


def _parameter_differences(old, new):
    old, new = _parsed(old), _parsed(new)
    for name, was in old.items():
        if (now := new.get(name)) is None:
            yield f"parameter {name} is gone"
            continue
        if was.position not in (None, now.position):
            yield f"parameter {name} is no longer at position {was.position}"
        if was.by_name and not now.by_name:
            yield f"parameter {name} can no longer be given by name"
        if was.default and not now.default:
            yield f"parameter {name} is now required"
        elif was.default not in ("", "...", now.default):
            yield f"the default of {name} was {was.default} and is {now.default}"
    for name, now in new.items():
        if name not in old and not now.default and not name.startswith("*"):
            yield f"the new parameter {name} is required"


def _parsed(parameters):
    """Read back what `_parameters` wrote. A name that no caller can use is not compared."""
    parsed, by_name, by_position = {}, "/" not in parameters, True
    for text in parameters:
        name, _, default = text.partition("=")
        position = len(parsed) + 1 if by_position and not name.startswith("**") else None
        if name not in ("/", "*"):
            if name.startswith("*"):
                name = "**kwargs" if name.startswith("**") else "*args"
            elif name.startswith("_") or not by_name:
                name = f"#{len(parsed) + 1}"
            parsed[name] = SimpleNamespace(position=position, by_name=by_name, default=default)
        by_name = by_name or name == "/"
        by_position = by_position and not name.startswith("*")
    return parsed


def _exports():
    for top in map(import_module, PACKAGES):
        inner = pkgutil.walk_packages(top.__path__, f"{top.__name__}.")
        for package in (top, *(import_module(it.name) for it in inner if it.ispkg)):
            for name in sorted(getattr(package, "__all__", ())):
                value, public = getattr(package, name), f"{package.__name__}.{name}"
                yield public, value
                for key, item in vars(value).items() if inspect.ismodule(value) else ():
                    if inspect.isfunction(item) and item.__module__ == value.__name__:
                        yield from [] if key.startswith("_") else [(f"{public}.{key}", item)]


def _is_ours(kind):
    return kind.__module__.partition(".")[0] in PACKAGES


def _class(kind, names, *, is_exported):
    entry = {"is": "class"}
    if hasattr(kind, "_fields"):
        entry["tuple"] = list(kind._fields)
    if issubclass(kind, BaseException):
        public = (
            names.get(base, "->") if _is_ours(base) else base.__name__ for base in kind.__mro__
        )
        entry["bases"] = [name for name in list(public)[1:-2] if "->" not in name]
    is_built = not issubclass(kind, Enum) and not getattr(kind, "_is_protocol", False)
    if is_exported and is_built:
        if inspect.isfunction(kind.__init__):
            entry["parameters"] = _parameters(kind.__init__, bound=True)
        elif inspect.isfunction(kind.__new__):
            entry["parameters"] = _parameters(kind.__new__, bound=True)
    return entry


def _members(kind):
    """Give each public member's entry and type. Fields and properties are both attributes."""
    found = {}
    for owner in filter(_is_ours, reversed(kind.__mro__)):
        for name, hint in (_set_by_init(owner) | inspect.get_annotations(owner)).items():
            found[name] = {"is": "attribute"}, _resolved(hint, owner.__module__)
        for name, value in vars(owner).items():
            if isinstance(value, property | cached_property):
                getter = value.fget if isinstance(value, property) else value.func
                found[name] = {"is": "attribute"}, _returned(getter)
            elif isinstance(value, classmethod | staticmethod):
                parameters = _parameters(value.__func__, bound=isinstance(value, classmethod))
                entry = {"is": "class method", "parameters": parameters}
                found[name] = entry, _returned(value.__func__)
            elif inspect.isfunction(value):
                parameters = _parameters(value, bound=True) + ["/"] * (name in OPERATORS)
                found[name] = {"is": "method", "parameters": parameters}, _returned(value)
            else:
                found.setdefault(name, ({"is": "attribute"}, None))
    for field in fields(kind) if is_dataclass(kind) else ():
        found.setdefault(field.name, ({"is": "attribute"}, None))
    for name, member in kind.__members__.items() if issubclass(kind, Enum) else ():
        found[name] = {"is": "member", "value": _simple(member.value)}, None
    return {name: it for name, it in found.items() if name in OPERATORS or name[0] != "_"}


def _set_by_init(kind):
    """Find the attributes that `__init__` assigns, with their types where the source shows them."""
    init = vars(kind).get("__init__")
    if not inspect.isfunction(init) or init.__code__.co_filename != inspect.getfile(kind):
        return {}
    found, tree = {}, ast.parse("if True:\n" + inspect.getsource(init))
    for node in ast.walk(tree):
        match node:
            case ast.AnnAssign(ast.Attribute(ast.Name("self"), name), annotation):
                found[name] = ast.unparse(annotation)
            case ast.Assign([ast.Attribute(ast.Name("self"), name)], ast.Name(parameter)):
                found.setdefault(name, init.__annotations__.get(parameter))
            case ast.Attribute(ast.Name("self"), name, ast.Store()):
                found.setdefault(name, None)
    return found


def _parameters(function, *, bound=False):
    """List parameters as a `def` does. A default that is no simple value is written `...`."""
    written = []
    for it in list(inspect.signature(function).parameters.values())[bound:]:
        if it.kind is it.KEYWORD_ONLY and not any(text.startswith("*") for text in written):
            written.append("*")
        stars = {it.VAR_POSITIONAL: "*", it.VAR_KEYWORD: "**"}.get(it.kind, "")
        text = stars + it.name + ("" if it.default is it.empty else f"={_simple(it.default)}")
        if it.kind is it.POSITIONAL_ONLY:
            written[-1:] = [text, "/"]
        else:
            written.append(text)
    return written


def _simple(value):
    if isinstance(value, Enum):
        return value.name
    items = value if type(value) is tuple else [value]
    is_simple = all(item is None or type(item) in (bool, int, float, str) for item in items)
    return repr(value) if is_simple else "..."


def _returned(function):
    function = inspect.unwrap(function)
    return _resolved(function.__annotations__.get("return"), function.__module__)


def _resolved(hint, module):
    if hint is None:
        return None
    holder = SimpleNamespace(__annotations__={"hint": hint})
    try:
        return get_type_hints(holder, _namespace(module))["hint"]
    except TypeError:  # `ClassVar` and `Final` are refused outside a class, and mark constants.
        return None


@cache
def _namespace(name):
    """Give a module's names, with those that it imports only for the type checker."""
    namespace = dict(vars(sys.modules[name]))
    for node in ast.parse(inspect.getsource(sys.modules[name])).body:
        if isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING":
            exec(ast.unparse(node.body), namespace)
    return namespace


def _classes_in(hint):
    kind = get_origin(hint) or hint
    if isinstance(kind, type) and _is_ours(kind):
        yield kind
    for part in hint if type(hint) in (tuple, list) else get_args(hint):
        yield from _classes_in(part)

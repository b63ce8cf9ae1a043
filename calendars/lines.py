"""Turns the bytes of a file, however it was saved, into unfolded content lines."""

import codecs
import re
import textwrap
from collections.abc import Callable, Iterator

from calendars.content import TIME_PROPERTIES

STRAY = ""
"""The name given to a line that is no property, and belongs to none."""

_FREE_TEXT = frozenset({"DESCRIPTION", "COMMENT", "X-ALT-DESC"})
_SHORT_VALUED = TIME_PROPERTIES | {
    "BEGIN",
    "END",
    "DURATION",
    "SEQUENCE",
    "STATUS",
    "TRANSP",
    "UID",
}
_KNOWN = _SHORT_VALUED | frozenset(
    """ACTION ATTACH ATTENDEE CALSCALE CATEGORIES CLASS COLOR COMMENT COMPLETED CONFERENCE CONTACT
    CREATED DESCRIPTION DTSTAMP EXRULE FREEBUSY GEO IMAGE LAST-MODIFIED LOCATION METHOD NAME
    ORGANIZER PERCENT-COMPLETE PRIORITY PRODID REFRESH-INTERVAL RELATED-TO REPEAT REQUEST-STATUS
    RESOURCES RRULE SOURCE SUMMARY TRIGGER TZID TZNAME TZOFFSETFROM TZOFFSETTO TZURL URL
    VERSION""".split()  # noqa: SIM905
)
_KNOWN_NAMES = {name: name for name in _KNOWN}  # So that all lines share one string for a name.
_NAME = re.compile(r"([A-Za-z][A-Za-z0-9_-]*) *[;:]")
_REST_OF_A_TIME = re.compile(r"[\dTZ,/]+\s*")
_UNDECODED = re.compile("[\udc80-\udcff]")
_BY_CHANCE = "[\x80-\udc7f\udd00-\U0010ffff]"  # Next to undecoded bytes, valid UTF-8 is chance.
_OTHER_SCRIPT = re.compile(
    f"{_UNDECODED.pattern}{{4}}|{_UNDECODED.pattern}{_BY_CHANCE}|{_BY_CHANCE}{_UNDECODED.pattern}"
)
_WINDOWS_1252 = {0xDC00 + n: bytes([n]).decode("cp1252", "replace") for n in range(128, 256)}
_FOLDED_WIDTH = 60
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def content_lines(
    data: bytes, on_unknown_encoding: Callable[[int], None]
) -> Iterator[tuple[int, str, str]]:
    """Yield each line's number, its property's name in upper case, and the whole line."""
    text = _decode(data)
    legacy = not text.isascii() and _UNDECODED.search(text) is not None
    for number, name, pieces in _rejoin(_unfold(_split(text))):
        line = "".join(pieces)
        if legacy:
            line, plausible = _decode_rest(line)
            if not plausible:
                on_unknown_encoding(number)
        yield number, name, line


def decode_text(data: bytes) -> str:
    """Decode UTF-8, UTF-16 or Windows-1252 with any line ends, or raise `UnicodeError`."""
    text, plausible = _decode_rest(_with_newlines(_decode(data)))
    if not plausible:
        raise UnicodeError("its text is in an unknown encoding")
    return text


def _with_newlines(text: str) -> str:
    text = text.lstrip("\ufeff").rstrip("\x00\x1a")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _decode(data: bytes) -> str:
    """Decode a file, escaping bytes that are not UTF-8, since a fold may have split a character."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return data.decode(encoding, "replace")
    if data[:4].count(0) == 2:
        return data.decode("utf-16-be" if data[0] == 0 else "utf-16-le", "replace")
    return data.decode("utf-8", "surrogateescape")


def _decode_rest(text: str) -> tuple[str, bool]:
    """Read what is still not UTF-8 as Windows-1252, and say whether that is plausible.

    Western words have an accented letter here and there. A run of them is another script's.
    """
    text = text.encode("utf-8", "surrogateescape").decode("utf-8", "surrogateescape")
    return text.translate(_WINDOWS_1252), _OTHER_SCRIPT.search(text) is None


def _split(text: str) -> list[str]:
    # Joining files leaves byte-order marks, and ends without a line break, in the middle.
    text = _with_newlines(text).replace("\ufeffBEGIN:", "BEGIN:")
    text = text.replace("\nEND:VCALENDARBEGIN:", "\nEND:VCALENDAR\nBEGIN:")
    if text.lstrip("\n")[:1] in (" ", "\t"):
        text = textwrap.dedent(text)
    return text.split("\n")


def _unfold(physical: list[str]) -> Iterator[tuple[int, list[str]]]:
    start = 0
    pieces: list[str] = []
    for number, line in enumerate(physical, 1):
        if not line:
            continue
        if line[0] in " \t" and pieces:
            pieces.append(line[1:])
            continue
        if pieces:
            yield start, pieces
        start, pieces = number, [line.lstrip()] if line.strip() else []
    if pieces:
        yield start, pieces


def _rejoin(lines: Iterator[tuple[int, list[str]]]) -> Iterator[tuple[int, str, list[str]]]:
    """Name each line, and give a continuation that has lost its indent back to its property."""
    start, name = 0, STRAY
    pieces: list[str] = []
    for number, following in lines:
        line = "".join(following)
        new_name = _KNOWN_NAMES.get(line.partition(":")[0].partition(";")[0])
        new_name = new_name or _property_name(line, name, pieces)
        if (
            new_name == STRAY
            and pieces
            and (separator := _separator(line, name, pieces)) is not None
        ):
            pieces += [separator, *following]
            continue
        if pieces:
            yield start, name, pieces
        start, name, pieces = number, new_name, following
    if pieces:
        yield start, name, pieces


def _property_name(line: str, previous: str, pieces: list[str]) -> str:
    """Tell a new property from text that has lost its indent and happens to hold a colon."""
    match = _NAME.match(line)
    if match is None:
        return STRAY
    written = match[1]
    name = written.upper()
    if name in _KNOWN or name.startswith("X-"):
        prose = written != name and previous in _FREE_TEXT and line[match.end() :][:1] == " "
        return STRAY if prose else name
    unfinished = bool(pieces) and (_lacks_value(pieces) or "=" in line.partition(":")[0])
    if unfinished and previous in ("ATTENDEE", "ORGANIZER", *TIME_PROPERTIES):
        return STRAY
    return STRAY if written != name and pieces and _may_continue(previous, pieces) else name


def _separator(line: str, previous: str, pieces: list[str]) -> str | None:
    """Return what joins a stray line to the property before it, or None if it is no part."""
    if previous == STRAY:
        return None
    if previous in _SHORT_VALUED and not _lacks_value(pieces) and len(pieces[-1]) < _FOLDED_WIDTH:
        return "" if previous in TIME_PROPERTIES and _REST_OF_A_TIME.fullmatch(line) else None
    return r"\n" if previous in _FREE_TEXT and len(pieces[-1]) < _FOLDED_WIDTH else ""


def _may_continue(previous: str, pieces: list[str]) -> bool:
    return previous in _FREE_TEXT or len(pieces[-1]) >= _FOLDED_WIDTH or _lacks_value(pieces)


def _lacks_value(pieces: list[str]) -> bool:
    return not any(":" in piece for piece in pieces[:32])

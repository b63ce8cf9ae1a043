"""URLs as people give them, and as they may be shown."""

import re
from contextlib import suppress
from ipaddress import ip_address
from urllib.parse import SplitResult, urlsplit

from calendars.errors import CalendarError

_SECRET_LENGTH = 24


def is_url(text: str) -> bool:
    return re.match(r"\s*[A-Za-z][A-Za-z0-9+.-]+://", text) is not None


def is_loopback(host: str) -> bool:
    with suppress(ValueError):
        return ip_address(host).is_loopback
    return host.lower() == "localhost"


def checked(url: str) -> SplitResult:
    """Raises `CalendarError` unless it is one that may be fetched."""
    try:
        parts = urlsplit(url.strip())
        host, _ = parts.hostname, parts.port
    except ValueError:
        raise CalendarError("That URL's host or port cannot be read. Check it.") from None
    if not (
        host
        and parts.scheme in ("https", "http", "webcal", "webcals")
        and url.strip().isprintable()
    ):
        raise CalendarError(f"{shown(url)} is not an https or webcal URL.")
    if parts.scheme == "http" and not is_loopback(host):
        raise CalendarError(f"{shown(url)} is not encrypted. Give its https URL.")
    return parts._replace(fragment="")


def without_password(parts: SplitResult) -> str:
    user = f"{parts.username}@" if parts.username else ""
    return parts._replace(netloc=user + parts.netloc.rpartition("@")[2]).geturl()


def shown(url: str) -> str:
    """A feed's URL is often all that guards it, so whatever looks like a token is cut short."""
    if not is_url(url):
        return url
    scheme, _, rest = url.strip().partition("://")
    host, slash, path = rest.partition("?")[0].partition("/")
    steps = (step if len(step) < _SECRET_LENGTH else f"{step[:6]}..." for step in path.split("/"))
    return f"{scheme}://{host.rpartition('@')[2]}{slash}{'/'.join(steps)}"

"""A CalDAV collection (RFC 4791), by the five requests that keeping in step with one takes."""

from collections.abc import Collection, Iterator, Mapping
from contextlib import closing, suppress
from typing import Self
from urllib.parse import quote, unquote, urlsplit
from xml.etree.ElementTree import Element, ParseError
from xml.sax.saxutils import escape

import httpx
from defusedxml.ElementTree import fromstring

from calendars.errors import CalendarError
from calendars.sources import base
from calendars.sources.base import Access, ChangedError, RefusedError, UnreachableError
from calendars.sources.urls import is_url
from calendars.sources.web import Answer, ElsewhereError, Site, path_of

_SPACES = {"d": "DAV:", "c": "urn:ietf:params:xml:ns:caldav", "s": "http://calendarserver.org/ns/"}
_DECLARED = " ".join(f'xmlns:{prefix}="{space}"' for prefix, space in _SPACES.items())
_XML = {"Content-Type": "application/xml; charset=utf-8"}
_ICALENDAR = {"Content-Type": "text/calendar; charset=utf-8"}
_AT_ONCE = 200
_MOST_HOMES = 10
_WRITING = {f"{{DAV:}}{name}" for name in ("all", "write", "write-content", "bind")}
"""The privileges that let items be added or changed (RFC 3744, 3)."""


class CalDav(base.ListedSource):
    can = base.Abilities(write=True)

    def __init__(self, location: str, access: Access) -> None:
        super().__init__(location, access)
        self._site = Site(location, access)
        self._path = path_of(self._site.url).rstrip("/") + "/"
        self._url = self._site.url.copy_with(raw_path=self._path.encode())

    @classmethod
    def recognise(cls, location: str, access: Access) -> Self | None:
        """Open the calendar at a URL, or the only one of the user whose URL it is."""
        if not is_url(location) or (parts := urlsplit(location)).scheme not in ("http", "https"):
            return None
        if parts.path.lower().endswith((".ics", ".ifb", ".vfb")):
            return None
        with closing(Site(location, access)) as site:
            if (url := _discover(site)) is None:
                return None
            schedules = "calendar-auto-schedule" in site.ask("OPTIONS", url).headers.get("dav", "")
            writable = _may_write(site, url)
        found = cls(parts._replace(path=path_of(url), query="").geturl(), access)
        found.can = cls.can._replace(write=writable, send_invitations=schedules)
        return found

    def close(self) -> None:
        self._site.close()

    def version(self) -> str:
        answer = _propfind(self._site, self._url, 0, "s:getctag", "d:sync-token")
        tags = [
            tag.text for _, found in _responses(self._site, answer) for tag in found if tag.text
        ]
        return " ".join(tags)

    def listing(self) -> Mapping[str, str]:
        answer = _propfind(self._site, self._url, 1, "d:getetag", "d:resourcetype")
        responses = list(_responses(self._site, answer))
        if not responses:
            raise UnreachableError(f"{self._site.name} gave an empty answer, without even itself.")
        return {
            self._name(url): found.findtext("d:getetag", "", _SPACES).strip()
            for url, found in responses
            if not url.path.endswith("/") and url.path != self._url.path.rstrip("/")
            if found.find("d:resourcetype/d:collection", _SPACES) is None
        }

    def fetch(self, names: Collection[str]) -> Mapping[str, tuple[str, bytes]]:
        items, ordered = {}, sorted(names)
        for at in range(0, len(ordered), _AT_ONCE):
            some = ordered[at : at + _AT_ONCE]
            hrefs = "".join(f"<d:href>{escape(self._href(name))}</d:href>" for name in some)
            wanted = "<d:prop><d:getetag/><c:calendar-data/></d:prop>"
            body = f"<c:calendar-multiget {_DECLARED}>{wanted}{hrefs}</c:calendar-multiget>"
            answer = self._site.ask("REPORT", self._url, _XML, body.encode())
            for url, found in _responses(self._site, answer):
                if data := found.findtext("c:calendar-data", "", _SPACES):
                    tag = found.findtext("d:getetag", "", _SPACES).strip()
                    items[self._name(url)] = tag, data.encode()
        return items

    def write(self, name: str, data: bytes | None, tag: str | None) -> None:
        method = "DELETE" if data is None else "PUT"
        headers = {"If-None-Match": "*"} if tag is None else {"If-Match": tag}
        headers |= {"Schedule-Reply": "F"} if data is None else _ICALENDAR
        url = self._url.copy_with(raw_path=self._href(name).encode())
        answer = self._site.ask(method, url, headers, data)
        if answer.status == 412 or b"no-uid-conflict" in answer.body:
            raise ChangedError(
                f"{self._site.name} was changed by someone else meanwhile (HTTP {answer.status})."
            )
        # A 409 that names no precondition may pass, as when the collection is missing.
        unmet = _unmet_precondition(answer)
        if answer.status in (400, 403, 405, 413, 415, 422) or (answer.status == 409 and unmet):
            raise RefusedError(self._site.unexpected(answer) + (f" ({unmet})." if unmet else "."))
        if answer.status not in (200, 201, 204) and (method, answer.status) != ("DELETE", 404):
            raise UnreachableError(f"{self._site.unexpected(answer)}.")

    def _name(self, url: httpx.URL) -> str:
        return unquote(url.raw_path.decode().rpartition("/")[2])

    def _href(self, name: str) -> str:
        return self._path + quote(name, safe="@")


def _discover(site: Site) -> httpx.URL | None:
    """Give the URL of the calendar that the site's URL means, or None if that is not CalDAV."""
    if site.url.raw_path != b"/":
        return _calendar_from(site, site.url)
    # Only a server was named, so its well-known address is asked, and then its root (RFC 6764, 6).
    try:
        found = _calendar_from(site, site.url.join("/.well-known/caldav"))
    except ElsewhereError:
        # A server behind a proxy may give a wrong name for itself, and yet answer at its root.
        with suppress(UnreachableError):
            if found := _calendar_from(site, site.url):
                return found
        raise
    return found or _calendar_from(site, site.url)


def _calendar_from(site: Site, url: httpx.URL) -> httpx.URL | None:
    """Give the calendar that is at a URL, or that of the user whom the server names there."""
    wanted = "d:resourcetype", "d:current-user-principal", "c:calendar-home-set"
    if (answer := _propfind(site, url, 0, *wanted)).status != 207:
        return None
    own = _own(site, answer)
    if _is_calendar(own):
        return answer.url
    if own.find("d:resourcetype/d:collection", _SPACES) is None:
        # Cyrus's root has no type at all. A plain file has an empty one, and may be a feed.
        kind = own.find("d:resourcetype", _SPACES)
        is_file = kind is not None and len(kind) == 0 and not answer.url.path.endswith("/")
        if is_file or own.find("*/d:href", _SPACES) is None:
            return None
    return _only_calendar(site, answer, own)


def _only_calendar(site: Site, answer: Answer, own: Element) -> httpx.URL:
    """Find a user's one calendar, by way of their principal and its calendar homes."""
    if principal := own.findtext("d:current-user-principal/d:href", "", _SPACES).strip():
        asked = _propfind(site, site.near(answer.url, principal), 0, "c:calendar-home-set")
        own = next((properties for _, properties in _responses(site, asked)), own)
    hrefs = [href.text or "" for href in own.iterfind("c:calendar-home-set/d:href", _SPACES)]
    wanted = "d:resourcetype", "d:displayname", "c:supported-calendar-component-set"
    calendars = {}
    for href in hrefs[:_MOST_HOMES] or [""]:
        listing = _propfind(site, site.near(answer.url, href.strip()), 1, *wanted)
        for url, found in _responses(site, listing):
            kinds = [kind.get("name") for kind in found.iterfind("*/c:comp", _SPACES)]
            if _is_calendar(found) and "VEVENT" in (kinds or ["VEVENT"]):
                calendars[url] = found.findtext("d:displayname", "", _SPACES)
    if len(calendars) == 1:
        return next(iter(calendars))
    listed = "; ".join(f"{name} at {site.to_import(url)}" for url, name in calendars.items())
    mend = f" Import each that you want: {listed}" if calendars else ""
    raise CalendarError(f"{site.name} has {len(calendars)} calendars.{mend}")


def _may_write(site: Site, url: httpx.URL) -> bool:
    """Say whether the user may write to a calendar. Where the server does not say, they may try."""
    answer = _propfind(site, url, 0, "d:current-user-privilege-set")
    if answer.status != 207:
        return True
    granted = _own(site, answer).findall("d:current-user-privilege-set/d:privilege/*", _SPACES)
    return not granted or any(privilege.tag in _WRITING for privilege in granted)


def _own(site: Site, answer: Answer) -> Element:
    """Give the properties of the one resource that was asked about."""
    return next((properties for _, properties in _responses(site, answer)), Element("none"))


def _unmet_precondition(answer: Answer) -> str:
    """Name what a refusal says was unmet, such as `max-instances` (RFC 4791, 5.3.2.1)."""
    with suppress(ParseError, ValueError, LookupError):
        if (root := fromstring(answer.body)).tag == "{DAV:}error":
            return str(root[0].tag.rpartition("}")[2][:60])
    return ""


def _is_calendar(properties: Element) -> bool:
    return properties.find("d:resourcetype/c:calendar", _SPACES) is not None


def _propfind(site: Site, url: httpx.URL, depth: int, *names: str) -> Answer:
    wanted = "".join(f"<{name}/>" for name in names)
    body = f"<d:propfind {_DECLARED}><d:prop>{wanted}</d:prop></d:propfind>"
    return site.ask("PROPFIND", url, {**_XML, "Depth": str(depth)}, body.encode())


def _responses(site: Site, answer: Answer) -> Iterator[tuple[httpx.URL, Element]]:
    """Give each resource in an answer, with those of its properties that were found."""
    if answer.status != 207:
        raise UnreachableError(f"{site.unexpected(answer)}.")
    try:
        root = fromstring(answer.body)
    except (ParseError, ValueError, LookupError):
        raise UnreachableError(f"{site.name} answered with XML that cannot be read.") from None
    for response in root.iterfind("d:response", _SPACES):
        status = response.findtext("d:status", " 200", _SPACES)
        if " 404" in status:
            continue
        if " 200" not in status:  # 507 means that the list was cut short.
            raise UnreachableError(f"{site.name} gave only part of its answer ({status.strip()}).")
        found = Element("found")
        for group in response.iterfind("d:propstat", _SPACES):
            if " 200" in group.findtext("d:status", "", _SPACES):
                found.extend(group.iterfind("d:prop/*", _SPACES))
        yield site.near(answer.url, response.findtext("d:href", "", _SPACES).strip()), found

"""Time zones as people write them after a time: `ET`, `Berlin time`, `Asia/Tokyo`, `UTC+2`.

An abbreviation stands for its region's wall clock in any season, because people write EST and CET
all year round.
"""

from datetime import datetime, timedelta, tzinfo
from zoneinfo import ZoneInfo

from assistant.errors import InputError
from calendars.zones import find_zone, iana_names

_ABBREVIATIONS = {
    "America/New_York": "et est edt eastern",
    "America/Chicago": "ct cst cdt central",
    "America/Denver": "mt mst mdt mountain",
    "America/Phoenix": "mst",
    "America/Los_Angeles": "pt pst pdt pacific",
    "America/Anchorage": "akst akdt alaska",
    "Pacific/Honolulu": "hst hawaii",
    "America/Halifax": "ast adt atlantic",
    "America/St_Johns": "nst ndt",
    "America/Sao_Paulo": "brt",
    "Europe/London": "bst uk",
    "Europe/Lisbon": "wet west",
    "Europe/Berlin": "cet cest mez mesz",
    "Europe/Athens": "eet eest",
    "Europe/Moscow": "msk",
    "Africa/Lagos": "wat",
    "Africa/Maputo": "cat",
    "Africa/Nairobi": "eat",
    "Africa/Johannesburg": "sast",
    "Asia/Riyadh": "ast",
    "Asia/Dubai": "gst",
    "Asia/Karachi": "pkt",
    "Asia/Kolkata": "ist india",
    "Europe/Dublin": "ist",
    "Asia/Jerusalem": "ist idt",
    "Asia/Bangkok": "ict",
    "Asia/Jakarta": "wib",
    "Asia/Singapore": "sgt",
    "Asia/Hong_Kong": "hkt",
    "Asia/Shanghai": "cst china beijing",
    "Asia/Manila": "pht",
    "Asia/Tokyo": "jst",
    "Asia/Seoul": "kst",
    "Australia/Perth": "awst",
    "Australia/Adelaide": "acst acdt",
    "Australia/Darwin": "acst",
    "Australia/Sydney": "aet aest aedt",
    "Australia/Brisbane": "aest",
    "Pacific/Auckland": "nzt nzst nzdt",
    "UTC": "utc gmt z",
}


def zone_called(words: str, own: tzinfo, when: datetime) -> tzinfo | None:
    """Find the zone that lower-case `words` name, for the time `when` on its wall clock.

    An abbreviation that the person's `own` zone uses means that zone. Any other that stands for
    zones whose clocks differ at that time is refused.
    """
    name = words.removesuffix(" time")
    meant = [zone for zone, short in _ABBREVIATIONS.items() if name in short.split()]
    seasons = (when + timedelta(days=days) for days in (0, 182))
    if meant != ["UTC"] and any(name == (own.tzname(at) or "").lower() for at in seasons):
        return own
    if not meant and (zone := find_zone(words) or find_zone(name)):
        return zone
    city = "/" + name.replace(" ", "_")
    meant = meant or [zone for key, zone in iana_names().items() if key.endswith(city)]
    if len({ZoneInfo(zone).utcoffset(when) for zone in meant}) > 1:
        text = "{typed} may mean {listed}. Write one of those in its place."
        facts = {"typed": name.upper(), "listed": " or ".join(meant), "candidates": tuple(meant)}
        raise InputError.of("ambiguous", text, **facts)
    return ZoneInfo(meant[0]) if meant else None

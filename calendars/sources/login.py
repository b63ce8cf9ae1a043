"""Logging in to a web server with a password: by Basic, or by Digest (RFC 7616) if it insists."""

import re
from collections.abc import Generator
from contextlib import suppress
from urllib.request import parse_http_list

import httpx


class Login(httpx.Auth):
    """Signs each request. Repeating a refused one is left to the caller, who bounds the answers."""

    def __init__(self, user: str, password: str) -> None:
        self._user, self._password = user, password
        self._scheme: httpx.Auth = httpx.BasicAuth(user, password)
        self._new_challenge: str | None = None

    def take_challenge(self, header: str) -> bool:
        """Note what a 401's WWW-Authenticate asks for, and say whether to try again."""
        offered = _challenges(header)
        if any(scheme == "basic" for scheme, _ in offered):
            return False  # That was tried, so the password is wrong.
        self._new_challenge = next((it for _, it in offered if _is_usable_digest(it)), None)
        return self._new_challenge is not None

    def auth_flow(self, request: httpx.Request) -> Generator[httpx.Request, httpx.Response, None]:
        challenge, self._new_challenge = self._new_challenge, None
        if challenge is None:
            yield next(self._scheme.auth_flow(request))
        else:
            self._scheme = httpx.DigestAuth(self._user, self._password)
            yield _signed(request, self._scheme, challenge)


def is_unspoken(header: str) -> bool:
    """Say whether a WWW-Authenticate header offers only ways to log in that are not spoken here."""
    offered = _challenges(header)
    return bool(offered) and not any(
        scheme == "basic" or _is_usable_digest(challenge) for scheme, challenge in offered
    )


def _challenges(header: str) -> list[tuple[str, str]]:
    """Give the scheme and whole text of each challenge. Commas part both them and their fields."""
    found: list[list[str]] = []
    for part in filter(None, parse_http_list(header)):
        if found and re.match(r"[\w*-]+\s*=", part):
            found[-1].append(part)
        else:
            found.append([part])
    return [(parts[0].partition(" ")[0].lower(), ", ".join(parts)) for parts in found]


def _is_usable_digest(challenge: str) -> bool:
    """Say whether httpx can answer a challenge. It has many ways to say that it cannot."""
    with suppress(httpx.ProtocolError, KeyError, ValueError, NotImplementedError, StopIteration):
        never_sent = httpx.Request("GET", "https://localhost/")
        _signed(never_sent, httpx.DigestAuth("", ""), challenge)
        return True
    return False


def _signed(request: httpx.Request, digest: httpx.Auth, challenge: str) -> httpx.Request:
    """Sign a request as if it had just been refused with this challenge."""
    flow = digest.auth_flow(request)
    headers = {b"WWW-Authenticate": challenge.encode()}
    return flow.send(httpx.Response(401, headers=headers, request=next(flow)))

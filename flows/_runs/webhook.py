"""Calling a webhook or a heartbeat. Its address is often its password too, so no message repeats it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

from beban.tasks._sources.http import client_for, without_logging

if TYPE_CHECKING:
    import httpx

_TIMEOUT_SECONDS = 10
_MOST_REDIRECTS = 3
_MOVED = (301, 307, 308)
"""After 302 or 303 a client must drop the message, and these often lead to a login page that answers 200."""


@dataclass(frozen=True)
class Refusal:
    reason: str
    answered: bool
    """If it did, it may object to this message alone."""


def call(address: str, message: Mapping[str, object] | None = None) -> Refusal | None:
    """POST the message as JSON, or GET if there is none. Never raises: a dead address must not fail a forecast."""
    return _request("GET" if message is None else "POST", address, message)


def reach(address: str) -> Refusal | None:
    """Only whether something answers there. No message is sent."""
    refusal = _request("HEAD", address, None)
    return refusal if refusal and not refusal.answered else None


def _request(method: str, address: str, message: Mapping[str, object] | None) -> Refusal | None:
    try:
        with without_logging():
            status = _status(method, address, message)
    except Exception as error:
        return Refusal(f"cannot be reached ({type(error).__name__})", answered=False)
    if 300 <= status < 400:
        return Refusal(f"redirects elsewhere (status {status}). Give its final address", answered=True)
    return None if status < 300 else Refusal(f"answered with status {status}", answered=True)


def _status(method: str, address: str, message: Mapping[str, object] | None) -> int:
    import httpx  # Most runs have nothing to send.

    url = httpx.URL(address)
    with client_for(url, _TIMEOUT_SECONDS) as client:
        for _ in range(1 + _MOST_REDIRECTS):
            # The reply's body is never read, so an endless one cannot hold up the run.
            with client.stream(method, url, json=message) as reply:
                moved = reply.status_code in _MOVED and "location" in reply.headers
                if not moved or not _is_same_site(url, target := url.join(reply.headers["location"])):
                    break
            url = target.copy_with(userinfo=url.userinfo) if url.userinfo else target
    return reply.status_code


def _is_same_site(url: "httpx.URL", target: "httpx.URL") -> bool:
    same = (target.scheme, target.port) == (url.scheme, url.port)
    return target.host == url.host and (same or (url.scheme, target.scheme) == ("http", "https"))

"""What all of Beban's calls over HTTP share. An address can hold a secret, so it is kept out of the logs."""

import ipaddress
import logging
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import httpx

_calling = ContextVar("calling", default=False)


def client_for(url: "httpx.URL", timeout_seconds: float) -> "httpx.Client":
    """A client with the proxy and the certificates of the environment. This machine is reached without a proxy."""
    import httpx  # Most runs make no call.

    # A client that is given its transport takes no proxy from the environment.
    transport = httpx.HTTPTransport() if is_loopback(url.host) else None
    return httpx.Client(transport=transport, headers={"User-Agent": "beban"}, timeout=timeout_seconds)


@contextmanager
def without_logging() -> Iterator[None]:
    """httpx logs the address of every request."""
    token = _calling.set(True)
    try:
        yield
    finally:
        _calling.reset(token)


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


for _name in ("httpx", "httpcore.http11", "httpcore.http2"):
    logging.getLogger(_name).addFilter(lambda _: not _calling.get())

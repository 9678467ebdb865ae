"""Posting an alert to a webhook. Its address is often its password too, so no message repeats it."""

import logging
from collections.abc import Mapping
from contextvars import ContextVar

_log = logging.getLogger("beban")
_TIMEOUT_SECONDS = 10
_sending = ContextVar("sending", default=False)


def post(address: str, message: Mapping[str, object]) -> None:
    """Never raises: a dead webhook must not fail a forecast."""
    import httpx  # Most runs have nothing to send.

    token = _sending.set(True)
    try:
        reply = httpx.post(address, json=message, headers={"User-Agent": "beban"}, timeout=_TIMEOUT_SECONDS)
    except Exception as error:
        _log.warning("The alert was not delivered: the webhook cannot be reached (%s).", type(error).__name__)
    else:
        if not reply.is_success:
            _log.warning("The alert was not delivered: the webhook answered with status %s.", reply.status_code)
    finally:
        _sending.reset(token)


def _without_addresses(record: logging.LogRecord) -> bool:
    """httpx logs the address of every request."""
    return not _sending.get()


logging.getLogger("httpx").addFilter(_without_addresses)

"""Posting an alert to a webhook. Its address is often its password too, so no message repeats it."""

import json
import logging
import urllib.error
import urllib.request
from collections.abc import Mapping

_log = logging.getLogger("beban")
_TIMEOUT_SECONDS = 10


def post(address: str, message: Mapping[str, object]) -> None:
    """Never raises: a dead webhook must not fail a forecast."""
    try:
        headers = {"Content-Type": "application/json", "User-Agent": "beban"}
        request = urllib.request.Request(address, json.dumps(message).encode(), headers)
        urllib.request.urlopen(request, timeout=_TIMEOUT_SECONDS).close()
    except urllib.error.HTTPError as error:
        _log.warning("The alert was not delivered: the webhook answered with status %s.", error.code)
    except Exception as error:
        cause = error.reason if isinstance(error, urllib.error.URLError) else error
        _log.warning("The alert was not delivered: the webhook cannot be reached (%s).", type(cause).__name__)

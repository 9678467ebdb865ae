"""Calls to a weather service, within its limits and within the time that a forecast can wait.

An address may hold a key, so no message and no log line repeats one.
"""

import json
import time
from collections.abc import Mapping
from dataclasses import dataclass, field

import httpx

from beban.models.errors import BebanError
from beban.tasks._sources.http import client_for, without_logging

_CALL_SECONDS = 20.0
_RUN_SECONDS = 120.0
_PAUSES = (1.0, 3.0)
"""Seconds before the second and the third try."""
_LONGEST_PAUSE = 10.0
_LARGEST_REPLY = 50_000_000


class ServiceError(BebanError):
    """The service gave nothing that can be used."""

    def __init__(self, reason: str, status: int | None = None) -> None:
        super().__init__(reason)
        self.status = status


@dataclass(eq=False)
class Client:
    key: str | None
    calls_a_minute: float
    _deadline: float = field(default_factory=lambda: time.monotonic() + _RUN_SECONDS)
    _spent: list[tuple[float, float]] = field(default_factory=list)
    _given_up: dict[str, ServiceError] = field(default_factory=dict)

    def get(self, address: str, query: Mapping[str, str | int], cost: float = 1.0) -> object:
        """The reply as JSON. A host that is silent or says that it has had enough is not asked again in this run."""
        url = httpx.URL(address, params=dict(query))
        if url.host in self._given_up:
            raise self._given_up[url.host]
        for pause in (*_PAUSES, None):
            self._wait_for_turn(cost)
            try:
                reply, body = self._call(url)
            except (httpx.HTTPError, OSError, ValueError, ImportError) as error:
                # The last three come from a proxy or a certificate in the environment that cannot be used.
                is_slow = isinstance(error, httpx.TimeoutException)
                failure = ServiceError(
                    "it did not answer in time" if is_slow else f"it cannot be reached ({type(error).__name__})"
                )
                pause = None if is_slow and pause != _PAUSES[0] else pause
            else:
                if reply.status_code == httpx.codes.OK:
                    return _parsed(body)
                failure = ServiceError(
                    f"it answered with status {reply.status_code}{self._reason(body)}", reply.status_code
                )
                if reply.status_code == httpx.codes.TOO_MANY_REQUESTS:
                    asked = reply.headers.get("retry-after", "")
                    pause = max(pause, float(asked)) if pause and asked.isdecimal() else pause
                elif not reply.is_server_error:
                    raise failure
            if pause is None or pause > _LONGEST_PAUSE:
                break
            time.sleep(pause)
        if failure.status in (None, httpx.codes.TOO_MANY_REQUESTS):
            self._given_up[url.host] = failure
        raise failure

    def _wait_for_turn(self, cost: float) -> None:
        start, total = time.monotonic(), cost
        for when, spent in reversed(self._spent):
            total += spent
            if total > self.calls_a_minute:
                start = max(start, when + 60)
                break
        if start >= self._deadline:
            raise ServiceError("the time for fetching in one run is used up")
        if start > time.monotonic():
            time.sleep(max(start - time.monotonic(), 0))
        self._spent.append((start, cost))

    def _call(self, url: httpx.URL) -> tuple[httpx.Response, bytes]:
        """httpx's time-out is for each piece of a reply, so the whole of it is timed here."""
        body, end = bytearray(), time.monotonic() + _CALL_SECONDS
        with without_logging(), client_for(url, _CALL_SECONDS) as client, client.stream("GET", url) as reply:
            for piece in reply.iter_bytes():
                body += piece
                if time.monotonic() > end:
                    raise httpx.ReadTimeout("the reply is too slow")
                if len(body) > _LARGEST_REPLY:
                    raise ServiceError("its reply is too large")
        return reply, bytes(body)

    def _reason(self, body: bytes) -> str:
        try:
            reason = " ".join(str(json.loads(body)["reason"]).split())
        except (ValueError, KeyError, TypeError, RecursionError):
            return ""
        for secret in (self.key, str(httpx.QueryParams(k=self.key))[2:]) if self.key else ():
            reason = reason.replace(secret, "...")
        return f" ({reason[:120].rstrip('.')})"


def _parsed(body: bytes) -> object:
    try:
        return json.loads(body)
    except (ValueError, RecursionError):
        raise ServiceError("its reply is not JSON") from None

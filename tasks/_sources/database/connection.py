"""Reaching the database within a time limit, with errors that hold no part of its URL."""

import os
import re
import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import TypeVar
from urllib.parse import unquote

import sqlalchemy as sa

from beban.models.errors import BebanError, InputError
from beban.tasks._settings.keys import DatabaseSettings

_R = TypeVar("_R")
_CONNECT_SECONDS = 20


class UnreachableError(BebanError):
    """The database gave no connection, or no answer in time."""


def transact(options: DatabaseSettings, work: Callable[[sa.Connection], _R], *, commit: bool) -> _R:
    """Do the work in one transaction. Drivers have no time limit in common, so it runs in a thread that can be left."""
    url, limit = os.environ.get(options.url_env or "", "").strip(), options.timeout_seconds
    engine = _engine(url, options.url_env)
    outcome: Future[_R] = Future()
    connecting_ended, abandoned = threading.Event(), threading.Event()

    def attempt() -> None:
        try:
            with engine.connect() as connection:
                connecting_ended.set()
                result = work(connection)
                if commit and not abandoned.is_set():
                    connection.commit()
            outcome.set_result(result)
        except Exception as error:
            # The driver's own error stays in this thread, so that no traceback can show it.
            kind = BebanError if connecting_ended.is_set() else UnreachableError
            outcome.set_exception(kind(str(error) if isinstance(error, BebanError) else _without_url(error, url)))
            connecting_ended.set()

    threading.Thread(target=attempt, daemon=True).start()
    try:
        if not connecting_ended.wait(min(limit, _CONNECT_SECONDS)):
            raise UnreachableError(f"no connection within {min(limit, _CONNECT_SECONDS):g} seconds")
        return outcome.result(limit)
    except TimeoutError:
        raise UnreachableError(f"no answer within {limit:g} seconds (database.timeout_seconds)") from None
    finally:
        abandoned.set()


def _engine(url: str, variable: str | None) -> sa.Engine:
    if not url:
        raise InputError(f"the environment variable {variable} is not set. Put the database's URL in it")
    try:
        return sa.create_engine(url, poolclass=sa.NullPool, hide_parameters=True)
    except ImportError as error:
        problem = f"the driver {error.name} is not installed. Install it, for example with beban[postgresql]"
    except Exception:
        problem = f"{variable} must hold an SQLAlchemy URL, such as postgresql+psycopg://user:password@host/name"
    raise InputError(problem)


def _without_url(error: Exception, url: str) -> str:
    """The first line of the error, less every word of the URL, since a password with marks in it may be split."""
    cause = getattr(error, "orig", None) or error
    text = str(cause).strip().partition("\n")[0].rstrip(".") or type(cause).__name__
    secret = url.partition("://")[2]
    words = set(re.findall(r"[^\W_]+", f"{secret} {unquote(secret)}".lower()))
    return re.sub(r"[^\W_]+", lambda word: "*" if word[0].lower() in words else word[0], text)

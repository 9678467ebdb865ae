"""Messages on their way out. Each is kept in the store until it is delivered, and holds no address."""

import logging
import time
import uuid
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any, Literal

from pydantic import BaseModel, Field, ValidationError

from beban.tasks._settings.keys import Settings
from beban.tasks._settings.loading import for_series
from beban.tasks._store import Store, write_atomically
from beban.tasks._store.locks import BusyError

from .executor import Executor
from .webhook import Refusal, call

_log = logging.getLogger("beban")
_KEPT_DAYS = 30
_WAIT_SECONDS = 60


class Letter(BaseModel):
    id: str = Field(default_factory=lambda: uuid.uuid4().hex)
    written: float = Field(default_factory=time.time)
    way: Literal["webhook", "block"]
    series: str
    """Its settings have the address. If it is empty, those of the whole run do."""
    subject: str
    text: str
    url: str | None
    alerts: list[dict[str, Any]]


_unwritten: dict[Path, Letter] = {}
"""Those that the disk did not take. `beban serve` lives long enough to deliver them later."""


def post(settings: Settings, letters: list[Letter], executor: Executor) -> None:
    """Deliver these and any that were kept, oldest first. Never raises."""
    store = Store(settings.store)
    _unwritten.update({store.work("outbox") / f"{letter.id}.json": letter for letter in letters})
    # Bad input creates no store, unless an alert must be kept in it.
    if store.root.is_dir():
        _write()
    if not kept(store):
        return
    with ExitStack() as stack:
        try:
            if store.root.is_dir():
                stack.enter_context(store.lock("outbox", _WAIT_SECONDS))
        except BusyError:
            _log.warning("Another run is delivering alerts, so this run's are kept for later.")
            return
        except OSError:
            pass  # With a disk in trouble, an alert that comes twice is better than none.
        _deliver_all(settings, kept(store), executor)
        _write()


def kept(store: Store) -> dict[Path, Letter]:
    folder = store.work("outbox")
    letters = {path: letter for path, letter in dict(_unwritten).items() if path.parent == folder}
    with suppress(OSError):
        for path in folder.glob("*.json"):
            try:
                letters[path] = Letter.model_validate_json(path.read_bytes())
            except FileNotFoundError:
                continue
            except ValidationError:
                _log.warning("The kept alert %s is damaged, and is set aside.", path)
                path.replace(path.with_suffix(".damaged"))
    return dict(sorted(letters.items(), key=lambda item: item[1].written))


def _write() -> None:
    for path, letter in dict(_unwritten).items():
        with suppress(OSError):
            write_atomically(path, letter.model_dump_json().encode())
            _unwritten.pop(path, None)


def _deliver_all(settings: Settings, letters: dict[Path, Letter], executor: Executor) -> None:
    silent = set()
    for path, letter in letters.items():
        place = getattr(for_series(settings, letter.series).alerts, letter.way)
        if time.time() - letter.written > _KEPT_DAYS * 86_400:
            _log.warning("This alert is dropped, as it was not delivered in %s days: %s", _KEPT_DAYS, letter.subject)
        elif place is None or place in silent:
            continue
        elif refusal := _deliver(letter, place, executor):
            _log.warning("The alert was not delivered, and is kept: the %s %s.", letter.way, refusal.reason)
            silent |= set() if refusal.answered else {place}
            continue
        _unwritten.pop(path, None)
        with suppress(OSError):
            path.unlink()


def _deliver(letter: Letter, place: str, executor: Executor) -> Refusal | None:
    if letter.way == "block":
        return executor.notify(place, letter.subject, letter.text)
    text = f"{letter.subject}\n{letter.text}"
    return call(place, {"text": text, "url": letter.url, "alerts": letter.alerts, "id": letter.id})

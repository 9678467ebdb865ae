"""Alerts: one message for a run, however many things went wrong in it."""

import errno
import os
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import Any, Literal

from beban.models.errors import BebanError
from beban.tasks._settings.keys import Settings
from beban.tasks._settings.loading import find_config, for_series
from beban.tasks._store.locks import BusyError

from .executor import Executor
from .outbox import Letter, post
from .results import Alert, abridged, name_series
from .settings import settings_or_demo

_LASTING = {errno.ENOENT, errno.EACCES, errno.EPERM, errno.EISDIR, errno.ENOTDIR, errno.EINVAL, errno.ENAMETOOLONG}


def send(settings: Settings, run: str, alerts: Sequence[Alert], executor: Executor) -> None:
    """A series with a webhook or block of its own is reported there. Messages that were kept go too."""
    by_place: dict[tuple[Literal["webhook", "block"], str], list[Alert]] = {}
    for alert in alerts:
        own = for_series(settings, alert.series or "").alerts
        for way in ("webhook", "block"):
            if place := getattr(own, way):
                by_place.setdefault((way, place), []).append(alert)
    letters = [
        Letter(
            way=way,
            series=found[0].series or "",
            subject=f"Beban, {run}: {', '.join(dict.fromkeys(alert.code for alert in found))}",
            text="\n".join([*abridged(alert_lines(found)), *filter(None, [executor.link()])]),
            url=executor.link(),
            alerts=[asdict(alert) | {"date": alert.date and alert.date.isoformat()} for alert in found],
        )
        for (way, _), found in by_place.items()
    ]
    post(settings, letters, executor)


def alert_lines(alerts: Sequence[Alert]) -> list[str]:
    """What several series share, such as a file that could not be read, is said once."""
    shared: dict[tuple[object, str], list[str]] = {}
    for alert in alerts:
        shared.setdefault((alert.date, alert.text), []).append(alert.series or "")
    return [f"{name_series(names)} {date}: {text}".lstrip() if date else text for (date, text), names in shared.items()]


def send_failure(
    config: str | None, flags: Mapping[str, Any] | None, run: str, code: str, text: str, executor: Executor
) -> None:
    alerts = [Alert(None, None, code, text)]
    executor.show_alerts(alerts)
    send(settings_for_alerts(config, flags or {}), run, alerts, executor)


@contextmanager
def alerting(config: str | None, flags: Mapping[str, Any] | None, run: str, executor: Executor) -> Iterator[None]:
    """Send an alert if the whole run fails, even if it is the settings that are wrong."""
    try:
        yield
    except Exception as error:
        send_failure(config, flags, run, "failed", describe(error), executor)
        if isinstance(error, OSError):
            raise BebanError(describe(error)) from error
        raise


def describe(error: Exception) -> str:
    if isinstance(error, BusyError):
        return f"{error.strerror}. If that run hangs, stop it, and run again."
    if isinstance(error, PermissionError):
        return f"a file cannot be used: {error}. Close it if it is open in another program, or check its permissions."
    if isinstance(error, OSError):
        return f"a file cannot be read or written: {error}. Check the disk's free space and permissions, and run again."
    return str(error) if isinstance(error, BebanError) else f"{type(error).__name__}: {error}"


def is_transient(error: BaseException | None) -> bool:
    """Whether an I/O error lies behind this one. The reader reports even a failing disk as bad input."""
    if isinstance(error, OSError):
        return error.errno is not None and error.errno not in _LASTING
    return error is not None and is_transient(error.__context__)


def settings_for_alerts(config: str | None, flags: Mapping[str, Any]) -> Settings:
    """As much of the settings as still reads."""
    try:
        return settings_or_demo(config, **flags)
    except (BebanError, TypeError):
        pass
    try:
        path = find_config(config) or Path(os.devnull)
        table = tomllib.loads(path.read_text(encoding="utf-8-sig"))
        alerts = {key: table["alerts"][key] for key in ("webhook", "block") if key in table["alerts"]}
        store = flags.get("store") or (path.parent / Path(table["store"]).expanduser() if "store" in table else None)
        return Settings.model_validate({"alerts": alerts} | ({"store": store} if store else {}))
    except (OSError, ValueError, KeyError, TypeError):
        return Settings.model_validate({})

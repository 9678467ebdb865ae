"""Alerts: one message for a run, however many things went wrong in it."""

import tomllib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import asdict
from typing import Any

from beban.models.errors import BebanError
from beban.tasks._settings.keys import Settings
from beban.tasks._settings.loading import find_config, for_series

from .executor import Executor
from .results import Alert, abridged, name_series
from .settings import settings_or_demo
from .webhook import post


def send(settings: Settings, run: str, alerts: Sequence[Alert], executor: Executor) -> None:
    """A series with a webhook or block of its own is reported there."""
    by_place: dict[tuple[str | None, str | None], list[Alert]] = {}
    for alert in alerts:
        own = for_series(settings, alert.series or "").alerts
        by_place.setdefault((own.webhook, own.block), []).append(alert)
    for (webhook, block), found in by_place.items():
        subject = f"Beban, {run}: {', '.join(dict.fromkeys(alert.code for alert in found))}"
        text = "\n".join([*abridged(alert_lines(found)), *filter(None, [executor.link()])])
        if webhook:
            listed = [asdict(alert) | {"date": alert.date and alert.date.isoformat()} for alert in found]
            post(webhook, {"text": f"{subject}\n{text}", "url": executor.link(), "alerts": listed})
        if block:
            executor.notify(block, subject, text)


def alert_lines(alerts: Sequence[Alert]) -> list[str]:
    """What several series share, such as a file that could not be read, is said once."""
    shared: dict[tuple[object, str], list[str]] = {}
    for alert in alerts:
        shared.setdefault((alert.date, alert.text), []).append(alert.series or "")
    return [f"{name_series(names)} {date}: {text}" if date else text for (date, text), names in shared.items()]


def send_failure(
    config: str | None, flags: Mapping[str, Any] | None, run: str, code: str, text: str, executor: Executor
) -> None:
    alerts = [Alert(None, None, code, text)]
    executor.show_alerts(alerts)
    send(_settings_for_alerts(config, flags or {}), run, alerts, executor)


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
    if isinstance(error, OSError):
        return f"a file cannot be read or written: {error}. Check the disk's free space and permissions, and run again."
    return str(error) if isinstance(error, BebanError) else f"{type(error).__name__}: {error}"


def _settings_for_alerts(config: str | None, flags: Mapping[str, Any]) -> Settings:
    """As much of the settings as still reads."""
    try:
        return settings_or_demo(config, **flags)
    except (BebanError, TypeError):
        pass
    try:
        path = find_config(config)
        table = tomllib.loads(path.read_text(encoding="utf-8-sig"))["alerts"] if path else {}
        return Settings.model_validate({"alerts": {key: table[key] for key in ("webhook", "block") if key in table}})
    except (OSError, ValueError, KeyError, TypeError):
        return Settings.model_validate({})

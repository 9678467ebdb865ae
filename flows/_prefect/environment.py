"""Prefect's settings that Beban depends on. They must be in place before Prefect is imported."""

import os


def prepare_prefect() -> None:
    """Whatever the user has set wins."""
    defaults = {
        "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
        "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
        "DO_NOT_TRACK": "1",
        "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
        # A temporary server on a new database can take a minute, and Prefect would give up after 20 s.
        "PREFECT_SERVER_EPHEMERAL_STARTUP_TIMEOUT_SECONDS": "300",
        "PREFECT_SERVER_ALLOW_EPHEMERAL_MODE": "true",
    }
    for name, value in defaults.items():
        os.environ.setdefault(name, value)


def quieten_prefect(level: str) -> None:
    """Keep Prefect's messages below this level out of the terminal. The UI still gets them."""
    for handler in ("CONSOLE", "DEBUG"):
        os.environ.setdefault(f"PREFECT_LOGGING_HANDLERS_{handler}_LEVEL", level)

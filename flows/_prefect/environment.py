"""Prefect's settings that Beban depends on. They must be in place before Prefect is imported."""

import os
import secrets
import urllib.request
from contextlib import suppress
from urllib.parse import urlsplit

_LOOPBACK = ("127.0.0.1", "localhost", "::1")
PROCESS_PASSWORD = f"beban:{secrets.token_urlsafe(24)}"
"""For a temporary server, which only this process uses."""


def prepare_prefect() -> None:
    """Whatever the user has set wins."""
    defaults = {
        "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
        "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
        "DO_NOT_TRACK": "1",
        "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
    }
    for name, value in defaults.items():
        os.environ.setdefault(name, value)
    _keep_loopback_from_proxies()


def _keep_loopback_from_proxies() -> None:
    """A proxy cannot reach this machine's server, and would be sent its password."""
    proxies = urllib.request.getproxies()
    if not proxies.keys() - {"no"} or proxies.get("no", "").strip() == "*":
        return
    if not urllib.request.getproxies_environment():
        # These come from the settings of Windows or macOS, which Python ignores once any such variable is set.
        os.environ.update({f"{scheme}_proxy": address for scheme, address in proxies.items()})
    hosts = [*proxies.get("no", "").split(","), *_LOOPBACK]
    with suppress(ValueError):
        host = urlsplit(os.environ.get("PREFECT_API_URL", "")).hostname or ""
        hosts += [host] * host.startswith("127.")
    os.environ["NO_PROXY"] = os.environ["no_proxy"] = ",".join(dict.fromkeys(filter(None, map(str.strip, hosts))))


def protect_temporary_server() -> None:
    """With no server set, Prefect starts one on its usual database at the first call, and by default with no password.

    The program may have imported Prefect already, so this changes its settings and not the environment.
    """
    from prefect import context
    from prefect import settings as names

    root = context.GLOBAL_SETTINGS_CONTEXT
    settings = root.settings
    if settings.api.url is None:
        password = settings.server.api.auth_string or settings.api.auth_string or PROCESS_PASSWORD
        protected = settings.copy_with_update(
            updates={names.PREFECT_API_AUTH_STRING: password, names.PREFECT_SERVER_API_AUTH_STRING: password},
            # A temporary server on a new database can take a minute, and Prefect would give up after 20 s.
            set_defaults={
                names.PREFECT_SERVER_EPHEMERAL_ENABLED: True,
                names.PREFECT_SERVER_EPHEMERAL_STARTUP_TIMEOUT_SECONDS: 300,
            },
        )
        context.GLOBAL_SETTINGS_CONTEXT = context.SettingsContext(profile=root.profile, settings=protected)


def quieten_prefect(level: str) -> None:
    """Keep Prefect's messages below this level out of the terminal. The UI still gets them."""
    for handler in ("CONSOLE", "DEBUG"):
        os.environ.setdefault(f"PREFECT_LOGGING_HANDLERS_{handler}_LEVEL", level)

"""`beban serve`: the Prefect server, its UI and the daily schedule."""

import datetime as dt
import signal
import sys
from contextlib import suppress
from pathlib import Path

from beban.models.errors import BebanError, InputError

from ._flags import ForecastFlags, Store
from ._given import given_flags


def serve(
    *files: Path,
    port: int | None = None,
    cron: str | None = None,
    store: Store = None,
    flags: ForecastFlags | None = None,
) -> None:
    """Forecast every day, with the Prefect UI to watch. With no file and no settings file, serve the simulated demo.

    Parameters
    ----------
    files
        Folders or globs to watch, or load files. Default: those of the settings file.
    port
        The UI's port on 127.0.0.1. Default: 4200. With PREFECT_API_URL set, that server is used instead.
    cron
        When to run, on the grid's clock, such as "30 0 * * *". Default: 15 minutes after the cut-off.
    """
    from beban.flows._prefect.environment import quieten_prefect
    from beban.flows._prefect.local_only import refuse_code
    from beban.flows._runs.settings import settings_or_demo
    from beban.flows._unattended.marks import Marks
    from beban.tasks._settings.loading import find_config
    from beban.tasks._stages.ingest import read_inputs

    schedule = {name: value for name, value in {"port": port, "cron": cron}.items() if value is not None}
    config, given = given_flags(flags, files, store=store)
    refuse_code(given)
    settings = settings_or_demo(config, **given, schedule=schedule or None)
    if given.get("direct"):
        raise InputError("--direct: serving needs Prefect. To do without it, start `beban run --scheduled` from cron.")
    quieten_prefect("WARNING")
    from beban.flows._prefect.cron import checked_cron

    rows = {"Schedule": f"{checked_cron(settings)} in {settings.timezone}", "Store": str(settings.store.absolute())}
    try:
        names = [feed.series for feed in read_inputs(settings, None).feeds]
        Marks(settings).expect(names)
    except BebanError as error:
        # Wrong files or columns are better refused now than at midnight. But a schedule that has run before must
        # start even if its files are away just now, or nothing would raise the alert.
        if not Marks(settings).has_before("started", dt.date.max):
            raise
        print(f"Warning: {error}", file=sys.stderr)
        names = Marks(settings).expected()
    rows["Series"] = ", ".join(names) if len(names) <= 5 else f"{len(names)} series"

    def when_ready(places: dict[str, str]) -> None:
        lines = [f"  {name:<9}  {value}" for name, value in (places | rows).items()]
        print("Beban is serving. Stop it with Ctrl-C.", *lines, sep="\n", flush=True)

    print("Starting Prefect, which can take a minute", flush=True)
    # Windows sends SIGBREAK for Ctrl-Break and when the console is closed.
    for name in ("SIGINT", "SIGTERM", "SIGBREAK"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), signal.default_int_handler)
    with suppress(KeyboardInterrupt):
        from beban.flows._prefect.serve import serve_flows

        path = find_config(config)
        serve_flows(settings, str(path.absolute()) if path else None, given, when_ready)
    print("Stopped.")

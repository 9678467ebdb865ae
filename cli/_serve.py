"""`beban serve`: the Prefect server, its UI and the daily schedule."""

import signal
from contextlib import suppress
from pathlib import Path

from beban.models.errors import InputError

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
    from beban.flows._runs.schedule import cron as schedule_of
    from beban.flows._runs.settings import settings_or_demo
    from beban.tasks._settings.loading import find_config
    from beban.tasks._stages.ingest import read_inputs

    schedule = {name: value for name, value in {"port": port, "cron": cron}.items() if value is not None}
    config, given = given_flags(flags, files, store=store)
    refuse_code(given)
    settings = settings_or_demo(config, **given, schedule=schedule or None)
    if given.get("direct"):
        raise InputError("--direct: serving needs Prefect. To do without it, start `beban run --direct` from cron.")
    rows = {"Schedule": f"{schedule_of(settings)} in {settings.timezone}", "Store": str(settings.store.absolute())}
    # Wrong files or columns are better refused now than at midnight.
    names = [feed.series for feed in read_inputs(settings, None).feeds]
    rows["Series"] = ", ".join(names) if len(names) <= 5 else f"{len(names)} series"

    def when_ready(places: dict[str, str]) -> None:
        lines = [f"  {name:<9}  {value}" for name, value in (places | rows).items()]
        print("Beban is serving. Stop it with Ctrl-C.", *lines, sep="\n", flush=True)

    print("Starting Prefect, which can take a minute", flush=True)
    quieten_prefect("WARNING")
    for stop in (signal.SIGINT, signal.SIGTERM):
        signal.signal(stop, signal.default_int_handler)
    with suppress(KeyboardInterrupt):
        from beban.flows._prefect.serve import serve_flows

        path = find_config(config)
        serve_flows(settings, str(path.absolute()) if path else None, given, when_ready)
    print("Stopped.")

"""What `beban check` finds of the schedule, Prefect and Dask. It starts no server."""

from collections.abc import Iterator

from prefect.blocks.core import Block

from beban.flows._checkup.diagnosis import Diagnosis
from beban.flows._checkup.setup import TEST_MESSAGE
from beban.models.errors import BebanError
from beban.tasks._settings.keys import Settings

from .cron import checked_cron
from .executor import ServerExecutor
from .server import check_server, known_server

_DASK_SECONDS = 10


def check_prefect(settings: Settings, send: bool) -> Iterator[Diagnosis]:
    try:
        yield Diagnosis("ok", "schedule", f"`beban serve` runs at {checked_cron(settings)} in {settings.timezone}.")
    except BebanError as error:
        yield Diagnosis("mend", "schedule", str(error))
    try:
        with known_server() as found:
            if found:
                check_server()
                yield Diagnosis("ok", "prefect", "The server answers.")
                yield from _block(settings.alerts.block, send)
            else:
                unchecked = " The block was not checked." * bool(settings.alerts.block)
                yield Diagnosis("ok", "prefect", f"No server is running, so each run starts its own.{unchecked}")
    except BebanError as error:
        yield Diagnosis("mend", "prefect", str(error))
    if settings.dask_scheduler:
        yield _cluster(settings.dask_scheduler)


def _block(name: str | None, send: bool) -> Iterator[Diagnosis]:
    if name is None:
        return
    try:
        Block.load(name)
    except Exception as error:
        yield Diagnosis(
            "mend", "alerts", f"The block {name} does not load ({type(error).__name__}). Save it in the UI."
        )
        return
    if send and (refusal := ServerExecutor().notify(name, "Beban, test", TEST_MESSAGE)):
        yield Diagnosis("mend", "alerts", f"The block {refusal.reason}. Check its address in the UI.")
    else:
        yield Diagnosis("ok", "alerts", f"The block {name} {'took a test message' if send else 'is saved'}.")


def _cluster(address: str) -> Diagnosis:
    try:
        from prefect_dask.client import PrefectDaskClient

        with PrefectDaskClient(address, timeout=_DASK_SECONDS) as client:  # type: ignore[no-untyped-call]
            workers = len(client.nthreads())
    except ImportError:
        return Diagnosis("mend", "dask", "dask_scheduler needs the extra beban[dask]. Install it.")
    except Exception as error:
        return Diagnosis("mend", "dask", f"The scheduler cannot be reached ({type(error).__name__}). Start it.")
    if workers:
        return Diagnosis("ok", "dask", f"The number of workers is {workers}.")
    return Diagnosis("mend", "dask", "The cluster has no worker. Start one.")

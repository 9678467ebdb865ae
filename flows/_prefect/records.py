"""Keeping Prefect's records true and few: runs that were left open are closed, and old runs are removed.

Each run holds a lock on a file in PREFECT_HOME, so a free lock tells that its process has gone.
"""

import datetime as dt
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any
from uuid import UUID

from prefect import State, get_client
from prefect.client.schemas import FlowRun
from prefect.client.schemas.filters import ArtifactFilter, FlowFilter, FlowRunFilter
from prefect.exceptions import ObjectNotFound
from prefect.settings import get_current_settings
from prefect.states import Completed, Crashed, Failed

from beban.tasks._store.locks import holding, is_held

FLOWS = ["beban-daily", "beban-backfill", "beban-backtest", "beban-intraday"]
OPEN = {"state": {"type": {"any_": ["PENDING", "RUNNING"]}}}
CUT_SHORT = "The run was cut short when its process or its machine stopped."
_ENDINGS = {"completed": Completed, "failed": Failed}
_SETTLE_SECONDS = 120
"""The time that a run which has ended is given to tell the server so itself."""


@contextmanager
def alive(run: UUID) -> Iterator[None]:
    path, ending = _folder() / str(run), ".failed"
    with ExitStack() as stack:
        with suppress(OSError):
            stack.enter_context(holding(path.with_suffix(".lock"), "this run's record", 0))
            path.with_suffix(".running").touch()
        try:
            yield
            ending = ".completed"
        finally:
            with suppress(OSError):
                path.with_suffix(".running").replace(path.with_suffix(ending))
                path.with_suffix(ending).touch()


def is_alive(run: UUID) -> bool:
    return is_held(_folder() / f"{run}.lock")


def close_abandoned() -> list[tuple[FlowRun, State[Any]]]:
    """Give each run of this machine that has gone its final state. Returns those that had crashed."""
    crashed = []
    for path in [path for ending in ("running", *_ENDINGS) for path in _folder().glob(f"*.{ending}")]:
        with suppress(FileNotFoundError), get_client(sync_client=True) as client:
            if time.time() - path.stat().st_mtime < _SETTLE_SECONDS or is_alive(UUID(path.stem)):
                continue
            with suppress(ObjectNotFound):
                run = client.read_flow_run(UUID(path.stem))
                if run.state and not run.state.is_final():
                    ended = _ENDINGS.get(path.suffix[1:])
                    state: State[Any] = ended(message="Recorded late.") if ended else Crashed(message=CUT_SHORT)
                    client.set_flow_run_state(run.id, state, force=True)
                    crashed += [] if ended else [(run, state)]
            path.with_suffix(".lock").unlink(missing_ok=True)
            path.unlink()
    return crashed


def remove_runs(before: dt.datetime) -> None:
    """Beban's runs that were due before then and have ended, with their tasks, logs and artifacts."""
    final = {"type": {"any_": ["COMPLETED", "FAILED", "CRASHED", "CANCELLED"]}}
    old = FlowRunFilter.model_validate({"expected_start_time": {"before_": before}, "state": final})
    ours = FlowFilter.model_validate({"name": {"any_": FLOWS}})
    with get_client(sync_client=True) as client:
        while runs := client.read_flow_runs(flow_filter=ours, flow_run_filter=old):
            for run in runs:
                # Prefect would keep these, and their charts are most of the database.
                own = ArtifactFilter.model_validate({"flow_run_id": {"any_": [run.id]}})
                with suppress(ObjectNotFound):
                    while artifacts := client.read_artifacts(artifact_filter=own):
                        for artifact in artifacts:
                            client.delete_artifact(artifact.id)
                    client.delete_flow_run(run.id)


def _folder() -> Path:
    return get_current_settings().home / "beban-runs"

"""Running a flow from the command line."""

import logging
from collections.abc import Callable, Mapping
from importlib import import_module
from typing import Any, TypeVar, cast

from beban.flows._runs.alerts import alerting, describe
from beban.flows._runs.executor import Executor
from beban.models.errors import BebanError

from .command_call import COMMAND_CALL, CommandCall
from .environment import quieten_prefect

_R = TypeVar("_R")
_log = logging.getLogger("beban")


def launch(
    name: str,
    ready: object,
    without_prefect: Callable[[Executor], _R],
    config: str | None,
    flags: Mapping[str, Any],
    **parameters: Any,
) -> _R:
    """Run that public flow on input that is `ready`, and give its whole result, with any failures of series in it.

    If Prefect fails before the flow starts, the same work is done `without_prefect`.
    """
    caller, executor = CommandCall(ready), Executor()
    try:
        _through_prefect(name, caller, config=config, settings=dict(flags) or None, **parameters)
    except Exception as error:
        if not caller.started:
            executor.report_trouble("prefect", f"{describe(error).rstrip('.')}. This run does without Prefect.")
            with alerting(config, flags, name, executor):
                return without_prefect(executor)
        if caller.result is None:
            raise
        if isinstance(error, _LostServerError) or not isinstance(error, BebanError):
            _log.warning("The run has ended, but Prefect could not record that: %s", describe(error))
    return cast("_R", caller.result)


class _LostServerError(BebanError):
    pass


def _through_prefect(name: str, caller: CommandCall, **parameters: Any) -> None:
    quieten_prefect("CRITICAL")
    import httpx

    from .server import any_server, server_trouble

    flow, token = getattr(import_module(f"beban.flows.{name}"), name), COMMAND_CALL.set(caller)
    try:
        with any_server():
            try:
                flow(**parameters)
            except httpx.HTTPError as error:
                raise _LostServerError(server_trouble(error)) from None
    finally:
        COMMAND_CALL.reset(token)

"""Running a flow from the command line."""

from collections.abc import Mapping
from contextlib import ExitStack
from importlib import import_module
from typing import Any

from beban.flows._runs.alerts import alerting
from beban.flows._runs.executor import Executor
from beban.models.errors import BebanError

from .command_call import COMMAND_CALL, CommandCall
from .environment import quieten_prefect


def launch(name: str, ready: object, config: str | None, flags: Mapping[str, Any], **parameters: Any) -> Any:
    """Run that public flow on input that is `ready`, and give its whole result, with any failures of series in it."""
    quieten_prefect("CRITICAL")
    import httpx

    from .server import any_server, server_trouble

    flow, caller = getattr(import_module(f"beban.flows.{name}"), name), CommandCall(ready)
    with ExitStack() as stack:
        with alerting(config, flags, name, Executor()):
            stack.enter_context(any_server())
        stack.callback(COMMAND_CALL.reset, COMMAND_CALL.set(caller))
        try:
            flow(config=config, settings=dict(flags) or None, **parameters)
        except httpx.HTTPError as error:
            raise BebanError(server_trouble(error)) from None
        except BebanError:
            if caller.result is None:
                raise
    return caller.result

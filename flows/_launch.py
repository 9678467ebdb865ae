"""Running a flow from the command line."""

from collections.abc import Mapping
from contextlib import ExitStack
from importlib import import_module
from typing import Any

from ..models.errors import BebanError
from ._alerts import alerting
from ._engine import Engine
from ._environment import quieten_prefect
from ._handover import HANDOVER, Handover


def launch(name: str, ready: object, config: str | None, flags: Mapping[str, Any], **parameters: Any) -> Any:
    """Run that public flow on input that is `ready`, and give its whole result, with any failures of series in it."""
    quieten_prefect("CRITICAL")
    import httpx

    from ._server import any_server, server_trouble

    flow, caller = getattr(import_module(f".{name}", __package__), name), Handover(ready)
    with ExitStack() as stack:
        with alerting(config, flags, name, Engine()):
            stack.enter_context(any_server())
        stack.callback(HANDOVER.reset, HANDOVER.set(caller))
        try:
            flow(config=config, settings=dict(flags) or None, **parameters)
        except httpx.HTTPError as error:
            raise BebanError(server_trouble(error)) from None
        except BebanError:
            if caller.result is None:
                raise
    return caller.result

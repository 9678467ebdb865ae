"""What passes between the command line and a flow beside its public parameters and its plain result."""

from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any


@dataclass
class CommandCall:
    ready: Any = None
    """The input that the command line has read and checked, so that the flow need not read it again."""
    result: Any = None
    """The flow's whole result, which is printed even if some series failed."""
    started: bool = False


COMMAND_CALL: ContextVar[CommandCall] = ContextVar("command_call")


def command_call() -> CommandCall:
    call = COMMAND_CALL.get(CommandCall())
    call.started = True
    return call

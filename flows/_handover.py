"""What passes between the command line and a flow beside its public parameters and its plain result."""

from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any


@dataclass
class Handover:
    ready: Any = None
    """The input that the command line has read and checked, so that the flow need not read it again."""
    result: Any = None
    """The flow's whole result, which is printed even if some series failed."""


HANDOVER: ContextVar[Handover] = ContextVar("handover")


def handover() -> Handover:
    return HANDOVER.get(Handover())

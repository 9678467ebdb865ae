"""How the loops over harmonics are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar

from beban.models._base.kernel import kernel

_Function = TypeVar("_Function", bound=Callable[..., Any])


def summing_kernel(function: _Function) -> _Function:
    """Like `kernel`, but a sum may be taken in any order, which lets it use the processor's vector lanes."""
    return kernel(function, fastmath={"reassoc", "contract"})

"""How the loops over harmonics are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

_Function = TypeVar("_Function", bound=Callable[..., Any])


def summing_kernel(function: _Function) -> _Function:
    """Like `kernel`, but a sum may be taken in any order, which lets it use the processor's vector lanes."""
    compiler = numba.njit(cache=True, nogil=True, error_model="numpy", fastmath={"reassoc", "contract"})
    return cast("_Function", compiler(function))

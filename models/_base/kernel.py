"""How the recursive filters are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

_Function = TypeVar("_Function", bound=Callable[..., Any])


def kernel(function: _Function) -> _Function:
    """Compile on first use and keep the result on disk. The GIL is released, so that series can run on threads."""
    return cast("_Function", numba.njit(cache=True, nogil=True, error_model="numpy")(function))

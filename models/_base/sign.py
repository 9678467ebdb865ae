"""The sign that a series can have."""

import numpy as np

from .sample import Floats


def sign_limits(load: Floats) -> tuple[float, float]:
    """The least and the greatest possible value: load that has stayed on one side of zero is taken to stay there."""
    if not (load < 0).any():
        return 0.0, np.inf
    return -np.inf, np.inf if (load > 0).any() else 0.0

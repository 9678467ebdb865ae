"""One robust ridge regression for each time of day, solved together.

Most regressors are common to all times of day, so their normal equations are inverted once. The few that are each
time's own are solved through the Schur complement.
"""

from dataclasses import dataclass

import numpy as np

from beban.models._base.sample import Floats

_HUBER = 1.5
"""Errors beyond this many median absolute errors count by their sign alone."""
_ROUNDS = 7


@dataclass(frozen=True, eq=False)
class Design:
    common: Floats
    """By day and regressor."""
    own: Floats
    """By time of day, day and regressor."""


@dataclass(frozen=True, eq=False)
class SlotCoefficients:
    common: Floats
    """By regressor and time of day."""
    own: Floats
    """By time of day and regressor, with a last axis of one."""

    def predict(self, design: Design) -> Floats:
        return design.common @ self.common + (design.own @ self.own)[:, :, 0].T


def fit_by_slot(design: Design, target: Floats, weights: Floats, penalty: float) -> SlotCoefficients:
    """Huber's estimate, by refitting to targets that are pulled in towards the fit, which keeps the matrices fixed."""
    root = np.sqrt(weights)[:, None]
    scaled, target = Design(design.common * root, design.own * root), target * root
    common, own = scaled.common, scaled.own
    common_inverse = np.linalg.inv(common.T @ common + penalty * np.eye(common.shape[1]))
    cross = common.T @ own
    through = common_inverse @ cross
    own_inverse = np.linalg.inv(own.mT @ own - cross.mT @ through + penalty * np.eye(own.shape[2]))

    def solve(values: Floats) -> SlotCoefficients:
        by_common = common.T @ values
        by_own = own_inverse @ (values.T[:, None, :] @ own - by_common.T[:, None, :] @ through).mT
        return SlotCoefficients(common_inverse @ by_common - (through @ by_own)[:, :, 0].T, by_own)

    coefficients = solve(target)
    used = weights > 0
    errors = (target - coefficients.predict(scaled))[used] / root[used]
    limit = _HUBER * np.median(np.abs(errors[-700:]), axis=0) * root
    for _ in range(_ROUNDS - 1):
        fit = coefficients.predict(scaled)
        coefficients = solve(fit + np.clip(target - fit, -limit, limit))
    return coefficients

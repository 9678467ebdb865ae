"""One robust ridge regression for each time of day, solved together.

Most regressors are common to all times of day, so their normal equations are diagonalised once. The few that are each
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
    """By day and regressor. Origins may come first here and in `own`."""
    own: Floats
    """By time of day, day and regressor."""

    def times(self, sizes: Floats) -> "Design":
        """`sizes` has a factor for each common regressor, and then for each own one."""
        count = self.common.shape[-1]
        return Design(self.common * sizes[:count], self.own * sizes[count:])


@dataclass(frozen=True, eq=False)
class SlotCoefficients:
    common: Floats
    """By regressor and time of day."""
    own: Floats
    """By time of day and regressor, with a last axis of one."""

    def predict(self, design: Design) -> Floats:
        return design.common @ self.common + (design.own @ self.own)[..., 0].mT

    def times(self, sizes: Floats) -> "SlotCoefficients":
        """Those that give on a design what these give on that design times `sizes`."""
        count = len(self.common)
        return SlotCoefficients(self.common * sizes[:count, None], self.own * sizes[count:, None])


class SlotRidge:
    """The normal equations for one design, with a penalty for each time of day."""

    def __init__(self, design: Design, weights: Floats, penalties: Floats) -> None:
        self._root, self._penalties = np.sqrt(weights)[:, None], penalties[:, None]
        common, own = design.common * self._root, design.own * self._root
        values, self._vectors = np.linalg.eigh(common.T @ common)
        self._design = Design(common @ self._vectors, own)
        self._inverse = 1 / (values.clip(min=0) + self._penalties)
        cross = self._design.common.T @ own
        self._through = self._inverse[:, :, None] * cross
        ridge = penalties[:, None, None] * np.eye(own.shape[2])
        self._own_inverse = np.linalg.inv(own.mT @ own - cross.mT @ self._through + ridge)

    def fit(self, target: Floats, rounds: int = _ROUNDS) -> SlotCoefficients:
        """Huber's estimate, by refitting to targets that are pulled in towards the fit. The matrices stay fixed."""
        target, used = target * self._root, self._root[:, 0] > 0
        coefficients = self._solve(target)
        errors = (target - coefficients.predict(self._design))[used] / self._root[used]
        limit = _HUBER * np.median(np.abs(errors[-700:]), axis=0) * self._root
        for _ in range(rounds - 1):
            fit = coefficients.predict(self._design)
            coefficients = self._solve(fit + np.clip(target - fit, -limit, limit))
        return SlotCoefficients(self._vectors @ coefficients.common, coefficients.own)

    def determined(self) -> Floats:
        """By time of day and regressor, the share of the coefficient that comes from the readings."""
        through = self._vectors @ self._through
        common = self._inverse @ (self._vectors**2).T + ((through @ self._own_inverse) * through).sum(axis=2)
        return np.asarray(1 - self._penalties * np.hstack([common, np.diagonal(self._own_inverse, axis1=1, axis2=2)]))

    def _solve(self, values: Floats) -> SlotCoefficients:
        by_common = self._design.common.T @ values
        by_own = (
            self._own_inverse @ (values.T[:, None, :] @ self._design.own - by_common.T[:, None, :] @ self._through).mT
        )
        return SlotCoefficients(self._inverse.T * by_common - (self._through @ by_own)[:, :, 0].T, by_own)

"""Prints the figures in test_reconciliation.py. It needs hierarchicalforecast, and was run with version 1.5.3."""

import numpy as np

CONSTRAINTS = np.array([[1.0, -1, 0, 0, -1], [0, 1, -1, -1, 0]])
SUMS = np.array([[1.0, 1, 1], [1, 1, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1]])
FORECAST = np.array([104.0, 58, 20, 41, 39])


def errors():
    """Made up, by case and series: a total, a subtotal and three parts."""
    waves = np.sin(np.arange(1, 41)[:, None] ** 2 * np.sqrt([2, 3, 5, 7, 11, 13, 17, 19]))
    made = (waves[:, :3] * [1, 2, 3]) @ SUMS.T + waves[:, 3:]
    return made - made.mean(axis=0)


if __name__ == "__main__":
    from hierarchicalforecast.methods import MinTrace

    past = errors().T
    # The package refuses errors whose mean is zero, and takes the mean off itself.
    method = MinTrace("mint_shrink", mint_shr_ridge=0)
    print(
        method.fit_predict(S=SUMS, y_hat=FORECAST[:, None], y_insample=past + 0.1, y_hat_insample=0 * past)[
            "mean"
        ].ravel()
    )

"""How near a forecast comes to what its series can carry. Load that flows backwards counts too."""

import pandas as pd

from beban.tasks._notices import Notice, notice

_NEAR = 0.9


def loading(published: pd.DataFrame, capacity: float) -> tuple[float, pd.Timestamp]:
    """The largest forecast as a share of the capacity, and its time."""
    sizes = published["forecast"].abs()
    return float(sizes.max() / capacity), published["timestamp"].iloc[int(sizes.argmax())]


def capacity_notices(published: pd.DataFrame, capacity: float | None) -> list[Notice]:
    if capacity is None:
        return []
    share, when = loading(published, capacity)
    reach = float(published[["lower_95", "upper_95"]].abs().to_numpy().max() / capacity)
    if share < _NEAR and reach < 1:
        return []
    values = {"share": round(100 * share, 1), "capacity": capacity, "when": f"{when:%Y-%m-%d %H:%M}"}
    return [notice("capacity" if share >= 1 else "capacity-near", **values, reach=round(100 * reach, 1))]

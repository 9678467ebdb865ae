"""Puts readings in order, and joins those of several tables or files."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from beban.models._base.sample import Ints

from .table import Mask


def merge_counting(frames: Sequence[pd.DataFrame]) -> tuple[pd.DataFrame, Ints]:
    """All the readings, and for each frame how many of its readings replace a different one.

    For a series and time that several frames have, the last of them wins.
    """
    if len(frames) == 1:
        return frames[0], np.zeros(1, dtype=np.int64)
    names = sorted({name for frame in frames for name in frame["series"].unique()})
    kind = pd.CategoricalDtype(pd.Index(names, dtype="str"))
    joined = pd.concat([frame.astype({"series": kind}).assign(source=place) for place, frame in enumerate(frames)])
    joined = joined.take(np.lexsort(_keys(joined)))
    new = is_new_time(joined)
    time = np.cumsum(new) - 1
    last = np.flatnonzero(np.append(new[1:], True))[time]
    source, load = joined["source"].to_numpy(), joined["load"].to_numpy()
    wins = source == source[last]
    replaced = np.bincount(source[last][~wins & (load != load[last])], minlength=len(frames))
    # A later file that has no temperature does not take an earlier one's away.
    joined["temperature"] = joined["temperature"].groupby(time).ffill().to_numpy()
    return joined[wins].drop(columns="source").reset_index(drop=True), replaced


def in_order(frame: pd.DataFrame) -> pd.DataFrame:
    """By series and time, with identical readings once. Different readings of one time keep their order."""
    times, series = _keys(frame)
    if not ((series[1:] > series[:-1]) | ((series[1:] == series[:-1]) & (times[1:] >= times[:-1]))).all():
        frame = frame.take(np.lexsort((times, series))).reset_index(drop=True)
    again = ~is_new_time(frame)
    if not again.any():
        return frame
    shared = frame[again | np.append(again[1:], False)]
    key = ["series", "timestamp", "load"]
    frame.loc[shared.index, "temperature"] = shared.groupby(key, observed=True)["temperature"].transform("last")
    return frame.drop(shared.index[shared.duplicated(key, keep="last")]).reset_index(drop=True)


def is_new_time(ordered: pd.DataFrame) -> Mask:
    times, series = _keys(ordered)
    new = np.ones(len(ordered), dtype=bool)
    new[1:] = (times[1:] != times[:-1]) | (series[1:] != series[:-1])
    return new


def _keys(frame: pd.DataFrame) -> tuple[Ints, Ints]:
    return frame["timestamp"].dt.tz_convert(None).to_numpy().view(np.int64), np.asarray(frame["series"].cat.codes)

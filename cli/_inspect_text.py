"""What `beban inspect` prints. It is plain text, so that no heading or series name is ever taken for markup."""

import sys
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from beban.tasks._calendar.grid import spoken_step
from beban.tasks._sources.files import FileReadings
from beban.tasks._sources.files.findings import count
from beban.tasks._study.inspection import Inspection, inspect_series

_FACTS = (
    "Form",
    "Layout",
    "Time",
    "Dates",
    "Zone",
    "Labels",
    "Load",
    "Values",
    "Temperature",
    "Series column",
    "Decimal mark",
)
_FEW = 3
_CSV_ROWS = 200_000


def print_csv(frame: pd.DataFrame, files: Sequence[FileReadings]) -> None:
    """Notes go to standard error, so that standard output is the table alone."""
    for file in files:
        for note in file.notes:
            print(_printable(f"{file.path}: {note}"), file=sys.stderr)
    frame = frame.sort_values("timestamp", kind="stable")
    if frame["temperature"].isna().all():
        frame = frame.drop(columns="temperature")
    for start in range(0, len(frame), _CSV_ROWS):
        rows = frame.iloc[start : start + _CSV_ROWS]
        rows = rows.assign(timestamp=_iso(pd.DatetimeIndex(rows["timestamp"])))
        sys.stdout.write(rows.to_csv(index=False, header=not start, lineterminator="\n"))


def _iso(times: pd.DatetimeIndex) -> list[str]:
    wall, utc = times.tz_localize(None).to_numpy(), times.tz_convert(None).to_numpy()
    offsets = ((wall - utc) // np.timedelta64(1, "m")).tolist()
    endings = {m: f"{'-' if m < 0 else '+'}{abs(m) // 60:02}:{abs(m) % 60:02}" for m in set(offsets)}
    return [text + endings[m] for text, m in zip(np.datetime_as_string(wall, "s").tolist(), offsets, strict=True)]


def print_text(frame: pd.DataFrame, files: Sequence[FileReadings], timezone: str, *, full: bool) -> None:
    lines = list(_files(files, full))
    units = {name: file.unit for file in files[::-1] if file.unit for name in file.frame["series"].cat.categories}
    series = frame.groupby("series", observed=True)
    inspections = [inspect_series(str(name), rows, timezone, units.get(name)) for name, rows in series]
    if full or len(inspections) <= _FEW:
        lines += [line for each in inspections for line in _series(each, full)]
    else:
        lines += _overview(inspections)
    print("\n".join(map(_printable, lines)).rstrip())


def _printable(line: str) -> str:
    """Control characters in a file must not reach the terminal, nor letters that it cannot show."""
    text = "".join(letter if letter.isprintable() else " " for letter in line)
    encoding = sys.stdout.encoding or "utf-8"
    return text.encode(encoding, "replace").decode(encoding)


def _fact(name: str, text: str) -> str:
    return f"  {name:<14} {text}"


def _files(files: Sequence[FileReadings], full: bool) -> Iterator[str]:
    """Files that were understood alike are shown once."""
    alike: dict[tuple[tuple[str, str], ...], list[FileReadings]] = {}
    for file in files:
        facts = [(name, file.findings.facts[name]) for name in _FACTS if name in file.findings.facts]
        alike.setdefault(
            (*facts, ("Unit", file.unit or "not stated"), ("", str(file.path) if full else "")), []
        ).append(file)
    for shared, (first, *others) in alike.items():
        yield f"{first.path} and {count(len(others), 'more file')}" if others else str(first.path)
        yield from (_fact(name, text) for name, text in shared if name)
        for file in (first, *others):
            yield from (_fact("Note", f"{file.path.name}: {note}" if others else note) for note in file.notes)
        yield ""


def _series(each: Inspection, full: bool) -> Iterator[str]:
    times, load, temperature = (each.readings[name] for name in ("timestamp", "load", "temperature"))
    yield f"Series {each.name}"
    yield _fact("Readings", f"{len(load):,}, from {_number(load.min())} to {_number(load.max())}")
    yield _fact("Span", f"{_time(times.iloc[0])} to {_time(times.iloc[-1])} (starts of intervals)")
    yield _fact("Step", count(each.minutes, "minute") if each.minutes <= 60 else spoken_step(each.minutes))
    if temperature.notna().any():
        yield _fact(
            "Temperature", f"{temperature.count():,}, from {temperature.min():.1f} to {temperature.max():.1f} C"
        )
    missing = count(int(each.gaps["missing"].sum()), "reading")
    yield _fact("Gaps", f"{len(each.gaps):,}, with {missing} missing" if len(each.gaps) else "none")
    for _, gap in (each.gaps if full else each.gaps.nlargest(_FEW, "missing").sort_index()).iterrows():
        yield _fact("", f"{_time(gap['start'])} to {_time(gap['end'])}")
    yield from _changes(each.changes, full)
    yield from (_fact("Note", note) for note in each.notes)
    yield ""
    yield f"  {'Time of day':<12}{'Mean':>14}{'Deviation':>14}"
    for minutes, mean, deviation in each.profile.itertuples():
        yield f"  {minutes // 60:02}:{minutes % 60:02}{_number(mean):>21}{_number(deviation):>14}"
    yield ""


def _changes(changes: pd.DataFrame, full: bool) -> Iterator[str]:
    yield _fact(
        "Cleaning", f"would change {count(len(changes), 'reading')}" if len(changes) else "would change nothing"
    )
    for reason, rows in changes.groupby("reason"):
        yield _fact("", f"{reason}: {len(rows):,}")
        largest = (rows["raw"] - rows["value"]).abs().fillna(0).nlargest(_FEW).index.sort_values()
        for _, row in (rows if full else rows.loc[largest]).iterrows():
            after = "dropped" if np.isnan(row["value"]) else _number(row["value"])
            yield _fact("", f"  {_time(row['timestamp'])}  {_number(row['raw'])} -> {after}")
    if not full and (changes["reason"].value_counts() > _FEW).any():
        yield _fact("", "Add --full to list every change.")


def _overview(inspections: Sequence[Inspection]) -> Iterator[str]:
    width = max(len("Series"), *(len(each.name) for each in inspections))
    yield (
        f"{'Series':<{width}}  {'First':<16}  {'Last':<16}  Step  {'Readings':>10}  {'Missing':>8}  {'Changed':>8}"
        f"{'Mean':>13}{'Deviation':>13}"
    )
    for each in inspections:
        times, load = each.readings["timestamp"], each.readings["load"]
        yield (
            f"{each.name:<{width}}  {_time(times.iloc[0])}  {_time(times.iloc[-1])}  {each.minutes:>4}"
            f"  {len(load):>10,}  {each.gaps['missing'].sum():>8,}  {len(each.changes):>8,}{_number(load.mean()):>13}"
            f"{_number(load.std()):>13}"
        )
    yield ""
    yield from (f"{each.name}: {note}" for each in inspections for note in each.notes)
    yield f"{len(inspections):,} series. Add --full for each one's gaps, changes and load by time of day."


def _time(moment: pd.Timestamp) -> str:
    return f"{moment:%Y-%m-%d %H:%M}"


def _number(value: float) -> str:
    return "-" if np.isnan(value) else f"{value:,.2f}" if abs(value) >= 1 else f"{value:.3g}"

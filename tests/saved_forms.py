"""Simulated load, and ways to save it as operators do."""

import numpy as np
import pandas as pd

from beban.tasks._sources.files import ReadOptions, read_file

MONTHS = ["Januari", "Pebruari", "Maret", "April", "Mei", "Juni", "Juli", "Agust", "Sept", "Okt", "Nopember", "Des"]


def simulated(first="2024-03-10", days=5, minutes=60, timezone="Asia/Jakarta", seed=0):
    """Load by the start of each interval."""
    start, end = (pd.Timestamp(first) + pd.Timedelta(days=after) for after in (0, days))
    times = pd.date_range(start.tz_localize(timezone), end.tz_localize(timezone), freq=f"{minutes}min")[:-1]
    noise = np.random.default_rng(seed).normal(0, 40, len(times))
    return pd.Series(
        (3500 - 600 * np.cos(times.hour.to_numpy() / 24 * 2 * np.pi) + noise).round(2), times.as_unit("us")
    )


def lines(load, heading, row):
    """`row` takes an interval's start and its load."""
    return "\n".join([*([heading] if heading else []), *(row(time, value) for time, value in load.items())]) + "\n"


def plain(load):
    return lines(load, "timestamp,load", lambda t, v: f"{t:%Y-%m-%d %H:%M},{v}")


def closing(time, minutes=60, mark=":"):
    """The end of the interval, up to 24:00."""
    hour, minute = divmod(time.hour * 60 + time.minute + minutes, 60)
    return f"{hour:02}{mark}{minute:02}"


def comma(value):
    return f"{value:,.2f}".translate(str.maketrans(",.", ".,"))


def by_day(load):
    return [(day, list(values)) for day, values in load.groupby(load.index.date)]


def joined(rows, separator=","):
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


def read(folder, content, name="load.csv", **options):
    path = folder / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return read_file(path, ReadOptions(**options), "grid")


def assert_same(frame, load):
    assert list(frame["timestamp"]) == list(load.index)
    np.testing.assert_allclose(frame["load"], load.to_numpy(), rtol=1e-12)


def save_workbook(path, sheets):
    """`sheets` maps names to rows of cells, which keep their types."""
    if path.suffix == ".xls":
        import xlwt

        book, dated = xlwt.Workbook(), xlwt.easyxf(num_format_str="dd/mm/yyyy hh:mm")
        for name, rows in sheets.items():
            sheet = book.add_sheet(name)
            for r, row in enumerate(rows):
                for c, cell in enumerate(row):
                    sheet.write(r, c, cell, *([dated] if hasattr(cell, "isoformat") else []))
        book.save(str(path))
    elif path.suffix == ".ods":
        with pd.ExcelWriter(path) as writer:
            for name, rows in sheets.items():
                pd.DataFrame([dict(enumerate(row)) for row in rows], dtype=object).to_excel(
                    writer, sheet_name=name, header=False, index=False
                )
    else:
        import openpyxl

        book = openpyxl.Workbook(write_only=True)
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append(row)
        book.save(path)
    return path

"""Made-up values in layouts that users' files have."""

import io
import json
from pathlib import Path

import pandas as pd
import pytest

from beban.cli._main import main

FOLDER = Path(__file__).parent / "awkward"
CASES = json.loads((FOLDER / "expected.json").read_text(encoding="utf-8"))
GUESSES = {
    "cumulative_register.csv": "register",
    "monthly_average_columns.xlsx": "averages",
    "tariff_rows.csv": "tariff",
    "jalali_no_headings.xlsx": "Jalali",
    "side_sheet_blocks.xlsx": "--sheet",
    "14.05.24_daily_report.xlsx": "disagree",
    "zero_padded_quarters.csv": "--values load",
}


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["file"])
def test_the_readings_are_right_and_each_guess_is_told(case, capsys):
    assert main(["inspect", str(FOLDER / case["file"]), *case["flags"], "--csv"]) == 0
    printed = capsys.readouterr()
    table = pd.read_csv(io.StringIO(printed.out))
    table = table[table["series"] == case.get("series", table["series"][0])]
    found = {"readings": len(table), "max_value": table["load"].max()}
    for end, row in (("first", table.iloc[0]), ("last", table.iloc[-1])):
        found |= {f"{end}_start": row["timestamp"], f"{end}_value": row["load"]}
    assert case | found == case
    assert GUESSES[case["file"]] in printed.err if case["file"] in GUESSES else not printed.err
    assert "Dropped" not in printed.err

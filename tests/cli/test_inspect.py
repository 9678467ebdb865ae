import io
import json

import pandas as pd
from saved_forms import lines, plain, simulated

from beban.cli._main import main


def test_csv_has_only_the_readings(examples, capsys):
    assert main(["inspect", str(examples / "kembangan.csv"), "--csv"]) == 0
    printed = capsys.readouterr().out.splitlines()
    assert printed[:2] == ["series,timestamp,load,temperature", "kembangan,2010-11-16T00:00:00+07:00,262.0,26.1"]
    assert len(printed) == 217


def test_notes_stay_out_of_the_csv(tmp_path, capsys):
    (tmp_path / "a.csv").write_text(plain(simulated()) + "2024-02-30 00:00,5\n")
    assert main(["inspect", str(tmp_path / "a.csv"), "--csv", "--timezone", "America/St_Johns"]) == 0
    printed = capsys.readouterr()
    assert printed.out.startswith("series,timestamp,load\na,2024-03-10T00:00:00-03:30,")
    assert "2024-02-30" in printed.err


def test_text_tells_what_was_understood(tmp_path, capsys):
    load = simulated(days=28)
    load.iloc[300] *= 10
    (tmp_path / "a.csv").write_text(plain(load.drop(load.index[100:103])))
    assert main(["inspect", str(tmp_path / "a.csv"), "--series", "[bold]x\x1b[2J"]) == 0
    printed = capsys.readouterr().out
    midnight = load[load.index.hour == 0]
    for text in ("a row for each time", "60 minutes", "2024-03-14 04:00 to 2024-03-14 07:00", "spike: 1", "[bold]x"):
        assert text in printed
    assert f"00:00 {midnight.mean():,.2f} {midnight.std():,.2f}" in " ".join(printed.split())
    assert "\x1b" not in printed


def test_many_series_take_a_line_each(tmp_path, capsys):
    text = lines(simulated(), "time,a,b,c,d", lambda t, v: f"{t:%F %R},{v},{v},{v},{'' if t.hour % 6 else v}")
    (tmp_path / "a.csv").write_text(text)
    assert main(["inspect", str(tmp_path / "a.csv")]) == 0
    printed = capsys.readouterr().out
    assert "4 series" in printed
    assert "d: This series cannot be forecast" in printed


def test_bad_input_exits_with_2(tmp_path, capsys):
    assert main(["inspect", str(tmp_path / "none.csv")]) == 2
    assert "none.csv: no such file" in capsys.readouterr().err


def test_operators_exports(real_data, capsys):
    for case in json.loads((real_data / "exports" / "expected.json").read_text(encoding="utf-8")):
        assert main(["inspect", str(real_data / "exports" / case["file"]), *case["flags"], "--csv"]) == 0
        table = pd.read_csv(io.StringIO(capsys.readouterr().out))
        found = {"readings": len(table), "max_value": table["load"].max()}
        for end, row in (("first", table.iloc[0]), ("last", table.iloc[-1])):
            found |= {f"{end}_start": row["timestamp"], f"{end}_value": row["load"]}
        assert case | found == case


def test_two_peaks_a_day_have_no_gap_between_them(tmp_path, capsys):
    rows = (f"2024-03-{day:02},{800 + day % 3},{'' if day == 9 else 900 + day % 4}\n" for day in range(1, 21))
    (path := tmp_path / "peaks.csv").write_text("Tanggal,10.00,19.00\n" + "".join(rows))
    assert main(["inspect", str(path)]) == 0
    printed = " ".join(capsys.readouterr().out.split())
    assert "Step twice a day Gaps 1, with 1 reading missing 2024-03-09 19:00 to 2024-03-10 10:00" in printed

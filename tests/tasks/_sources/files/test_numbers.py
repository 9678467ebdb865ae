import pytest
from saved_forms import read

from beban.models.errors import InputError


def table(cells, separator=";"):
    rows = (f'2024-01-01 {hour:02}:00{separator}"{cell}"\n' for hour, cell in enumerate(cells))
    return f"time{separator}load\n" + "".join(rows)


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["1.234,5", "1.234"], [1234.5, 1234]),
        (["1,234.5", "1,234"], [1234.5, 1234]),
        (["3360,889", "3,500"], [3360.889, 3.5]),
        (["1 234,5", "1'234.5", "1,23,456"], [1234.5, 1234.5, 123456]),
        (["２６．１", "٢٦"], [26.1, 26]),
        (["987", "1.023"], [987, 1023]),
        (["12", "12.345"], [12, 12.345]),
        (["0,998", "1,023"], [0.998, 1.023]),
        (["−5", "(6)", "7-", "+8", "1.5E+3", "1,5e3"], [-5, -6, -7, 8, 1500, 1500]),
        (["1", "-", "na", "N/A", "#REF!", "", "NULL", "inf", "1e999", "2"], [1, 2]),
    ],
)
def test_spellings(tmp_path, cells, values):
    file = read(tmp_path, table(cells))
    assert list(file.frame["load"]) == values
    assert not file.notes


def test_three_digits_after_the_only_mark_are_refused_until_it_is_named(tmp_path):
    text = table(["12.103", "11.883"])
    with pytest.raises(InputError, match=r"'12.103' in row 2 may be 12.103 or 12103.*--decimal"):
        read(tmp_path, text)
    assert read(tmp_path, text, decimal="comma").frame["load"][0] == 12103
    assert read(tmp_path, table(["12.103", "11.883"], ",")).frame["load"][0] == 12.103


def test_another_column_can_show_the_mark(tmp_path):
    text = "time;load;suhu\n2024-01-01 00:00;12.103;26,5\n2024-01-01 01:00;11.883;26\n"
    assert list(read(tmp_path, text).frame["load"]) == [12103, 11883]


def test_stray_text_is_reported(tmp_path):
    file = read(tmp_path, table(["5", "6", "rusak", "7"]))
    assert list(file.frame["load"]) == [5, 6, 7]
    assert "'rusak' (row 4)" in file.notes[0]

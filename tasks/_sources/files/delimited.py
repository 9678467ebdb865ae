"""From delimited text to a table."""

import csv
import re
from collections import Counter

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from beban.models._base.sample import Ints
from beban.models.errors import InputError
from beban.tasks._settings.read_options import ReadOptions

from .encoding import to_utf8
from .json_records import is_json, read_json
from .limits import check_table
from .table import Cells, RawTable

_SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
_DECLARED = re.compile(rb'"?sep=([\t;|,])"?\n', re.IGNORECASE)
# A spreadsheet that opened the file as one column saves each whole line in quotation marks.
_WRAPPED = re.compile(r'"(?:[^"]|"")*"')
_SAMPLE_BYTES = 2**17
_NUMBER = re.compile(r"-?(?P<whole>\d+(?:[., ]\d{3}(?=[., ]))*)(?P<fraction>[.,]\d*)?")


def read_delimited(data: bytes, options: ReadOptions) -> RawTable:
    text, encoding, guessed = to_utf8(data, options)
    if b"\r" in text:
        text = text.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if not text or text.isspace():
        raise InputError("the file is empty.")
    if is_json(text):
        return read_json(text)
    if text[:200].lstrip().startswith((b"<", b"%PDF")):
        raise InputError("this is a web page, XML or PDF. Open it in a spreadsheet and save it as CSV or xlsx.")
    if all(_WRAPPED.fullmatch(line) for line in _sample(text)[:-1] or [""]):
        text = re.sub(rb'(?m)^"(.*)"$', rb"\1", text).replace(b'""', b'"')
    declared = _DECLARED.match(text)
    separator = declared[1].decode() if declared else _separator(_sample(text))
    form = f"text in {encoding}, separated by {_SEPARATORS[separator]}"
    if declared:
        text = text[declared.end() - 1 :]
    if separator == " ":
        text, separator = _spaces_to_tabs(text), "\t"
    text, notes = _without_cut_end(text, separator)
    columns, widths = _parse(text, separator)
    rows = np.arange(1, len(widths) + 1)
    return RawTable(columns, rows, form, "", separator, widths, notes, guessed_encoding=encoding if guessed else "")


def _sample(text: bytes) -> list[str]:
    """Early lines, favouring those with readings over titles."""
    lines = [line for line in text[:_SAMPLE_BYTES].decode(errors="ignore").split("\n")[:400] if line.strip()]
    return [line for line in lines if len(re.findall(r"\d+", line)) > 1] or lines


def _fields(line: str, separator: str) -> list[str]:
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        raise InputError(f"a line is too long to be a row of readings: {line[:40]!r}...") from None


def _separator(lines: list[str]) -> str:
    """Commas and spaces also occur inside numbers and dates, so they separate only if nothing else does."""
    bare = [re.sub(r'"[^"]*"', "", line) for line in lines]
    for separator in _SEPARATORS:
        found = sum(separator in line.strip() for line in bare)
        inside_numbers = separator == "," and all(re.fullmatch(r"[^,]*\d( +-?\d+,\d+)+ *", line) for line in bare)
        if found > len(lines) / 2 and not inside_numbers:
            return separator
    return ","


def _spaces_to_tabs(text: bytes) -> bytes:
    """A single space before a time of day is inside a timestamp, unless the heading has a word for each part."""
    lines = [line.strip() for line in text.decode().split("\n")]
    width = Counter(len(line.split()) for line in lines[:400] if line).most_common(1)[0][0]
    if any(len(line.split()) == width and not re.search(r"[\d(\[]", line) for line in lines[:20]):
        gap = re.compile(r" +")
    elif any("  " in line for line in lines[:3]):
        gap = re.compile(r" {2,}|(?<=\d) (?=-?[\d.,]+(?: |$))")
    else:
        gap = re.compile(r" +(?!\d\d?:\d\d|[AP]M\b|[(\[])")
    return "\n".join(gap.sub("\t", line) for line in lines).encode()


def _without_cut_end(text: bytes, separator: str) -> tuple[bytes, tuple[str, ...]]:
    """Leave out the last field if the writer seems to have stopped in the middle of it."""
    if text.endswith(b"\n"):
        return text, ()
    *before, last = text[-_SAMPLE_BYTES:].decode(errors="ignore").split("\n")[-200:]
    earlier = [_fields(line, separator) for line in before if sum(map(str.isdigit, line)) > 4]
    fields = _fields(last, separator)
    is_footer = earlier and fields and fields[0][:1].isalpha() and fields[0] not in {row[0] for row in earlier}
    if earlier and fields and not is_footer:
        short = len(fields) < min(map(len, earlier[-24:]))
        above = [row[len(fields) - 1].strip() for row in earlier if len(row) >= len(fields)]
        if short or last.count('"') % 2 or _is_cut_number(fields[-1].strip(), [cell for cell in above if cell]):
            end = last.rfind('"') if last.count('"') % 2 else len(last.rstrip('"')) - len(fields[-1])
            kept = last[: max(last.rfind(separator, 0, max(end, 0)), 0)]
            note = f"The last line seems cut off, so its last field was left out: {last[-60:]!r}."
            return text[: text.rfind(b"\n") + 1] + kept.encode() + b"\n", (note,)
    return text + b"\n", ()


def _is_cut_number(cell: str, above: list[str]) -> bool:
    number = _NUMBER.fullmatch(cell)
    others = [match for text in above if (match := _NUMBER.fullmatch(text))]
    if not number or not others:
        return False
    fraction = len(number["fraction"] or "")
    fractions = {len(other["fraction"] or "") for other in others}
    if fraction == 1 or (len(others) >= 12 and len(fractions) == 1 and fraction < min(fractions)):
        return True
    # A number that has lost a digit is at most a tenth of what it was.
    whole, previous = (float(re.sub(r"\D", "", match["whole"])) for match in (number, others[-1]))
    return not fraction and len(number["whole"]) < len(others[-1]["whole"]) and whole < previous / 5


def _parse(text: bytes, separator: str) -> tuple[list[Cells], Ints]:
    """Arrow reads the rows of the usual width. Titles, footers and other odd rows are put back among them."""
    if re.search(rb'%b +"' % re.escape(separator.encode()), text[:_SAMPLE_BYTES]):
        text = re.sub(rb'(%b) +"' % re.escape(separator.encode()), rb'\1"', text)
    width = Counter(len(_fields(line, separator)) for line in _sample(text) or [" "]).most_common(1)[0][0]
    lines = text.count(b"\n")
    check_table(lines, width)
    odd: dict[int, str] = {}

    def set_aside(row: pyarrow.csv.InvalidRow) -> str:
        odd[row.number - 1] = row.text
        return "skip"

    names = [str(index) for index in range(width)]
    try:
        batches = pyarrow.csv.open_csv(
            pa.BufferReader(text),
            pyarrow.csv.ReadOptions(column_names=names, use_threads=False, block_size=2**22),
            pyarrow.csv.ParseOptions(
                delimiter=separator, newlines_in_values=True, ignore_empty_lines=False, invalid_row_handler=set_aside
            ),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.large_string()), check_utf8=False),
        )
        pieces = [[Cells.of(column) for column in batch.columns] for batch in batches] or [[Cells.of([])] * width]
    except pa.ArrowInvalid:
        raise InputError("the rows cannot be told apart. Look for a quotation mark that is never closed.") from None
    columns = [Cells.chain([piece.pop(0) for piece in pieces]) for _ in names]
    widths = np.full(len(columns[0]) + len(odd), width)
    if odd:
        rows = [_fields(line, separator) for line in odd.values()]
        widths[list(odd)] = [len(row) for row in rows]
        check_table(len(widths), int(widths.max()))
        columns = _put_back(columns, rows, np.array(list(odd)))
    if len(widths) < lines:
        _check_quotes(columns)
    return columns, widths


def _put_back(columns: list[Cells], rows: list[list[str]], places: Ints) -> list[Cells]:
    usual = len(columns[0])
    order = np.insert(np.arange(usual), places - np.arange(len(places)), usual + np.arange(len(places)))
    blank = Cells.of(pa.nulls(usual, pa.large_string()))
    columns = columns + [blank] * (max(map(len, rows)) - len(columns))
    return [
        Cells.chain([column, Cells.of([row[index] if index < len(row) else "" for row in rows])]).take(order)
        for index, column in enumerate(columns)
    ]


def _check_quotes(columns: list[Cells]) -> None:
    """A stray quotation mark makes one cell of the rows below it."""
    for column in columns:
        swallowed = pc.match_substring_regex(column.text, r"\n[^\n]*\d[-/.:]\d[^\n]*[,;|\t]\"?-?\d")
        if (row := pc.index(swallowed, True).as_py()) >= 0:
            raise InputError(f"row {row + 1} opens a quotation mark and does not close it. Remove the mark.")

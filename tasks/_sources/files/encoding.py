"""From a text file's bytes to UTF-8."""

import codecs
import re

from beban.models.errors import InputError
from beban.tasks._settings.read_options import ReadOptions

from .words import fold, known_words

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = [
    "cp1252",
    "cp1254",
    "cp1250",
    "cp1251",
    "cp949",
    "cp932",
    "gb18030",
    "cp950",
    "cp1253",
    "cp1256",
    "cp850",
]
_CONTROLS = re.compile(rb"[\x00-\x08\x0e-\x19]")


def to_utf8(data: bytes, options: ReadOptions) -> tuple[bytes, str, bool]:
    """The text, the name of the encoding that it had, and whether that is a guess."""
    known = _evident(data) or options.encoding
    encoding = known or _code_page(data, options)
    try:
        if encoding == "ascii" and data.isascii():
            text = data
        else:
            text = (
                data.decode(encoding, "replace") if encoding.startswith("utf-8") else _decode(data, encoding)
            ).encode()
    except UnicodeError:
        raise InputError(f"the text is not valid {encoding}. Name its encoding with --encoding.") from None
    text = text.rstrip(b"\x00\x1a")
    if len(_CONTROLS.findall(text[:4096])) > 8:
        raise InputError("this is not a CSV, spreadsheet or Parquet file. Save the readings as one of those.")
    return text, encoding.removesuffix("-sig"), not known


def _decode(data: bytes, encoding: str) -> str:
    """A half-written file may stop inside a character, which is left out."""
    return codecs.getincrementaldecoder(encoding)().decode(data, final=False)


def _evident(data: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    # Digits and separators in UTF-16 have a zero in every second byte.
    head = data[:4096].rstrip(b"\x00")
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4:
        return "utf-16-le" if odd > even else "utf-16-be"
    if data.isascii():
        return "ascii"
    # Hardly any text in a code page is valid UTF-8, so a stray byte among valid letters does not make it one.
    text = data.decode(errors="replace")
    letters = len(text) - len(text.encode("ascii", "ignore"))
    return "utf-8" if text.rstrip("\ufffd").count("\ufffd") <= letters / 10 else None


def _fits(data: bytes, encoding: str) -> bool:
    try:
        _decode(data, encoding)
    except UnicodeError:
        return False
    return True


def _code_page(data: bytes, options: ReadOptions) -> str:
    """A load file has too few letters for statistics, so the code page that spells known headings comes first."""
    sample = b"\n".join([line[:2000] for line in data[: 2**20].splitlines() if not line.isascii()][:50]) + b"\n"
    asked = [fold(name) for name in (options.load_column, options.temperature_column, options.series_column) if name]

    def sense(encoding: str) -> int:
        text = sample.decode(encoding, errors="replace")
        return known_words(text) + 10 * sum(name in fold(text) for name in asked)

    scores = {encoding: sense(encoding) for encoding in _CODE_PAGES if _fits(sample, encoding)}
    best = [encoding for encoding, score in scores.items() if score == max(scores.values())]
    # Western text has its accented letters one or two at a time, and other scripts have them in runs.
    if len(best) > 1 and re.search(rb"[\x80-\xff]{4}", sample):
        from charset_normalizer import from_bytes

        if guess := from_bytes(sample, cp_isolation=best).best():
            best.insert(0, guess.encoding)
    return next((encoding for encoding in best if _fits(data, encoding)), "latin-1")

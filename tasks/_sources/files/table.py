"""A grid of cells, whichever kind of file it came from."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import numpy.typing as npt
import pyarrow as pa
import pyarrow.compute as pc

from beban.models._base.sample import Floats, Ints

Mask = npt.NDArray[np.bool_]

_BLOCK = 2**17
_NINES = np.arange(256, dtype=np.uint8)
_NINES[ord("0") : ord("9")] = ord("9")
# Full-width, Arabic and Persian digits, and the full-width marks that go between digits.
_FOREIGN_DIGIT = "[０-９٠-٩۰-۹]"
_TO_ASCII = {zero + digit: str(digit) for zero in map(ord, "０٠۰") for digit in range(10)}
_TO_ASCII |= dict(zip(map(ord, "．，：／－٫"), ".,:/-.", strict=True))
_PADDING = "\x00  \t\r\n\u00a0\u202f\u2009\u3000\u200b\u200e\u200f\ufeff\"'"


def blocks(size: int) -> Iterator[slice]:
    """Work that is done a block at a time reuses its memory, and so takes the same time per row at any size."""
    return (slice(start, min(start + _BLOCK, size)) for start in range(0, size, _BLOCK))


def picked(mask: Mask) -> Ints | slice:
    """An index of the true places. Where all are true, as is usual, it copies nothing."""
    return slice(None) if mask.all() else np.flatnonzero(mask)


def groups(codes: Ints) -> list[Ints]:
    """For each code from 0 up, the places that have it, in order."""
    order = np.argsort(codes.astype(np.min_scalar_type(codes.max(initial=0))), kind="stable")
    return np.split(order, np.cumsum(np.bincount(codes))[:-1])


@dataclass(frozen=True)
class Cells:
    """A row or column as text. `typed` has the value of each cell that the file stores as a number, and else NaN."""

    text: pa.LargeStringArray
    typed: Floats | None = None

    @classmethod
    def of(cls, text: Sequence[str] | pa.Array | pa.ChunkedArray, typed: Floats | None = None) -> "Cells":
        array = text if isinstance(text, pa.Array | pa.ChunkedArray) else pa.array(text, pa.large_string())
        array = pc.utf8_trim(array.cast(pa.large_string()).fill_null(""), _PADDING)
        if pc.any(pc.starts_with(array, '="')).as_py():
            # Spreadsheets are given ="007" to keep a cell as text. Any other equals sign belongs to the text.
            array = pc.replace_substring_regex(array, '^="+', "")
        array = array.combine_chunks() if isinstance(array, pa.ChunkedArray) else array
        if (
            pc.all(pc.string_is_ascii(array)).as_py() is False
            and pc.any(pc.match_substring_regex(array, _FOREIGN_DIGIT)).as_py()
        ):
            array = pa.array([cell.translate(_TO_ASCII) for cell in array.to_pylist()], pa.large_string())
        return cls(array, typed)

    @classmethod
    def chain(cls, parts: Sequence["Cells"]) -> "Cells":
        if len(parts) == 1:
            return parts[0]
        text = pa.concat_arrays([part.text for part in parts])
        if all(part.typed is None for part in parts):
            return cls(text)
        return cls(text, np.concatenate([np.full(len(p), np.nan) if p.typed is None else p.typed for p in parts]))

    def __len__(self) -> int:
        return len(self.text)

    def __getitem__(self, index: int) -> str:
        return str(self.text[int(index)].as_py())

    def tolist(self) -> list[str]:
        return list(self.text.to_pylist())

    def take(self, rows: Ints | slice) -> "Cells":
        text = self.text[rows] if isinstance(rows, slice) else self.text.take(rows)
        return Cells(text, None if self.typed is None else self.typed[rows])

    def beside(self, other: "Cells", separator: str = " ") -> "Cells":
        return Cells.of(pc.binary_join_element_wise(self.text, other.text, pa.scalar(separator, pa.large_string())))

    @cached_property
    def sample(self) -> "Cells":
        """Enough filled cells to tell what a column holds: the first ones, and others from all the way down."""
        head = np.flatnonzero(self.filled[: int(self.filled.argmax()) + _BLOCK])[:600] if len(self) else np.arange(0)
        others = np.random.default_rng(0).integers(0, len(self) or 1, min(len(self), 300))
        return self.take(np.union1d(head, others[self.filled[others]]))

    @cached_property
    def filled(self) -> Mask:
        offsets = self._buffers[0]
        return offsets[1:] > offsets[:-1]

    def carried_down(self) -> "Cells":
        """Where a date or name is written only on its first row, as in merged cells, the rows below share it."""
        if self.filled.mean() > 0.55:
            return self
        return self.take(np.maximum.accumulate(np.where(self.filled, np.arange(len(self)), 0)))

    def among(self, texts: Iterable[str]) -> Mask:
        return np.asarray(pc.is_in(self.text, pa.array(list(texts), pa.large_string())))

    def distinct(self) -> tuple[list[str], Ints]:
        """The different texts in order of appearance, and which of them each cell has."""
        encoded = self.text.dictionary_encode()
        return encoded.dictionary.to_pylist(), encoded.indices.to_numpy()

    def shapes(self) -> Iterator[tuple[str, Ints]]:
        """Texts with every digit written as 9, and cells that have them. A shape may come more than once.

        A million dates or numbers have only a few shapes, so each shape can be studied at leisure.
        """
        for block in blocks(len(self)):
            offsets, data = self._buffers
            bounds = offsets[block.start : block.stop + 1]
            masked = pa.py_buffer(bounds - bounds[0]), pa.py_buffer(_NINES[data[bounds[0] : bounds[-1]]])
            shapes, codes = Cells(pa.LargeStringArray.from_buffers(len(bounds) - 1, *masked)).distinct()
            yield from zip(shapes, (rows + block.start for rows in groups(codes)), strict=True)

    def digits(self, rows: Ints, start: int, end: int) -> Ints:
        """The number that bytes `start` to `end` of each of these cells spell."""
        offsets, data = self._buffers
        first = offsets[rows]
        number = np.zeros(len(rows), dtype=np.int64)
        for place in range(start, end):
            number = number * 10 + (data[first + place] - ord("0"))
        return number

    @cached_property
    def _buffers(self) -> tuple[Ints, npt.NDArray[np.uint8]]:
        _, offsets, data = self.text.buffers()
        if not len(self) or data is None:
            return np.zeros(len(self) + 1, np.int64), np.zeros(0, np.uint8)
        bounds = np.frombuffer(offsets, np.int64, len(self) + 1, self.text.offset * 8)
        return bounds, np.frombuffer(data, np.uint8)


@dataclass(frozen=True)
class RawTable:
    """`rows` has each row's number as an editor shows it. In delimited text, `widths` has its count of fields."""

    columns: list[Cells]
    rows: Ints
    form: str
    sheet: str = ""
    separator: str = ""
    widths: Ints | None = None
    notes: tuple[str, ...] = ()
    guessed_encoding: str = ""

    def __len__(self) -> int:
        return len(self.rows)

    def row(self, index: int | np.integer) -> Cells:
        return Cells.chain([column.take(slice(index, index + 1)) for column in self.columns])

    def take(self, rows: Ints | slice) -> "RawTable":
        widths = None if self.widths is None else self.widths[rows]
        return replace(
            self, columns=[column.take(rows) for column in self.columns], rows=self.rows[rows], widths=widths
        )

    def with_column(self, index: int, cells: Cells) -> "RawTable":
        return replace(self, columns=[*self.columns[:index], cells, *self.columns[index + 1 :]])

    def grid(self, columns: Sequence[int]) -> Cells:
        """These columns' cells, one column after another."""
        return Cells.chain([self.columns[index] for index in columns])

    def transposed(self) -> "RawTable":
        cells, width = self.grid(range(len(self.columns))), len(self.columns)
        columns = [cells.take(np.arange(width) * len(self) + row) for row in range(len(self))]
        return replace(self, columns=columns, rows=np.arange(1, width + 1), widths=None)

    def without_blanks(self) -> "RawTable":
        columns = [column for column in self.columns if column.filled.any()]
        filled = np.zeros(len(self), dtype=bool)
        for column in columns:
            filled |= column.filled
        return replace(self, columns=columns).take(picked(filled))

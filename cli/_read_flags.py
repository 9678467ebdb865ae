"""The flags that say how to read a file. Every command that reads one has them."""

from dataclasses import dataclass
from typing import Annotated, Literal

from cyclopts import Group, Parameter

_READING = Group("Reading files")


def _flag(text: str) -> Parameter:
    return Parameter(help=text, group=_READING)


@Parameter(name="*")
@dataclass(kw_only=True)
class ReadFlags:
    timezone: Annotated[str | None, _flag("The grid's clock, such as Asia/Makassar. Default: Asia/Jakarta.")] = None
    load_column: Annotated[
        str | None, _flag("Heading of the load column. Several, with commas, or a pattern with * give a series each.")
    ] = None
    temperature_column: Annotated[str | None, _flag("Heading of the temperature column, or `none`.")] = None
    series_column: Annotated[str | None, _flag("Heading of the column that names each row's series, or `none`.")] = None
    labels: Annotated[Literal["start", "end"] | None, _flag("Whether a time starts or ends its interval.")] = None
    series: Annotated[str | None, _flag("Name for readings with no series column. Default: the file's name.")] = None
    sheet: Annotated[str | None, _flag("The workbook's sheet, by name or by number from 1.")] = None
    date_order: Annotated[Literal["dmy", "mdy", "ymd"] | None, _flag("How to read a date such as 01/02/03.")] = None
    decimal: Annotated[Literal["point", "comma"] | None, _flag("The decimal mark, for numbers such as 1.234.")] = None
    encoding: Annotated[str | None, _flag("The code page of a text file, such as cp1254.")] = None
    year: Annotated[int | None, _flag("The year of the first date, where the file gives none.")] = None
    values: Annotated[
        Literal["register", "load"] | None,
        _flag(
            "`register` if the values are a meter's running total, or `load` to take them, and all zeros, as written."
        ),
    ] = None

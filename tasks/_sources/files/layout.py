"""Works out which way a table runs, and gives each place for a reading its day and its time of day."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from beban.models._base.sample import Floats, Ints
from beban.tasks._settings.read_options import ReadOptions

from .clock_column import clock_column, is_suffix, names_a_time, with_suffixes
from .clocks import Clock, read_clock
from .date_columns import (
    TITLE_ROWS,
    context_above,
    date_columns,
    holds_days_of_month,
    is_date,
    spell_days,
    with_days_spelled,
    with_serials_spelled,
    with_title_date,
)
from .dates import Context, spell_numeric, to_days
from .findings import Findings, NoReadingsError, count
from .headings import Headed, split, spread, title_lines
from .json_records import JSON
from .month_table import with_a_row_a_day
from .numbers import holds_numbers, is_number, to_numbers
from .stamps import DAY, parse_stamps
from .summaries import summary_columns, summary_days
from .table import Cells, Mask, RawTable
from .unheaded import with_times_as_headings
from .words import END, HOUR, ISSUED, PAPERWORK, words

_NO_DATES = "no dates were found. Each reading needs one, in a column, a heading, the title or the file's name."


@dataclass(frozen=True)
class Layout:
    """Places for readings: the body's rows, or in a cross table the cells of `across`, all in order of writing.

    For each place, `rows` has its row of the body, and `written` gives its time as the file has it.
    """

    headed: Headed
    rows: Ints
    days: Floats
    clock: Clock
    written: Callable[[Ints], Cells]
    time_heading: str
    time_columns: frozenset[int]
    across: Cells | None = None
    across_headings: Cells | None = None

    @cached_property
    def timed(self) -> Mask:
        return ~(np.isnan(self.days) | np.isnan(self.clock.seconds))


def find_layout(table: RawTable, outer: Sequence[str], options: ReadOptions, findings: Findings) -> Layout:
    """`outer` names the files that hold the table, since a name may be all that gives the month or year."""
    table = table.without_blanks()
    if len(table.columns) < 2:
        raise NoReadingsError("there are not two columns, one for times and one for readings.")
    if len(table) == 1 and not re.search(r"\d", table.columns[0][0]) and not is_date(table.row(0)).any():
        raise NoReadingsError("it has headings, but no rows under them.")
    finder = _Finder(outer, options, findings)
    if by_day := with_a_row_a_day(table, outer, options):
        unfolded = finder.long(by_day)
        findings.facts["Layout"] = "a cell for each month and day"
        return unfolded
    times_row = _times_row(table)
    if times_row is None and (headed := with_times_as_headings(table, options, findings)):
        return finder.times_across(headed, 0)
    dated = table if date_columns(table) else None
    dated = dated or with_serials_spelled(table, 0 if times_row is None else times_row + 1)
    dated = dated or with_days_spelled(table, times_row, outer, options)
    if not dated and (layout := finder.days_across(table)):
        return layout
    dated = dated or with_title_date(table, times_row, outer, findings)
    if not dated or not date_columns(dated):
        raise NoReadingsError(_NO_DATES)
    return finder.long(dated) if times_row is None else finder.times_across(dated, times_row)


def _times_row(table: RawTable) -> int | None:
    """The row whose cells run through a day, if there is one."""
    if len(table.columns) < 8:
        return None
    for row in range(min(len(table) - 1, TITLE_ROWS // 4)):
        cells = table.row(row)
        clock = read_clock(cells)
        seconds = clock.seconds[~np.isnan(clock.seconds)]
        whole_day = len(seconds) >= 23 and np.ptp(seconds) >= DAY - 7200
        if (whole_day or (len(seconds) >= 6 and not clock.plain)) and clock.regularity() > 0.8:
            return row
        if is_date(cells).any() and is_number(cells).sum() > 3:
            break
    return None


@dataclass(frozen=True)
class _Finder:
    outer: Sequence[str]
    options: ReadOptions
    findings: Findings

    def long(self, table: RawTable) -> Layout:
        dated = date_columns(table)
        start = _first_row(table, dated[0])
        headed = split(table, start)
        body = headed.body
        valid = [index for index in dated if not ISSUED.found_in(headed.headings[index])] or dated
        date = max(valid, key=lambda index: _merit(headed.headings[index], body.columns[index]))
        suffixes = [index for index in range(len(body.columns)) if is_suffix(headed, index)]
        cells = body.columns[date]
        if _has_times(cells) or (
            _is_one_instant(cells) and not any(map(HOUR.spells, np.delete(headed.headings, date)))
        ):
            cells, used = with_suffixes(cells, body, suffixes), [date]
            stamps = parse_stamps(cells)
            clock = Clock.of(stamps)
        elif found := clock_column(headed, cells, dated, suffixes):
            clock, cells, used = found[0], cells.carried_down(), [date, *found[1]]
            stamps = parse_stamps(cells)
        elif start and _has_time_headings(table.row(start - 1)):
            return self.times_across(table, start - 1)
        else:
            cells, used = cells.carried_down(), [date]
            stamps = parse_stamps(cells)
            clock = Clock.once_a_day(stamps)
        context = Context((table.sheet, *headed.title, *self.outer, headed.headings[date]))
        days = to_days(cells, stamps, context, self.options, self.findings)
        each = "day" if clock.whole_days else "time"
        self.findings.facts |= {"Layout": f"a row for each {each}", "Time": " and ".join(map(headed.name, used))}

        def written(rows: Ints) -> Cells:
            return cells.take(rows) if len(used) == 1 else cells.take(rows).beside(body.columns[used[1]].take(rows))

        heading = " ".join(headed.headings[index] for index in used)
        others = [index for index in range(len(body.columns)) if names_a_time(headed, index)]
        if clock.whole_days:
            others = [index for index in others if not _names_parts_of_day(body.columns[index])]
        return Layout(
            headed, np.arange(len(body)), days, clock, written, heading, frozenset(dated + used + suffixes + others)
        )

    def times_across(self, table: RawTable, row: int) -> Layout:
        top, body = table.row(row), table.take(slice(row + 1, None))
        clock, dated = read_clock(top), date_columns(table)
        across = np.setdiff1d(np.flatnonzero(~np.isnan(clock.seconds)), dated)
        headings_again = np.all([body.columns[index].among([top[index]]) for index in across[:6]], axis=0)
        body = body.take(np.flatnonzero(~headings_again))
        cells = body.columns[dated[0]].carried_down()
        context = context_above(table, row, self.outer)
        days = to_days(cells, parse_stamps(cells), context, self.options, self.findings)
        dated_rows = np.flatnonzero(~np.isnan(days))
        summary = dated_rows[
            summary_days(
                days[dated_rows], lambda: to_numbers(body.grid(list(across))).reshape(-1, len(body)).T[dated_rows]
            )
        ]
        if len(summary):
            self.findings.notes.append(f"Left out {count(len(summary), 'row')} of totals or averages.")
            kept = np.delete(np.arange(len(body)), summary)
            body, cells, days = body.take(kept), cells.take(kept), days[kept]
        rows, places = np.divmod(np.arange(len(body) * len(across)), len(across))
        headed = Headed(list(context.lines[1 : row + 1]), top.tolist(), body)
        self.findings.facts["Layout"] = "days down and times across"
        return Layout(
            headed,
            rows,
            days[rows],
            clock.take(across[places]),
            lambda at: cells.take(rows[at]),
            top[across[0]],
            frozenset([*dated, *across]),
            body.grid(list(across)).take(places * len(body) + rows),
        )

    def days_across(self, table: RawTable) -> Layout | None:
        for row in range(min(len(table) - 1, TITLE_ROWS)):
            top = self._dates_in(table, row)
            dates = is_date(top)
            below = is_number(table.row(row + 1))[dates].any()
            if dates.sum() > 1 and _has_times(top.take(np.flatnonzero(dates))):
                layout = self.long(table.take(slice(row, None)).transposed())
                self.findings.facts["Layout"] = "a column for each time"
                title = title_lines([table.row(index).tolist() for index in range(row)])
                return replace(layout, headed=replace(layout.headed, title=title))
            if dates.sum() > 1 or (dates[1:].any() and below):
                return self._blocks(table, row, top)
        return None

    def _dates_in(self, table: RawTable, row: int) -> Cells:
        """The row, with any serial dates or days of the month that head its columns spelled out."""
        cells = table.row(row)
        numbers = to_numbers(cells)
        known = np.flatnonzero(~np.isnan(numbers))
        if len(known) < 2 or known[0] == 0 or re.search(r"\d:\d", " ".join(cells.tolist()[: known[0]])):
            return cells
        moves = np.abs(np.diff(numbers[known]))
        if (moves < 1).any():
            return cells
        if (moves == 1).all() and holds_days_of_month(cells.take(known)):
            return spell_days(cells, None, None, context_above(table, row, self.outer), self.options)
        return spell_numeric(cells) or cells

    def _blocks(self, table: RawTable, row: int, top: Cells) -> Layout:
        """Times down and days across. Further down, another row of dates may head another block."""
        first = int(is_date(top).argmax())
        body = table.take(slice(row + 1, None))
        context = context_above(table, row, self.outer)
        under = body.row(0).tolist() if not is_number(body.row(0))[first:].any() else [""] * len(top)
        dated = is_date(Cells.of(spread(top.tolist())))
        headings = ["" if date else text or low for date, text, low in zip(dated, top.tolist(), under, strict=True)]
        headed = Headed(list(context.lines[1 : row + 1]), headings, body)
        across = np.arange(first, len(top))
        clock, used = clock_column(headed, None, list(np.flatnonzero(dated)), []) or (Clock.of_days(len(body)), [])
        later = np.flatnonzero(is_date(body.columns[first]))
        tops = [top.tolist(), *(body.row(index).tolist() for index in later)]
        # A date that is merged over several columns has a heading under it for each of them.
        dates = Cells.of(
            [text for texts in tops for text in (_over_own_columns(texts[first:]) if any(under) else texts[first:])]
        )
        days = to_days(dates, parse_stamps(dates), context, self.options, self.findings)
        above = table.row(row - 1).tolist() if row else [""] * len(top)
        top_days = np.append(np.full(first, np.nan), days[: len(across)])
        summary = summary_columns(body.take(slice(later[0] if len(later) else None)), top_days, above, is_date(top))
        if summary.any():
            self.findings.notes.append(f"Left out {count(int(summary.sum()), 'column')} of totals or averages.")
        summary = summary[np.maximum.accumulate(np.where(top.filled, np.arange(len(top)), 0))][first:]
        block = np.searchsorted(later, np.arange(len(body)), side="right")
        places, rows = np.divmod(np.arange(len(across) * len(body)), len(body))
        heads = block[rows] * len(across) + places
        wanted = is_date(dates)[heads] & ~(summary[places] & (block[rows] == 0))
        kept = np.flatnonzero(wanted & ~np.isin(rows, later) & ((rows > 0) | (not any(under))))
        kept = kept[np.argsort(heads[kept], kind="stable")]
        self.findings.facts["Layout"] = f"{'times' if used else 'series'} down and days across"

        def written(at: Ints) -> Cells:
            heading = dates.take(heads[kept[at]])
            return heading.beside(body.columns[used[0]].take(rows[kept[at]])) if used else heading

        return Layout(
            headed,
            rows[kept],
            days[heads[kept]],
            clock.take(rows[kept]),
            written,
            headed.headings[used[0]] if used else "",
            frozenset([*used, *across]),
            body.grid(list(across)).take(kept),
            Cells.of(under[first:]).take(places[kept]),
        )


def _over_own_columns(dates: list[str]) -> list[str]:
    """A merged date spans as many columns as the others do. Any beyond those hold something else, such as a total."""
    starts = np.flatnonzero([bool(text) for text in dates])
    width = np.median(np.diff(starts)) if len(starts) > 1 else len(dates)
    within = np.arange(len(dates)) - np.append(0, starts)[np.searchsorted(starts, np.arange(len(dates)), "right")]
    return [text if place < width else "" for text, place in zip(spread(dates), within, strict=True)]


def _first_row(table: RawTable, column: int) -> int:
    """The first row with a date and a number, and any rows just above it whose date or reading is missing."""
    if table.form == JSON:
        return 1
    cells = table.columns[column]
    head = table.take(slice(int(cells.filled.argmax()) + 5 * TITLE_ROWS))
    dates = is_date(head.columns[column])
    numbers = np.any([is_number(other) for other in head.columns if other is not head.columns[column]], axis=0)
    start = int((dates & numbers).argmax() if (dates & numbers).any() else np.flatnonzero(~dates).max(initial=-1) + 1)
    start = min(start, len(table) - 1)
    while start > 1 and (dates[start - 1] or (numbers[start - 1] and re.search(r"\d[-/.:]\d", cells[start - 1]))):
        start -= 1
    return start


def _has_times(cells: Cells) -> bool:
    """Whether these dates have times of day, other than a midnight that is only there for form."""
    stamps = parse_stamps(cells.sample)
    times = np.unique(np.nan_to_num(stamps.seconds[stamps.dated]))
    return len(times) > 1


def _has_time_headings(row: Cells) -> bool:
    """Whether two or more headings are times, as in `Date, 10:00, 19:00`."""
    seconds = read_clock(row).seconds
    texts = row.take(np.flatnonzero(~np.isnan(seconds))).tolist()
    spelled = all(re.search(r"\d[:._]\d\d", text) or HOUR.found_in(text) for text in texts)
    return spelled and len(np.unique(seconds[~np.isnan(seconds)])) == len(texts) > 1


def _names_parts_of_day(cells: Cells) -> bool:
    return not holds_numbers(cells) and not re.search(r"\d[:.]\d", " ".join(cells.sample.tolist()))


def _is_one_instant(cells: Cells) -> bool:
    return len(cells.sample.distinct()[0]) == 1 and not np.isnan(parse_stamps(cells.sample).seconds).any()


def _merit(heading: str, cells: Cells) -> tuple[bool | int, ...]:
    """Of several columns of dates, the best has each interval's own start, as a true instant."""
    stamps = parse_stamps(cells.sample)
    exact = bool(stamps.zones) or not np.isnan(stamps.offset).all() or bool({"utc", "gmt"} & set(words(heading)))
    varied = len(cells.sample.distinct()[0]) > 1
    return not PAPERWORK.found_in(heading), varied, _has_times(cells), exact, not END.found_in(heading)

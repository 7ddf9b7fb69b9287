"""Lays out one result sheet: titles, tables, charts and pages."""

import math
import numbers
import re
from datetime import date
from itertools import accumulate, groupby, pairwise
from typing import Any

import numpy as np
from xlsxwriter.utility import quote_sheetname

from xlpension.report.cell_writer import write_across, write_cell
from xlpension.report.charts import build_chart
from xlpension.report.exhibits import DATE, TEXT, Block, Chart, ChartRow, Column, Links, Paragraph, Sheet, Table, Tiles
from xlpension.report.measuring import PADDING, ROW_HEIGHT, number_width, text_width, wrapped_height
from xlpension.report.styles import GAIN_SHADES, GREY, LOSS_SHADES, NAVY, RULE, Styles

CHART_WIDTH, CHART_HEIGHT, GAP = 520, 290, 14
_NARROWEST_COLUMN = 56
_NARROWEST_SHEET = 560
_LONG_TABLE = 25
# What A4 and US Letter have in common inside the margins, in pixels.
_PAGE_LONG, _PAGE_SHORT, _PAGE_MARGINS_DOWN = 950, 690, 50
_A4 = 9
_SMALLEST_PRINT, _PRINT_ACROSS_PAGES = 0.55, 0.7
_LINKS_ACROSS = 5
_FILTER_BUTTON = 16


class SheetWriter:
    def __init__(self, workbook: Any, styles: Styles, sheet: Sheet, footer: str) -> None:
        self._workbook, self._styles, self._sheet, self._footer = workbook, styles, sheet, footer
        self._worksheet = workbook.add_worksheet(sheet.name)
        self._tables = sheet.tables
        self._filtered = max(self._tables, key=lambda table: len(table.frame), default=None) if sheet.data else None
        self._widths = self._grid_widths() if sheet.grid else self._column_widths()
        self._collapsed = self._collapse_std_errors()
        self._column_breaks = self._breaks_across()
        self._text_widths = self._widths[: next(iter(self._column_breaks), None)]  # those of the first page
        self._heights: list[int] = []
        self._first_rows: dict[Table, int] = {}
        self._header_rows: dict[Table, range] = {}
        self._keep_with_next: set[int] = set()
        self._chapters: set[int] = set()
        self._side_charts = bool(sheet.charts) and not sheet.charts_below
        self._stashed: dict[tuple[Any, ...], int] = {}

    def write(self) -> None:
        worksheet, sheet = self._worksheet, self._sheet
        worksheet.hide_gridlines(2)
        worksheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})
        if sheet.data or sheet.grid:
            worksheet.set_tab_color(RULE if sheet.data else NAVY)
        for column, width in enumerate(self._widths):
            if column in self._collapsed:
                worksheet.set_column_pixels(column, column, self._collapsed[column], None, {"level": 1, "hidden": True})
            else:
                worksheet.set_column_pixels(column, column, width, None, {"collapsed": column - 1 in self._collapsed})
        self._title(sheet.title)
        self._paragraph(sheet.subtitle, "note")
        for block in sheet.blocks:
            self._block(block)
        self._paginate()
        for row, height in enumerate(self._heights):
            if not height:
                worksheet.set_row_pixels(row, ROW_HEIGHT, None, {"hidden": True, "level": 1})
            elif height != ROW_HEIGHT:
                worksheet.set_row_pixels(row, height)
        worksheet.set_default_row(ROW_HEIGHT * 0.75)

    def _block(self, block: Block) -> None:
        match block:
            case Table():
                self._table(block)
            case ChartRow():
                self._chart_row(block)
            case Tiles():
                self._tiles(block)
            case Links():
                self._links(block)
            case Paragraph(style="heading" | "chapter"):
                if block.style == "chapter":
                    self._chapters.add(len(self._heights))
                self._heading(block.text)
            case Paragraph() if block.label:
                self._labelled(block)
            case Paragraph():
                self._paragraph(block.text, block.style, keep_with_next=block.style == "note")

    def _grid_widths(self) -> list[int]:
        """A column grows only for a number that would not fit."""
        widths = list(self._sheet.grid)
        for table in self._tables:
            for position, column in enumerate(table.columns):
                if column.number_format != TEXT:
                    widths[position] = max(widths[position], _values_width(table, column) - PADDING + 2)
        return widths

    def _collapse_std_errors(self) -> dict[int, int]:
        """Take the room of the columns that hold nothing else, and give the widths that they have when opened."""
        collapsed = {}
        for position in range(len(self._filtered.columns)) if self._filtered else ():
            if all(column.is_std_error for table in self._tables for column in table.columns[position : position + 1]):
                collapsed[position], self._widths[position] = self._widths[position], 0
        return collapsed

    def _breaks_across(self) -> list[int]:
        """A table that would be too small to read on one page goes on over the next, with its first column."""
        breaks: list[int] = []
        if sum(self._widths) * _SMALLEST_PRINT > _PAGE_LONG and not self._sheet.all_charts:
            used = 0
            for column, width in enumerate(self._widths):
                if (used + width) * _PRINT_ACROSS_PAGES > _PAGE_LONG and column > 1:
                    breaks.append(column)
                    used = self._widths[0]
                used += width
        return breaks

    def _column_widths(self) -> list[int]:
        widths = [_NARROWEST_COLUMN] * max((len(table.columns) for table in self._tables), default=1)
        for table in self._tables:
            for position, column in enumerate(table.columns):
                widths[position] = max(widths[position], _column_width(table, column))
        # A last, empty column widens a narrow sheet, so that its titles and the charts below have room.
        wanted = (
            2 * (CHART_WIDTH - 60) if self._sheet.charts_below and len(self._sheet.charts) > 1 else _NARROWEST_SHEET
        )
        wanted = max(wanted, int(text_width(self._sheet.title) * 1.6))
        return [*widths, wanted - sum(widths)] if sum(widths) < wanted - 5 else widths

    def _new_row(self, height: int = ROW_HEIGHT, keep_with_next: bool = False) -> int:
        self._heights.append(height)
        if keep_with_next:
            self._keep_with_next.add(len(self._heights) - 1)
        return len(self._heights) - 1

    def _line(self, text: str, style: str, height: int, keep_with_next: bool = False) -> None:
        row = self._new_row(height, keep_with_next)
        write_across(self._worksheet, row, 0, len(self._text_widths) - 1, text, self._styles.get(style))

    def _title(self, text: str) -> None:
        if not self._sheet.grid:
            self._line(text, "title", 32)
            return
        style = self._styles.get("title", font_size=20, text_wrap=True)
        row = self._new_row(2 * wrapped_height(text, sum(self._widths) / 2.1) + 4)
        write_across(self._worksheet, row, 0, len(self._widths) - 1, text, style)

    def _heading(self, text: str, of_table: bool = False) -> None:
        """On a page with a grid, a table's title is one rank below the headings."""
        height = wrapped_height(text, sum(self._widths) / 1.25) * 5 // 4 + 8
        look: dict[str, object] = {}
        if self._sheet.grid:
            look = {"font_size": 11} if of_table else {"font_size": 14, "bottom": 2, "bottom_color": NAVY}
            height += -5 if of_table else 6
        row, style = self._new_row(height, keep_with_next=True), self._styles.get("heading", text_wrap=True, **look)
        write_across(self._worksheet, row, 0, len(self._widths) - 1, text, style)
        if self._sheet.grid and not of_table:
            self._new_row(6, keep_with_next=True)

    def _labelled(self, paragraph: Paragraph) -> None:
        room, rule = sum(self._widths[1:]), {"bottom": 1, "bottom_color": RULE, "valign": "vcenter"}
        heights = wrapped_height(paragraph.label, self._widths[0] * 0.9), wrapped_height(paragraph.text, 1.05 * room)
        row = self._new_row(max(heights) + 6)
        write_cell(self._worksheet, row, 0, paragraph.label, self._styles.get("label", **rule))
        style = self._styles.get(paragraph.style, **rule)
        write_across(self._worksheet, row, 1, len(self._widths) - 1, paragraph.text, style)
        if paragraph.leads:
            parts = re.split(f"(?m)^({'|'.join(map(re.escape, paragraph.leads))})", paragraph.text)
            fonts = self._styles.get(paragraph.style), self._styles.get("label")
            runs = [each for at, part in enumerate(parts) if part for each in (fonts[at % 2], part)]
            if len(runs) > 2:
                self._worksheet.write_rich_string(row, 1, *runs, style)

    def _spans(self, count: int) -> list[tuple[int, int]]:
        """The first and last columns of parts of the sheet that are about equally wide."""
        edges, cuts = np.array([0, *accumulate(self._widths)]), [0]
        count = min(count, len(self._widths))
        for part in range(1, count + 1):
            nearest = int(np.abs(edges - edges[-1] * part / count).argmin())
            cuts.append(min(max(nearest, cuts[-1] + 1), len(self._widths) - count + part))
        return [(first, after - 1) for first, after in pairwise(cuts)]

    def _tiles(self, block: Tiles) -> None:
        figures, labels = self._new_row(40, keep_with_next=True), self._new_row(24)
        for tile, (first, last) in zip(block.tiles, self._spans(len(block.tiles)), strict=True):
            look = {"bold": True, "font_size": 18, "font_color": NAVY, "num_format": tile.number_format, "shrink": True}
            write_across(self._worksheet, figures, first, last, tile.value, self._styles.get("tile", **look))
            style = self._styles.get("tile", valign="top", shrink=True)
            write_across(self._worksheet, labels, first, last, tile.label, style)
        self._new_row(8)

    def _links(self, block: Links) -> None:
        spans, style = self._spans(_LINKS_ACROSS), self._styles.get("link", shrink=True)
        for number, name in enumerate(block.sheets):
            if number % len(spans) == 0:
                row = self._new_row(keep_with_next=True)
            first, last = spans[number % len(spans)]
            write_across(self._worksheet, row, first, last, name, style)
            self._worksheet.write_url(row, first, f"internal:{quote_sheetname(name)}!A1", style, name)

    def _chart_row(self, block: ChartRow) -> None:
        if block.charts:
            row, size = self._new_row(block.height + GAP // 2), sum(self._widths) // len(block.charts)
            for number, chart in enumerate(block.charts):
                self._insert(chart, row, 0, number * size + 1, size - GAP // 2, block.height - 2)

    def _paragraph(self, text: str, style: str, keep_with_next: bool = False) -> None:
        if text:
            self._line(text, style, wrapped_height(text, sum(self._text_widths)) + 3, keep_with_next)

    def _table(self, table: Table) -> None:
        if table.title:
            self._heading(table.title, of_table=True)
        self._paragraph(table.note, "note", keep_with_next=True)
        top = len(self._heights)
        self._header(table)
        first = self._first_rows[table] = len(self._heights)
        self._header_rows[table] = range(top, first)
        self._heights += [ROW_HEIGHT] * len(table.frame)
        if len(table.frame) <= _LONG_TABLE:
            self._keep_with_next.update(range(first, len(self._heights) - 1))
        for position, column in enumerate(table.columns):
            self._column(table, column, first, position)
        if table.hidden_key:
            for offset in np.flatnonzero(table.frame[table.hidden_key]):
                self._heights[first + offset] = 0
        if table is self._filtered and len(table.frame):
            self._worksheet.autofilter(first - 1, 0, len(self._heights) - 1, len(table.columns) - 1)

    def _header(self, table: Table) -> None:
        if any(column.group for column in table.columns):
            row = self._new_row(keep_with_next=True)
            for group, members in groupby(enumerate(table.columns), key=lambda pair: pair[1].group):
                positions = [position for position, _ in members]
                style = self._styles.get("group" if group else "header")
                write_across(self._worksheet, row, positions[0], positions[-1], group, style)
                room = sum(self._widths[position] for position in positions)
                self._heights[row] = max(self._heights[row], wrapped_height(group, room * 0.95))
        rooms = (width * (1.15 if self._sheet.grid else 0.95) for width in self._widths)
        height = max(wrapped_height(c.header, room) for c, room in zip(table.columns, rooms, strict=False) if room)
        filtered = table is self._filtered
        row = self._new_row(height + 2 + _FILTER_BUTTON * filtered, keep_with_next=True)
        for position, column in enumerate(table.columns):
            look = {"align": "left", "indent": min(position, 1)} if column.number_format == TEXT else {"align": "right"}
            look |= {"valign": "top"} if filtered else {}
            # A line between headers keeps two that fill their columns from reading as one.
            style = self._styles.get("header", left=min(position, 1), left_color="white", **look)
            write_cell(self._worksheet, row, position, column.header, style)

    def _column(self, table: Table, column: Column, first: int, position: int) -> None:
        styles, worksheet = self._styles, self._worksheet
        look = {"align": "left", "indent": min(position, 1)} if column.number_format == TEXT else {"align": "right"}
        middle = {"valign": "vcenter"} if self._sheet.grid else {}
        words = styles.get("cell", num_format=TEXT, text_wrap=True, **look, **middle)
        figure = {"num_format": "General" if column.number_format == TEXT else column.number_format} | middle
        numeric = styles.get("cell", **figure, **({"font_color": GREY} if column.is_std_error else {}))
        shades = _shades(table, column) if column.shaded else None
        formats = table.frame[column.format_key].tolist() if column.format_key else None
        heights: dict[str, int] = {}
        for offset, value in enumerate(table.frame[column.key].tolist()):
            row = first + offset
            if shades and shades[offset]:
                worksheet.write_number(row, position, value, styles.get("cell", bg_color=shades[offset], **figure))
            elif formats is None and type(value) is float and math.isfinite(value):
                worksheet.write_number(row, position, value, numeric)
            elif isinstance(value, str | bool):
                write_cell(worksheet, row, position, value, words)
                if str(value) not in heights:
                    heights[str(value)] = wrapped_height(str(value), self._widths[position] - 6)
                self._heights[row] = max(self._heights[row], heights[str(value)])
            elif isinstance(value, date):
                write_cell(worksheet, row, position, value, styles.get("cell", num_format=DATE))
            else:
                style = styles.get("cell", num_format=formats[offset]) if formats else numeric
                write_cell(worksheet, row, position, value, style)

    def _paginate(self) -> None:
        """Place the charts and the page breaks together, so that no page cuts a chart."""
        worksheet, last_column = self._worksheet, len(self._widths) - 1
        width = sum(self._widths)
        if self._side_charts:
            last_column += 1
            worksheet.set_column_pixels(last_column, last_column, CHART_WIDTH + 2 * GAP)
            width += CHART_WIDTH + 2 * GAP
        landscape = width > _PAGE_SHORT * 1.25 and not self._sheet.grid
        across, down = (_PAGE_LONG, _PAGE_SHORT) if landscape else (_PAGE_SHORT, _PAGE_LONG)
        scale = fitting = max(min(1.0, across / width), 0.1)
        if self._column_breaks:
            scale = _PRINT_ACROSS_PAGES
            worksheet.set_v_pagebreaks(self._column_breaks)
            worksheet.repeat_columns(0)

        frozen, repeated = self._freeze_header(), self._repeat_header()
        if self._sheet.charts and not self._side_charts:
            self._charts_below()
        if self._side_charts:
            # More rows than are needed, so that pages exist for every chart; the print area ends at the last used one.
            used = len(self._heights)
            self._heights += [ROW_HEIGHT] * (2 * len(self._sheet.charts) * (CHART_HEIGHT + GAP) // ROW_HEIGHT)
        breaks = self._page_breaks((down - _PAGE_MARGINS_DOWN) / scale, repeated)
        while len(breaks) >= (self._sheet.most_pages or math.inf) and scale > 0.1:
            # First let the chapters run on, and only then print smaller.
            scale, self._chapters = scale if self._chapters else scale * 0.97, set()
            breaks = self._page_breaks((down - _PAGE_MARGINS_DOWN) / scale, repeated)
        if self._side_charts:
            del self._heights[max(used, self._charts_beside(frozen.stop if frozen else 1, breaks, repeated)) :]

        worksheet.set_h_pagebreaks([row for row in breaks if row < len(self._heights)][:1023])
        worksheet.print_area(0, 0, len(self._heights) - 1, last_column)
        worksheet.set_paper(_A4)
        worksheet.set_landscape() if landscape else worksheet.set_portrait()
        worksheet.fit_to_pages(1, 0) if scale == fitting else worksheet.set_print_scale(max(int(100 * scale), 10))
        if self._sheet.grid:
            worksheet.center_horizontally()
        worksheet.set_margins(left=0.45, right=0.45, top=0.5, bottom=0.7)
        worksheet.set_footer(f"&L&8{self._footer.replace('&', '&&')[:200]}&R&8&A, page &P of &N")

    def _freeze_header(self) -> range:
        """Keep the header of a sheet's one long table in view."""
        if self._sheet.grid:
            return range(0)
        if len(self._tables) != 1 or len(self._tables[0].frame) <= _LONG_TABLE:
            self._worksheet.freeze_panes(1, 0)
            return range(0)
        rows = self._header_rows[self._tables[0]]
        self._worksheet.freeze_panes(rows.stop if sum(self._heights[: rows.stop]) < 260 else 1, 0)
        return rows

    def _repeat_header(self) -> range:
        """A sheet can repeat only one header, and does so on all later pages, so it is the last table's."""
        if not self._tables or len(self._tables[-1].frame) <= _LONG_TABLE or self._sheet.grid:
            return range(0)
        rows = self._header_rows[self._tables[-1]]
        self._worksheet.repeat_rows(rows[0], rows[-1])
        return rows

    def _page_breaks(self, page_height: float, repeated: range) -> list[int]:
        tops = [0, *accumulate(self._heights)]
        header = tops[repeated.stop] - tops[repeated.start]
        breaks, start = [], 0
        for row in range(len(self._heights)):
            if row in self._chapters and row > start:
                breaks.append(start := row)
            elif tops[row + 1] - tops[start] + (header if start > repeated.start else 0) > page_height and row > start:
                cut = row
                while cut - 1 > start and cut - 1 in self._keep_with_next:
                    cut -= 1
                start = cut if cut - 1 > start else row
                breaks.append(start)
        return breaks

    def _charts_below(self) -> None:
        width = sum(self._widths)
        per_row = max(1, min(width // (CHART_WIDTH - 70), len(self._sheet.charts)))
        self._new_row(GAP)
        for number, chart in enumerate(self._sheet.charts):
            if number % per_row == 0:
                rows = [self._new_row(keep_with_next=True) for _ in range((CHART_HEIGHT + GAP) // ROW_HEIGHT)]
                self._keep_with_next.discard(rows[-1])
            size = min(width // per_row, 760)
            self._insert(chart, rows[0], 0, number % per_row * size, size - GAP // 2)

    def _charts_beside(self, row: int, breaks: list[int], repeated: range) -> int:
        """Stack the charts to the right of the blocks, and return the row below the last."""
        for chart in self._sheet.charts:
            row = self._below_repeated(row, repeated)
            if crossed := [cut for cut in breaks if row < cut < self._row_below_chart(row)]:
                row = self._below_repeated(crossed[0], repeated)
            self._insert(chart, row, len(self._widths), GAP, CHART_WIDTH)
            row = self._row_below_chart(row)
        return row

    def _below_repeated(self, row: int, repeated: range) -> int:
        """The slice of a chart beside repeated rows would be printed on every page."""
        return repeated.stop if row < repeated.stop and repeated.start < self._row_below_chart(row) else row

    def _row_below_chart(self, row: int) -> int:
        room = 0
        while room < CHART_HEIGHT + GAP and row < len(self._heights):
            room += self._heights[row]
            row += 1
        return row

    def _insert(self, chart: Chart, row: int, column: int, offset: int, width: int, height: int = CHART_HEIGHT) -> None:
        keys = [entry.key for entry in chart.table.columns]

        def locate(key: str, rows: range) -> list[Any]:
            # Sorting a filtered table would put other rows under the chart's names.
            if chart.table not in self._first_rows or key not in keys or chart.table is self._filtered:
                return stash(key, chart.table.frame[key].tolist()[rows.start : rows.stop])
            first = self._first_rows[chart.table]
            return [self._sheet.name, first + rows[0], keys.index(key), first + rows[-1], keys.index(key)]

        def stash(label: str, values: list[Any]) -> list[Any]:
            if (at := self._stashed.get((label, *values))) is None:
                at = self._stashed[label, *values] = len(self._widths) + 3 + len(self._stashed)
                self._worksheet.set_column_pixels(at, at, 64, None, {"hidden": True})
                for number, value in enumerate([f"Chart data: {label}", *values]):
                    write_cell(self._worksheet, number, at, value)
            return [self._sheet.name, 1, at, len(values), at]

        made = build_chart(self._workbook, chart, locate, stash, width, height)
        placing = {"x_offset": offset, "y_offset": GAP // 2, "object_position": 3, "description": chart.title}
        self._worksheet.insert_chart(row, column, made, placing)


def _shades(table: Table, column: Column) -> list[str]:
    """No colour for what is next to nothing."""
    sizes = np.abs(table.frame[[each.key for each in table.columns if each.shaded]].to_numpy(float))
    shares = np.nan_to_num(table.frame[column.key].to_numpy(float) / (np.nanmax(sizes, initial=0) or 1))
    depths = np.searchsorted([0.01, 0.1, 0.3, 0.6], np.abs(shares))
    return [
        ("", *(GAIN_SHADES if share > 0 else LOSS_SHADES))[depth] for share, depth in zip(shares, depths, strict=True)
    ]


def _values_width(table: Table, column: Column) -> int:
    values = table.frame[column.key]
    formats = table.frame[column.format_key].tolist() if column.format_key else [column.number_format] * len(values)
    if values.dtype.kind in "fiu" and not column.format_key and column.number_format not in ("General", TEXT):
        finite = values[values.abs() < math.inf].abs()
        return number_width(finite.max() if len(finite) else 0, column.number_format)
    pairs = set(zip(values.tolist(), formats, strict=True))
    return max((_value_width(*pair, column.widest) for pair in pairs), default=0)


def _column_width(table: Table, column: Column) -> int:
    # A header may take two lines, or three if it is long, but no word is split.
    longest_word = max(column.header.split(), key=len, default="")
    header = max(text_width(longest_word) + 6, min(text_width(column.header) * 0.7, 110))
    return int(max(header, _values_width(table, column)))


def _value_width(value: object, number_format: str, widest: int) -> int:
    if isinstance(value, date):
        return number_width(0, DATE)
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        return number_width(abs(float(value)), number_format) if math.isfinite(value) else text_width("-inf")
    return min(text_width(str(value)) + 8, widest)

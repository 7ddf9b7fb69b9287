"""What a results file has besides cells. It is read here, since asking Excel for page settings asks the printer."""

import re
import zipfile
from dataclasses import dataclass
from html import unescape
from pathlib import Path


@dataclass(frozen=True)
class SheetExtras:
    has_charts: bool = False
    filter_range: str = ""
    links: tuple[str, ...] = ()  # to places in the workbook, as 'Sheet'!A1
    left_footer: str = ""
    print_area: str = ""
    title_rows: str = ""
    landscape: bool = False
    zoom: str = ""  # in percent, unless it fits the width of the page
    page_starts: tuple[int, ...] = ()  # the first row of each later page, counted from 1


def sheet_extras(results: Path) -> dict[str, SheetExtras]:
    """By sheet. The file is XlsxWriter's, which numbers the parts in the order of the sheets."""
    with zipfile.ZipFile(results) as archive:
        book = archive.read("xl/workbook.xml").decode()
        return {
            unescape(name): _extras(book, number, archive.read(f"xl/worksheets/sheet{number + 1}.xml").decode())
            for number, name in enumerate(re.findall(r'<sheet name="(.*?)"', book))
        }


def _extras(book: str, number: int, sheet: str) -> SheetExtras:
    tail = sheet.rpartition("</sheetData>")[2]

    def named(name: str) -> str:
        return _first(rf'"_xlnm\.{name}" localSheetId="{number}"[^>]*>[^<]*!([^<!]*)<', book)

    return SheetExtras(
        has_charts="<drawing " in tail,
        filter_range=_first(r'<autoFilter ref="(.*?)"', tail),
        links=tuple(dict.fromkeys(map(unescape, re.findall(r'<hyperlink [^>]*location="(.*?)"', tail)))),
        left_footer=_first(r"^&L((?:&&|&[^CR]|[^&])*)", unescape(_first(r"<oddFooter>(.*?)<", tail))),
        print_area=named("Print_Area"),
        title_rows=named("Print_Titles"),
        landscape='orientation="landscape"' in tail,
        zoom="" if 'fitToPage="1"' in sheet else _first(r'<pageSetup [^>]*scale="(\d+)"', tail) or "100",
        page_starts=tuple(
            int(row) + 1 for row in re.findall(r'<brk id="(\d+)"', _first(r"<rowBreaks(.*)</rowB", tail))
        ),
    )


def _first(pattern: str, text: str) -> str:
    found = re.search(pattern, text)
    return found[1] if found else ""

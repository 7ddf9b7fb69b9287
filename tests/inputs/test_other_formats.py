"""Workbooks that are not .xlsx. An error value must never pass for a blank."""

import struct
import subprocess
import zipfile
from datetime import date

import pytest
import xlsxwriter

from tests.support.outside import program
from xlpension import InputError
from xlpension.inputs.cells import cell_text
from xlpension.inputs.schema import Field, TableSpec
from xlpension.inputs.table_file import read_table_file
from xlpension.inputs.tables import read_table
from xlpension.inputs.workbook_file import open_workbook

COLUMNS = (
    Field("name", "Name", "text"),
    Field("born", "Born", "date", optional=True),
    Field("cola", "COLA", "rate", optional=True),
)
SPEC = TableSpec("people", "People", "", COLUMNS)


def faults(path, sheet):
    with pytest.raises(InputError) as caught:
        read_table(SPEC, read_table_file(path, sheet), [])
    return {problem.location.cell: problem.cause for problem in caught.value.problems}


@pytest.mark.parametrize("kind", ["xls", "ods"])
def test_as_libreoffice_saves_them(tmp_path_factory, kind):
    folder = tmp_path_factory.mktemp(kind)
    with xlsxwriter.Workbook(folder / "people.xlsx") as book:
        for name in ("Good", "Bad"):
            sheet = book.add_worksheet(name)
            sheet.write_row(2, 1, ["Name", "Born", "COLA"])
            sheet.write_column(3, 1, ["Zoë", "A", "B", "C"])
            sheet.write_datetime(3, 2, date(1980, 2, 1), book.add_format({"num_format": "dd/mm/yy"}))
            sheet.write_formula(3, 3, "=0.01*2", None, 0.02)
        sheet.write_formula(4, 3, "=NA()", None, "#N/A")
        sheet.write_formula(4, 2, "=1/0", None, "#DIV/0!")
        sheet.merge_range("D6:D7", 0.01)
    profile = (tmp_path_factory.getbasetemp() / "profile").as_uri()
    office = [program("soffice"), f"-env:UserInstallation={profile}", "--headless", "--convert-to", kind]
    subprocess.run([*office, "--outdir", folder, folder / "people.xlsx"], check=True, capture_output=True)
    table = read_table(SPEC, read_table_file(folder / f"people.{kind}", "Good"), [])
    assert table.rows()[:2] == [("Zoë", date(1980, 2, 1), 0.02), ("A", None, None)]
    found = faults(folder / f"people.{kind}", "Bad")
    assert "#N/A" in found["D5"] and "#DIV/0!" in found["C5"] and "merged" in found["D6"]


def record(kind, body=b""):
    def seven_bits(number):
        return bytes([number]) if number < 128 else bytes([number & 127 | 128]) + seven_bits(number >> 7)

    return seven_bits(kind) + seven_bits(len(body)) + body


def wide(text):
    return struct.pack("<I", len(text)) + text.encode("utf-16-le")


def binary_workbook(path, rows):
    """One sheet, by [MS-XLSB]. A pair is an error's record type and code."""
    cells = b""
    for number, row in enumerate(rows, start=1):
        cells += record(0, struct.pack("<I", number) + bytes(13))
        for column, value in enumerate(row, start=1):
            place = struct.pack("<II", column, 0)
            if isinstance(value, str):
                cells += record(6, place + wide(value))
            elif isinstance(value, tuple):
                cells += record(value[0], place + bytes([value[1]]) + bytes(10 * (value[0] == 11)))
            elif value is not None:
                cells += record(5, place + struct.pack("<d", value))
    sheet = (
        record(129)
        + record(148, struct.pack("<4I", 1, len(rows), 1, 3))
        + record(145)
        + cells
        + record(146)
        + record(130)
    )
    listed = record(156, struct.pack("<II", 0, 1) + wide("rId1") + wide("People"))
    kinds = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
    links = (
        '<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships"><Relationship Id="rId1" '
    )
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr(
            "_rels/.rels", f'{links}Type="{kinds}/officeDocument" Target="xl/workbook.bin"/></Relationships>'
        )
        archive.writestr(
            "xl/workbook.bin", record(131) + record(143) + listed + record(144) + record(157, bytes(26)) + record(132)
        )
        archive.writestr(
            "xl/_rels/workbook.bin.rels",
            f'{links}Type="{kinds}/worksheet" Target="worksheets/sheet1.bin"/></Relationships>',
        )
        archive.writestr("xl/worksheets/sheet1.bin", sheet)
    return path


def test_a_binary_workbook(tmp_path):
    rows = [["Name", "Born", "COLA"], ["Zoë", 29252, 0.02], ["A", None, None]]
    table = read_table(SPEC, read_table_file(binary_workbook(tmp_path / "a.xlsb", rows), "People"), [])
    assert table.rows() == [("Zoë", date(1980, 2, 1), 0.02), ("A", None, None)]
    found = faults(binary_workbook(tmp_path / "b.xlsb", [*rows, ["B", (3, 23), (11, 42)]]), "People")
    assert "#REF!" in found["C5"] and "#N/A" in found["D5"]


@pytest.mark.parametrize("name", ["Police\x0band fire", "a\x01b", "one\r\ntwo", "_x0041_"])
def test_control_characters_come_back_as_they_were_written(tmp_path, name):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
        book.add_worksheet("S").write_string(0, 0, name)
    assert cell_text(open_workbook(tmp_path / "a.xlsx").sheet("S").cell(0, 0)) == name

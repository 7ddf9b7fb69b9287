"""One table, as people and programs save it."""

from contextlib import suppress
from datetime import date

import pytest
import xlsxwriter
from hypothesis import given
from hypothesis import strategies as st

from xlpension import InputError
from xlpension.inputs.cells import Grid
from xlpension.inputs.schema import Field, TableSpec
from xlpension.inputs.table_file import read_table_file
from xlpension.inputs.tables import read_table

COLUMNS = (Field("name", "Name", "text"), Field("born", "Birth date", "date"), Field("pay", "Pay", "number"))
SPEC = TableSpec("people", "People", "", (*COLUMNS, Field("rate", "Rate", "rate", optional=True)))
EXPECTED = [("Zoë", date(1980, 2, 1), 1234.0, 0.025), ("René", date(1975, 3, 25), 50000.5, 0.0)]
CLEAN = "Name,Birth date,Pay,Rate\nZoë,1980-02-01,1234,0.025\nRené,1975-03-25,50000.5,0\n"
DUTCH = "Name;Birth date;Pay;Rate\r\nZoë;1-2-1980;1.234;2,5%\r\nRené;25-3-1975;50.000,50;-\r\n"
FORMS = {
    **{
        encoding: CLEAN.encode(encoding)
        for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252")
    },
    "dutch": DUTCH.encode("cp1252"),
    "declared separator": f"sep=;\n{DUTCH}".encode(),
    "unicode text": CLEAN.replace(",", "\t").encode("utf-16"),
    "old mac": CLEAN.replace("\n", "\r").encode(),
    "american": 'Name,Birth date,Pay,Rate\nZoë,2/1/1980,"1,234",2.5%\nRené,3/25/1975,"$50,000.50",0%\n'.encode(),
    "report": f"Members, at 1 July\n\n{CLEAN}\n,,,\nTotal,,51234.5,\nSource: payroll\n".encode(),
    "reordered": (
        " RATE ,note,birth_date, name,PAY,,\n0.025,x,1980-02-01,Zoë ,1234,,\n\n0,,1975-03-25,René,50000.5\n"
    ).encode(),
}


def read(path, notes=None):
    return read_table(SPEC, read_table_file(path, SPEC.sheet), [] if notes is None else notes)


@pytest.mark.parametrize("form", FORMS)
def test_text_files(form, tmp_path):
    (tmp_path / "a.csv").write_bytes(FORMS[form])
    notes = []
    assert read(tmp_path / "a.csv", notes).rows() == EXPECTED
    assert len(notes) == {"report": 2, "reordered": 1, "dutch": 1, "declared separator": 1}.get(form, 0)


@pytest.mark.parametrize("date_1904", [False, True])
def test_workbooks_in_both_date_systems(date_1904, tmp_path):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx", {"date_1904": date_1904}) as book:
        book.add_worksheet("Notes").write_column(0, 0, ["Sent by payroll", 2024])
        sheet = book.add_worksheet()
        sheet.write_row(2, 1, ["Name", "Birth date", "Pay", "Rate"])
        sheet.write_row(3, 1, ["Zoë", 29252 - 1462 * date_1904, 1234, "2.5%"])
        sheet.write_row(4, 1, ["René", None, "50,000.50", "-"])
        sheet.write_datetime(4, 2, date(1975, 3, 25), book.add_format({"num_format": "dd/mm/yy"}))
        sheet.write_blank(5000, 200, None, book.add_format({"bold": True}))
    assert read(tmp_path / "a.xlsx").rows() == EXPECTED


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Name;Birth date;Pay\nA;1980-02-01;1.234\n", "a.csv!C2: .*could mean 1.234 or 1234"),
        ("Name,Birth date,Pay\nA,1/2/1980,5\n", "a.csv!B2: .*day or the month"),
        ("Name,Birth date,Pay\nA,1980-02-01,1,234\n", "a.csv!D2: .*more cells than the header"),
        ("Name,Birth date,Pay,Rate\nA,1980-02-01,45,000,\n", "a.csv!E2: .*more cells than the header"),
        ("Name,Pay\nA,5\n\nName,Birth date,Pay\nB,1980-02-01,6\n", "a.csv!A1: Another table starts in row 4"),
        ("Name,Birth date,Pay,pay\nA,1980-02-01,1,2\n", "a.csv!D1: .*twice"),
        ('Name,Birth date,Pay\n"A,1980-02-01,5\n', "quotation mark"),
        ("Name,Pay\nA,5\n", "No column is headed 'Birth date'"),
    ],
)
def test_what_is_ambiguous_is_named(text, words, tmp_path):
    (tmp_path / "a.csv").write_text(text)
    with pytest.raises(InputError, match=words):
        read(tmp_path / "a.csv")


def test_dates_that_a_spreadsheet_converted_only_where_it_could_swap_them():
    rows = [["Name", "Birth date", "Pay"], ["A", date(1970, 3, 4), 1], ["B", "25/03/1975", 1], ["C", 29222.0, 1]]
    with pytest.raises(InputError, match="S!B3: .*day and month swapped"):
        read_table(SPEC, Grid("S", rows), [])
    rows.append(["D", date(1960, 5, 31), 1])  # no swap gives this one
    assert read_table(SPEC, Grid("S", rows), [])["born"][:2] == [date(1970, 3, 4), date(1975, 3, 25)]


BANDED = TableSpec(
    "pensioners",
    "Pensioners",
    "",
    (
        Field("status", "Status", "text", optional=True),
        Field("age", "Age", "cell", optional=True),
        Field("count", "Count", "number"),
        Field("cola", "COLA", "rate", optional=True),
    ),
)
HEAD = ["Status", "Age", "Count"]
RETIRED = [["retired", "60-64", 800], ["retired", "65-69", 1000], ["retired", "70-74", 900]]
DISABLED = [["disabled", "55-59", 100], ["disabled", "60-64", 120], ["disabled", "65-69", 80]]


def banded(*rows):
    notes = []
    return read_table(BANDED, Grid("P", rows), notes), [f"{note.location}: {note.cause}" for note in notes]


@pytest.mark.parametrize("label", [(None, None), (None, "All"), ("retired", "All ages"), ("Total in payment", None)])
def test_totals_are_known_by_their_sums(label):
    table, notes = banded(HEAD, *RETIRED, [*label, 2700], *DISABLED, [*label, 300], [*label, "3,000.0"])
    assert table["count"] == [800, 1000, 900, 100, 120, 80]
    assert [note.split(",")[0] for note in notes] == [
        "P!A5: this row adds up rows 2 to 4",
        "P!A9: this row adds up rows 6 to 8",
        "P!A10: this row adds up rows 2 to 8",
    ]


@pytest.mark.parametrize("row", [["retired", "75-79", 2700], ["retired", None, 2699], ["Total disability", "55", 5]])
def test_a_row_that_only_resembles_a_total_is_read(row):
    table, notes = banded(HEAD, *RETIRED, row)
    assert len(table) == 4 and not notes


def test_figures_outside_the_header_are_not_passed_over_in_silence():
    assert banded(*DISABLED, HEAD, *RETIRED)[1] == ["P!A1: figures above the header are not read."]
    notes = banded(["Status"], [None, "Age", "Count"], *DISABLED)[1]
    assert notes == ["P!A2: this column has no header, so it is not read."]


def test_a_label_that_is_given_once_for_several_rows(tmp_path):
    rows = [HEAD, *([row[0] if row in (RETIRED[0], DISABLED[0]) else None, *row[1:]] for row in RETIRED + DISABLED)]
    assert banded(*rows)[1][0].startswith("P!A3: a blank Status is not read as that of the row above.")
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
        sheet = book.add_worksheet("P")
        sheet.merge_range("A1:D1", "Pensioners at 30 June")
        for number, row in enumerate([[*HEAD, "COLA"], *RETIRED], start=1):
            sheet.write_row(number, 0, row)
        sheet.merge_range("D3:D5", 0.02)
        sheet.merge_range("A7:D7", "Source: the report")
    with pytest.raises(InputError, match=r"^\[a.xlsx\]P!D3: This cell is merged[^\n]*$"):
        read_table(BANDED, read_table_file(tmp_path / "a.xlsx", "P"), [])


def test_a_dash_where_a_blank_is_allowed_is_zero_with_a_warning():
    table, notes = banded([*HEAD, "COLA"], ["retired", 60, "-", 0], ["retired", 61, 5, "–"])
    assert (table["count"], table["cola"]) == ([0, 5], [0, 0])
    assert notes == ["P!D3: dashes under COLA are read as zero."]


cells = st.sampled_from(
    [
        None,
        "",
        " ",
        "Name",
        "Pay",
        "Birth date",
        "Total",
        "#N/A",
        "1,5",
        "1.234",
        "2/3/2001",
        0,
        45000.0,
        True,
        date(2000, 1, 1),
    ]
)


@given(st.booleans(), st.lists(st.lists(cells, max_size=5), max_size=5))
def test_any_grid_gives_a_table_or_a_clear_error(with_header, rows):
    with suppress(InputError):
        table = read_table(SPEC, Grid("Sheet", [["Name", "Birth date", "Pay"]] * with_header + rows), [])
        assert all(isinstance(pay, float) for pay in table["pay"]) and len(table["name"]) == len(table)


@given(st.binary(max_size=60) | st.text(',;\t"\n\rab1', max_size=30).map(str.encode))
def test_any_bytes_give_a_grid_or_a_clear_error(tmp_path_factory, content):
    path = tmp_path_factory.getbasetemp() / "any.csv"
    path.write_bytes(content)
    with suppress(InputError):
        assert all(isinstance(cell, str) for row in read_table_file(path, "").rows for cell in row)

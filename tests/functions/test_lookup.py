"""PEN_LOOKUP on the sheets of a real run."""

import io
import math

import openpyxl
import pytest

from tests.support.books import Draft
from xlpension import catalog
from xlpension import functions as pen
from xlpension.addin.dispatch import dispatch
from xlpension.report.exhibits import Table


@pytest.fixture(scope="module")
def results():
    return Draft("own-plan", catalog.workbook("own-plan").reforms[1:2], paths=20, years=6).run()


@pytest.fixture(scope="module")
def sheets(results):
    book = openpyxl.load_workbook(io.BytesIO(results.workbook_bytes()), read_only=True)
    return {sheet.title: [list(row) for row in sheet.iter_rows(values_only=True)] for sheet in book}


def header(table, column):
    """As a user would write it."""
    before = table.columns[table.columns.index(column) - 1].header
    twins = sum((other.group, other.header) == (column.group, column.header) for other in table.columns)
    return ": ".join(filter(None, [column.group, before if twins > 1 else "", column.header]))


def title_of(sheet, table):
    """Its own, or the heading that it stands under."""
    above = sheet.blocks[: sheet.blocks.index(table)]
    headings = [block.text for block in above if getattr(block, "style", "") in ("heading", "chapter")]
    return table.title or "".join(headings[-1:])


def labels_of(table):
    """The fewest leading columns that tell the rows apart."""
    for count in range(len(table.columns) + 1):
        keys = [column.key for column in table.columns[:count]]
        if len(table.frame) == 1 or (keys and not table.frame[keys].astype(str).duplicated().any()):
            return table.columns[:count]
    return table.columns


def test_it_reaches_the_figures_of_every_table_on_every_sheet(results, sheets):
    missed, reached = [], set()
    for sheet in results.sheets:
        tables = [block for block in sheet.blocks if isinstance(block, Table) and len(block.frame)]
        for table in tables if sheet.name != "Tables used" else ():  # which only repeats the user's own sheets
            labels, row = labels_of(table), table.frame.iloc[-1]
            criteria = [
                part for column in labels for part in (header(table, column), row.fillna("(blank)")[column.key])
            ]
            criteria += ["Title", title] if len(tables) > 1 and (title := title_of(sheet, table)) else []
            figures = [c for c in table.columns if isinstance(row[c.key], float) and math.isfinite(row[c.key])]
            if not figures:
                continue
            try:
                found = pen.lookup(sheets[sheet.name], [header(table, column) for column in figures], *criteria)
            except ValueError as error:
                missed.append((sheet.name, table.title, str(error)))
            else:
                assert list(found) == pytest.approx([row[column.key] for column in figures]), (sheet.name, table.title)
                reached.add(sheet.name)
    assert missed == []
    assert {"Summary", "Valuation", "Stakeholder value", "Generational value", "Depletion", "Checks"} <= reached


def test_a_frame_answers_to_its_own_names(results):
    valuation = results.tables["valuation"]
    expected = valuation.query("group == 'all' and measure == 'pvb'")["value"].item()
    as_csv = [list(valuation.columns), *valuation.to_numpy().tolist()]
    for table in (valuation, as_csv):
        assert pen.lookup(table, "value", "group", "all", "measure", "pvb") == expected


SHEET = [
    ["Values"],
    ["Today"],
    ["In millions."],
    [None, None, "Young", None, "Old", None],
    ["Plan", "Year", "Change", "± s.e.", "Change", "± s.e."],
    ["1.1", 0.0, 5.0, 0.1, -5.0, 0.2],
    ["1.1", 1.0, 6.0, 0.3, None, None],
    ["1.10", 0.0, 7.0, 0.5, -7.0, 0.6],
    ["Later"],
    ["Plan", "Year", "Cost"],
    ["1.1", 0.0, 9.0],
]


def test_ranges_of_values_give_ranges_of_figures():
    assert dispatch("PEN_LOOKUP", [SHEET, "young: change", "Plan", "1.1", "year", [[0.0], [1.0]], None])[2] == [
        [5],
        [6],
    ]
    assert pen.lookup(SHEET, "Old: s.e.", "Plan", "1.10") == 0.6
    assert pen.lookup(SHEET, "Cost") == 9
    assert pen.lookup(SHEET, "Year", "Title", "today", "Young: Change", 6) == 1
    assert dispatch("PEN_LOOKUP", [SHEET, "Old: Change", "Year", 1.0])[0] == 2036  # a blank is no zero


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["Change", "Plan", "1.10"], "could be 'Young: Change', 'Old: Change'"),
        (["Young: Change", "Plan", "1.1"], "2 rows fit; add a criterion, such as 'Year'"),
        (["Young: Change", "Plan", 1.1, "Year", 0], "2 rows fit"),
        (["Year", "Plan", "1.1"], "such as \"Title\" with one of 'Today', 'Later'"),
        (["Cost", "Plan", "Base"], "no row has Plan 'Base'; there are '1.1'"),
        (["Costs"], "no column 'Costs'"),
        (["Cost", "Plan"], "pairs"),
    ],
)
def test_it_never_guesses(arguments, words):
    with pytest.raises(ValueError, match=words):
        pen.lookup(SHEET, *arguments)

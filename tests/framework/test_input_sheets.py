"""What a new workbook shows, hides and greys, and what is said of things that are hidden."""

import io
import re
import subprocess
from dataclasses import replace
from functools import cache

import openpyxl
import pytest

from tests.support.books import Draft, figures_differ
from tests.support.outside import ROOT, program
from xlpension import InputError, catalog
from xlpension.catalog.running import read_book, study_named
from xlpension.framework.input_sheets.outline import Outline
from xlpension.framework.workbook_writer import assumptions_workbook
from xlpension.inputs.schema import Field, Section, TableSpec
from xlpension.inputs.workbook_file import open_workbook, workbook_from_bytes
from xlpension.shipped import shipped_workbook


def own_plan():
    return openpyxl.load_workbook(ROOT / "workbooks" / "own-plan.xlsx")


@cache
def row_of(key, sheet="Assumptions"):
    outline = Outline(catalog.workbook("own-plan"))
    return 1 + (outline.assumption_rows if sheet == "Assumptions" else outline.plan_rows)[key]


def read(book, **overrides):
    buffer = io.BytesIO()
    book.save(buffer)
    return read_book(workbook_from_bytes(buffer.getvalue(), "plan.xlsx"), overrides)


def in_view(book):
    """The number of sheets, and of rows of Assumptions."""
    grid = book.sheet("Assumptions")
    return sum(not book.sheet(name).hidden.sheet for name in book.sheet_names), len(grid.rows) - len(grid.hidden.rows)


@pytest.mark.parametrize("name", ["own-plan", "blank-plan"])
def test_an_own_plan_shows_little_and_keeps_everything(name):
    book, schema = open_workbook(ROOT / "workbooks" / f"{name}.xlsx"), catalog.plain_study("own-plan").schema
    sheets, rows = in_view(book)
    assert sheets <= 18 and rows <= 100
    assert book.sheet_names == ("Start", "Assumptions", "Plans", *(spec.sheet for spec in schema.tables))
    assert schema.fields.keys() <= {row[3] for row in book.sheet("Assumptions").rows if len(row) > 3}
    plans, tiers = book.sheet("Plans"), book.sheet("Tiers")
    assert len(plans.rows) - len(plans.hidden.rows) <= 40 and len(tiers.rows[2]) - len(tiers.hidden.columns) <= 14


def test_further_sections_and_sheets_take_no_room():
    content = catalog.workbook("own-plan")
    sections = [Section(f"More {n}", (Field(f"more_{n}", "More", "rate", 0.1, per_plan=True),)) for n in range(40)]
    tables = [TableSpec(f"table_{n}", f"Table {n}", "More.", (), required=False) for n in range(5)]
    schema = content.schema
    schema = replace(schema, sections=(*sections, *schema.sections), tables=(*schema.tables, *tables))
    larger = workbook_from_bytes(assumptions_workbook(replace(content, schema=schema)), "larger")
    assert in_view(larger) == in_view(open_workbook(ROOT / "workbooks" / "own-plan.xlsx"))


@pytest.mark.parametrize("name", catalog.STUDIES)
def test_a_view_names_only_what_its_study_has(name):
    schema = catalog.plain_study(name).schema
    view, tables = schema.view, {spec.key: spec for spec in schema.tables}
    assert {*(view.everyday or ()), *view.when_used, *(view.levers or ()), *view.used_only_by} <= schema.fields.keys()
    assert {*view.purposes, *(key for keys in view.roles.values() for key in keys)} <= tables.keys()
    for choice, kinds in (*view.used_only_by.values(), *view.also_used_by.values()):
        assert set(kinds) <= set(schema.fields[choice].choices or (True, False)), choice


def test_start_explains_every_sheet_and_links_to_those_in_view():
    book = own_plan()
    start = book.active
    assert start.title == "Start" and set(book.sheetnames[1:]) <= {cell.value for cell in start["B"]}
    linked = {cell.hyperlink.location.rpartition("!")[0].strip("'") for cell in start["B"] if cell.hyperlink}
    assert linked == {sheet.title for sheet in book.worksheets[1:] if sheet.sheet_state == "visible"}
    colours = [
        book[name].sheet_properties.tabColor.rgb for name in ("Plans", "Pensioners", "Mortality", "Tiers", "VAR")
    ]
    assert len(set(colours)) == 5 and book["Inactives"].sheet_properties.tabColor.rgb == colours[1]


def test_the_sheets_of_a_search_are_in_view_when_they_are_asked_for():
    assert not workbook_from_bytes(shipped_workbook("us-state-plan", True), "a").sheet("Sweep").hidden.sheet


def test_what_is_hidden_and_used_is_named():
    book = own_plan()
    assumptions = book["Assumptions"]
    assumptions.cell(row_of("leave_load"), 2, 0.05)
    assumptions.cell(row_of("mortality_factor"), 2, 0.9)
    assumptions.cell(row_of("cola"), 2, "conditional")  # whose ladder is folded away
    assumptions.row_dimensions[row_of("discount_rate")].hidden = True
    book["Plans"].cell(row_of("death_lump_sum", "Plans"), 4, 500)
    book["Plans"].column_dimensions["C"].hidden = True
    book["Plans"].column_dimensions["C"].max = 3
    book["Tiers"].cell(4, [cell.value for cell in book["Tiers"][3]].index("Final average: load") + 1, 0.1)
    book["Pensioners"].row_dimensions[5].hidden = True
    book["Inactives"].sheet_state = "veryHidden"
    book["Deferred gains"]["A4"], book["Deferred gains"]["B4"] = 10, 2
    said = {warning.location.sheet: warning.cause for warning in read(book, mortality_factor=1.1).warnings}
    assert said.keys() == {"Assumptions", "Plans", "Tiers", "Pensioners", "Inactives", "Deferred gains"}
    hidden = ["discount_rate", "leave_load", "cola_ladder_bottom", "cola_ladder_top"]
    assert re.findall(r"(\w+) = ", said["Assumptions"]) == hidden
    assert f"leave_load = 5% (B{row_of('leave_load')})" in said["Assumptions"]
    assert "500 in plan Lower accrual" in said["Plans"] and "entrant_tier = 3 in plan New tier" in said["Plans"]
    assert "(leave_load)" in said["Tiers"] and said["Pensioners"].endswith("row 5.")


def test_a_hidden_sheet_is_named_once_a_choice_reads_it_and_a_fault_in_it_says_how_to_show_it():
    book = open_workbook(ROOT / "workbooks" / "own-plan.xlsx")
    assert "The sheet VAR is hidden" in " ".join(map(str, read_book(book, {"economy": "var"}).warnings))
    with pytest.raises(InputError, match=r"Enter it\. It is hidden\. To show hidden cells"):
        read_book(book, {"risk_free": "curve", "curve_extrapolation": "smith_wilson"})


def test_what_is_grey_or_hidden_as_unread_moves_no_figure():
    draft = Draft("own-plan", [], paths=10, years=6)
    inputs, usual = draft.inputs(), draft.run()
    changed = 0
    for key, field in inputs.schema.fields.items():
        if not inputs.is_read(key) and field.kind in ("rate", "number", "integer", "choice"):
            value = inputs.base[key]
            if field.kind == "choice":
                draft.set(key, next(choice for choice in field.choices if choice != value))
            else:
                middle, step = (
                    ((field.minimum or 0) + (field.maximum or 1)) / 2,
                    1 if field.kind == "integer" else 0.004,
                )
                value = round(middle) if value is None and step == 1 else middle if value is None else value
                draft.set(key, value + step if value + step <= (field.maximum or 1e9) else value - step)
            changed += 1
    unread = [spec.sheet for spec in inputs.schema.tables if not inputs.is_read(spec.file_field.key)]
    draft.sheets = {name: rows for name, rows in draft.sheets.items() if name not in unread}
    assert changed > 50 and {"VAR", "Curve", "Utilities"} <= set(unread)
    assert not figures_differ(usual, draft.run())


def test_cells_turn_grey_as_the_choices_change(tmp_path):
    """LibreOffice calculates the formulas of the conditional formats."""
    book = own_plan()
    for key, value in {
        "economy": "var",
        "fit_to_market": "values",
        "smoothing": "none",
        "formula": "Final pay",
    }.items():
        book["Assumptions"].cell(row_of(key), 2, value)
    book["Plans"].cell(row_of("contribution_policy", "Plans"), 3, "fixed")
    book["Plans"].cell(row_of("employer_rate", "Plans"), 3, 0.2)
    book["Assumptions"].cell(row_of("termination_file"), 2, "elsewhere.csv")
    places = {}
    for name in ("Assumptions", "Plans", "VAR", "Curve", "Correlations", "Termination", "Tiers"):
        for number, (cells, rules) in enumerate(
            (entry.sqref, entry.rules) for entry in book[name].conditional_formatting
        ):
            for rule in (rule for rule in rules if rule.type == "expression"):
                places[name, number + 1] = cells
                book[name].cell(number + 1, 200, f"={rule.formula[0]}")
    book.save(tmp_path / "a.xlsx")
    office = [program("soffice"), f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}", "--headless"]
    command = [*office, "--convert-to", "xlsx", "--outdir", tmp_path / "out", tmp_path / "a.xlsx"]
    subprocess.run(command, check=True, capture_output=True)
    saved = open_workbook(tmp_path / "out" / "a.xlsx")
    values = {(name, row): saved.sheet(name).cell(row - 1, 199) for name, row in places}
    assert set(values.values()) == {True, False}

    def is_grey(name, cell):
        return any(values[place] for place, cells in places.items() if place[0] == name and cell in cells)

    fields = study_named("own-plan").schema.fields.keys() & Outline(catalog.workbook("own-plan")).assumption_rows.keys()
    grey = {key for key in fields if is_grey("Assumptions", f"B{row_of(key)}")}
    assert {"return_basis", "risk_free_rate", "smoothing_years", "cola_rate", "ftk_threshold", "dc_cost"} <= grey
    # A reform reads the first two. A choice in other words leaves its cells as they are.
    assert not grey & {"employer_rate", "employer_rate_cap", "var_start", "curve_compounding", "averaging_years"}
    sheets = ("VAR", "Curve", "Correlations", "Termination", "Tiers")
    assert [is_grey(name, "A4") for name in sheets] == [False, False, True, True, False]
    assert [is_grey("Plans", f"C{row_of(key, 'Plans')}") for key in ("employer_rate", "employer_rate_cap")] == [
        False,
        True,
    ]
    assert saved.sheet("Assumptions").hidden.rows == open_workbook(tmp_path / "a.xlsx").sheet("Assumptions").hidden.rows

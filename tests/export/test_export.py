"""The export and its reproduction, as a user meets them."""

import re
import subprocess
import zipfile
from dataclasses import replace

import openpyxl
import pandas as pd
import pytest

import xlpension
from tests.support.books import Draft
from tests.support.outside import program
from xlpension import InputError
from xlpension.export import reproduction
from xlpension.framework.arrangement import exhibit_sheets
from xlpension.framework.study import Reform
from xlpension.report.exhibits import Column, Sheet, Table

REFORMS = [Reform("=1+1", "@SUM(A1)", {"stock_share": 0.1 + 0.2}), Reform("@SUM(A1)", "", {"indexation_cap": None})]


@pytest.fixture(scope="module")
def workbook(tmp_path_factory):
    draft = Draft(reforms=REFORMS, paths=100, years=25, indexation_cap=0.03, base_plan="Base")
    for row in draft.sheets["Plans"]:  # as a user types it, for openpyxl would take it for a formula
        row[:] = [" =1+1" if cell == "=1+1" else cell for cell in row]
    return draft.save(tmp_path_factory.mktemp("plan") / "plan.xlsx")


@pytest.fixture(scope="module")
def exported(workbook, export):
    return export(workbook, workbook.with_name("export.xlsx"), settings=["discount_rate=7%", "indexation_floor=0"])


@pytest.fixture
def edited(exported, tmp_path):
    def save(change):
        book = openpyxl.load_workbook(exported)
        change(book)
        book.save(tmp_path / "edited.xlsx")
        return tmp_path / "edited.xlsx"

    return save


def cell_with(sheet, value):
    return next(cell for row in sheet.iter_rows() for cell in row if cell.value == value)


def test_it_runs_from_cover_to_stamp(exported):
    book = openpyxl.load_workbook(exported)
    shown = [sheet.title for sheet in book if sheet.sheet_state == "visible"]
    assert shown[:4] == ["Cover", "Contents", "Report", "Summary"] and book.active.title == "Report"
    assert {"Methods", "Assumptions", "Plans", "Population", "VAR", "Checks"} < set(shown)
    assert shown[-1] == "Run stamp"
    assert [row[2] for row in book["Contents"].iter_rows(min_row=4, values_only=True)] == shown[2:]


def test_it_holds_no_formula_macro_or_link_and_users_text_stays_text(exported):
    with zipfile.ZipFile(exported) as archive:
        assert not [name for name in archive.namelist() if re.search("vba|external", name, re.IGNORECASE)]
        sheets = [archive.read(name) for name in archive.namelist() if "worksheets/sheet" in name]
    assert not [sheet for sheet in sheets if re.search(rb"<f[ >]|<hyperlink", sheet)]
    book = openpyxl.load_workbook(exported)
    for sheet in ("Summary", "Plans", "Checks"):
        assert cell_with(book[sheet], "=1+1").data_type == cell_with(book[sheet], "@SUM(A1)").data_type == "s"


def test_its_figures_and_hash_are_those_of_a_run(exported, workbook):
    results, book = xlpension.run(workbook, discount_rate=0.07, indexation_floor=0), openpyxl.load_workbook(exported)
    rows = [row[:8] for row in book["Funding ratio"].iter_rows(values_only=True) if row[0] == "=1+1"]
    expected = results.tables["funding_ratio"].query("plan == '=1+1' and year % 5 == 0")
    assert [row[1] for row in rows] == [0, 5, 10, 15, 20, 25]
    assert [row[4] for row in rows] == pytest.approx(expected["p50"].tolist(), rel=1e-12)
    assert cell_with(book["Run stamp"], results.stamp["input_hash"])


def test_an_override_is_shown_beside_the_value_that_it_replaced(exported):
    sheet = openpyxl.load_workbook(exported)["Assumptions"]
    shown = {row[5]: row[2:4] for row in sheet.iter_rows(values_only=True)}
    assert shown["discount_rate"] == (0.07, 0.08)
    assert shown["indexation_floor"] == (0, "(blank)")
    assert shown["member_rate"] == (0.06, None)


def test_it_reproduces(exported, reproduce):
    status, words = reproduce(exported)
    assert status == 0
    assert int(re.search(r"all ([\d,]+) figures are confirmed", words)[1].replace(",", "")) > 1000


def test_it_reproduces_after_libreoffice_has_saved_it_and_prints_on_the_pages_listed(exported, reproduce, tmp_path):
    office = [program("soffice"), f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}", "--headless"]
    for kind in ("xlsx", "pdf"):
        subprocess.run([*office, "--convert-to", kind, "--outdir", tmp_path, exported], check=True, capture_output=True)
    assert reproduce(tmp_path / exported.name) == reproduce(exported)
    pages = len(re.findall(rb"/Type\s*/Page\b", (tmp_path / "export.pdf").read_bytes()))
    *_, last_entry = openpyxl.load_workbook(exported)["Contents"].iter_rows(values_only=True)
    assert last_entry[3] == pages < 50


def test_an_edited_figure_is_named_and_nothing_else(edited, reproduce):
    def change(book):
        book["Funding ratio"]["E8"].value *= 1 + 1e-9

    status, words = reproduce(edited(change))
    assert status == 1
    assert words.startswith("Funding ratio!E8 (Base, 10; Percentile: Median): changed afterwards from 0.")
    assert "1 difference." in words


def test_edited_words_deleted_rows_and_removed_sheets_are_listed(edited, reproduce):
    def change(book):
        book["Methods"]["A4"] = "All is well."
        book["Mean accounts"].delete_rows(7)
        book.remove(book["Depletion"])

    status, words = reproduce(edited(change))
    assert status == 1
    assert re.search(r"Methods!A4: changed afterwards from 'The model .* to 'All is well.'", words)
    assert "The sheet Depletion has been removed" in words
    assert set(re.findall(r"Mean accounts![A-Z](\d+).* was deleted", words)) == {"7"}


def test_an_edited_input_is_named_with_the_figures_that_it_moves(edited, reproduce):
    def change(book):
        cell_with(book["Assumptions"], "Market value of assets").offset(0, 1).value = 2000

    status, words = reproduce(edited(change))
    assert status == 1
    assert re.match(r"Assumptions!C\d+: changed afterwards from 2550 to 2000", words)
    assert "exported as 0.75, but the inputs now give 0.588235294117647." in words


def test_an_edit_that_spoils_an_input_is_named_too(edited, reproduce):
    def change(book):
        cell_with(book["Assumptions"], "Market value of assets").offset(0, 1).value = -5

    status, words = reproduce(edited(change))
    assert status == 1 and re.match(r"Assumptions!C\d+: changed afterwards from 2550 to -5", words)
    assert "The inputs cannot be run" in words and "No figures are confirmed" in words


def test_a_readers_notes_rows_columns_and_sheets_fail_nothing_but_an_added_number_does(edited, reproduce):
    def annotate(book):
        sheet = book["Mean accounts"]
        for merged in list(sheet.merged_cells.ranges):
            sheet.unmerge_cells(str(merged))
        sheet.insert_rows(8, 2)
        sheet.insert_cols(4)
        sheet["D8"] = "Agreed to the accounts"
        book.create_sheet("Workings")["A1"] = 12

    status, words = reproduce(edited(annotate))
    assert status == 0
    assert "Mean accounts!D8: 'Agreed to the accounts' was added" in words
    assert "The sheet Workings was added" in words
    status, words = reproduce(edited(lambda book: book["Mean accounts"].cell(60, 3, 5.5)))
    assert (status, words.splitlines()[0]) == (1, "Mean accounts!C60: 5.5 was added afterwards.")


def in_a_later_release(monkeypatch, change_table):
    def changed(findings, warnings):
        sheets = [
            replace(sheet, blocks=[change_table(b) if isinstance(b, Table) else b for b in sheet.blocks])
            for sheet in exhibit_sheets(findings, warnings)
        ]
        return [Sheet("New", "New", "", []), *sheets]

    monkeypatch.setattr(reproduction, "exhibit_sheets", changed)


def test_a_later_release_may_add_and_rename_and_reorder(exported, reproduce, monkeypatch):
    def improve(table):
        frame = table.frame.reset_index(drop=True).assign(new=1.5).astype(object)
        frame = pd.concat([frame, frame[:1].map(lambda _: "A new row")])
        frame = frame.assign(**{c.format_key: "0.0" for c in table.columns if c.format_key})
        columns = [Column("new", "New"), *(replace(column, header="Renamed") for column in table.columns)]
        return Table(f"Better {table.title}", frame[::-1], columns)

    before = reproduce(exported)
    in_a_later_release(monkeypatch, improve)
    assert reproduce(exported) == before


def test_a_later_release_that_changes_or_drops_a_figure_is_found_out(exported, reproduce, monkeypatch):
    def spoil(table):
        if "investment_income" not in table.frame:
            return table
        return replace(table, frame=table.frame.assign(assets=table.frame["assets"] * 1.00001).drop(columns="payroll"))

    in_a_later_release(monkeypatch, spoil)
    status, words = reproduce(exported)
    assert status == 1
    assert "(Base, 0; Assets): exported as 2550, but the inputs now give 2550.0255." in words
    assert re.search(r"\(Base, 0; Payroll\): .* give no such figure", words)


def test_what_is_no_export_or_a_newer_or_damaged_one_is_refused(workbook, edited, reproduce):
    def newer(book):
        book["Register"]["A2"] = book["Register"]["A2"].value.replace('"format":1', '"format":2')

    with pytest.raises(InputError, match="not an export"):
        reproduce(workbook)
    with pytest.raises(InputError, match="format 2.*Install a newer"):
        reproduce(edited(newer))
    with pytest.raises(InputError, match="damaged"):
        reproduce(edited(lambda book: book["Register"].delete_rows(2)))


def test_it_replaces_an_earlier_export_but_never_a_workbook(workbook, exported, export, tmp_path):
    earlier, other = tmp_path / "earlier.xlsx", tmp_path / "other.xlsx"
    earlier.write_bytes(exported.read_bytes())
    other.write_bytes(workbook.read_bytes())
    assert export(workbook, earlier).read_bytes() != exported.read_bytes()
    for source, out in ((workbook, workbook), (workbook, other), (earlier, earlier)):
        with pytest.raises(InputError, match="Choose another name"):
            export(source, out)


def test_a_table_in_a_file_travels_with_the_export(export, reproduce, tmp_path):
    table = tmp_path / "people.csv"
    table.write_text("Age,Male,Female\n0,2000,1900\n60,1800,1900\n99,7,30\n")
    workbook = Draft(reforms=[], paths=20, years=5, population_file=table.name).save(tmp_path / "plan.xlsx")
    exported = export(workbook, tmp_path / "out" / "export.xlsx")
    table.unlink()
    assert reproduce(exported)[0] == 0

"""An assumptions workbook, as people edit and save it."""

import subprocess
import sys
import zipfile

import openpyxl
import pytest
import xlsxwriter

from tests.support.books import Draft
from tests.support.outside import ROOT, program
from xlpension import InputError, catalog
from xlpension.addin.commands import input_sheets
from xlpension.catalog.running import read_book
from xlpension.inputs.limits import MOST_PLANS, MOST_ROWS, MOST_UNPACKED_BYTES
from xlpension.inputs.workbook_file import OLE_SIGNATURE, open_workbook


def digest(path):
    return read_book(open_workbook(path), {}).digest()


def test_rows_and_columns_may_move_and_be_typed_loosely():
    draft = Draft()
    clean = draft.inputs().digest()
    for key, text in (
        ("discount_rate", " 8 %"),
        ("members", "24,000,000"),
        ("indexation", "Inflation "),
        ("wage_risk_premium", "-"),
    ):
        draft.set(key, text)
    draft.put("Assumptions", f"D{draft.row('stock_share')}", " Stock Share")
    title, guide, header, *rows = ([*row, *[None] * 5][:5] for row in draft.sheets.pop("Assumptions"))
    draft.sheets[" assumptions"] = [["Draft 3"], [], *(["mine", *row[::-1]] for row in (title, header, *rows[::-1]))]
    draft.sheets["My own"] = [["#REF!", "Key", "Value"]]
    assert draft.inputs().digest() == clean


@pytest.mark.parametrize("name", catalog.WORKBOOKS)
def test_nothing_in_a_shipped_workbook_is_passed_over(name):
    assert Draft(name).inputs().warnings == ()


def test_a_renamed_sheet_is_not_left_out_in_silence():
    draft = Draft("own-plan", reforms=[])
    draft.sheets["Pensioners (2)"] = draft.sheets["Pensioners"]  # a spare copy
    for old, new in (("Inactives", "Inactive 2025"), ("Termination", "Termination rates")):
        draft.sheets[new] = draft.sheets.pop(old)
    assert [(str(warning.location), warning.remedy) for warning in draft.inputs().warnings] == [
        ("Inactive 2025", "If it is meant to be, name it Inactives."),
        ("Termination rates", "If it is meant to be, name it Termination."),
    ]
    names = ["Inactive 2025", "Pensioners", "Pensioners (2)", "Sweep cases", "Stress tests"]
    assert input_sheets(names, draft.sheets["Assumptions"]) == [True, True, False, False, False]


def test_one_value_merged_over_two_plans_is_refused(tmp_path):
    draft = Draft()
    row = draft.row("member_rate", "Plans")
    column = draft.sheets["Plans"][row - 1].index(0.12) + 1
    book = openpyxl.load_workbook(draft.save(tmp_path / "a.xlsx"))
    book["Plans"].merge_cells(start_row=row, end_row=row, start_column=column, end_column=column + 1)
    book.save(tmp_path / "a.xlsx")
    with pytest.raises(InputError, match=f"Plans![A-Z]{row}: This cell is merged"):
        digest(tmp_path / "a.xlsx")


def test_a_dash_for_a_cap_is_not_taken_for_a_cap_of_zero():
    draft = Draft()
    cell = draft.set("indexation_cap", "-")
    assert "could mean zero or none" in draft.problems()[cell]


def test_saved_again_by_libreoffice_and_as_xlsm(tmp_path):
    shipped = [ROOT / "workbooks" / f"{name}.xlsx" for name in catalog.WORKBOOKS]
    draft = Draft()
    draft.set("discount_rate", "=4%*2")
    draft.set("indexation_cap", '=IF(1>2,1,"")')
    office = [program("soffice"), f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}", "--headless"]
    for kind, files in (("xlsx", shipped), ("xlsm", [draft.save(tmp_path / "formulas.xlsx")])):
        subprocess.run(
            [*office, "--convert-to", kind, "--outdir", tmp_path / "out", *files], check=True, capture_output=True
        )
    assert [digest(tmp_path / "out" / path.name) for path in shipped] == [digest(path) for path in shipped]
    assert digest(tmp_path / "out" / "formulas.xlsm") == Draft().inputs().digest()


def test_the_zero_that_a_library_saves_for_a_formula_is_not_taken_for_its_value(tmp_path):
    draft = Draft()
    cell = draft.set("member_rate", "=3%*2")
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
        for name, rows in draft.sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
    with pytest.raises(InputError, match=f"{cell}: The formula =3%\\*2 .* no saved value"):
        digest(tmp_path / "a.xlsx")


def zipped(path, **parts):
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)


def test_other_formats_say_what_to_do(tmp_path):
    whole, path = (ROOT / "workbooks" / "us-state-plan.xlsx").read_bytes(), tmp_path / "a.xlsx"
    for make, words in (
        (lambda: path.write_bytes(OLE_SIGNATURE + bytes(600)), "damaged.*repair"),
        (
            lambda: path.write_bytes(OLE_SIGNATURE + "EncryptedPackage".encode("utf-16-le")),
            "encrypted.*without the password",
        ),
        (lambda: zipped(path, **{"xl/workbook.bin": ""}), "damaged"),
        (lambda: zipped(path, **{"word/document.xml": ""}), "damaged"),
        (lambda: path.write_bytes(whole[: len(whole) // 2]), "damaged.*repair"),
        (lambda: path.write_bytes(whole[:3000] + bytes(200) + whole[3200:]), "damaged"),
        (lambda: path.write_bytes(b""), "empty"),
        (path.unlink, "There is no file"),
        (lambda: openpyxl.Workbook().save(path), "Assumptions!A1: a.xlsx has no such sheet"),
    ):
        make()
        with pytest.raises(InputError, match=words):
            digest(path)


def test_a_newer_format_is_refused():
    draft = Draft()
    cell = draft.set("format_version", 2)
    assert "Install a newer xlpension" in draft.problems()[cell]


def test_too_many_plans():
    draft = Draft()
    draft.sheets["Plans"][2] += [f"Plan {number}" for number in range(MOST_PLANS)]
    assert any(f"more than {MOST_PLANS} plans" in message for message in draft.problems().values())


@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux to cap memory")
def test_beyond_the_limits_the_refusal_comes_before_memory_runs_out(tmp_path):
    def refusal(*arguments):
        capped = (
            "import resource; resource.setrlimit(resource.RLIMIT_AS, (2_500_000_000,) * 2); import xlpension.__main__"
        )
        done = subprocess.run(
            [sys.executable, "-c", capped, "run", *map(str, arguments)], cwd=ROOT, capture_output=True, text=True
        )
        assert done.returncode == 2, done.stderr
        return done.stderr

    book = Draft().save(tmp_path / "plan.xlsx")
    assert "needs about" in refusal(book, "--set", "paths=1000000")
    (tmp_path / "long.csv").write_text("age,male,female\n" + "1,1,1\n" * (MOST_ROWS + 1))
    message = refusal(book, "--set", "paths=1000001", "--set", "years=151", "--set", "population_file=long.csv")
    assert all(words in message for words in ("10 to 1,000,000", "1 to 150", f"{MOST_ROWS:,} rows"))
    with (
        zipfile.ZipFile(book, "a", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("xl/padding.xml", "w") as part,
    ):
        for _ in range(MOST_UNPACKED_BYTES // 10**7 + 1):
            part.write(bytes(10**7))
    assert "unpacks to more than 1 GB" in refusal(book)
